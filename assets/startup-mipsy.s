# Start-up code for the mipsy dialect: calls main, and exits with what it returns.
#
# It lies in the kernel text, so that the program begins at 0x00400000.

        .ktext  0x80000000
__start:
        move    $fp, $sp
        la      $k0, main
        jalr    $k0
        nop
        move    $a0, $v0
        li      $v0, 17                 # exit2
        syscall
