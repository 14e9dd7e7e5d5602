# Solves the towers of Hanoi for three discs.

        .data
arrow:  .asciiz " -> "

        .text
        .globl main
main:   li    $a0, 3            # discs
        li    $a1, 'A'          # from
        li    $a2, 'C'          # to
        li    $a3, 'B'          # spare
        jal   hanoi
        li    $v0, 10           # exit
        syscall

# hanoi(discs, from, to, spare)
hanoi:  beqz  $a0, return
        addiu $sp, $sp, -20
        sw    $ra, 16($sp)
        sw    $a0, 12($sp)
        sw    $a1, 8($sp)
        sw    $a2, 4($sp)
        sw    $a3, 0($sp)

        addiu $a0, $a0, -1      # all but one disc
        lw    $a2, 0($sp)       # go to the spare peg
        lw    $a3, 4($sp)
        jal   hanoi

        lw    $a0, 8($sp)       # the last one moves
        lw    $a1, 4($sp)
        jal   show

        lw    $a0, 12($sp)      # the rest follow it
        addiu $a0, $a0, -1
        lw    $a1, 0($sp)
        lw    $a2, 4($sp)
        lw    $a3, 8($sp)
        jal   hanoi

        lw    $ra, 16($sp)
        addiu $sp, $sp, 20
return: jr    $ra

# show(from, to)
show:   li    $v0, 11           # print_char
        syscall
        la    $a0, arrow
        li    $v0, 4            # print_string
        syscall
        move  $a0, $a1
        li    $v0, 11
        syscall
        li    $a0, '\n'
        syscall
        jr    $ra
