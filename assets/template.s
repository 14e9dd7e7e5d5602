        .data
hello:  .asciiz "Hello\n"

        .text
        .globl main
main:
        la    $a0, hello
        li    $v0, 4            # print_string
        syscall

        li    $v0, 10           # exit
        syscall
