# Prints a greeting.

        .data
hello:  .asciiz "Hello, world!\n"

        .text
        .globl main
main:   la    $a0, hello        # the string's address
        li    $v0, 4            # service 4: print_string
        syscall

        li    $v0, 10           # service 10: exit
        syscall
