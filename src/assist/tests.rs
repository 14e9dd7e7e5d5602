use std::path::Path;

use proptest::prelude::*;

use super::*;
use crate::program::SourceFile;
use crate::testing::seeded;

/// A program of unsaved files, with the cursor at the `|` in the first file.
struct CursorFixture {
    index: CodeAssistIndex,
    lines: Vec<String>,
    row: usize,
    byte: usize,
}

fn fixture_of_files(texts: &[&str]) -> CursorFixture {
    let before = texts[0].split('|').next().unwrap();
    let mut project = Project::default();
    project.flags.machine.no_config = true;
    for (text, name) in texts.iter().zip(["a.s", "b.s"]) {
        let origin = SourceFileOrigin::Disk(name.into());
        project.unsaved.push(SourceFile::new(name, origin, &text.replace('|', "")));
        project.inputs.push(SourcePathOrText::File(name.into()));
    }
    CursorFixture {
        index: CodeAssistIndex::new(&project),
        lines: texts[0].replace('|', "").split('\n').map(String::from).collect(),
        row: before.matches('\n').count(),
        byte: before.rsplit('\n').next().unwrap().len(),
    }
}

fn fixture_of(text: &str) -> CursorFixture {
    fixture_of_files(&[text])
}

impl CursorFixture {
    fn cursor(&self) -> EditorPosition<'_> {
        let file = self.index.find(Path::new("a.s"));
        EditorPosition { file, lines: &self.lines, row: self.row, byte: self.byte }
    }

    fn candidates(&self) -> String {
        let candidates = complete(&self.index, &self.cursor()).candidates.into_iter();
        candidates.map(|candidate| candidate.text).collect::<Vec<_>>().join(" ")
    }

    fn hover(&self) -> String {
        let (paragraphs, _) = hover(&self.index, &self.cursor()).unwrap_or_default();
        let text = |(HoverParagraph::Text(text) | HoverParagraph::Code(text))| text;
        paragraphs.into_iter().map(text).collect::<Vec<_>>().join("\n\n")
    }

    fn name(&self) -> &DefinedName {
        self.index.names().at(&self.cursor()).unwrap().0
    }

    /// The rows of the definitions, then those of the uses.
    fn rows(&self) -> Vec<usize> {
        self.name().mentions().map(|place| place.row).collect()
    }
}

const BROKEN: &str = ".data\nitems: .word 1, 2\n.word 3\nnote: .asciiz \"é\"\n.eqv LIMIT 4\n\
                      .macro show (%value)\nskip: li $a0, %value\n.end_macro\n.text\nmain: oops\n";

#[test]
fn completion_follows_the_place_in_the_statement() {
    for (line, wanted) in [
        ("sysc|", "syscall"),
        ("again: SYSC|", "syscall"),
        ("nop; sho|", "show"),
        (".asc|", ".ascii .asciiz"),
        (".gl|", ".globl"),
        ("lw $t0, 4($s|)", "$s0 $s1 $s2 $s3 $s4 $s5 $s6 $s7 $sp"),
        ("la $t0, it|", "items"),
        ("li $t0, 1+LI|", "LIMIT"),
        ("j ma|", "main"),
        ("j sk|", ""),
        ("ite|", ""),
        ("nop # sysc|", ""),
        (".asciiz \"it|", ""),
        (".macro m (%first)\nli $t0, %f|", "%first"),
    ] {
        assert_eq!(fixture_of(&format!("{BROKEN}{line}")).candidates(), wanted, "{line}");
    }
}

#[test]
fn hovering_explains_a_word_despite_errors_elsewhere() {
    for (line, wanted) in [
        ("la $t0, ite|ms", "`items`: word[3] at 0x10010000"),
        ("la $t0, note|", "char[2] at 0x1001000c"),
        ("j |main", "code at 0x00400000"),
        ("li $t0, LI|MIT", "4 (0x4)"),
        ("b|lt $t0, $t1, main", "slt $at, $t0, $t1\nbne $at, $zero, main"),
        ("sh|ow (7)", "`show (%value)`: A macro"),
        ("sh|ow (7)", "addiu $a0, $zero, 7"),
        ("|addu $t0, $t1, $t2", "`addu rd, rs, rt`"),
        ("jr $3|1", "`$ra` is register 31.\n\nThe return address"),
        ("jr $s|5", "give these back"),
        (".sp|ace 4", "That many zero bytes"),
        ("li $v0, LIMIT\nsys|call", "System call 4, `print_string`"),
    ] {
        let said = fixture_of(&format!("{BROKEN}{line}")).hover();
        assert!(said.contains(wanted), "{line}: {said}");
    }
    assert!(!fixture_of("a|ddu $t0, $t1, $t2").hover().contains("becomes"));
    assert_eq!(fixture_of("nop # n|op").hover(), "");
}

#[test]
fn the_system_call_is_known_only_while_v0_is() {
    for (text, wanted) in [
        ("li $v0, 4|", Some("print_string")),
        ("addi $v0, $0, 8\nla $a0, |", Some("read_string")),
        ("li $v0, 1; sw $v0, ($sp); syscall|", Some("print_int")),
        ("li $v0, 1\nsyscall\nsyscall|", Some("print_int")),
        ("li $v0, 1\nsyscall\nnop|", None),
        ("li $v0, 5\nsyscall\nsyscall|", None),
        ("li $v0, 1\njal f\nsyscall|", None),
        ("li $v0, 1\nmove $v0, $t0\nsyscall|", None),
        ("li $v0, 999|", None),
    ] {
        let fixture = fixture_of(text);
        let service = signature(&fixture.index, &fixture.cursor()).service;
        assert_eq!(service.map(|service| service.name), wanted, "{text}");
    }
}

#[test]
fn a_name_is_found_where_the_assembler_would_find_it() {
    let local = ".macro m\nx: j x\n.end_macro\nx: nop\nj x";
    assert_eq!(fixture_of(&local.replacen("j x", "j x|", 1)).rows(), [1, 1]);
    assert_eq!(fixture_of(&format!("{local}|")).rows(), [3, 4]);
    assert_eq!(fixture_of("b: b b|\nb b # b").rows(), [0, 0, 1]);
    assert_eq!(fixture_of(".data\n.word x,\nx\nx|: .asciiz \"x\"").rows(), [3, 1, 2]);
    assert_eq!(fixture_of("N = 3\nli $t0, N|").rows(), [0, 1]);
    let other = "\n\n.globl shared\nshared: nop\nown: j own";
    assert_eq!(fixture_of_files(&["jal shared|", other]).rows(), [3, 0, 2]);
    assert_eq!(fixture_of_files(&["own: j own|", other]).rows(), [0, 0]);
}

#[test]
fn a_new_name_must_leave_the_program_as_it_is() {
    let fixture = fixture_of(&format!("{BROKEN}la $t0, items|"));
    let is_allowed = |new| fixture.index.names().check_renaming(fixture.name(), new).is_ok();
    for new in ["numbers", "données", "items", "skip"] {
        assert!(is_allowed(new), "{new}");
    }
    for new in ["", "two words", "$t0", "9lives", "1f", "add", ".word", "main", "LIMIT", "x#"] {
        assert!(!is_allowed(new), "{new}");
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_position_in_any_text_has_an_answer(
        words in prop::collection::vec(prop::sample::select(vec![
            "\n", "\n", " ", " ", ",", ":", ";", "#", "\"", "'", "(", ")", "=", "%", "%a",
            "é", "😀", "x", "1",
            "$v0", "$", "li", "syscall", ".macro", ".end_macro", ".eqv", ".data", ".word", ".comm",
        ]), 0..40),
        row in 0..5usize,
        byte in 0..20usize,
    ) {
        let fixture = CursorFixture { row, byte, ..fixture_of(&words.concat()) };
        let start = complete(&fixture.index, &fixture.cursor()).start;
        prop_assert!(fixture.cursor().line().is_char_boundary(start));
        if let Some((_, bytes)) = hover(&fixture.index, &fixture.cursor()) {
            prop_assert!(fixture.cursor().line().get(bytes).is_some());
        }
        signature(&fixture.index, &fixture.cursor());
        for (name, place) in fixture.index.names().outline(FileId::default()) {
            prop_assert_eq!(fixture.index.line(place).get(place.bytes.clone()), Some(&*name.text));
        }
    }
}
