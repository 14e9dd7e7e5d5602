use super::FindingSeverity::{Breach, Mistake, Remark};
use super::{Check, FindingSeverity};
use crate::analysis::explain::Explanation;
use crate::debug::PauseReason;
use crate::testing::{command, debugger};

const EXIT: &str = "li $v0, 10\nsyscall\n";

/// The grade, check and line of each finding of a whole run: the pauses, and then the notes.
fn findings(source: &str, flags: &str) -> Vec<(FindingSeverity, Check, u32)> {
    let mut debugger = debugger(&source.replace("EXIT\n", EXIT), flags);
    let mut found = Vec::new();
    loop {
        command(&mut debugger, "continue", "x\n");
        let session = debugger.session().unwrap();
        let line = |report: &Explanation| session.program().location(report.at).unwrap().line;
        match session.pause() {
            PauseReason::Finding(check) => {
                found.push((Mistake, check, line(&session.report().unwrap())))
            }
            _ => found.extend(
                session.notes().iter().map(|note| (note.severity, note.check, line(&note.report))),
            ),
        }
        // A wrong return may lead anywhere.
        let is_lost = found.iter().any(|(_, check, _)| *check == Check::WrongReturn);
        if is_lost || !matches!(session.pause(), PauseReason::Finding(_)) {
            return found;
        }
    }
}

#[test]
fn each_bug_gives_one_finding_of_its_grade_at_its_line() {
    for (grade, check, line, source) in [
        (Breach, Check::UnsetRegister, 2, "main: li $t0, 1\nblt $t0, $s3, main\nEXIT\n"),
        (
            Breach,
            Check::UnsetStack,
            3,
            "main: addiu $sp, $sp, -8\nsw $ra, 0($sp)\nlw $ra, 4($sp)\nEXIT\n",
        ),
        (
            Mistake,
            Check::Clobbered,
            3,
            "main: li $a0, 3\njal f\nmul $t0, $v0, $a0\nEXIT\nf: li $a0, 9\nmove $v0, $a0\njr $ra",
        ),
        (Breach, Check::NotRestored, 6, "main: move $fp, $sp\njal f\nEXIT\nf: li $fp, 0\njr $ra"),
        (Breach, Check::NotRestored, 5, "main: jal f\nEXIT\nf: addiu $sp, $sp, 4\njr $ra"),
        (Mistake, Check::WrongReturn, 2, "main: jal f\njr $ra\nf: jr $ra"),
        (
            Breach,
            Check::Overrun,
            8,
            ".data\nb: .space 8\nc: .word 0\n.text\nmain: la $a0, b+4\nli $a1, 5\nli $v0, 8\n\
             syscall\nEXIT\n",
        ),
        (
            Mistake,
            Check::AssemblerTemporary,
            3,
            "main: li $at, 1\nli $t0, 100000\nmove $a0, $at\nEXIT\n",
        ),
        (Breach, Check::OffTheEnd, 2, "main: nop\nnop"),
        // Six stores and six loads stray, in two loops, because of one `.space`.
        (
            Mistake,
            Check::Bounds,
            6,
            ".data\nxs: .space 8\nys: .space 64\n.text\nmain: li $t0, 0\n\
             fill: sw $t0, xs($t0)\naddi $t0, $t0, 4\nblt $t0, 32, fill\nli $t2, 0\n\
             sum: addi $t0, $t0, -4\nlw $t1, xs($t0)\nadd $t2, $t2, $t1\nbgtz $t0, sum\nEXIT\n",
        ),
        // Two saved registers are loaded from each other's words, and one is then used.
        (
            Mistake,
            Check::Clobbered,
            3,
            "main: li $s0, 1\njal f\naddi $t0, $s0, 1\nEXIT\nf: sw $s0, -4($sp)\n\
             sw $ra, -8($sp)\nlw $s0, -8($sp)\njr $ra",
        ),
        // `.space 8` for eight words, which happen to end where its neighbour does.
        (
            Mistake,
            Check::Bounds,
            7,
            ".data\na: .space 8\nb: .space 24\n.text\nmain: la $t3, b\nli $t0, 0\n\
             on: sw $t0, a($t0)\naddi $t0, $t0, 4\nblt $t0, 32, on\nEXIT\n",
        ),
        // The low half of 1.5 is zero.
        (
            Mistake,
            Check::Float,
            5,
            ".data\nx: .double 1.5\n.text\nmain: l.s $f2, x\nneg.s $f4, $f2\nEXIT\n",
        ),
        (Mistake, Check::UnsetRegister, 3, "main: li $t0, 1\nli $t1, 2\nadd $a0, $t0, $t2\nEXIT\n"),
        (
            Mistake,
            Check::Address,
            6,
            ".data\nn: .word 3\n.text\nmain: la $t0, n\non: addi $t0, $t0, -1\nblez $t0, on\n\
             EXIT\n",
        ),
        (
            Mistake,
            Check::Address,
            6,
            ".data\nn: .word 3\n.text\nmain: la $t0, n\nli $t1, 9\nsub $t1, $t1, $t0\nEXIT\n",
        ),
        (
            Mistake,
            Check::Address,
            7,
            ".data\nb: .space 4\ny: .asciiz \"y\"\n.text\nmain: la $t0, b\nla $t1, y\n\
             beq $t0, $t1, main\nEXIT\n",
        ),
        (
            Remark,
            Check::Address,
            5,
            ".data\nflag: .word 0\n.text\nmain: la $t0, flag\nbeqz $t0, main\nEXIT\n",
        ),
        // The quotient is used three times over.
        (
            Mistake,
            Check::Arithmetic,
            2,
            "main: li $t0, 7\ndiv $t0, $zero\nmflo $t1\nadd $t2, $t1, $t0\nadd $t3, $t1, $t2\n\
             bltz $t3, main\nEXIT\n",
        ),
    ] {
        assert_eq!(findings(source, ""), [(grade, check, line)], "{source}");
    }
}

#[test]
fn what_correct_programs_do_is_at_most_a_remark() {
    for source in [
        // Counting up from a register that starts at 0.
        "main: bge $t0, 3, out\naddi $t0, $t0, 1\nj main\nout: EXIT\n",
        // Two results: in $v0 and $v1, in registers that the caller never set, or in place.
        "main: jal f\nadd $t2, $v0, $v1\nadd $t2, $t0, $t1\nEXIT\nf: li $v0, 1\nli $v1, 2\n\
         li $t0, 3\nli $t1, 4\njr $ra",
        "main: li $a0, 1\nli $a1, 2\njal swap\nsub $t1, $a0, $a1\nEXIT\nswap: move $t0, $a0\n\
         move $a0, $a1\nmove $a1, $t0\njr $ra",
        // `jal` as a jump, in a loop and inside a procedure.
        "main: li $s0, 0\nloop: addi $s0, $s0, 1\nbeq $s0, 200, out\njal loop\nout: EXIT\n",
        "main: jal f\nEXIT\nf: move $t9, $ra\njal on\non: jr $t9",
        // A callee that saves what it uses, and one that leaves a register alone.
        "main: li $t0, 1\nli $t1, 1\njal f\nadd $t0, $t0, $t1\nEXIT\nf: sw $t0, -4($sp)\n\
         li $t0, 2\nlw $t0, -4($sp)\njr $ra",
        // A result in an $s register that the caller had no value in.
        "main: jal f\njal f\nmove $a0, $s0\nEXIT\nf: addi $s0, $s0, 1\njr $ra",
        // A procedure that pops its own argument, and a handler that saves $at.
        "main: li $a0, 1\naddi $sp, $sp, -4\nsw $a0, 0($sp)\njal f\nEXIT\nf: lw $v0, 0($sp)\n\
         addi $sp, $sp, 4\njr $ra",
        "main: li $t0, 0x100\nmtc0 $t0, $13\nli $t1, 100000\nmtc0 $t0, $13\nEXIT\n\
         .ktext 0x80000180\nmove $k1, $at\nmtc0 $zero, $13\nmove $at, $k1\neret",
        // A label that marks an end, and one loop that clears two arrays.
        ".data\nxs: .word 1, 2\nxs_end: .word\n.text\nmain: la $t0, xs_end\nsw $zero, -4($t0)\n\
         EXIT\n",
        ".data\nxs: .word 1, 2\nys: .word 3:4\nn: .word 6\n.text\nmain: la $t1, ys\nli $t0, 0\n\
         clear: sw $zero, xs($t0)\naddi $t0, $t0, 4\nblt $t0, 24, clear\nEXIT\n",
        ".data\nxs: .word 1, 2\nn: .word 2\n.text\nmain: la $t1, xs\nla $t0, n\n\
         on: addi $t0, $t0, -4\nsw $zero, 0($t0)\nbne $t0, $t1, on\nEXIT\n",
        ".data\nn: .word 3\nxs: .word 1, 2, 3\n.text\nmain: la $t1, xs\nla $t0, n\nli $t3, 0\n\
         on: lw $t2, 0($t0)\nadd $t3, $t3, $t2\naddi $t0, $t0, 4\nblt $t3, 9, on\nEXIT\n",
        // An integer 0 beside what is left of a double.
        "main: li.d $f0, 1.5\nmtc1 $zero, $f0\ncvt.d.w $f2, $f0\nEXIT\n",
        // A jump table, and a return address made on purpose.
        "main: la $t0, on\njr $t0\non: la $ra, out\njr $ra\nout: EXIT\n",
        "main: li $at, 1\nmove $t0, $at\nli $t0, 100000\nEXIT\n",
        ".eqv A 1\nmain: jr $ra",
    ] {
        let found = findings(source, "");
        assert!(found.iter().all(|(grade, ..)| *grade == Remark), "{found:?} in {source}");
    }
}

#[test]
fn conventions_are_checked_after_the_delay_slot() {
    let program = |slot| format!("main: jal f\nnop\n{EXIT}f: addiu $sp, $sp, -8\njr $ra\n{slot}");
    let found = |slot| findings(&program(slot), "--delayed-branches");
    assert_eq!(found("addiu $sp, $sp, 8"), []);
    assert_eq!(found("nop"), [(Breach, Check::NotRestored, 6)]);
}
