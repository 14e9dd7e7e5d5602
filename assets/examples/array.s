# Finds the largest word in an array.

        .data
array:  .word 12, -4, 17, 3, 41, 8, 29, 0
length: .word 8
answer: .asciiz "Largest: "

        .text
        .globl main
main:   la    $t0, array
        lw    $t1, length
        lw    $s0, 0($t0)       # the largest so far
        li    $t2, 1            # the index

next:   bge   $t2, $t1, done
        sll   $t3, $t2, 2       # 4 bytes a word
        addu  $t3, $t0, $t3
        lw    $t4, 0($t3)       # array[index]
        ble   $t4, $s0, skip
        move  $s0, $t4
skip:   addiu $t2, $t2, 1
        j     next

done:   la    $a0, answer
        li    $v0, 4            # print_string
        syscall
        move  $a0, $s0
        li    $v0, 1            # print_int
        syscall
        li    $a0, '\n'
        li    $v0, 11           # print_char
        syscall
        li    $v0, 10           # exit
        syscall
