# Averages some floating-point numbers.

        .data
marks:  .float 7.5, 9.25, 6.0, 8.75
count:  .word 4
answer: .asciiz "Average: "

        .text
        .globl main
main:   la    $t0, marks
        lw    $t1, count
        mtc1  $t1, $f4          # the count's bits,
        cvt.s.w $f4, $f4        # made a float
        mtc1  $zero, $f0        # the sum: 0.0

next:   l.s   $f2, 0($t0)
        add.s $f0, $f0, $f2
        addiu $t0, $t0, 4
        addiu $t1, $t1, -1
        bnez  $t1, next

        la    $a0, answer
        li    $v0, 4            # print_string
        syscall
        div.s $f12, $f0, $f4
        li    $v0, 2            # print_float
        syscall
        li    $a0, '\n'
        li    $v0, 11           # print_char
        syscall
        li    $v0, 10           # exit
        syscall
