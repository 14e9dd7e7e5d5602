//! The debugger, driven as a student drives it.

use crate::support::Folder;

#[test]
fn load_step_break_type_reinitialize_and_quit() {
    let folder = Folder::with_examples();
    let mut terminal = folder.open("");
    terminal.sees("Welcome").press("factorial.s").press("Enter").sees("paused · step 0");
    terminal.press("s").sees("step 1").sees("a0* 10010000");
    terminal.command("breakpoint fact").sees("Breakpoint 1 set");
    terminal.press("r").answer("5").sees("main › fact").sees("Factorial of? 5");
    terminal.press("r").sees("main › fact › fact").sees("00000004");
    terminal.press("b").settle().press("r").sees("ended").sees("│120");
    terminal.press("u").sees("paused");
    terminal.press("R").sees("paused · step 0").settle();
    assert!(!terminal.text().contains("│120"));
    assert!(terminal.press("q").ends().success() && terminal.is_restored());
}

#[test]
fn an_endless_loop_that_prints_is_paused_by_either_key() {
    let folder =
        Folder::with("main: li $a0, 'x'\nli $v0, 11\nloop: syscall\naddiu $t0, $t0, 1\nj loop");
    let mut terminal = folder.open("a.s");
    for key in ["Space", "Ctrl-C"] {
        terminal.sees("paused").press("r").sees("running").sees("xxxx").press(key).sees("paused");
    }
}

#[test]
fn resizing_works_at_any_moment() {
    let folder = Folder::with("main: j main");
    let mut terminal = folder.open("a.s");
    terminal.sees("paused").press("r").sees("running").resize(30, 8).sees("too small");
    terminal.resize(160, 48).sees("running").sees("Calls");
}

#[test]
fn the_mapped_keyboard_interrupts_in_the_debugger_and_under_run() {
    let folder = Folder::with_examples();
    let mut terminal = folder.open("interrupts.s");
    terminal.sees("paused").press("r").sees("full stop ends it");
    std::thread::sleep(std::time::Duration::from_millis(700));
    terminal.press("shout").sees("SHOUT").press(".").sees("ended");
    let mut terminal = folder.open("run interrupts.s");
    terminal.sees("full stop ends it").settle().press("shout").sees("SHOUT");
    assert!(terminal.press(".").ends().success() && terminal.is_restored());
}

#[test]
fn each_file_keeps_its_position() {
    let folder = Folder::with(format!("main: jal far\n{}jr $ra # last", "nop\n".repeat(60)));
    folder.write("b.s", ".globl far\nfar: jr $ra");
    let mut terminal = folder.open("a.s b.s");
    terminal.sees("paused").press("End").sees("# last").press("t").sees("Text · b.s");
    terminal.press("t").sees("Text · a.s").sees("# last");
}

#[test]
fn the_start_screen_opens_the_tutorial_with_its_program() {
    let folder = Folder::new();
    let mut terminal = folder.open("");
    terminal.sees("Welcome").press("Enter").sees("FIND A BUG").press("Esc").sees("buggy.s");
}
