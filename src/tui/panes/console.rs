//! The console pane. It obeys newline, tab, carriage return, backspace and colour, and shows every
//! other control as a picture of itself.

use ratatui::layout::Rect;
use ratatui::style::{Color, Modifier, Style};

use super::Content;
use crate::debug::{Session, Wanted};
use crate::tui::action::{Action, Question};
use crate::tui::keymap::Verb;
use crate::tui::scene::Scene;
use crate::tui::terminal::Colours;
use crate::tui::theme;
use crate::tui::widgets::Move;
use crate::tui::widgets::canvas::{self, Canvas, span};
use crate::tui::widgets::{Hint, Title, hints};

#[derive(Default)]
pub struct ConsolePane {
    /// Rows scrolled back from the end.
    back: usize,
}

type Cells = Vec<(char, Style)>;

/// Applies the numbers of an `ESC [ … m`.
fn restyle(mut style: Style, parameters: &str, colours: Colours) -> Style {
    let mut numbers = parameters.split(';').map(|number| number.parse::<u8>().unwrap_or(0));
    while let Some(number) = numbers.next() {
        let mut next = || numbers.next().unwrap_or(0);
        let colour = match number {
            30..=37 | 40..=47 => theme::NAMED[usize::from(number % 10)],
            90..=97 | 100..=107 => theme::NAMED[usize::from(number % 10) + 8],
            38 | 48 if next() == 5 => Color::Indexed(next()),
            38 | 48 => colours.nearest([next(), next(), next()]),
            _ => Color::Reset,
        };
        style = match number {
            0 => theme::PLAIN,
            1 => style.add_modifier(Modifier::BOLD),
            4 => style.add_modifier(Modifier::UNDERLINED),
            7 => style.add_modifier(Modifier::REVERSED),
            22 | 24 | 27 => Style { add_modifier: Modifier::empty(), ..style },
            30..=39 | 90..=97 => style.fg(colour),
            40..=49 | 100..=107 => style.bg(colour),
            _ => style,
        };
    }
    style
}

/// The text as a terminal of this width would leave it.
fn lay_out(mut text: &str, width: usize, colours: Colours) -> Vec<Cells> {
    let (mut rows, mut row) = (Vec::new(), Cells::new());
    let (mut index, mut style) = (0usize, theme::PLAIN);
    let columns =
        |cells: &[(char, Style)]| cells.iter().map(|(c, _)| canvas::advance(*c, 0)).sum::<usize>();
    while let Some(c) = text.chars().next() {
        if let Some(rest) = text.strip_prefix("\x1b[") {
            let (parameters, after) = rest.split_at(
                rest.find(|c: char| !c.is_ascii_digit() && c != ';').unwrap_or(rest.len()),
            );
            if let Some(after) = after.strip_prefix('m') {
                (style, text) = (restyle(style, parameters, colours), after);
                continue;
            }
        }
        text = &text[c.len_utf8()..];
        let is_full = index >= width / 2
            && columns(&row[..index]) + canvas::advance(c, 0).min(2) > width
            || index > 4 * width;
        if c == '\n' || is_full && !matches!(c, '\r' | '\x08') {
            rows.push(std::mem::take(&mut row));
            index = 0;
        }
        let end = match c {
            '\n' | '\r' => 0,
            '\x08' => index.saturating_sub(1),
            '\t' => index + canvas::advance(c, columns(&row[..index])),
            _ => index + 1,
        };
        row.resize(row.len().max(end), (' ', theme::PLAIN));
        if !matches!(c, '\n' | '\r' | '\x08' | '\t') {
            row[index] = (c, style);
        }
        index = end;
    }
    rows.push(row);
    rows
}

/// Whether what the user types comes here.
fn is_listening(scene: &Scene<'_>) -> bool {
    scene.facts.is_listening && !matches!(scene.session.wanted(), Some(Wanted::Dialog(_)))
}

impl ConsolePane {
    /// The rows at the end: enough for `wanted`, if there are so many.
    fn rows(session: &Session, area: Rect, wanted: usize, colours: Colours) -> Vec<Cells> {
        let (all, width) = (session.console().bytes(), usize::from(area.width).max(1));
        let tail = &all[all.len().saturating_sub(4096 + 4 * wanted * width)..];
        // Starting at a line keeps the wrapping steady, and a character whole.
        let line = tail.iter().take(2048).position(|byte| *byte == b'\n').map(|at| at + 1);
        let start = if tail.len() == all.len() {
            0
        } else {
            line.or(tail.iter().position(|it| it & 0xc0 != 0x80)).unwrap_or(0)
        };
        let encoding = session.program().sources.encoding();
        let text: String = tail[start..]
            .split_inclusive(|byte| *byte == b'\n')
            .map(|line| encoding.display(line))
            .collect();
        lay_out(&text, width, colours)
    }

    pub fn show_end(&mut self) {
        self.back = 0;
    }
}

impl Content for ConsolePane {
    fn title(&self, scene: &Scene<'_>) -> Title {
        let title = match scene.session.wanted() {
            _ if !is_listening(scene) => "Console",
            Some(Wanted::Line) => "Console · type a line, then Enter",
            Some(_) => "Console · press a key",
            // A game reads its key a moment later, so only a second key shows that nothing will.
            None => match scene.machine.unread_key().filter(|_| scene.session.has_keys_waiting()) {
                Some(false) => "Console · keys wait; keyboard interrupts are off",
                Some(true) => "Console · keys wait; see Status in CP0",
                None => "Console · your keys go to the program",
            },
        };
        Title::new(title)
    }

    fn hints(&self, scene: &Scene<'_>) -> Vec<Hint> {
        use Verb::*;
        let types = scene.machine.uses_keyboard().then_some((Choose, "type keys"));
        let retypes = scene.session.has_typed_input().then_some((Retype, ""));
        let own = types.into_iter().chain(retypes).chain([(Up, "scroll")]);
        own.chain(hints(&[Zoom, NextPane, Step, Back, Run])).collect()
    }

    fn answer(&mut self, verb: Verb, scene: &Scene<'_>) -> Option<Action> {
        (verb == Verb::Choose && scene.machine.uses_keyboard()).then(|| Action::ask(Question::Keys))
    }

    fn draw(&self, scene: &Scene<'_>, mut canvas: Canvas<'_>) {
        let mut rows = Self::rows(
            scene.session,
            canvas.area,
            self.back + canvas.height(),
            scene.facts.capabilities.colours,
        );
        let is_typing = is_listening(scene) && scene.session.wanted().is_some();
        let mut column = rows
            .last()
            .map_or(0, |row| canvas::width_of(&row.iter().map(|it| it.0).collect::<String>()));
        if is_typing && column + 10 > canvas.width() {
            rows.push(Cells::new());
            column = 0;
        } else if !is_typing && column == 0 && rows.len() > canvas.height() {
            // An empty last row would only push a line out of a small pane.
            rows.pop();
        }
        let top = rows.len().saturating_sub(canvas.height() + self.back);
        for (index, row) in rows[top..].iter().enumerate().take(canvas.height()) {
            let runs = row
                .chunk_by(|a, b| a.1 == b.1)
                .map(|run| span(run.iter().map(|it| it.0).collect::<String>(), run[0].1));
            canvas.line(index, &runs.collect::<Vec<_>>());
        }
        if let Some(line) = scene.typed.filter(|_| is_typing) {
            line.draw(&mut canvas, rows.len() - 1 - top, column);
        } else if top > 0 {
            canvas.caption(if self.back > 0 { "more above and below" } else { "more above" });
        }
    }

    fn navigate(&mut self, movement: Move, scene: &Scene<'_>, area: Rect) {
        let session = scene.session;
        let rows = Self::rows(session, area, crate::limits::CONSOLE_BYTES, Colours::None).len();
        let last = rows.saturating_sub(area.height.into());
        self.back = last - movement.in_list(last.saturating_sub(self.back), last + 1);
    }
}
