# Two procedures on strings. Each has a bug that a run in SPIM does not show.

        .text
        .globl copy, shout
# Copies the string at $a1 to $a0.
copy:   lbu   $t0, 0($a1)
        beqz  $t0, copied
        sb    $t0, 0($a0)
        addiu $a0, $a0, 1
        addiu $a1, $a1, 1
        j     copy
copied: jr    $ra

# Changes the string at $a0 to capitals. The number of changed characters is in $v0.
shout:  addiu $sp, $sp, -16
        sw    $ra, 0($sp)
        sw    $s0, 4($sp)
        sw    $s1, 8($sp)
        move  $s0, $a0
        li    $s1, 0
next:   lbu   $a0, 0($s0)
        beqz  $a0, shouted
        jal   to_upper
        sb    $v0, 0($s0)
        addiu $s0, $s0, 1
        beq   $v0, $a0, next
        addiu $s1, $s1, 1
        j     next
shouted:
        move  $v0, $s1
        lw    $ra, 0($sp)
        lw    $s0, 4($sp)
        lw    $s1, 8($sp)
        addiu $sp, $sp, 16
        jr    $ra
