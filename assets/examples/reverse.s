# Reads a line and reverses it in place.

        .data
prompt: .asciiz "Text? "
line:   .space 64

        .text
        .globl main
main:   la    $a0, prompt
        li    $v0, 4            # print_string
        syscall
        la    $a0, line
        li    $a1, 64
        li    $v0, 8            # read_string
        syscall

        move  $t0, $a0          # walks forward
        move  $t1, $a0          # will walk back
find:   lbu   $t2, 0($t1)
        beqz  $t2, swap         # stop at the end,
        beq   $t2, '\n', swap   # or at the newline
        addiu $t1, $t1, 1
        j     find

swap:   addiu $t1, $t1, -1
        bgeu  $t0, $t1, done    # have they met?
        lbu   $t2, 0($t0)
        lbu   $t3, 0($t1)
        sb    $t3, 0($t0)
        sb    $t2, 0($t1)
        addiu $t0, $t0, 1
        j     swap

done:   li    $v0, 4            # print_string
        syscall
        li    $v0, 10           # exit
        syscall
