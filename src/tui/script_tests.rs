//! Runs the scripts in `tests/screen/`, which press keys and check what the screen shows.
//!
//! A script's tests each begin with `test NAME`. Indented lines are a program, which later tests
//! use too until they give their own. `open` loads it at 80x24, or `example:NAME` in its place.
//! If sizes such as `60x16` follow, the test is run at each. [`run_step`] has the other steps.

use std::time::Duration;

use crossterm::event::Event;

use super::tests::TestScreen;
use crate::testing::register;

/// The names that a script writes in angle brackets, and the characters that they stand for.
#[rustfmt::skip]
const KEY_NAMES: [(&str, &str); 12] = [
    ("<Enter>", "\n"), ("<LF>", "\n"), ("<CR>", "\r"), ("<Esc>", "\x1b"), ("<Space>", " "),
    ("<Tab>", "\t"), ("<Shift-Tab>", "⇤"), ("<Up>", "↑"), ("<Down>", "↓"), ("<Left>", "←"),
    ("<Right>", "→"), ("<Home>", "⇱"),
];

/// Runs every test of a script, and returns the names of those that fail.
fn run_script(script: &str) -> Vec<String> {
    let (mut program, mut failed) = (Vec::new(), Vec::new());
    for test in script.split("\ntest ").skip(1) {
        let (name, body) = test.split_once('\n').unwrap();
        if body.starts_with("    ") {
            program = body.lines().map_while(|line| line.strip_prefix("    ")).collect();
        }
        if std::panic::catch_unwind(|| run_test(name, body, &program.join("\n"))).is_err() {
            failed.push(name.to_owned());
        }
    }
    failed
}

fn run_test(name: &str, body: &str, program: &str) {
    let mut screens = Vec::new();
    for line in body.lines().filter(|line| line.starts_with(char::is_alphabetic)) {
        println!("{name}: {line}"); // A failure is reported after the step that caused it.
        let (step, argument) = line.split_once(' ').unwrap_or((line, ""));
        if step == "open" {
            screens = open(program, argument);
            continue;
        }
        assert!(!screens.is_empty(), "nothing is open");
        let expand = |text: String, (name, key)| text.replace(name, key);
        let argument = KEY_NAMES.into_iter().fold(argument.to_owned(), expand);
        for screen in &mut screens {
            run_step(screen, step, &argument);
        }
    }
}

fn open(program: &str, arguments: &str) -> Vec<TestScreen> {
    let mut words: Vec<_> = arguments.split_whitespace().collect();
    let example = words.first().and_then(|word| word.strip_prefix("example:"));
    words.retain(|word| !word.starts_with("example:"));
    let sizes = if words.is_empty() { vec!["80x24"] } else { words };
    let sizes = sizes.into_iter().map(|size| size.split_once('x').unwrap());
    let source = example.unwrap_or(program);
    sizes.map(|(x, y)| TestScreen::new(source, x.parse().unwrap(), y.parse().unwrap())).collect()
}

fn run_step(screen: &mut TestScreen, step: &str, argument: &str) {
    match step {
        "press" => _ = screen.press(argument),
        "paste" => screen.send(Event::Paste(argument.into()), Duration::ZERO),
        "click" => _ = screen.click_on(argument, 0),
        "wait" => _ = screen.pass(Duration::from_millis(argument.parse().unwrap())),
        "shows" => _ = screen.shows(argument),
        "lacks" => _ = screen.lacks(argument),
        // Like `shows`, but each run of spaces on the screen counts as one.
        "words" => {
            let text = screen.text();
            let words: Vec<_> = text.split(' ').filter(|word| !word.is_empty()).collect();
            assert!(words.join(" ").contains(argument), "no {argument:?} in\n{text}");
        }
        "register" => {
            let (name, value) = argument.split_once(' ').unwrap();
            assert_eq!(register(screen.session().machine(), name).to_string(), value);
        }
        _ => panic!("unknown step `{step}`"),
    }
}

#[test]
fn every_script_passes() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/screen")).unwrap();
    let scripts: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
    assert!(!scripts.is_empty());
    let run = |path| run_script(&std::fs::read_to_string(path).unwrap());
    let failed: Vec<_> = scripts.iter().flat_map(run).collect();
    assert!(failed.is_empty(), "{failed:#?}");
}
