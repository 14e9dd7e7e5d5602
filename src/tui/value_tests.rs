//! Values as a student would draw them.

use super::tests::TestScreen;

const KINDS: &str = ".data\nask: .asciiz \"Name?\\n\"\nhalves: .half 10, -20\nmean: .double 31.875\n\
                     ratio: .float 0.1\nvowels: .byte 'a', 'e'\nfirst: .word halves\nroom: .space 400\n\
                     .text\nmain: l.d $f2, mean\nla $t0, halves+2\nla $t1, room\nl.s $f4, ratio\n\
                     s.s $f4, 4($t1)\nla $a0, ask\njal done\ndone: li $v0, 10\nsyscall";

/// Three nodes, each pushed on the front, and then the first made to point at the last.
const LIST: &str = "main: li $s0, 0\nli $t0, 5\nmore: li $a0, 8\nli $v0, 9\nsyscall\nsw $t0, 0($v0)\n\
                    sw $s0, 4($v0)\nmove $s0, $v0\naddi $t0, $t0, 1\nblt $t0, 8, more\n\
                    ring: lw $t1, 4($s0)\nlw $t1, 4($t1)\nsw $s0, 4($t1)\nli $v0, 10\nsyscall";

const GRID: &str = ".data\ngrid: .word 1, 2, 3, 4, 5, 6\n.text\nmain: la $t0, grid+16\njr $ra";

/// The screen with each run of blanks made one.
fn words(screen: &TestScreen) -> String {
    screen.text().split(' ').filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_has(screen: &TestScreen, wanted: &[&str]) {
    for text in wanted {
        assert!(words(screen).contains(text), "no {text:?} in\n{}", screen.text());
    }
}

#[test]
fn variables_have_their_declared_types_and_prompts_come_last() {
    let mut screen = TestScreen::new(KINDS, 80, 24);
    screen.press("\t\tz");
    let rows = ["halves half[2] 10 -20", "mean double 31.875", "ratio float 0.1", "char[2] \"ae\""];
    assert_has(&screen, &rows);
    assert_has(&screen, &["first word →halves[0]", "room space[400] all 0 │\n│ask \"Name?\\n\""]);
}

#[test]
fn space_takes_its_type_from_its_use_and_registers_have_meanings() {
    let mut screen = TestScreen::new(KINDS, 120, 35);
    screen.press(":until 16\n\t\t");
    assert_has(&screen, &["room float[100] 0.0", "0.1", "… all 0", "↑t0", "halves[1]"]);
    assert_has(&screen, &["f2* 31.875", "\"Name?\\n\""]);
    assert_has(screen.press("s"), &["line 17"]);
}

#[test]
fn a_variable_is_reshaped_and_stays_so() {
    let mut screen = TestScreen::new(GRID, 80, 24);
    screen.press("ss\t\tF3\n");
    assert_has(&screen, &["word[2][3] 1 2 3", "[1] 4 5 6", "grid[1][1]"]);
    assert_has(screen.press("R:print grid[1]\n"), &["word[2][3]", "grid[1] = {4, 5, 6}"]);
    assert_has(screen.press(":shape grid half\n"), &["half[12]"]);
}

#[test]
fn a_block_is_reshaped_too() {
    let source = "main: li $a0, 8\nli $v0, 9\nsyscall\nsh $a0, 6($v0)\njr $ra";
    let mut screen = TestScreen::new(source, 80, 24);
    assert_has(screen.press("ssss"), &["#1 line 3 half[4] 0 0"]);
    assert_has(screen.press("g$v0\nF2\n"), &["half[2][2] 0 0", "[1] 0 "]);
}

#[test]
fn a_list_reads_as_a_chain_and_a_cycle_is_named() {
    let mut screen = TestScreen::new(LIST, 80, 24);
    screen.press(":until ring\n").shows("s0 → #3(7) → #2(6) → #1(5) → null");
    assert_has(screen.press("s"), &["#2 line 5 6 ›→#1 ←t1"]);
    screen.press("r").shows("again: a cycle");
}

#[test]
fn a_string_in_a_record_is_shown_whole() {
    let source = "main: li $a0, 16\nli $v0, 9\nsyscall\nmove $a0, $v0\nli $a1, 12\nli $v0, 8\nsyscall\n\
                  sw $a1, 12($a0)\njr $ra";
    assert_has(
        TestScreen::new(source, 80, 24).press("rGrace H\n"),
        &["#1 line 3 \"Grace H\\n\" 12"],
    );
}

#[test]
fn pointers_and_labels_are_followed_and_come_back_from() {
    let mut screen = TestScreen::new(LIST, 80, 24);
    screen.press(":until ring\ng$s0\n→>>←\n").shows("Now 5.").press("\x1b<<←\n").shows("Now 7.");
    screen.press("\x1bg10\n>b").shows("set at a.s:3").press("<b").shows("set at a.s:10");
}

#[test]
fn a_pinned_expression_keeps_up_with_the_program() {
    let mut screen = TestScreen::new(LIST, 80, 24);
    screen.press("p[$s0] + 1\n").shows("nowhere").press(":until ring\n");
    assert_has(&screen, &["Pinned", "[$s0] + 1 8"]);
    screen.press("\t\tp").shows("Unpinned").lacks("├ Pinned");
}

#[test]
fn a_history_lists_each_value_and_goes_to_one() {
    let mut screen = TestScreen::new(LIST, 80, 24);
    screen.press("rh$t0\n");
    assert_has(&screen, &["5 step 1 line 2", "6 step 8 line 9", "8 step 26 line 9"]);
    screen.press("↑↑\n").shows("step 8 of").press("\x1bh$t0\n").shows("step 26");
}

#[test]
fn notes_are_marked_in_the_margin_and_listed() {
    let mut screen = TestScreen::new("main: addi $t0, $t0, 1\nnop\nnop\nnop\njr $ra", 80, 24);
    screen.press("sss").shows("│  i 1 main:").shows("1 note, at line 1");
    screen.press("M").shows("a.s:1, remark: $t0").shows("Loaded a.s");
}

#[test]
fn after_a_run_the_text_is_at_the_students_last_line_and_nothing_is_marked() {
    TestScreen::new(GRID, 80, 24).press("r").shows("▶  5 jr $ra").lacks("*");
}

#[test]
fn the_smallest_screen_has_every_register_in_use() {
    let names = ["t0", "t1", "t2", "t3", "t4", "t5", "s0", "s1", "s2", "s3", "a1", "a2", "v1"];
    let source: String = names.iter().map(|name| format!("li ${name}, 77\n")).collect();
    let mut screen = TestScreen::new(&format!("main: {source}li $v0, 10\nsyscall"), 60, 16);
    screen.press("r");
    names.iter().for_each(|name| _ = screen.shows(&format!("{name} 77")));
}

#[test]
fn a_macros_labels_are_shown_as_written() {
    let source =
        ".macro say(%s)\n.data\ntext: .asciiz %s\n.text\nla $a0, text\n.end_macro\nsay(\"hi\")";
    TestScreen::new(source, 80, 24).press("s").shows("text \"hi\"").lacks("_M");
}
