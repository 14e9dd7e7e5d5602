# Walks a matrix by rows, then by columns. Press v for the cache view.

        .data
matrix: .space 4096             # 32 by 32 words

        .text
        .globl main
main:   li    $a0, 128          # from row to row
        li    $a1, 4            # along a row
        jal   walk
        li    $a0, 4
        li    $a1, 128
        jal   walk
        li    $v0, 10           # exit
        syscall

# walk(outer stride, inner stride): the sum in $v0
walk:   la    $t0, matrix
        li    $v0, 0
        li    $t1, 32
outer:  move  $t2, $t0
        li    $t3, 32
inner:  lw    $t4, 0($t2)
        addu  $v0, $v0, $t4
        addu  $t2, $t2, $a1
        addiu $t3, $t3, -1
        bnez  $t3, inner
        addu  $t0, $t0, $a0
        addiu $t1, $t1, -1
        bnez  $t1, outer
        jr    $ra
