# A game for the bitmap display: steer with w, a, s and d.
#
# tspim: --bitmap 32x16 --bitmap-base screen
#
# The screen is also the game's map: a cell's colour says what is in it.

        .eqv  WIDTH   32
        .eqv  CELLS   512
        .eqv  ROW     128           # bytes in a row
        .eqv  WALL    0x5060a0
        .eqv  SNAKE   0x30d060
        .eqv  APPLE   0xff4040

        .data
screen: .space 2048
body:   .space 2048                 # a ring of the snake's cells
rules:  .asciiz "Steer with w, a, s and d. Any key starts.\n"
over:   .asciiz "Game over. Apples: "

        .text
        .globl main
main:   jal   walls
        li    $s0, 0                # the head's place in the ring
        li    $s1, 0                # the tail's
        li    $s2, 4                # bytes to the next cell
        li    $s3, 0                # apples eaten
        li    $s4, 1056             # the head's cell: row 8, column 8
        li    $s5, 3                # cells still to grow
        lui   $s6, 0xffff           # the keyboard's registers
        sw    $s4, body
        li    $t0, SNAKE
        sw    $t0, screen($s4)
        jal   apple
        la    $a0, rules
        li    $v0, 4                # print_string
        syscall

start:  li    $a0, 50
        li    $v0, 32               # sleep
        syscall
        lw    $t0, 0($s6)
        beqz  $t0, start

turn:   move  $a0, $s2
        jal   steer
        move  $s2, $v0
        addu  $s4, $s4, $s2
        lw    $t0, screen($s4)      # what is ahead?
        beqz  $t0, crawl
        bne   $t0, APPLE, end
        addiu $s3, $s3, 1
        addiu $s5, $s5, 2
        jal   apple

crawl:  addiu $s0, $s0, 4           # a new head
        andi  $s0, $s0, 2047
        sw    $s4, body($s0)
        li    $t0, SNAKE
        sw    $t0, screen($s4)
        beqz  $s5, shrink
        addiu $s5, $s5, -1
        j     pause
shrink: lw    $t0, body($s1)        # and one cell less at the tail
        sw    $zero, screen($t0)
        addiu $s1, $s1, 4
        andi  $s1, $s1, 2047
pause:  li    $a0, 150
        li    $v0, 32               # sleep
        syscall
        j     turn

end:    la    $a0, over
        li    $v0, 4
        syscall
        move  $a0, $s3
        li    $v0, 1                # print_int
        syscall
        li    $v0, 10               # exit
        syscall

# steer(direction): the direction after any key, in $v0
steer:  lui   $t1, 0xffff
        lw    $t0, 0($t1)
        beqz  $t0, keep
        lw    $t0, 4($t1)
        li    $v0, -ROW
        beq   $t0, 'w', try
        li    $v0, ROW
        beq   $t0, 's', try
        li    $v0, -4
        beq   $t0, 'a', try
        li    $v0, 4
        bne   $t0, 'd', keep
try:    addu  $t0, $v0, $a0         # no turning straight back
        beqz  $t0, keep
        jr    $ra
keep:   move  $v0, $a0
        jr    $ra

# Puts an apple in a random empty cell.
apple:  li    $a0, 0
        li    $a1, CELLS
        li    $v0, 42               # random_range
        syscall
        sll   $a0, $a0, 2
        lw    $t0, screen($a0)
        bnez  $t0, apple
        li    $t0, APPLE
        sw    $t0, screen($a0)
        jr    $ra

# Draws the border.
walls:  li    $t0, 0
        li    $t1, WALL
cell:   addiu $t2, $t0, 1
        andi  $t2, $t2, WIDTH - 1   # 0 or 1 at the two sides
        blt   $t2, 2, brick
        blt   $t0, WIDTH, brick
        blt   $t0, CELLS - WIDTH, open
brick:  sll   $t2, $t0, 2
        sw    $t1, screen($t2)
open:   addiu $t0, $t0, 1
        blt   $t0, CELLS, cell
        jr    $ra
