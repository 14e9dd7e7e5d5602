# Echoes keys in capitals from an interrupt handler, until a full stop.

        .data
prompt: .asciiz "Type; a full stop ends it.\n"
last:   .word 0                 # set by the handler

        .text
        .globl main
main:   la    $a0, prompt
        li    $v0, 4            # print_string
        syscall

        lui   $t0, 0xffff       # the console's registers
        li    $t1, 2            # keyboard interrupts on
        sw    $t1, 0($t0)
        mfc0  $t1, $12          # and in Status too
        ori   $t1, $t1, 0xff01
        mtc0  $t1, $12

wait:   lw    $t1, last
        bne   $t1, '.', wait
        li    $v0, 10           # exit
        syscall

        .kdata
kept:   .word 0, 0

        .ktext 0x80000180
        .set  noat
        move  $k1, $at          # pseudo-instructions use $at
        .set  at
        sw    $v0, kept
        sw    $a0, kept+4

        lui   $k0, 0xffff
        lw    $a0, 4($k0)       # reading ends the interrupt
        sw    $a0, last
        blt   $a0, 'a', echo
        bgt   $a0, 'z', echo
        addiu $a0, $a0, -32
echo:   li    $v0, 11           # print_char
        syscall

        lw    $v0, kept
        lw    $a0, kept+4
        .set  noat
        move  $at, $k1
        .set  at
        eret
