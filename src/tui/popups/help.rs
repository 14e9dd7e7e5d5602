//! The help: keys, commands, and the reference. Typing searches all of it.

use ratatui::layout::Rect;
use ratatui::text::Span;

use crate::debug::Debugger;
use crate::debug::reference::{self, ReferenceEntry};
use crate::tui::action::{InputEvent, Popup, UiAction};
use crate::tui::keymap::{KeyBinding, KeyCommand, KeyContext, binding_groups};
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, faint, fit, plain, span, wrap};
use crate::tui::widgets::text_field::TextField;
use crate::tui::widgets::{CursorMovement, KeyHint, popup_box};

type HelpPageBuilder = fn() -> Vec<ReferenceEntry>;

const PAGES: [(&str, HelpPageBuilder); 6] = [
    ("Keys", || keys(KeyContext::Debugger)),
    ("Commands", reference::commands),
    ("Instructions", reference::instructions),
    ("Directives", reference::directives),
    ("System calls", reference::services),
    ("Machine", reference::machine),
];
const WIDTH: usize = 100;
/// The rows above the entries.
const HEAD: usize = 2;

/// An entry with no summary is a heading.
fn heading(text: &str) -> ReferenceEntry {
    ReferenceEntry { form: text.into(), summary: String::new() }
}

/// Those of one context first, and then the rest.
fn keys(first: KeyContext) -> Vec<ReferenceEntry> {
    let signs = [
        ("▶ ▸ ● ›", "In the text: next line, next instruction, breakpoint, cursor"),
        ("! i", "In the text: a broken convention, a remark; M explains them"),
        ("↑t0 ←t0 →#2", "In memory: $t0 points here, $t0 holds its address, a pointer to block 2"),
        ("* › ○", "By a value: just changed, about to be read, watched"),
    ];
    let signs =
        signs.map(|(form, summary)| ReferenceEntry { form: form.into(), summary: summary.into() });
    let mut tasks: Vec<_> = binding_groups().collect();
    tasks.sort_by_key(|bindings| bindings[0].context != first);
    let entry = |binding: &KeyBinding| ReferenceEntry {
        form: binding.key_names().join(", "),
        summary: binding.help.into(),
    };
    let groups = tasks.into_iter().flat_map(|bindings| {
        [heading(bindings[0].group)].into_iter().chain(bindings.iter().map(entry))
    });
    groups.chain([heading("Signs")]).chain(signs).collect()
}

pub struct HelpPopup {
    context: KeyContext,
    page: usize,
    search: TextField,
    top: usize,
}

impl HelpPopup {
    pub fn about(context: KeyContext) -> Self {
        let context = if context == KeyContext::Editor { context } else { KeyContext::Debugger };
        Self { context, page: 0, search: TextField::default(), top: 0 }
    }

    fn entries(&self) -> Vec<ReferenceEntry> {
        let wanted = self.search.text().trim().to_lowercase();
        if wanted.is_empty() {
            return if self.page == 0 { keys(self.context) } else { PAGES[self.page].1() };
        }
        let rank = |entry: &ReferenceEntry| match entry.form.to_lowercase().replace(['[', ']'], "")
        {
            _ if entry.summary.is_empty() => None,
            _ if entry.is_named(&wanted) => Some(0),
            form if form.starts_with(&wanted) => Some(1),
            form => {
                let text = format!("{form} {}", entry.summary.to_lowercase());
                wanted
                    .split(' ')
                    .all(|word| text.contains(word) || word == "syscall" && wanted.contains(' '))
                    .then_some(2)
            }
        };
        let mut groups: Vec<_> = (PAGES.iter())
            .filter_map(|(title, entries)| {
                let mut found: Vec<_> = entries()
                    .into_iter()
                    .filter_map(|entry| Some((rank(&entry)?, entry)))
                    .collect();
                found.sort_by_key(|(rank, _)| *rank);
                Some((found.first()?.0, title, found))
            })
            .collect();
        groups.sort_by_key(|(best, ..)| *best);
        let listed = groups.into_iter().flat_map(|(_, title, found)| {
            [heading(title)].into_iter().chain(found.into_iter().map(|(_, entry)| entry))
        });
        listed.collect()
    }

    fn rows(&self, width: usize) -> Vec<Vec<Span<'static>>> {
        let entries = self.entries();
        let forms = entries
            .iter()
            .filter(|entry| !entry.summary.is_empty())
            .map(|entry| entry.form.chars().count());
        let column = forms.max().unwrap_or(0).min(24) + 3;
        let mut rows = Vec::new();
        for ReferenceEntry { form, summary } in entries {
            let lines = wrap(&summary, width.saturating_sub(column));
            let has_own_row = summary.is_empty() || form.chars().count() + 2 > column;
            match summary.is_empty() {
                true => rows.push(vec![span(&form, theme::STRONG)]),
                false => {
                    rows.extend(has_own_row.then(|| vec![span(format!(" {form}"), theme::FOCUS)]))
                }
            }
            for (index, line) in lines.into_iter().enumerate().filter(|_| !summary.is_empty()) {
                let name =
                    if index == 0 && !has_own_row { format!(" {form}") } else { String::new() };
                rows.push(vec![span(fit(&name, column), theme::FOCUS), plain(line)]);
            }
        }
        rows
    }

    fn scroll(&mut self, movement: CursorMovement, body: Rect) {
        let area = popup_box::inside(body, WIDTH, body.height.into());
        let last = self
            .rows(area.width.into())
            .len()
            .saturating_sub(usize::from(area.height).saturating_sub(HEAD));
        self.top = movement.in_list(self.top, last + 1);
    }
}

impl Popup for HelpPopup {
    fn key_context(&self) -> KeyContext {
        KeyContext::Field
    }

    fn key_hints(&self) -> Vec<KeyHint> {
        use KeyCommand::*;
        vec![(Complete, "next page"), (Down, "scroll"), (PageDown, ""), (Close, "")]
    }

    fn handle_input(&mut self, input: InputEvent<'_>, _: &Debugger, body: Rect) -> UiAction {
        if let Some(movement) = super::movement(input, body) {
            self.scroll(movement, body);
        } else if input == InputEvent::Command(KeyCommand::Complete) {
            *self = Self { page: (self.page + 1) % PAGES.len(), ..Self::about(self.context) };
        } else if super::edit_line(&mut self.search, input) {
            self.top = 0;
        }
        // With nothing typed yet, the keys that open and quit close the help.
        if matches!(self.search.text().as_str(), "?" | "q") {
            UiAction::Close
        } else {
            UiAction::Nothing
        }
    }

    fn draw(&self, _: &Debugger, mut canvas: TextCanvas<'_>) {
        let height = canvas.height();
        let mut canvas = popup_box::open(&mut canvas, "Help", WIDTH, height);
        let is_searching = !self.search.text().trim().is_empty();
        let tabs = PAGES.iter().enumerate().map(|(index, (title, _))| {
            match index == self.page && !is_searching {
                true => span(format!("[{title}]"), theme::KEY),
                false => plain(format!(" {title} ")),
            }
        });
        canvas.line(0, &tabs.collect::<Vec<_>>());
        canvas.line(
            1,
            &[faint(if is_searching {
                "Search: "
            } else {
                "Search:  type a key, an instruction or any word"
            })],
        );
        self.search.draw(&mut canvas, 1, 8);
        let rows = self.rows(canvas.width());
        if rows.is_empty() {
            canvas.line(HEAD, &[plain("Nothing matches.")]);
        } else if self.top + canvas.height() < rows.len() + HEAD {
            canvas.caption("more below");
        }
        for (index, row) in rows.iter().skip(self.top).take(canvas.height()).enumerate() {
            canvas.line(HEAD + index, row);
        }
    }
}
