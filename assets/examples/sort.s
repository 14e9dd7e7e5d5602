# Sorts an array by selection. Press a and watch the data.

        .data
items:  .word 42, 7, 19, 3, 88, 23, 61, 14
after:                          # just past the array

        .text
        .globl main
main:   la    $s0, items        # the place to fill
        la    $s1, after

place:  move  $t0, $s0          # the smallest so far
        move  $t1, $s0
scan:   addiu $t1, $t1, 4
        beq   $t1, $s1, swap
        lw    $t2, 0($t0)
        lw    $t3, 0($t1)
        bge   $t3, $t2, scan
        move  $t0, $t1
        j     scan

swap:   lw    $t2, 0($s0)
        lw    $a0, 0($t0)
        sw    $t2, 0($t0)
        sw    $a0, 0($s0)
        li    $v0, 1            # print_int
        syscall
        li    $a0, ' '
        li    $v0, 11           # print_char
        syscall
        addiu $s0, $s0, 4
        bne   $s0, $s1, place

        li    $a0, '\n'
        syscall
        li    $v0, 10           # exit
        syscall
