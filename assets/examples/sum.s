# Adds up the numbers that you type, until a 0.

        .data
prompt: .asciiz "Number (0 to stop)? "
answer: .asciiz "Sum: "

        .text
        .globl main
main:   li    $s0, 0            # the sum so far

again:  la    $a0, prompt
        li    $v0, 4            # print_string
        syscall
        li    $v0, 5            # read_int, into $v0
        syscall
        beqz  $v0, done
        add   $s0, $s0, $v0
        j     again

done:   la    $a0, answer
        li    $v0, 4
        syscall
        move  $a0, $s0
        li    $v0, 1            # print_int
        syscall
        li    $a0, '\n'
        li    $v0, 11           # print_char
        syscall
        li    $v0, 10           # exit
        syscall
