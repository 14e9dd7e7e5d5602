# Has a bug, for the tutorial: it should print 100.

        .data
marks:  .word 0, 0, 0, 0    # four scores,
        .word 60            # and then the bonus

        .text
        .globl main
main:   jal   fill
        jal   total
        move  $a0, $v0
        li    $v0, 1        # print_int
        syscall
        li    $v0, 10       # exit
        syscall

# Gives each of the four scores 10 points.
fill:   la    $t0, marks
        addiu $t1, $t0, 16  # where they end
        li    $t2, 10
store:  sw    $t2, 0($t0)
        addiu $t0, $t0, 4
        ble   $t0, $t1, store
        jr    $ra

# The bonus plus the scores, in $v0.
total:  la    $t0, marks
        addiu $t1, $t0, 16
        li    $v0, 0
sum:    lw    $t2, 0($t0)
        add   $v0, $v0, $t2
        addiu $t0, $t0, 4
        blt   $t0, $t1, sum
        lw    $t3, 0($t1)   # the bonus
        add   $v0, $v0, $t3
        jr    $ra
