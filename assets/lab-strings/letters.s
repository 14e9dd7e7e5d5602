# The lab's helper.

        .text
        .globl to_upper
# The character $a0 as a capital, in $v0. Any other character stays as it is.
to_upper:
        move  $v0, $a0
        blt   $a0, 'a', done
        bgt   $a0, 'z', done
        addiu $v0, $a0, -32
done:   jr    $ra
