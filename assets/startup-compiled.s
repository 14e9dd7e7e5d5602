# Start-up code for a compiler's output, whose main may store its arguments in the
# 16 bytes above $sp. It is as long as the usual one, and needs delay slots.

        .text
        .globl  __start
__start:
        lw      $a0, 0($sp)             # argc,
        addiu   $a1, $sp, 4             # argv,
        sll     $v0, $a0, 2
        addu    $a2, $a1, $v0
        addiu   $a2, $a2, 4             # and the environment
        jal     main
        addiu   $sp, $sp, -16
        ori     $v0, $zero, 10          # main has returned: exit
        syscall
