# The standard exception handler: names the exception, then carries on after
# the instruction that raised it.
#
# It may use only $k0 and $k1 without saving them, so it avoids everything
# that needs $at. It has no branches, and never uses a value straight
# after loading it, so delay slots make no difference to it.

        .kdata
        .align  2
kept:   .word   0, 0                    # the program's $v0 and $a0
names:  .word   int, tlb, tlb, tlb, adel, ades, ibe, dbe
        .word   sys, bp, ri, none, ov, tr, none, fpe

before: .asciiz "  Exception "
after:  .asciiz " occurred and ignored\n"
none:   .asciiz ""
int:    .asciiz "  [Interrupt] "
tlb:    .asciiz "  [TLB]"
adel:   .asciiz "  [Address error in inst/data fetch] "
ades:   .asciiz "  [Address error in store] "
ibe:    .asciiz "  [Bad instruction address] "
dbe:    .asciiz "  [Bad data address] "
sys:    .asciiz "  [Error in syscall] "
bp:     .asciiz "  [Breakpoint] "
ri:     .asciiz "  [Reserved instruction] "
ov:     .asciiz "  [Arithmetic overflow] "
tr:     .asciiz "  [Trap] "
fpe:    .asciiz "  [Floating point] "

        .ktext  0x80000180
handler:
        lui     $k1, %hi(kept)
        addiu   $k1, $k1, %lo(kept)
        sw      $v0, 0($k1)
        sw      $a0, 4($k1)
        mfc0    $k0, $13                # Cause
        ext     $k0, $k0, 2, 5          # its exception code

        ori     $v0, $zero, 4
        lui     $a0, %hi(before)
        addiu   $a0, $a0, %lo(before)
        syscall
        ori     $v0, $zero, 1
        addu    $a0, $k0, $zero
        syscall
        andi    $a0, $k0, 15
        sll     $a0, $a0, 2
        addu    $a0, $a0, $k1
        lw      $a0, 8($a0)             # names follows kept
        ori     $v0, $zero, 4
        syscall
        lui     $a0, %hi(after)
        addiu   $a0, $a0, %lo(after)
        syscall

        sltu    $a0, $zero, $k0         # an interrupt (code 0) resumes where it struck;
        sll     $a0, $a0, 2             # anything else, one word further on
        mfc0    $k0, $14
        addu    $k0, $k0, $a0
        mtc0    $k0, $14

        lw      $v0, 0($k1)
        lw      $a0, 4($k1)
        mtc0    $zero, $13              # nothing is pending any more
        mfc0    $k0, $12
        ori     $k0, $k0, 1             # and interrupts are allowed
        mtc0    $k0, $12
        eret
