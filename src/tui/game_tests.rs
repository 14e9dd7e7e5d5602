//! Tests of the bitmap and of a game's speed, on a simulated clock.

use std::time::Duration;

use crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers};

use super::tests::TestScreen;
use crate::analysis::MARS_STEPS_PER_SECOND;
use crate::testing::register;

const SECOND: Duration = Duration::from_secs(1);
const HEADER: &str = "# Unit size: 8\n# Display size: 512\n# Base address: $gp\n";

/// A game that draws a blue 64×64 field with a red stripe, then repeats `body` and polls for a key.
fn game(header: &str, body: &str) -> String {
    format!(
        "{header}main: li $t0, 0; li $t1, 0xff; li $t3, 0xff0000; li $s1, 0
        fill: addu $t2, $gp, $t0; sw $t1, ($t2); addiu $t0, $t0, 4; blt $t0, 16384, fill
        stripe: addiu $t0, $t0, -256; addu $t2, $gp, $t0; sw $t3, 40($t2); bnez $t0, stripe
        wait: {body}\nlw $t0, 0xffff0000; beqz $t0, wait\nlw $s0, 0xffff0004; j wait"
    )
}

/// The steps that a running program takes in a second.
fn steps_in_a_second(screen: &mut TestScreen) -> u64 {
    let before = screen.session().step();
    screen.pass(SECOND).session().step().since(before)
}

#[test]
fn a_header_opens_the_bitmap_which_is_whole_wherever_it_can_be() {
    let source = game(HEADER, "");
    TestScreen::new(&source, 160, 48)
        .shows("64x64 at $gp")
        .lacks("shrunk")
        .press("r")
        .lacks("shrunk")
        .lacks("Text");
    TestScreen::new(&source, 80, 36).shows("whole while it runs").press("r").lacks("shrunk");
    TestScreen::new(&source, 80, 35).press("r").shows("shrunk; whole at 80×36");
}

#[test]
fn a_program_that_draws_is_offered_the_picture_and_the_arrows_adjust_it() {
    let mut screen = TestScreen::new(&game("", ""), 100, 40);
    screen.press("r").pass(5 * SECOND).shows("drawing at $gp").shows("^O show the picture");
    screen.send(Event::Key(KeyEvent::new(KeyCode::Char('o'), KeyModifiers::CONTROL)), SECOND);
    screen.shows("running").shows("64x64 at $gp").lacks("^O");
    screen.press("←↑↑").shows("32x16 at").press("\x1b→").shows("64x16 at");
}

#[test]
fn a_game_has_the_keys_before_it_first_reads_one() {
    let mut screen = TestScreen::new(
        &game(HEADER, "").replace("main:", "main: li $v0, 32; li $a0, 900; syscall;"),
        80,
        24,
    );
    screen.send(Event::Key(KeyCode::Char('r').into()), SECOND);
    screen.send(Event::Key(KeyCode::Char('q').into()), SECOND / 2);
    assert_eq!(register(screen.pass(2 * SECOND).session().machine(), "s0"), u32::from(b'q'));
}

#[test]
fn a_game_that_never_sleeps_keeps_to_a_pace_that_plus_and_minus_change() {
    let busy = "li $t1, 1000; work: addiu $t1, $t1, -1; sw $t1, -4($sp); bnez $t1, work";
    let mut screen = TestScreen::new(&game(HEADER, busy), 120, 48);
    screen.press("r").shows("3,000,000 steps/s").press("-----").shows("100,000 steps/s");
    assert!(steps_in_a_second(screen.pass(SECOND / 10)).abs_diff(100_000) < 10_000);
    screen.press("+").shows("200,000 steps/s").press("\x1b:speed off\nr").lacks("steps/s");
    let sleepy = game(HEADER, "addiu $s1, $s1, 1; li $v0, 32; li $a0, 20; syscall");
    TestScreen::new(&sleepy, 120, 48).press("r").pass(SECOND).lacks("steps/s");
}

#[test]
fn a_game_that_is_timed_by_its_polls_is_not_slowed_by_rests() {
    let blink = "addiu $s1, $s1, 1; srl $t1, $s1, 13; sw $t1, ($gp)";
    let mut screen = TestScreen::new(&game(HEADER, blink), 80, 24);
    screen.press("r");
    while screen.session().step().0 < 400_000 {
        screen.pass(SECOND / 30);
    }
    let before = screen.session().step();
    assert!(screen.pass(SECOND / 5).session().step().since(before) > MARS_STEPS_PER_SECOND / 7);
}

#[test]
fn a_long_sleep_is_counted_down() {
    let mut screen = TestScreen::new("main: li $v0, 32; li $a0, 3000; syscall; jr $ra", 80, 24);
    screen.send(Event::Key(KeyCode::Char('r').into()), SECOND);
    screen.shows("sleeping, 3.0 s left").pass(SECOND).shows("sleeping, 2.");
    screen.pass(3 * SECOND).shows("ended");
}

#[test]
fn the_console_lies_beside_a_picture_that_leaves_room() {
    let source = game(HEADER, "").replace("main:", "main: li $v0, 1; li $a0, 4711; syscall;");
    TestScreen::new(&source, 80, 24).press("r").shows("││4711");
}

#[test]
fn a_program_that_polls_rests_until_a_key_and_goes_back_exactly() {
    for (body, most) in [("", 10_000), ("addiu $s1, $s1, 1", MARS_STEPS_PER_SECOND * 11 / 10)] {
        let mut screen = TestScreen::new(&game("", body), 80, 24);
        assert!(steps_in_a_second(screen.press("r").pass(SECOND / 10)) < most);
        screen.send(Event::Key(KeyCode::Char('k').into()), Duration::ZERO);
        let machine =
            screen.pass(Duration::from_millis(1)).press("\x1b").session().machine().clone();
        assert_eq!(register(&machine, "s0"), u32::from(b'k'));
        screen.press(":goto 0\n").press(&format!(":goto {}\n", machine.steps().0));
        assert_eq!(*screen.pass(Duration::from_millis(1)).session().machine(), machine);
    }
}
