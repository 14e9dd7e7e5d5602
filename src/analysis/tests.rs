use super::*;
use crate::isa::Address;
use crate::machine::MemoryAccessKind;
use crate::testing::{command, debugger};

const EXIT: &str = "li $v0, 10\nsyscall\n";

#[test]
fn the_call_stack_follows_recursion_and_tail_calls() {
    let source = format!(
        "main: li $a0, 2\njal f\njal g\n{EXIT}f: beqz $a0, tail\naddiu $sp, $sp, -4\nsw $ra, 0($sp)\naddi $a0, $a0, -1\njal f\ntail: j g\ng: nop\njr $ra"
    );
    let mut debugger = debugger(&source, "");
    command(&mut debugger, "until 13", "");
    assert_eq!(
        command(&mut debugger, "backtrace", ""),
        "#0  g() at a.s:13\n#1  f($a0=1) at a.s:10\n#2  f($a0=2) at a.s:10\n#3  main() at a.s:2"
    );
    let (explainer, sp) = (
        debugger.session().unwrap().explainer(),
        debugger.session().unwrap().machine().cpu().address(crate::isa::Reg::Sp),
    );
    assert_eq!(
        (explainer.stack().frame_of(sp), explainer.stack().stack_word(sp)),
        (Some(("f".into(), true)), Some("saved $ra".into()))
    );
}

#[test]
fn the_next_instruction_is_explained_with_live_values() {
    let source = ".data\narray: .word 5, 6, 17\nsum: .asciiz \"Sum: \"\n.text\nmain: la $t0, array\nlw $t2, 8($t0)\nli $t0, 3\nli $t1, 10\n\
                  blt $t0, $t1, on\non: la $a0, sum\nli $v0, 4\nsyscall\nsub $t3, $t1, $t0\nsw $t3, -4($sp)\ndiv $t1, $t0\n\
                  mtc1 $t0, $f0\ncvt.s.w $f0, $f0\nc.lt.s $f0, $f2\nbc1t on\njal f\nf: jr $ra";
    let mut debugger = debugger(source, "");
    command(&mut debugger, "check off", "");
    let lines = (0..19).map(|_| {
        (debugger.session().unwrap().explainer().next(), command(&mut debugger, "step", "")).0
    });
    insta::assert_snapshot!(lines.collect::<Vec<_>>().join("\n"));
}

/// Cycles, stalls and flushes for the whole of a program.
fn timing(code: &str, flags: &str) -> (u64, u64, u64) {
    let mut debugger = debugger(&format!("main: {code}"), flags);
    for line in ["check off", "pipeline", "continue"] {
        command(&mut debugger, line, "");
    }
    let pipeline = debugger.session().unwrap().models().pipeline.as_ref().unwrap();
    (pipeline.cycles(), pipeline.stalls, pipeline.flushes)
}

#[test]
fn a_load_followed_by_its_use_stalls() {
    // lw   IF ID EX ME WB            With forwarding, the value goes from MEM to EX.
    // add     IF ID -- EX ME WB      Without, add waits in ID for WB: one cycle more.
    let code = "lw $t0, 0($sp); add $t1, $t0, $t0";
    assert_eq!(timing(code, ""), (7, 1, 0));
    assert_eq!(timing(code, "--no-forwarding"), (8, 2, 0));
    // With one instruction between, forwarding hides it all.
    let code = "lw $t0, 0($sp); nop; add $t1, $t0, $t0";
    assert_eq!(timing(code, ""), (7, 0, 0));
    assert_eq!(timing(code, "--no-forwarding"), (8, 1, 0));
}

#[test]
fn a_predictor_pays_only_for_the_branches_that_it_gets_wrong() {
    // Three times round a loop of five. One bit is wrong on entering and on leaving each loop. Two
    // bits are wrong twice as they warm up, and then only on leaving.
    let code = "li $t0, 3; outer: li $t1, 5; inner: addiu $t1, $t1, -1; bnez $t1, inner; nop
        addiu $t0, $t0, -1; bnez $t0, outer; nop; nop";
    let flushes = |flags: &str| timing(code, &format!("--branch-stage ex {flags}")).2;
    assert_eq!(flushes(""), 2 * (12 + 2));
    assert_eq!(flushes("--prediction 1-bit"), 2 * (6 + 2));
    assert_eq!(flushes("--prediction 2-bit"), 2 * (5 + 3));
    assert_eq!(flushes("--prediction 1-bit --delayed-branches"), 6 + 2);
    // With one row, each branch follows the other: the outer one teaches the inner to be taken.
    assert_eq!(flushes("--prediction 1-bit --prediction-rows 1"), 2 * (4 + 2));
}

#[test]
fn a_taken_branch_flushes_what_was_fetched_behind_it() {
    // Two instructions take 6 cycles, and each stage after IF that the branch needs adds one.
    let code = "beq $t0, $t0, on; nop; nop; on: nop";
    assert_eq!(timing(code, "--branch-stage id"), (7, 0, 1));
    assert_eq!(timing(code, "--branch-stage ex"), (8, 0, 2));
    assert_eq!(timing(code, "--branch-stage mem"), (9, 0, 3));
    assert_eq!(timing("bne $t0, $t0, on; on: nop", "--branch-stage mem"), (6, 0, 0));
    // A delay slot does useful work in the cycle that would be lost.
    assert_eq!(timing(code, "--delayed-branches"), (7, 0, 0));
    // Resolving in ID needs the operand a cycle sooner: one stall after an add, two after a load.
    assert_eq!(timing("addiu $t0, $zero, 0; bnez $t0, main", ""), (7, 1, 0));
    assert_eq!(timing("lw $t0, 0($sp); beqz $t0, main", ""), (8, 2, 0));
}

#[test]
fn rows_hit_the_cache_and_columns_miss_it() {
    // 1,024 words in blocks of four: by rows, one load in four misses. A column's 32 words are
    // 128 bytes apart, so they share 8 of the 64 sets and evict one another: every load misses.
    let mut debugger = debugger(crate::project::BundledExample::named("cache").unwrap().text, "");
    let mut figures = |line| {
        command(&mut debugger, line, "");
        debugger
            .session()
            .unwrap()
            .models()
            .caches
            .as_ref()
            .map(|both| (both[1].accesses, both[1].hits))
    };
    assert_eq!(figures("until 11"), None);
    assert_eq!(figures("cache"), Some((1024, 768)), "opening it counts the run so far");
    assert_eq!(figures("continue"), Some((2048, 768)));
    assert_eq!(figures("goto 0"), Some((0, 0)));
}

#[test]
fn replacement_and_write_policies() {
    let figures = |config: &str, access| {
        let mut cache = CacheModel::new(config.parse().unwrap());
        // Blocks A B A C A B, in one set of two ways.
        for address in [0, 16, 0, 32, 0, 16] {
            cache.access(Address(address), access);
        }
        (cache.hits, cache.memory_writes)
    };
    assert_eq!(figures("32,16,2,lru", MemoryAccessKind::Load), (2, 0));
    assert_eq!(figures("32,16,2,fifo", MemoryAccessKind::Load), (1, 0));
    assert_eq!(figures("32,16,2,lru,back", MemoryAccessKind::Store), (2, 2));
    assert_eq!(figures("32,16,2,lru,through", MemoryAccessKind::Store), (0, 6));
    assert_eq!("1k,16,2".parse::<CacheConfig>().unwrap().split(Address(0x1234)), (9, 3, 4));
    assert!(
        ["48", "16,32", "1024,2", "64,16,8"]
            .iter()
            .all(|config| config.parse::<CacheConfig>().is_err())
    );
}

#[test]
fn the_profile_counts_by_procedure_and_class() {
    let mut debugger = debugger(
        &format!(
            "main: li $t0, 3\nloop: jal f\nbnez $t0, loop\n{EXIT}f: addi $t0, $t0, -1\njr $ra"
        ),
        "",
    );
    command(&mut debugger, "profile", "");
    command(&mut debugger, "continue", "");
    let session = debugger.session().unwrap();
    let profile = session.models().profile.as_ref().unwrap();
    assert_eq!(
        profile.by_procedure(session.program(), session.tracker().procedures()),
        [("main".into(), 9), ("f".into(), 6)]
    );
    assert_eq!(profile.by_class()[0], ("jump".into(), 6));
}
