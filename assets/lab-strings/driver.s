# The lab's main program. It reads a line, and prints a copy of it in capitals.

        .data
line:   .space 64
result: .space 64
ending: .asciiz " changed\n"

        .text
        .globl main
main:   la    $a0, line
        li    $a1, 64
        li    $v0, 8            # read_string
        syscall
        la    $a0, result
        la    $a1, line
        jal   copy
        la    $a0, result
        jal   shout
        move  $s0, $v0
        la    $a0, result
        li    $v0, 4            # print_string
        syscall
        move  $a0, $s0
        li    $v0, 1            # print_int
        syscall
        la    $a0, ending
        li    $v0, 4            # print_string
        syscall
        li    $v0, 10           # exit
        syscall
