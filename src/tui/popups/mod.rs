//! What opens over the panes and takes the keyboard until it is closed.

pub mod dialog;
mod help;
mod menu;
pub mod menus;
mod page;
pub mod picker;
mod stops;

use ratatui::layout::{Margin, Rect};

pub use help::Help;
pub use page::Page;
pub use picker::Picker;

use super::app::App;
use super::canvas::{Canvas, span};
use super::keymap::Action;
use super::panes::navigation::Move;
use super::theme;

pub enum Popup {
    Help(Help),
    Picker(Picker),
    Page(Page),
    Menu(menu::Menu),
    /// The list of breakpoints, and which is selected.
    Stops(usize),
}

const PADDING: Margin = Margin::new(2, 1);

/// The box round content of this size, as far as it fits in `body`.
fn centred(body: Rect, width: usize, height: usize) -> Rect {
    let (width, height) =
        ((width + 4).min(body.width.into()) as u16, (height + 2).min(body.height.into()) as u16);
    Rect::new(body.x + (body.width - width) / 2, body.y + (body.height - height) / 2, width, height)
}

fn inside(body: Rect, width: usize, height: usize) -> Rect {
    centred(body, width, height).inner(PADDING)
}

/// Draws a pop-up's box, and returns its inside.
fn open<'c>(canvas: &'c mut Canvas<'_>, title: &str, width: usize, height: usize) -> Canvas<'c> {
    let area = centred(canvas.area, width, height);
    canvas.at(area).frame(&[span(title, theme::KEY)], theme::FOCUS);
    canvas.at(area.inner(PADDING))
}

impl Popup {
    pub fn draw(&self, app: &App, canvas: Canvas<'_>) {
        match self {
            Self::Help(help) => help.draw(canvas),
            Self::Picker(picker) => picker.draw(canvas),
            Self::Page(page) => page.draw(canvas),
            Self::Menu(menu) => menu.draw(canvas),
            Self::Stops(selected) => stops::draw(app, *selected, canvas),
        }
    }
}

impl App {
    pub fn perform_in_popup(&mut self, action: Action) {
        let body = self.layout().map(|layout| layout.body).unwrap_or_default();
        let Some(mut popup) = self.popup.take().filter(|_| action != Action::Close) else { return };
        match (&mut popup, Move::of(action, body.height as isize - 5), action) {
            (Popup::Help(help), Some(movement), _) => help.scroll(movement, body),
            (Popup::Help(help), _, Action::Complete) => help.next_page(),
            (Popup::Page(page), Some(movement), _) => page.scroll(movement, body),
            (Popup::Page(_), _, Action::Choose) => return,
            (Popup::Picker(picker), Some(movement), _) => picker.select(movement),
            (Popup::Picker(picker), _, Action::Complete) => picker.complete(),
            (Popup::Picker(picker), _, Action::Choose) => {
                if let Some(input) = picker.choose() {
                    return self.open(input);
                }
            }
            (Popup::Menu(menu), Some(movement), _) => menu.select(movement),
            (Popup::Menu(menu), _, Action::Choose) => return self.decide(menu.chosen()),
            (Popup::Stops(selected), movement, _) => {
                let stays_open = self.perform_on_stop(selected, movement, action);
                if !stays_open {
                    return;
                }
            }
            _ => {}
        }
        self.popup = Some(popup);
    }
}
