//! The pipeline and cache models, as `run --stats` reports them.

use crate::support::Folder;

/// Cycles, stalls and flushes for the whole of a program.
fn timing(code: &str, flags: &str) -> (u64, u64, u64) {
    let report = Folder::with(format!("main: {code}")).run(&format!("run --stats {flags} a.s")).err;
    let line = report.lines().find(|line| line.starts_with("pipeline")).unwrap();
    let figures = line.rsplit(": ").next().unwrap().split(' ');
    let numbers: Vec<u64> = figures.filter_map(|word| word.parse().ok()).collect();
    (numbers[0], numbers[1], numbers[2])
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
    Folder::new().run("run --stats example:cache").fails(0, &["hits: 768 of 2,048"]);
}

#[test]
fn an_impossible_cache_is_refused() {
    for config in ["48", "16,32", "1024,2", "64,16,8"] {
        Folder::new().run(&format!("run --dcache {config} example:cache")).fails(2, &[config]);
    }
}
