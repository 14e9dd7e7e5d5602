# Computes a factorial by recursion.

        .data
prompt: .asciiz "Factorial of? "

        .text
        .globl main
main:   la    $a0, prompt
        li    $v0, 4        # print_string
        syscall
        li    $v0, 5        # read_int
        syscall

        move  $a0, $v0
        jal   fact

        move  $a0, $v0
        li    $v0, 1        # print_int
        syscall
        li    $a0, '\n'
        li    $v0, 11       # print_char
        syscall
        li    $v0, 10       # exit
        syscall

# fact(n): n in $a0, n! in $v0
fact:   addiu $sp, $sp, -8  # make a frame
        sw    $ra, 4($sp)
        sw    $a0, 0($sp)
        ble   $a0, 1, base

        addiu $a0, $a0, -1
        jal   fact          # (n - 1)!
        lw    $a0, 0($sp)   # n again
        mul   $v0, $v0, $a0
        j     return

base:   li    $v0, 1
return: lw    $ra, 4($sp)
        addiu $sp, $sp, 8
        jr    $ra
