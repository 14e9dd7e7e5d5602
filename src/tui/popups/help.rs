//! The help: keys, commands, and the reference. Typing searches all of it.

use ratatui::layout::Rect;
use ratatui::text::Span;

use crate::debug::Debugger;
use crate::debug::builtin_reference::{self, SyntaxHelpEntry};
use crate::debug::commands::COMMANDS;
use crate::tui::action::{Popup, PromptKind, UiAction, UiInputEvent};
use crate::tui::keymap::{BINDINGS, KeyBinding, KeyCommand, KeyContext, binding_groups};
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, faint, fit, plain, scroll_to, span, wrap};
use crate::tui::widgets::editable_text::TextField;
use crate::tui::widgets::{KeyHint, PaneCursorMove, popup_box};

/// A function that makes the entries of one page.
type HelpPageBuilder = fn() -> Vec<SyntaxHelpEntry>;

const PAGES: [(&str, HelpPageBuilder); 6] = [
    ("Keys", || keys(KeyContext::Debugger)),
    ("Commands", builtin_reference::commands),
    ("Instructions", builtin_reference::instructions),
    ("Directives", builtin_reference::directives),
    ("System calls", builtin_reference::services),
    ("Machine", builtin_reference::machine),
];
const WIDTH: usize = 100;
/// The rows above the entries.
const HEAD: usize = 2;

/// An entry with no summary is a heading.
fn heading(text: &str) -> SyntaxHelpEntry {
    SyntaxHelpEntry { form: text.into(), summary: String::new() }
}

fn tutorial_entry() -> SyntaxHelpEntry {
    let summary = "New here? Find a real bug in ten minutes".into();
    SyntaxHelpEntry { form: "Tutorial".into(), summary }
}

fn key_entry(binding: &KeyBinding) -> SyntaxHelpEntry {
    SyntaxHelpEntry { form: binding.key_names().join(", "), summary: binding.help.into() }
}

/// The entries for the keys. Those of the context `first` come first.
fn keys(first: KeyContext) -> Vec<SyntaxHelpEntry> {
    let signs = [
        ("▶ ▸ ● ›", "In the text: next line, next instruction, breakpoint, cursor"),
        ("! i", "In the text: a broken convention, a remark; M explains them"),
        ("↑t0 ←t0 →#2", "In memory: $t0 points here, $t0 holds its address, a pointer to block 2"),
        ("* › ○", "By a value: just changed, about to be read, watched"),
    ];
    let signs =
        signs.map(|(form, summary)| SyntaxHelpEntry { form: form.into(), summary: summary.into() });
    let mut groups_of_keys: Vec<_> = binding_groups().collect();
    groups_of_keys.sort_by_key(|bindings| bindings[0].context != first);
    let groups = groups_of_keys.into_iter().flat_map(|bindings| {
        [heading(bindings[0].group)].into_iter().chain(bindings.iter().map(key_entry))
    });
    [tutorial_entry()].into_iter().chain(groups).chain([heading("Signs")]).chain(signs).collect()
}

/// How well an entry matches a search: 0 is the best, and `None` is no match.
fn rank(entry: &SyntaxHelpEntry, wanted: &str) -> Option<u8> {
    let form = entry.form.to_lowercase().replace(['[', ']'], "");
    if entry.summary.is_empty() {
        return None;
    } else if entry.is_named(wanted) {
        return Some(0);
    } else if form.starts_with(wanted) {
        return Some(1);
    }
    let text = format!("{form} {}", entry.summary.to_lowercase());
    let is_found = |word: &str| text.contains(word) || word == "syscall" && wanted.contains(' ');
    wanted.split(' ').all(is_found).then_some(2)
}

/// The pop-up that shows the help, one page at a time.
pub struct HelpPopup {
    context: KeyContext,
    page: usize,
    search: TextField,
    /// The index of the selected entry, not counting headings.
    selected: usize,
    top: usize,
}

impl HelpPopup {
    pub fn about(context: KeyContext) -> Self {
        let context = if context == KeyContext::Editor { context } else { KeyContext::Debugger };
        Self { context, page: 0, search: TextField::default(), selected: 0, top: 0 }
    }

    fn entries(&self) -> Vec<SyntaxHelpEntry> {
        let wanted = self.search.text().trim().to_lowercase();
        if wanted.is_empty() {
            return if self.page == 0 { keys(self.context) } else { PAGES[self.page].1() };
        }
        let mut groups = Vec::new();
        for (title, page) in PAGES {
            let mut found = page();
            found.retain(|entry| rank(entry, &wanted).is_some());
            found.sort_by_cached_key(|entry| rank(entry, &wanted));
            if let Some(best) = found.first().map(|entry| rank(entry, &wanted)) {
                found.insert(0, heading(title));
                groups.push((best, found));
            }
        }
        groups.sort_by_key(|(best, _)| *best);
        groups.into_iter().flat_map(|(_, found)| found).collect()
    }

    /// The lines of the page, each with the index of its entry. A heading has none.
    fn rows(&self, width: usize) -> Vec<(Option<usize>, Vec<Span<'static>>)> {
        let entries = self.entries();
        let described = entries.iter().filter(|entry| !entry.summary.is_empty());
        let column =
            described.map(|entry| entry.form.chars().count()).max().unwrap_or(0).min(24) + 3;
        let (mut rows, mut index) = (Vec::new(), 0);
        for SyntaxHelpEntry { form, summary } in entries {
            if summary.is_empty() {
                rows.push((None, vec![span(form, theme::STRONG)]));
                continue;
            }
            let mut name = format!(" {form}");
            if form.chars().count() + 2 > column {
                rows.push((Some(index), vec![span(std::mem::take(&mut name), theme::FOCUS)]));
            }
            for line in wrap(&summary, width.saturating_sub(column)) {
                rows.push((Some(index), vec![span(fit(&name, column), theme::FOCUS), plain(line)]));
                name.clear();
            }
            index += 1;
        }
        rows
    }

    /// Moves the selection, and scrolls it into view.
    fn navigate(&mut self, movement: PaneCursorMove, body: Rect) {
        let area = popup_box::inside(body, WIDTH, body.height.into());
        let (rows, height) = (self.rows(area.width.into()), usize::from(area.height));
        let count = rows.iter().rev().find_map(|(index, _)| *index).map_or(0, |last| last + 1);
        self.selected = movement.in_list(self.selected, count);
        let is_selected = |(index, _): &(Option<usize>, _)| *index == Some(self.selected);
        let first = rows.iter().position(is_selected).unwrap_or(0);
        let last = rows.iter().rposition(is_selected).unwrap_or(0);
        // The row above may be the entry's heading.
        self.top =
            scroll_to(self.top.min(first.saturating_sub(1)), last, height.saturating_sub(HEAD));
    }

    /// What Enter does: it presses the selected key, begins the command, or opens the tutorial.
    fn selected_action(&self) -> Option<UiAction> {
        let mut entries = self.entries().into_iter().filter(|entry| !entry.summary.is_empty());
        let entry = entries.nth(self.selected)?;
        let bindings = BINDINGS.iter().filter(|binding| key_entry(binding) == entry);
        if let Some(binding) = bindings.min_by_key(|binding| binding.context != self.context) {
            return Some(UiAction::PressKey(binding));
        } else if entry == tutorial_entry() {
            return Some(UiAction::OpenTutorial);
        }
        let index = builtin_reference::commands().iter().position(|command| *command == entry)?;
        Some(UiAction::OpenPrompt(PromptKind::Command, format!("{} ", COMMANDS[index].names[0])))
    }
}

impl Popup for HelpPopup {
    fn key_context(&self) -> KeyContext {
        KeyContext::Field
    }

    fn key_hints(&self) -> Vec<KeyHint> {
        use KeyCommand::*;
        let enter = self.selected_action().map(|_| (Choose, "do it"));
        let rest = [(Complete, "next page"), (Down, "choose"), (PageDown, ""), (Close, "")];
        enter.into_iter().chain(rest).collect()
    }

    fn handle_input(&mut self, input: UiInputEvent<'_>, _: &Debugger, body: Rect) -> UiAction {
        if let Some(movement) = super::movement(input, body) {
            self.navigate(movement, body);
        } else if input == UiInputEvent::Command(KeyCommand::Choose) {
            return self.selected_action().map(|it| UiAction::Close.then(it)).unwrap_or_default();
        } else if input == UiInputEvent::Command(KeyCommand::Complete) {
            *self = Self { page: (self.page + 1) % PAGES.len(), ..Self::about(self.context) };
        } else if super::edit_line(&mut self.search, input) {
            (self.selected, self.top) = (0, 0);
        }
        // If `?` or `q` is the first key, it closes the help and does not start a search.
        let is_closed = matches!(self.search.text().as_str(), "?" | "q");
        if is_closed { UiAction::Close } else { UiAction::Nothing }
    }

    fn draw(&self, _: &Debugger, mut canvas: TextCanvas<'_>) {
        let height = canvas.height();
        let mut canvas = popup_box::open(&mut canvas, "Help", WIDTH, height);
        let is_searching = !self.search.text().trim().is_empty();
        let mut tabs = PAGES.map(|(title, _)| plain(format!(" {title} ")));
        if is_searching {
            canvas.line(1, &[faint("Search: ")]);
        } else {
            tabs[self.page] = span(format!("[{}]", PAGES[self.page].0), theme::KEY);
            canvas.line(1, &[faint("Search:  type a key, an instruction or any word")]);
        }
        canvas.line(0, &tabs);
        self.search.draw(&mut canvas, 1, 8);
        let rows = self.rows(canvas.width());
        if rows.is_empty() {
            canvas.line(HEAD, &[plain("Nothing matches.")]);
        } else if self.top + canvas.height() < rows.len() + HEAD {
            canvas.caption("more below");
        }
        for (row, (index, spans)) in (HEAD..canvas.height()).zip(rows.iter().skip(self.top)) {
            canvas.line(row, spans);
            if *index == Some(self.selected) {
                canvas.highlight(row);
            }
        }
    }
}
