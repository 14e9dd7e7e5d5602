//! `tspim test` with very many tests, very large data and very large submissions.

use crate::support::Folder;

#[test]
fn a_large_file_of_tests_is_read_and_its_errors_have_their_lines() {
    let folder = Folder::with("f: lw $v0, 119996($a0)\njr $ra");
    let test =
        |n| format!("[[test]]\nname = 't{n}'\ncall = 'f'\nmax-steps = 9\nset = {{ a0 = {n} }}\n");
    let words: Vec<_> = (0..30_000).map(|word| word.to_string()).collect();
    let tests = (0..10_000).map(test).collect::<String>()
        + "[[test]]\nname = 'array'\ncall = 'f'\nset.a0 = 'xs'\nexpect.v0 = 29999\n"
        + &format!("data.xs = [{}]\n", words.join(","));
    folder.write("tests.toml", &tests);
    assert!(folder.run("test --filter array").out.contains("1 passed; 0 failed"));
    folder.write("tests.toml", tests + &test(9_999));
    folder.run("test").fails(1, &["tests.toml:50007: another test is already called `t9999`"]);
}

#[test]
fn space_takes_little_memory() {
    let folder = Folder::with("f: li $t0, 1\nsb $t0, 1048575($a0)\njr $ra");
    let test = |n| {
        let space = "{ space = 1048576 }";
        format!(
            "[[test]]\nname = '{n}.'\ncall = 'f'\ndata.b = {space}\nset.a0 = 'b'\nexpect.b = {space}\n"
        )
    };
    folder.write("tests.toml", (0..500).map(test).collect::<String>());
    let out = folder.shell("ulimit -d 32768; tspim test --filter 499.").out;
    assert!(out.contains("`b` is wrong at [1048575]") && out.contains("+ [… 0, 0, 1]"), "{out}");
}

#[test]
fn a_class_gets_its_table_however_large_some_submissions_are() {
    let folder = Folder::new();
    folder.write("tests.toml", "[[test]]\nname = 't'\ncall = 'f'");
    let doubling = |body: &str| {
        let level = |n| format!(".macro m{}\nm{n}\nm{n}\n.end_macro\n", n + 1);
        format!(".macro m0\n{body}\n.end_macro\n{}m30\n", (0..30).map(level).collect::<String>())
    };
    let comments = |bytes: usize| "#234567\n".repeat(bytes / 8);
    let class = [
        ("huge", "nop\n".repeat(7_500_000), "larger than the limit of 4 MiB"),
        ("includes", ".include \"big.inc\"".into(), "larger than the limit of 4 MiB"),
        ("two-files", comments(3 << 20), "larger than the limit of 4 MiB"),
        ("statements", "nop\n".repeat(250_001), "250,000 statements"),
        ("macros", doubling("li $t0, 1+1+1+1+1"), "1,000,000 tokens from macros"),
        ("fits", comments((4 << 20) - 64), "fits,1,1,,1"),
    ];
    for (name, source, _) in &class {
        folder.write(&format!("{name}/a.s"), format!("f: jr $ra\n{source}"));
    }
    folder.write("includes/big.inc", comments(5 << 20));
    folder.write("two-files/b.s", comments(3 << 20));
    let names = class.each_ref().map(|(name, ..)| *name).join(" ");
    let ran = folder.shell(&format!("ulimit -v 600000; tspim test --each {names}"));
    assert_eq!((ran.status, ran.out.lines().count()), (3, 1 + class.len()), "{ran:?}");
    for (row, (_, _, wanted)) in ran.out.lines().skip(1).zip(class) {
        assert!(row.contains(wanted), "{row}");
    }
}
