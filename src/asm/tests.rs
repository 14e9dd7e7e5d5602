use proptest::prelude::*;

use crate::dialect::Dialect;
use crate::isa::{Address, BranchOffsetBase, DisassemblyStyle, Instruction, TABLE};
use crate::project::SourcePathOrText;
use crate::testing::{build, errors, project, register, run, seeded};

/// The words of the text, or `None` if it is refused.
fn words(source: &str, flags: &str) -> Option<Vec<u32>> {
    Some(project(source, flags).build().ok()?.program.own_text().map(|(_, word)| word).collect())
}

#[test]
fn encodings_match_the_recorded_ones() {
    let mut checked = 0;
    for row in include_str!("../../tests/cases/encodings.tsv").lines().skip(1) {
        let [line, spim, mars, gnu] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        // SPIM's own words for these two are wrong.
        let spim = if line.starts_with("cvt.d.w") || line == "break 5" { mars } else { spim };
        let source = format!(
            ".data\n.word 0\nitem: .word 0\n.data 0x10018000\nhigh: .word 0\n.text\nmain: nop\n{line}"
        );
        for (dialect, own, other) in [("spim", spim, mars), ("mars", mars, spim)] {
            let got = words(&source, &format!("--dialect {dialect} --no-exception"));
            let got = got.map(|words| {
                words[1..].iter().map(|word| format!("{word:08x}")).collect::<Vec<_>>().join(" ")
            });
            let is_new = own == "-"
                && other == "-"
                && gnu != "-"
                && !line.starts_with("li ")
                && !line.starts_with("slti");
            match line {
                _ if line.ends_with(", 32") => assert_eq!(got, None, "{line}"),
                _ if own != "-" => assert_eq!(got.as_deref(), Some(own), "{dialect}: {line}"),
                _ if is_new => assert_eq!(got.as_deref(), Some(gnu), "{dialect}: {line}"),
                _ => assert!(got.is_some(), "{dialect}: {line}"),
            }
            checked += 1;
        }
    }
    assert_eq!(checked, 2 * 774);
}

#[test]
fn expansions_are_right_at_the_edges_and_when_registers_coincide() {
    let values = [0, 1, -1, 5, 32767, 32768, -32768, -32769, 65535, 65536, i32::MAX, i32::MIN + 1];
    type Relation = fn(i32, i32) -> bool;
    let relations: [(&str, Relation); 10] = [
        ("eq", |a, b| a == b),
        ("ne", |a, b| a != b),
        ("lt", |a, b| a < b),
        ("le", |a, b| a <= b),
        ("gt", |a, b| a > b),
        ("ge", |a, b| a >= b),
        ("ltu", |a, b| (a as u32) < b as u32),
        ("leu", |a, b| a as u32 <= b as u32),
        ("gtu", |a, b| a as u32 > b as u32),
        ("geu", |a, b| a as u32 >= b as u32),
    ];
    for flags in [
        "--dialect spim",
        "--dialect mars",
        "--dialect spim --delayed-branches",
        "--dialect mars --delayed-branches",
    ] {
        for (name, holds) in relations {
            // Each case traps if it goes the wrong way.
            let mut source = String::from("main:\n");
            for (n, (a, b)) in values.iter().flat_map(|a| values.map(|b| (*a, b))).enumerate() {
                let want = u8::from(holds(a, b));
                source += &format!(
                    "li $t0, {a}\nli $t1, 1\nb{name} $t0, {b}, L{n}\nnop\nli $t1, 0\nL{n}: tnei $t1, {want}\n\
                     s{name} $t0, $t0, {b}\ntnei $t0, {want}\n"
                );
            }
            let (machine, stop) = run(&source, flags);
            assert!(
                machine.ending().is_some(),
                "{flags}: {stop:?} at {}",
                machine.program().sources.line(machine.program().location(machine.pc()).unwrap())
            );
        }
        let (machine, _) = run(
            ".data\npair: .word 7, 9\nbytes: .byte 0, 1, 2, 3, 4, 0, 0, 0\n.text\nmain:\n\
             li $s0, -3\nabs $s0, $s0\nla $t1, pair\nld $t1, 0($t1)\nla $s1, bytes\nulw $s1, 1($s1)\n\
             la $s2, bytes\nulhu $s2, 1($s2)\nla $s3, bytes\nush $s3, 5($s3)\nulhu $s4, bytes+5\n\
             li $s5, -1\nsub $s5, $s5, 0x80000000",
            flags,
        );
        let got =
            ["s0", "t1", "t2", "s1", "s2", "s3", "s4", "s5"].map(|name| register(&machine, name));
        assert_eq!(got, [3, 7, 9, 0x0403_0201, 0x0201, 0x1001_0008, 8, 0x7fff_ffff], "{flags}");
    }
}

#[test]
fn expressions_follow_c() {
    let source = "N = 2 * (3 + 4) << 1\n.data\nv: .word N, 1 -2, 1 - 2, w + 4, w - v, 'a' | 0x80, ~0 >> 28, LATE\nw: .word 0\n\
                  LATE = 7 % 4\n.text\nmain: nop";
    let program = build(source, "").program;
    let data = program
        .segments_of(crate::program::SegmentKind::Data)
        .flat_map(|segment| segment.words(program.endian));
    let got: Vec<_> = data.map(|(_, word)| word as i32).collect();
    assert_eq!(got, [28, 1, -2, -1, 0x1001_0028, 36, 0xe1, 15, 3, 0]);
}

#[test]
fn mipsy_has_its_own_constants_and_escapes() {
    let source = r#"A = 0xffffffff / 2
        B = (1 << 32) # An expression may continue.
            >> 4
        .data
        .word A, B, ~0 >> 28, 1 +
            2
        .ascii "\x41\012\n"
        .text
        main: nop"#;
    let program = build(source, "--dialect mipsy").program;
    let data = &program.segments_of(crate::program::SegmentKind::Data).next().unwrap().bytes;
    assert_eq!(data[..16], [i32::MAX, 1 << 28, -1, 3].map(i32::to_le_bytes).concat());
    assert_eq!(&data[16..], b"\\x41\x0012\n");
}

#[test]
fn untidy_spellings_mean_the_same() {
    let tidy = words(
        "main: li $v0, 5\naddiu $sp, $sp, 4\nlw $t0, 4($sp)\nb: j b\n.zero: j .zero",
        "--dialect mars",
    );
    let untidy = ".text:\nmain : LI$V0,5\naddiu, $sp\u{a0}$29 +4,\nlw $t0, 4, ($sp) ; b: j b\n.zero: j .zero";
    assert_eq!(words(untidy, "--dialect mars"), tidy);
    assert!(tidy.is_some());
}

#[test]
fn labels_are_private_unless_global() {
    let link = |second: &str| {
        let mut project =
            project("main: jal helper\nloop: lw $t0, shared\n.extern shared 4\nj loop", "");
        project.inputs.push(SourcePathOrText::Text { name: "b.s".into(), text: second.into() });
        project.build()
    };
    let linked =
        link(".globl helper\n.extern shared 4\nhelper: sw $t0, shared\nloop: jr $ra").unwrap();
    assert_eq!(linked.program.own_text().nth(4).unwrap().1, 0xaf88_8000, "one store, from $gp");
    let error = link("helper: jr $ra").unwrap_err().first_line();
    assert_eq!(error, "a.s:1: `helper` is private to b.s; add `.globl helper` to b.s");
}

#[test]
fn macros_overload_nest_and_keep_their_labels() {
    let source = ".eqv STEP, 2\n.macro bump(%r)\nbump(%r, STEP)\n.end_macro\n.macro bump($r, $n)\nb over\nover: addi $r, $r, $n\n.end_macro\n\
                  .macro twice %what %r\n%what(%r)\n%what %r\n.end_macro\nli $t0, 0\ntwice bump $t0\nbump $t0 -1";
    let (machine, _) = run(source, "");
    assert_eq!(register(&machine, "t0"), 3);
    assert_eq!(
        machine.program().location(Address(0x40_0008)).unwrap().line,
        14,
        "the calling line"
    );
}

#[test]
fn an_error_in_a_macro_names_the_call_and_the_definition() {
    let error =
        project(".macro m(%x)\nli %x, 1\n.end_macro\nmain: m(5)", "").build().unwrap_err().render();
    assert!(
        error.contains("a.s:2:1") && error.contains("a.s:4:7") && error.contains("macro `m`"),
        "{error}"
    );
}

#[test]
fn conditions_see_defines_and_constants() {
    let source = ".ifndef N\nN = 1\n.endif\nmain:\n.if N > 2\nli $t0, N\n.ifdef MISSING\n“\n.endif\n.else\nli $t0, 99\n.endif";
    assert_eq!(register(&run(source, "").0, "t0"), 99);
    assert_eq!(register(&run(source, "--define N=7").0, "t0"), 7);
}

#[test]
fn auto_picks_mars_only_for_what_only_mars_has() {
    let dialect = |source| build(source, "").choice.dialect;
    for source in [
        "li $t0, 1",
        ".eqv A 1\nmain: nop",
        "main: subi $t0, $t0, 1",
        "main: li $v0, 34\nsyscall",
        ".data\n.float 1\n.text\nmain: nop",
    ] {
        assert_eq!(dialect(source), Dialect::Mars, "{source}");
    }
    for source in [
        "main: LI $T0, 1",
        "__start: nop",
        "main: li $v0, 34\nmove $v0, $t0\nsyscall",
        ".set noat\nmain: move $k0, $at",
    ] {
        assert_eq!(dialect(source), Dialect::Spim, "{source}");
    }
    assert_eq!(
        build("main: nop\nsubi $t0, $t0, 1", "").choice.reason,
        "a.s:2 uses `subi`, which only MARS has"
    );
}

#[test]
fn compiler_output_assembles() {
    let source = ".file 1 \"a.c\"\n.section .mdebug.abi32\n.previous\n.nan legacy\n.module fp=xx\n\
                  .section .rodata.str1.4,\"aMS\",@progbits,1\n.space 0x8000\n$LC0: .word 42\n.local n\n.comm n,4,4\n\
                  .section .text.startup,\"ax\",@progbits\n.type main, @function\nmain: .cfi_startproc\n\
                  lui $2,%hi($LC0)\nlw $3,%lo($LC0)($2)\naddiu $2,$2,%lo($LC0)\n$L2 = .\n.size main, .-main\n.ident \"GCC\"";
    let (machine, _) = run(source, "");
    assert_eq!((register(&machine, "v1"), register(&machine, "v0")), (42, 0x1001_8000));
}

#[test]
fn compiler_output_gets_the_gnu_assemblers_delay_slots() {
    let source = "main: .set nomips16\nli $4, 2\n1: addiu $4, $4, -1\nbnez $4, 1b\naddiu $5, $5, 1\n\
                  .set noreorder\nb 1f\nli $2, -1\n.4byte 0xffffffff\n1: nop";
    let (machine, _) = run(source, "");
    assert_eq!((register(&machine, "v0"), register(&machine, "a1") & 3), (u32::MAX, 1));
}

#[test]
fn runaway_sources_are_refused() {
    let doubling: String = (1..40).map(|n| format!(".eqv A{n} A{0} A{0}\n", n - 1)).collect();
    let wide: String =
        (1..40).map(|n| format!(".macro m{n}\nm{0}\nm{0}\n.end_macro\n", n - 1)).collect();
    for (source, reason) in [
        (".data\n.space 2000000000".into(), "bytes of code and data"),
        (".data\n.word 0:2000000000".into(), "bytes of code and data"),
        (".macro m\nm\nm\n.end_macro\nm".into(), "calls itself"),
        (format!(".macro m0\n.end_macro\n{wide}m39"), "tokens from macros"),
        (doubling, "tokens"),
        (
            format!(".macro m0\n{}: nop\n.end_macro\n{wide}m39", "x".repeat(20_000)),
            "bytes from macros",
        ),
        (
            format!(".macro m0\nj {}\n.end_macro\n{wide}m39", "x".repeat(20_000)),
            "bytes from macros",
        ),
        (format!("li $t0, {}1", "(".repeat(100_000)), "more than 200 parts"),
        (format!("li $t0, 1{}", "+1".repeat(100_000)), "more than 200 parts"),
    ] {
        assert!(errors(&source, "")[0].contains(reason), "{reason}");
    }
    assert_eq!(errors(&"oops\n".repeat(1000), "").len(), crate::limits::ERRORS_SHOWN);
}

fn fragment() -> impl Strategy<Value = String> {
    let words = "\n|\n|\n| |,|:|(|)|$t0|$f2|$at|-|+|0|1|0x7fffffff|0xffffffff|010|1.5|main|x|%a|%hi|\"s\\|\"s\"|'|=|;|.|é|“";
    let mut words: Vec<String> = words.split('|').map(String::from).collect();
    words.extend(
        super::DIRECTIVES
            .iter()
            .filter_map(|row| Some(format!("\n{} ", row.names.split(' ').next()?))),
    );
    let mnemonics: Vec<_> = super::expand::mnemonics().map(|name| format!("\n{name} ")).collect();
    prop_oneof![8 => prop::sample::select(words), 2 => prop::sample::select(mnemonics), 1 => "\\PC{0,3}"]
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn any_text_gives_a_program_or_an_error(parts in prop::collection::vec(fragment(), 0..30)) {
        match project(&parts.concat(), "--files none").build() {
            Ok(build) => prop_assert!(build.program.text_word(build.program.start).is_some() || build.program.source_map.iter().next().is_some()),
            Err(error) => prop_assert!(error.render().contains("a.s")),
        }
    }

    #[test]
    fn a_disassembled_word_assembles_to_itself(row in 0..TABLE.len(), bits: u32) {
        let spec = &TABLE[row];
        let word = spec.written().fold(spec.bits, |word, field| word | bits & field.mask());
        let instruction = Instruction::decode(word, Address(0x50_0000), BranchOffsetBase::NextWord);
        let is_valid_field = !matches!(spec.mnemonic, "ext" | "ins") || (1..=32 - instruction.imm).contains(&instruction.field_size());
        if spec.op.is_real() && is_valid_field {
            let text = instruction.disassemble(DisassemblyStyle::Source, |_| None);
            prop_assert_eq!(words(&format!(".text 0x500000\n{text}"), "--dialect mars --no-pseudo"), Some(vec![word]), "{}", text);
        }
    }
}

#[test]
fn declarations_and_named_labels_are_recorded() {
    let source = ".data\nall:\nxs: .word 1, xs+4\n.byte 200\nend:\n.text\nmain: lw $t0, xs+4($t1)\n\
                  li $t0, end-all\nla $t0, all\nb main";
    let program = build(source, "--dialect mars").program;
    let declared = program.declarations.iter().map(|data| (data.bytes, data.is_unsigned));
    assert_eq!(declared.collect::<Vec<_>>(), [(8, false), (1, true)]);
    let named = program.references.iter().map(|(at, named)| (at.0 & 0xff, &*named.label));
    let expected = [(0, "xs"), (8, "xs"), (20, "all"), (24, "all"), (4, "xs")];
    assert_eq!(named.collect::<Vec<_>>(), expected);
}
