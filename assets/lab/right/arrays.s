# Reads three numbers, and prints them backwards.

        .data
prompt: .asciiz "Three numbers? "
items:  .word 0, 0, 0

        .text
        .globl main
main:   la    $a0, prompt
        li    $v0, 4            # print_string
        syscall
        li    $s0, 0
read:   li    $v0, 5            # read_int
        syscall
        sw    $v0, items($s0)
        addiu $s0, $s0, 4
        blt   $s0, 12, read
        la    $a0, items
        li    $a1, 3
        jal   reverse
        li    $s0, 0
show:   lw    $a0, items($s0)
        li    $v0, 1            # print_int
        syscall
        li    $a0, ' '
        li    $v0, 11           # print_char
        syscall
        addiu $s0, $s0, 4
        blt   $s0, 12, show
        li    $a0, '\n'
        syscall
        li    $v0, 10           # exit
        syscall

# Reverses the $a1 words at $a0.
reverse:
        sll   $t1, $a1, 2
        addu  $t1, $a0, $t1     # just past the last word
swap:   addiu $t1, $t1, -4
        bge   $a0, $t1, swapped
        lw    $t2, 0($a0)
        lw    $t3, 0($t1)
        sw    $t3, 0($a0)
        sw    $t2, 0($t1)
        addiu $a0, $a0, 4
        j     swap
swapped:
        jr    $ra

# The sum of the $a1 words at $a0, in $v0.
sum:    li    $t0, 0
more:   blez  $a1, summed
        lw    $t1, 0($a0)
        addu  $t0, $t0, $t1
        addiu $a0, $a0, 4
        addiu $a1, $a1, -1
        j     more
summed: move  $v0, $t0
        jr    $ra
