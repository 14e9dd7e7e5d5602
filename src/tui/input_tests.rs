//! Who gets the keys, and what a run is given.

use std::time::Duration;

use crossterm::event::{Event, KeyCode};

use super::tests::TestScreen;
use crate::machine::Step;

const ECHO: &str = ".data\nline: .space 20\nnext: .word 1\n.text\nmain: la $a0, line\nli $a1, 20\nli $v0, 8\n\
                    syscall\nli $v0, 4\nsyscall\nli $v0, 10\nsyscall";

#[test]
fn the_last_runs_input_can_be_given_again() {
    let mut screen = TestScreen::new("sum", 80, 24);
    screen.press("r3\n4\n0\n").shows("Sum: 7").press("R").lacks("Sum: 7");
    screen.press("A").shows("Sum: 7").shows("same input, 3 answers");
    screen.press("A").shows("Sum: 7").press("r").shows("waiting for input");
}

#[test]
fn up_recalls_earlier_lines() {
    let mut screen = TestScreen::new("sum", 80, 24);
    screen.press("r30\n4\n↑↑\n0\n").shows("Sum: 64");
}

#[test]
fn letters_for_a_read_that_a_check_has_delayed_are_not_commands() {
    let source = ECHO.replace("li $a1, 20", "li $a1, 20\nsw $a1, 20($a0)");
    let mut screen = TestScreen::new(&source, 80, 24);
    screen.press("r").shows("Likely mistake").press("hello").lacks("editing").shows("│hello");
    screen.press("\x1br\n").shows("ended").shows("│hello");
}

#[test]
fn a_game_that_has_ended_keeps_the_keys_until_esc() {
    let source = "main: lw $t0, 0xffff0000\nli $v0, 10\nsyscall";
    let mut screen = TestScreen::new(source, 80, 24);
    screen.press(":mode mapped-io\nr").shows("ended").press("ds").lacks("Dialect");
    screen.shows("until Esc").press("\x1bd").shows("Dialect");
}

#[test]
fn keys_typed_during_a_run_cost_it_no_slices() {
    let mut screen =
        TestScreen::new(&ECHO.replace("main:", "main: addiu $t0, $t0, 1\nj main\n"), 80, 24);
    screen.press(":check off\n\x1b").send(Event::Key(KeyCode::Char('r').into()), Duration::ZERO);
    let step = screen.session().step();
    for _ in 0..30 {
        screen.send(Event::Key(KeyCode::Char('q').into()), Duration::from_millis(100));
    }
    assert!(step > Step(0) && screen.session().step() == step);
    screen.shows("qqqqq");
}

#[test]
fn arguments_and_modes_are_set_in_a_form() {
    let mut screen = TestScreen::new("main: li $v0, 1\nsyscall\njr $ra", 80, 24);
    screen.press("Oone \"two words\"\nr").shows("│3");
    screen.press("O↓↓↓ \n").shows("delayed-branches is on");
    assert!(screen.session().machine().config().delayed_branches);
    screen.press("O↓no such file\n").shows("Cannot read no such file").shows("The run");
}

#[test]
fn a_view_is_set_up_in_a_form() {
    let mut screen = TestScreen::new("sort", 100, 30);
    screen.press(":cache\n\n").shows("Data: bytes").press("↓↓4\n").press(":step 50\n");
    screen.shows("Sets:").shows("way 1: tag");
}

#[test]
fn the_console_is_searched_and_leads_to_what_printed_it() {
    let mut screen = TestScreen::new("sum", 80, 24);
    screen.press("r3\n0\n⇤/Sum\ny").shows("That came from").lacks("│Sum: 3");
    assert_eq!(screen.session().machine().syscall_spec().map(|service| service.number), Some(4));
    screen.press("Y").shows("│Sum: 3");
}

#[test]
fn a_search_is_repeated() {
    let mut screen = TestScreen::new("main: nop\nnop # x\nnop\nnop # x\njr $ra", 80, 24);
    screen.press("/# x\nNb").shows("set at a.s:4");
}

#[test]
fn a_watchpoint_gives_the_old_value() {
    let mut screen = TestScreen::new("main: li $t0, 5\nli $t0, 8\njr $ra", 80, 24);
    screen.press("s:watch $t0\nr").shows("it holds 8, and was 5");
}

#[test]
fn a_search_that_finds_no_writer_keeps_the_marks() {
    let mut screen = TestScreen::new("main: li $t0, 5\njr $ra", 80, 24);
    screen.press("s:why $s5\n").shows("Nothing has written").shows("t0*");
}

#[test]
fn an_answer_that_faults_leaves_the_keys_with_the_debugger() {
    let mut screen = TestScreen::new(".eqv N 5\nli $v0, N\nsyscall\nli $v0, 10\nsyscall", 80, 24);
    screen.press("rfive\n").shows("fault").press("I5\nr").shows("ended");
}
