//! Tests that the screen stays calm: its parts seldom move, and the source stays in view.

use std::collections::HashMap;

use proptest::prelude::*;

use super::tests::TestScreen;
use crate::project::EXAMPLES;
use crate::testing::seeded;

/// A loop that uses both a variable and the stack.
const DATA_AND_STACK: &str = ".data\ntotal: .word 0\n.text\nmain: li $t0, 0
    again: addiu $sp, $sp, -4\nsw $t0, ($sp)\nlw $t1, total\naddu $t1, $t1, $t0\nsw $t1, total
    lw $t0, ($sp)\naddiu $sp, $sp, 4\naddiu $t0, $t0, 1\nj again";

/// A loop whose pointer comes and goes, and whose variables do not fit in the pane together.
const MANY_VARIABLES: &str = ".data\nxs: .word 1, 2, 3, 4\nbig: .word 5\nlow: .word 6
    mid: .word 7\ntop: .word 8\nsum: .word 0\n.text\nmain: la $t0, xs\nlw $t0, 4($t0)
    lw $t1, sum\naddu $t1, $t1, $t0\nsw $t1, sum\nj main";

/// Where things are on one frame.
struct ScreenPositions {
    borders: Vec<(usize, usize)>,
    memory_tab: Option<&'static str>,
    /// The row of each register and variable, by the name at its start.
    rows: HashMap<String, usize>,
}

impl ScreenPositions {
    fn of(screen: &TestScreen) -> Self {
        const RIGHT_COLUMN: usize = 52;
        let text = screen.text();
        let tabs = ["[Data", "[Stack", "[Heap", "[Calls"];
        let memory_tab = tabs.into_iter().find(|tab| text.contains(tab));
        let (mut borders, mut rows) = (Vec::new(), HashMap::new());
        for (column, title) in [(0, "[Data"), (RIGHT_COLUMN, "[CPU")] {
            let mut is_in_pane = false;
            for (row, line) in text.lines().enumerate() {
                let part: String = line.chars().skip(column).take(RIGHT_COLUMN).collect();
                if part.starts_with(['┌', '├', '└']) {
                    borders.push((column, row));
                    is_in_pane = part.contains(title);
                } else if is_in_pane {
                    let inside = part.chars().skip(if column == 0 { 1 } else { 2 });
                    let name: String = inside.take_while(char::is_ascii_alphanumeric).collect();
                    if name.starts_with(char::is_alphabetic) {
                        rows.insert(name, row - borders[borders.len() - 1].1);
                    }
                }
            }
        }
        Self { borders, memory_tab, rows }
    }
}

/// The steps, out of 50, at which a border moved, the memory tab changed, and a row moved.
/// Calls are stepped into, whatever the `key` is.
fn count_moves(source: &str, key: &str) -> [usize; 3] {
    let mut screen = TestScreen::new(source, 80, 24);
    let (mut before, mut counts) = (ScreenPositions::of(&screen), [0; 3]);
    for _ in 0..50 {
        let machine = screen.session().machine();
        let is_call = machine.instruction_at(machine.pc()).is_some_and(|next| next.is_call());
        screen.press(if is_call { "s" } else { key });
        if screen.session().pending_input().is_some() {
            screen.press("4\n");
        }
        if screen.session().ending().is_some() {
            break;
        }
        let now = ScreenPositions::of(&screen);
        let has_moved = |(name, row)| before.rows.get(name).is_some_and(|old| old != row);
        counts[0] += usize::from(now.borders != before.borders);
        counts[1] += usize::from(now.memory_tab != before.memory_tab);
        counts[2] += usize::from(now.rows.iter().any(has_moved));
        before = now;
    }
    assert!(screen.session().step().0 >= 4, "it was not stepped:\n{}", screen.text());
    counts
}

#[test]
fn the_screen_stays_still_while_a_program_is_stepped() {
    let examples = EXAMPLES.iter().map(|example| (example.name, example.text));
    let loops = [("data and stack", DATA_AND_STACK), ("many variables", MANY_VARIABLES)];
    let mut worst = [0; 3];
    for (name, source) in examples.chain(loops) {
        for key in ["s", "n"] {
            let counts = count_moves(source, key);
            println!("{name}, {key}: borders, tabs and rows moved {counts:?} times");
            worst = [0, 1, 2].map(|kind| worst[kind].max(counts[kind]));
        }
    }
    assert!(worst.iter().all(|count| *count <= 3), "{worst:?}");
}

/// It prints many lines, makes a mistake that pauses the run, and then has a fault.
const LONG_REPORTS: &str = ".data\nscores: .word 72, 85, 90\ncount: .word 3\n.text\nmain: la $s0, scores
    lw $s1, count\nagain: lw $a0, ($s0)\nli $v0, 1\nsyscall\nli $a0, 10\nli $v0, 11\nsyscall\nsyscall
    addiu $s0, $s0, 4\naddiu $s1, $s1, -1\nbgez $s1, again\nla $t0, scores\nlw $a0, 1($t0)\njr $ra";

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn the_source_keeps_six_lines_at_80_by_24(
        source in prop::sample::select(vec!["factorial", "sort", LONG_REPORTS, LONG_REPORTS]),
        keys in "[snorrrVVyyYuPt\t\t\x1b↑↓]{1,30}",
    ) {
        let mut screen = TestScreen::new(source, 80, 24);
        for key in keys.chars() {
            screen.press(&key.to_string());
            let borders = ScreenPositions::of(&screen).borders;
            // One row of the pane is the explanation.
            let lines = borders[1].1 - borders[0].1 - 2;
            prop_assert!(lines >= 6 && screen.text().contains("┌ Text"), "\n{}", screen.text());
            if screen.session().pending_input().is_some() {
                screen.press("4\n");
            }
        }
    }
}
