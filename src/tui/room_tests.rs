//! How the screen's room is shared out.

use super::tests::TestScreen;

const MENU: &str = ".data\nmenu: .asciiz \"1 one\\n2 two\\n3 three\\n4 four\\n5 five\\n6 six\\n7 seven\\n> \"\n\
                    .text\nmain: la $a0, menu\nli $v0, 4\nsyscall\nli $v0, 5\nsyscall\n\
                    move $a0, $v0\nli $v0, 1\nsyscall\nj main";

fn padded(source: &str) -> String {
    source.to_owned() + &"\nnop".repeat(40)
}

#[test]
fn the_console_holds_a_menu_and_gives_the_room_back() {
    let mut screen = TestScreen::new(&padded(MENU), 80, 24);
    screen.press("r42\n").shows("│> 42").shows("│421 one").shows("│7 seven");
    screen.press("\x1bu").lacks("│5 five").shows("│7 seven");
}

#[test]
fn brackets_resize_a_pane() {
    let mut screen = TestScreen::new(&padded(MENU), 80, 24);
    let before = screen.text();
    assert_ne!(screen.press("]]").text(), before);
    assert_eq!(screen.press("[[").text(), before);
}

#[test]
fn the_next_instruction_is_whole_at_any_size() {
    let source = "main:\n\t\t\t\t\t\tbeq\t\t$t0,\t$zero,\ta_label_with_a_long_name\t# why\n\
                  a_label_with_a_long_name: jr $ra";
    for (width, height) in [(60, 16), (80, 24), (100, 30), (200, 55)] {
        let text = TestScreen::new(source, width, height).text();
        let code = text.lines().skip(3).take(2).filter_map(|row| row.split('│').nth(1));
        let code = code.collect::<String>().replace(' ', "");
        assert!(code.contains("beq$t0,$zero,a_label_with_a_long_name"), "{text}");
    }
}

#[test]
fn messages_go_once_the_program_has_moved_on() {
    TestScreen::new("hello", 80, 24).press("s").shows("Loaded").press("s").lacks("Loaded");
}

#[test]
fn the_help_groups_keys_and_finds_decimal() {
    TestScreen::new("hello", 80, 24).press("?").shows("Running").press("decimal").shows(" f  ");
}

#[test]
fn a_fault_is_explained_whole_on_the_smallest_screen() {
    let source = ".data\nxs: .word 1, 2\n.text\nmain: la $t0, xs\nlw $t1, 1($t0)";
    TestScreen::new(source, 60, 16).press("r").shows("Fix:").shows("lw $t1");
}

#[test]
fn a_report_gives_way_to_the_pane_with_the_focus() {
    let source = ".data\nxs: .word 1, 2\n.text\nmain: la $t0, xs\nlw $t1, 1($t0)";
    TestScreen::new(source, 60, 16).press("r\t\t").shows("word[2]").press("⇤⇤").shows("Fix:");
}

#[test]
fn a_larger_terminal_cuts_no_name_that_a_smaller_one_shows() {
    let source = ".data\nscores_of_all: .word 1, 2\n.text\nmain: la $a0, scores_of_all\n\
                  jal find_the_largest_score\nfind_the_largest_score: lw $v0, 0($a0)\nnop";
    for (width, height) in [(80, 24), (100, 30), (100, 36), (120, 35), (160, 48), (200, 55)] {
        let mut screen = TestScreen::new(source, width, height);
        screen.press("ss").shows("│scores_of_all word[2]").press("⇤⇤");
        screen.shows("│ find_the_largest_score").shows("($a0=scores_of_all)");
    }
}
