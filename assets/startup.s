# Start-up code: calls main(argc, argv, envp), and ends the program if main returns.
#
# It is nine words long, so that main lands where it does in SPIM, and it
# works with and without delay slots.

        .text
        .globl  __start
__start:
        lw      $a0, 0($sp)             # the loader left argc on top of the stack,
        addiu   $a1, $sp, 4             # then the argv pointers,
        sll     $v0, $a0, 2             # four bytes for each,
        addu    $a2, $a1, $v0           # then a null pointer,
        addiu   $a2, $a2, 4             # then the environment
        jal     main
        nop
        ori     $v0, $zero, 10          # main has returned: exit
        syscall
