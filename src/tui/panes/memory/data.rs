//! The data pane: the program's variables by name and type, or on request raw memory.

use ratatui::layout::{Position, Rect};

use super::raw::RawMemory;
use super::sheet::{self, Sheet, Tables};
use super::subject::Subject;
use super::table::{Setting, Table};
use crate::analysis::values::{Object, Variable};
use crate::debug::meaning::{Element, Reader};
use crate::debug::{Place, Session};
use crate::isa::Address;
use crate::machine::Span;
use crate::program::DataKind;
use crate::tui::action::Action;
use crate::tui::format::Format;
use crate::tui::keymap::Verb;
use crate::tui::panes::Content;
use crate::tui::scene::Scene;
use crate::tui::widgets::canvas::{Canvas, fit, width_of};
use crate::tui::widgets::{Hint, Move, Title, hints};

#[derive(Default)]
pub struct DataPane {
    sheet: Sheet,
    raw: RawMemory,
    /// The format that the user has chosen for raw memory, in place of the variables.
    format: Option<Format>,
    /// The cursor is somewhere that is no variable, so only raw memory can show it.
    is_astray: bool,
    /// The user has moved the cursor, so it no longer follows the program.
    is_pinned: bool,
}

/// The variables, with the constant strings last.
struct Variables<'a> {
    all: Vec<(&'a Variable, Span)>,
    reader: Reader<'a>,
    setting: Setting,
    /// The columns that names and types take, unless they need more.
    name_width: usize,
    kind_width: usize,
}

fn listed(reader: Reader<'_>) -> Vec<(&Variable, Span)> {
    let all = reader.variables().map(|variable| (variable, reader.extent(variable)));
    let mut all: Vec<_> = all.filter(|(_, span)| span.bytes > 0).collect();
    all.sort_by_key(|(variable, _)| variable.kind == DataKind::String);
    all
}

impl<'a> Variables<'a> {
    fn new(scene: &Scene<'a>, area: Rect, cursor: Address) -> Self {
        let (all, width) = (listed(scene.reader), usize::from(area.width));
        let changing = || all.iter().filter(|(variable, _)| variable.kind != DataKind::String);
        let names =
            all.iter().map(|(variable, _)| width_of(&scene.reader.as_written(&variable.name)));
        let own_names =
            changing().map(|(variable, _)| width_of(&scene.reader.as_written(&variable.name)));
        let name_width = own_names.max().or(names.max()).unwrap_or(0).min(width / 4);
        let kinds = changing()
            .take(20)
            .map(|(variable, span)| scene.reader.shape(variable).over(span.bytes).len());
        let kind_width = kinds.max().map_or(0, |widest| widest.min(width / 5));
        let setting = Setting { width, cursor, registers: scene.pointers() };
        Self { all, reader: scene.reader, setting, name_width, kind_width }
    }
}

impl Tables for Variables<'_> {
    fn count(&self) -> usize {
        self.all.len()
    }

    fn get(&self, index: usize) -> Table<'_> {
        let ((variable, span), reader) = (self.all[index], self.reader);
        let shape = reader.shape(variable);
        let is_constant = variable.kind == DataKind::String && shape == Element::Char.into();
        let name = reader.as_written(&variable.name);
        let name = fit(&name, width_of(&name).max(self.name_width).min(self.setting.width / 2));
        let kind =
            if is_constant { String::new() } else { format!(" {} ", shape.over(span.bytes)) };
        let head = self.name_width + if self.kind_width > 0 { self.kind_width + 2 } else { 0 };
        let kind = format!("{kind:<0$}", head.saturating_sub(width_of(&name)));
        let (object, links) = (Object::Variable(variable), Vec::new());
        Table::new(
            Subject { reader, object, span, shape, is_constant, links },
            name,
            kind,
            &self.setting,
        )
    }

    fn index_of(&self, address: Address) -> Option<usize> {
        self.all.iter().position(|(_, span)| span.contains(Span::new(address, 1)))
    }
}

fn is_variable(address: Address, reader: Reader<'_>) -> bool {
    listed(reader).iter().any(|(_, span)| span.contains(Span::new(address, 1)))
}

impl DataPane {
    fn is_raw(&self) -> bool {
        self.format.is_some() || self.is_astray
    }

    /// Goes to the program's first data, and says whether it has any.
    pub fn go_home(&mut self, session: &Session, reader: Reader<'_>) -> bool {
        (self.sheet, self.is_pinned, self.is_astray) =
            (Sheet::default(), false, listed(reader).is_empty());
        self.raw.go_home(session)
    }

    fn move_to(&mut self, address: Address) {
        (self.sheet.cursor, self.raw.cursor) = (address, address);
    }

    pub fn select(&mut self, address: Address, reader: Reader<'_>) {
        (self.is_pinned, self.is_astray) = (true, !is_variable(address, reader));
        self.move_to(address);
    }

    /// Goes to what the program is using, and says whether it can show that.
    pub fn follow(&mut self, address: Address, reader: Reader<'_>) -> bool {
        let can_show = self.is_raw() || is_variable(address, reader);
        if can_show && !self.is_pinned {
            self.move_to(if self.is_raw() { address.word() } else { address });
        }
        can_show
    }

    fn next_format(&mut self, reader: Reader<'_>) -> String {
        let cursor = if self.is_raw() { self.raw.cursor } else { self.sheet.cursor.word() };
        self.format = Format::after(self.format.or(self.is_astray.then_some(Format::Hex)));
        (self.raw.format, self.is_astray) =
            (self.format.unwrap_or_default(), listed(reader).is_empty());
        self.move_to(cursor);
        Format::announce(self.format.or(self.is_astray.then_some(Format::Hex)), "variables")
    }

    fn reshape(&self, reader: Reader<'_>) -> Option<Action> {
        let address = self.selected()?.span()?.start;
        let (variable, _) =
            listed(reader).into_iter().find(|(_, span)| span.contains(Span::new(address, 1)))?;
        Some(sheet::reshape(variable.name.to_string(), reader.shape(variable)))
    }
}

impl Content for DataPane {
    fn title(&self, _: &Scene<'_>) -> Title {
        Title::new("Data")
    }

    fn hints(&self, _: &Scene<'_>) -> Vec<Hint> {
        use Verb::*;
        let own = match self.is_raw() {
            true => vec![(Choose, ""), (Why, ""), (Watch, ""), (Format, ""), (GoTo, "")],
            false => vec![
                (Choose, ""),
                (Why, ""),
                (History, ""),
                (Pin, ""),
                (Shape, ""),
                (Format, "hex"),
            ],
        };
        [own, hints(&[NextPane, Follow, Step, Zoom, Back, Run, Search])].concat()
    }

    /// Judged from the declarations, so that the pane keeps its size as values change.
    fn rows_wanted(&self, scene: &Scene<'_>, width: u16) -> usize {
        const MOST_FOR_ONE: usize = 16;
        let across = (usize::from(width).saturating_sub(18) / 6).max(1);
        let rows = |variable: &Variable| {
            let count = (variable.span.bytes / variable.kind.element_bytes().max(2)) as usize;
            let grid = scene.debugger.shown.shapes().get(&*variable.name).and_then(|shape| {
                Some((variable.span.bytes / shape.element.bytes()).div_ceil(shape.columns?.max(1)))
            });
            match grid {
                _ if variable.kind == DataKind::String || variable.is_scalar() => 1,
                Some(rows) => rows as usize + 2,
                None => count.div_ceil(across).min(MOST_FOR_ONE) + 1,
            }
        };
        if self.is_raw() {
            usize::MAX
        } else {
            scene.reader.variables().map(rows).sum::<usize>() + 1
        }
    }

    fn answer(&mut self, verb: Verb, scene: &Scene<'_>) -> Option<Action> {
        match verb {
            Verb::Format => Some(Action::Say(self.next_format(scene.reader))),
            Verb::Shape => self.reshape(scene.reader),
            Verb::Choose if !self.is_raw() => self.sheet.ask_for_value(),
            _ => None,
        }
    }

    fn draw(&self, scene: &Scene<'_>, mut canvas: Canvas<'_>) {
        match self.is_raw() {
            true => self.raw.draw(scene, canvas),
            false => self.sheet.draw(
                &Variables::new(scene, canvas.area, self.sheet.cursor),
                scene,
                &mut canvas,
                0,
            ),
        }
    }

    fn navigate(&mut self, movement: Move, scene: &Scene<'_>, area: Rect) {
        self.is_pinned = true;
        match self.is_raw() {
            true => self.raw.navigate(movement, scene.session, area),
            false => self.sheet.navigate(&Variables::new(scene, area, self.sheet.cursor), movement),
        }
    }

    fn click(&mut self, at: Position, scene: &Scene<'_>, area: Rect) -> Option<Verb> {
        self.is_pinned = true;
        match self.is_raw() {
            true => self.raw.click(at, scene.machine, area),
            false => self.sheet.click(&Variables::new(scene, area, self.sheet.cursor), at),
        }
        None
    }

    fn settle(&mut self, scene: &Scene<'_>, area: Rect) {
        // Once the focus has moved on, the pane is the program's again.
        self.is_pinned &= scene.has_focus;
        match self.is_raw() {
            true => self.raw.settle(scene.machine, area),
            false => self
                .sheet
                .settle(&Variables::new(scene, area, self.sheet.cursor), area.height.into()),
        }
    }

    fn selected(&self) -> Option<Place> {
        if self.is_raw() { Some(self.raw.place()) } else { self.sheet.selected() }
    }
}
