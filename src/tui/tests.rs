//! Tests of the screen that need more than a script in `tests/screen/` can do.

use std::time::{Duration, Instant};

use crossterm::event::{
    Event, KeyCode, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use proptest::prelude::*;
use ratatui::layout::Size;

use super::app::ScreenApp;
use super::keymap::BINDINGS;
use super::terminal::{ColourDepth, TerminalCapabilities};
use crate::debug::{DebugSession, Debugger};
use crate::machine::Step;
use crate::project::BundledExample;
use crate::testing::{project, seeded};

/// The app with a simulated keyboard and clock, and no terminal.
pub struct TestScreen {
    app: ScreenApp,
    now: Instant,
}

impl TestScreen {
    pub fn new(source: &str, width: u16, height: u16) -> Self {
        let source = BundledExample::named(source).map_or(source, |example| example.text);
        let debugger = Debugger::new(
            crate::tui::DEBUGGER_POLICY,
            project(source, "--files none").into(),
            None,
        );
        let capabilities =
            TerminalCapabilities { unicode: true, colours: ColourDepth::True, cell_size: None };
        Self {
            app: ScreenApp::new(debugger, capabilities, Size::new(width, height)),
            now: Instant::now(),
        }
    }

    pub fn send(&mut self, event: Event, after: Duration) {
        self.now += after;
        self.app.handle_event(event, self.now);
    }

    /// Presses keys a second apart, letting each finish.
    pub fn press(&mut self, keys: &str) -> &mut Self {
        for c in keys.chars() {
            let code = match c {
                '\n' => KeyCode::Enter,
                '\t' => KeyCode::Tab,
                '\x1b' => KeyCode::Esc,
                '⇤' => KeyCode::BackTab,
                '↑' => KeyCode::Up,
                '↓' => KeyCode::Down,
                '←' => KeyCode::Left,
                '→' => KeyCode::Right,
                '⇱' => KeyCode::Home,
                _ => KeyCode::Char(c),
            };
            self.send(Event::Key(code.into()), Duration::from_secs(1));
            let is_game = |app: &ScreenApp| {
                app.state().debugger().session().unwrap().machine().uses_keyboard()
            };
            while self.app.state().status().is_running_fast && !is_game(&self.app) {
                self.now = self.now.max(self.app.state().next_tick());
                self.app.tick(self.now);
            }
        }
        self
    }

    /// Moves the clock on, and lets the app do its work at the times that it asks for.
    pub fn pass(&mut self, time: Duration) -> &mut Self {
        let end = self.now + time;
        while self.app.state().next_tick() <= end && self.now < end {
            self.now = self.app.state().next_tick().max(self.now + Duration::from_micros(10));
            self.app.tick(self.now);
        }
        self.now = end;
        self
    }

    pub fn click(&mut self, column: u16, row: u16) {
        let kind = MouseEventKind::Down(MouseButton::Left);
        let click = MouseEvent { kind, column, row, modifiers: KeyModifiers::NONE };
        self.send(Event::Mouse(click), Duration::ZERO);
    }

    /// Clicks `offset` columns to the right of where this text starts.
    #[track_caller]
    pub fn click_on(&mut self, wanted: &str, offset: i16) -> &mut Self {
        let text = self.shows(wanted).text();
        let (row, line) = (0..).zip(text.lines()).find(|(_, line)| line.contains(wanted)).unwrap();
        let column = line.split(wanted).next().unwrap().chars().count() as u16;
        self.click(column.saturating_add_signed(offset), row);
        self
    }

    pub fn text(&self) -> String {
        let buffer = self.app.draw().buffer;
        let rows = buffer.content.chunks(usize::from(buffer.area.width).max(1));
        rows.map(|row| {
            row.iter().map(|cell| cell.symbol()).collect::<String>().trim_end().to_owned() + "\n"
        })
        .collect()
    }

    pub fn session(&self) -> &DebugSession {
        self.app.state().debugger().session().unwrap()
    }

    #[track_caller]
    pub fn lacks(&mut self, unwanted: &str) -> &mut Self {
        assert!(!self.text().contains(unwanted), "{unwanted:?} in\n{}", self.text());
        self
    }

    #[track_caller]
    pub fn shows(&mut self, wanted: &str) -> &mut Self {
        assert!(self.text().contains(wanted), "no {wanted:?} in\n{}", self.text());
        self
    }
}

const INTO_FACT: &str = ":breakpoint 30\nr5\nr";

#[test]
fn the_screen_at_80_by_24() {
    insta::assert_snapshot!(TestScreen::new("factorial", 80, 24).press(INTO_FACT).text());
}

#[test]
fn the_screen_at_160_by_48() {
    insta::assert_snapshot!(TestScreen::new("factorial", 160, 48).press(INTO_FACT).text());
}

#[test]
fn pop_ups_and_other_panes() {
    for (name, keys) in [
        ("listing", "xz"),
        ("bits", "i"),
        ("help", "?blt"),
        ("stops", "B"),
        ("signed", "\tff"),
        ("cp0", "\tttt"),
    ] {
        insta::assert_snapshot!(
            name,
            TestScreen::new("factorial", 80, 24).press(INTO_FACT).press(keys).text()
        );
    }
}

#[test]
fn a_held_step_key_is_not_input() {
    let mut screen = TestScreen::new("sum", 80, 24);
    // The keyboard waits half a second, then repeats quickly.
    for pause in [0, 500].into_iter().chain([30; 40]) {
        screen.send(Event::Key(KeyCode::Char('s').into()), Duration::from_millis(pause));
    }
    screen.shows("waiting for input").shows("stop)?   ").press("s1").shows("stop)? s1");
}

#[test]
fn running_slowly_keeps_its_pace_and_stops_at_breakpoints() {
    let mut screen = TestScreen::new("main: nop\nnop\nnop\nstop: nop\nj main", 80, 24);
    screen.press(":b stop\n-a").shows("running at 1/s · step 1");
    for (wait, wanted) in
        [(500, "step 1"), (500, "step 2"), (1000, "step 3"), (1000, "paused · step 3")]
    {
        screen.now += Duration::from_millis(wait);
        screen.app.tick(screen.now);
        screen.shows(wanted);
    }
}

#[test]
fn wide_characters_leave_the_borders_in_place() {
    let source = format!(
        ".data\n名前: .asciiz \"{0}\"\n.text\nmain: la $a0, 名前 # {0}\nli $v0, 4\nsyscall\njr $ra",
        "世界é".repeat(20)
    );
    let buffer = TestScreen::new(&source, 80, 24).press("sss").shows("世").app.draw().buffer;
    assert!((2..20).all(|row| "│┤".contains(buffer[(51, row)].symbol())));
}

#[test]
fn the_mouse_sets_breakpoints_focuses_and_presses_buttons() {
    let mut screen = TestScreen::new("factorial", 80, 24);
    screen.click_on("li    $v0, 4", -14);
    screen.shows("Breakpoint 1 set at a.s:9");
    screen.click(2, 23);
    screen.shows("step 1");
    screen.click_on("a0*", 1).shows("$a0 = \"Factorial of? \"");
    screen.click(69, 1);
    screen.shows("[CP0]");
}

#[test]
fn keys_typed_during_a_run_cost_it_no_slices() {
    let mut screen = TestScreen::new("main: addiu $t0, $t0, 1\nj main\nli $v0, 5\nsyscall", 80, 24);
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
fn the_console_is_searched_and_leads_to_what_printed_it() {
    let mut screen = TestScreen::new("sum", 80, 24);
    screen.press("r3\n0\n⇤/Sum\ny").shows("That came from").lacks("│Sum: 3");
    assert_eq!(screen.session().machine().syscall_spec().map(|service| service.number), Some(4));
    screen.press("Y").shows("│Sum: 3");
}

#[test]
fn brackets_resize_a_pane() {
    let mut screen = TestScreen::new("sort", 80, 24);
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
fn a_search_in_a_field_ignores_case_and_goes_round() {
    let mut field = super::widgets::editable_text::TextField::lines("É é\nno\nxÉ");
    let places = [(); 3].map(|()| field.find("é").then(|| field.caret()));
    assert_eq!(places, [Some((0, 2)), Some((2, 1)), Some((0, 0))]);
    assert!(!field.find("absent") && !field.find(""));
}

#[test]
fn no_key_has_two_meanings() {
    for context in BINDINGS.iter().map(|binding| binding.context) {
        let mut keys: Vec<_> = BINDINGS
            .iter()
            .filter(|binding| binding.context == context)
            .flat_map(|binding| binding.keys)
            .collect();
        let all = keys.len();
        keys.sort();
        keys.dedup();
        assert_eq!(keys.len(), all, "{context:?}");
    }
}

fn event() -> impl Strategy<Value = Result<Event, Size>> {
    use KeyCode::*;
    // Loading and editing would touch real files, and are tested in a folder of their own.
    let letters = "sSnorcaAN[]<>phF+- uUGyYIbwBXtjk.fzg/xivMRdm?1234é世$".chars().map(Char);
    let others = [
        Enter, Enter, Tab, Tab, Tab, BackTab, Esc, Up, Down, Left, Right, Home, End, PageUp,
        PageDown, Backspace,
    ];
    let key = prop::sample::select(letters.chain(others).collect::<Vec<_>>())
        .prop_map(|code| Event::Key(KeyEvent::from(code)));
    let kinds = vec![
        MouseEventKind::Down(MouseButton::Left),
        MouseEventKind::ScrollUp,
        MouseEventKind::ScrollDown,
    ];
    let mouse =
        (prop::sample::select(kinds), 0..170u16, 0..15u16).prop_map(|(kind, column, row)| {
            Event::Mouse(MouseEvent { kind, column, row, modifiers: KeyModifiers::NONE })
        });
    let size = prop_oneof![(0..70u16, 0..20u16), (60..220u16, 16..70u16)]
        .prop_map(|(width, height)| Size::new(width, height));
    prop_oneof![20 => key.prop_map(Ok), 2 => mouse.prop_map(Ok), 1 => size.prop_map(Err)]
}

const HEAP: &str = ".data\nd: .double 1\nh: .half 1:90\ns: .space 3\nt: .asciiz \"é世\\n\"\n.text\n\
                    main: li $a0, 9\nli $v0, 9\nsyscall\nsw $s0, 4($v0)\nsb $a0, 8($v0)\n\
                    move $s0, $v0\nla $t0, t+1\nlw $t1, 1($t0)";

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn any_keys_at_any_size(example in 0..8usize, events in prop::collection::vec(event(), 0..120)) {
        let sources = ["factorial", "hanoi", "average", "main: li $sp, 3\nlw $t0, 0($sp)\njr $t0", "main: oops\n\t世 é", "snake", "sort", HEAP];
        let mut screen = TestScreen::new(sources[example], 80, 24);
        for event in events {
            match event {
                // With errors, Enter asks to save a copy of the example, which would write a file.
                Ok(Event::Key(key)) if key.code == KeyCode::Enter && screen.app.state().debugger().session().is_none() => {}
                Ok(event) => screen.send(event, Duration::from_millis(200)),
                Err(size) => screen.app.resize(size),
            }
            let frame = screen.app.draw();
            prop_assert!(frame.buffer.content.iter().all(|cell| !cell.symbol().contains(char::is_control)));
            prop_assert!(frame.cursor.is_none_or(|cursor| frame.buffer.area.contains(cursor)));
        }
    }
}
