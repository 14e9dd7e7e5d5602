# The worst that a bitmap can do to a link: every pixel gets a new colour, as fast as it can.
# tspim: --bitmap 64x64 --bitmap-base gp

main:   li    $t0, 1
        li    $t3, 1103515245
frame:  move  $t1, $gp
        addiu $t2, $gp, 16384
pixel:  mul   $t0, $t0, $t3
        addiu $t0, $t0, 12345
        srl   $t4, $t0, 8
        sw    $t4, 0($t1)
        addiu $t1, $t1, 4
        bne   $t1, $t2, pixel
        j     frame
