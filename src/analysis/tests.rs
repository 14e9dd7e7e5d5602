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
