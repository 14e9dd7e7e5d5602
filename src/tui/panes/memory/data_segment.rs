//! The data pane: the program's variables by name and type, or on request raw memory.

use ratatui::layout::{Position, Rect};

use super::array_table::{MemoryTable, MemoryTableOptions};
use super::array_view::ArrayView;
use super::hex_dump::HexDumpView;
use super::table_list::{self, MemoryTableList, MemoryTableSource};
use crate::analysis::values::{MemoryObject, StaticVariable};
use crate::debug::meaning::{ElementType, ValueFormatter};
use crate::debug::{DebugSession, ValueLocation};
use crate::isa::Address;
use crate::machine::MemoryRange;
use crate::program::DataKind;
use crate::tui::action::UiAction;
use crate::tui::draw_context::DrawContext;
use crate::tui::keymap::KeyCommand;
use crate::tui::panes::Pane;
use crate::tui::widgets::canvas::{TextCanvas, fit, width_of};
use crate::tui::widgets::{CursorMovement, KeyHint, PaneTitle, default_hints};
use crate::tui::word_format::WordFormat;

#[derive(Default)]
pub struct DataSegmentPane {
    tables: MemoryTableList,
    raw: HexDumpView,
    /// The format that the user has chosen for raw memory, in place of the variables.
    format: Option<WordFormat>,
    /// The cursor is somewhere that is no variable, so only raw memory can show it.
    is_outside_variables: bool,
    /// The user has moved the cursor, so it no longer follows the program.
    has_user_moved: bool,
}

/// The variables, with the constant strings last.
struct VariableTables<'a> {
    all: Vec<(&'a StaticVariable, MemoryRange)>,
    reader: ValueFormatter<'a>,
    options: MemoryTableOptions,
    /// The columns that names and types take, unless they need more.
    name_width: usize,
    kind_width: usize,
}

fn listed_variables(reader: ValueFormatter<'_>) -> Vec<(&StaticVariable, MemoryRange)> {
    let all = reader.variables().map(|variable| (variable, reader.extent(variable)));
    let mut all: Vec<_> = all.filter(|(_, span)| span.bytes > 0).collect();
    all.sort_by_key(|(variable, _)| variable.kind == DataKind::String);
    all
}

impl<'a> VariableTables<'a> {
    fn new(context: &DrawContext<'a>, area: Rect, cursor: Address) -> Self {
        let (all, width) = (listed_variables(context.reader), usize::from(area.width));
        let changing = || all.iter().filter(|(variable, _)| variable.kind != DataKind::String);
        let names =
            all.iter().map(|(variable, _)| width_of(&context.reader.as_written(&variable.name)));
        let own_names =
            changing().map(|(variable, _)| width_of(&context.reader.as_written(&variable.name)));
        let name_width = own_names.max().or(names.max()).unwrap_or(0).min(width / 4);
        let kinds = changing()
            .take(20)
            .map(|(variable, span)| context.reader.shape(variable).type_name(span.bytes).len());
        let kind_width = kinds.max().map_or(0, |widest| widest.min(width / 5));
        let setting = MemoryTableOptions { width, cursor, registers: context.pointer_registers() };
        Self { all, reader: context.reader, options: setting, name_width, kind_width }
    }
}

impl MemoryTableSource for VariableTables<'_> {
    fn count(&self) -> usize {
        self.all.len()
    }

    fn get(&self, index: usize) -> MemoryTable<'_> {
        let ((variable, span), reader) = (self.all[index], self.reader);
        let shape = reader.shape(variable);
        let is_constant = variable.kind == DataKind::String && shape == ElementType::Char.into();
        let name = reader.as_written(&variable.name);
        let name = fit(&name, width_of(&name).max(self.name_width).min(self.options.width / 2));
        let kind =
            if is_constant { String::new() } else { format!(" {} ", shape.type_name(span.bytes)) };
        let head = self.name_width + if self.kind_width > 0 { self.kind_width + 2 } else { 0 };
        let kind = format!("{kind:<0$}", head.saturating_sub(width_of(&name)));
        let (object, links) = (MemoryObject::Variable(variable), Vec::new());
        MemoryTable::new(
            ArrayView { reader, object, span, shape, is_constant, links },
            name,
            kind,
            &self.options,
        )
    }

    fn index_of(&self, address: Address) -> Option<usize> {
        self.all.iter().position(|(_, span)| span.contains(MemoryRange::new(address, 1)))
    }
}

fn is_variable(address: Address, reader: ValueFormatter<'_>) -> bool {
    listed_variables(reader).iter().any(|(_, span)| span.contains(MemoryRange::new(address, 1)))
}

impl DataSegmentPane {
    fn is_raw(&self) -> bool {
        self.format.is_some() || self.is_outside_variables
    }

    /// Goes to the program's first data, and says whether it has any.
    pub fn go_home(&mut self, session: &DebugSession, reader: ValueFormatter<'_>) -> bool {
        (self.tables, self.has_user_moved, self.is_outside_variables) =
            (MemoryTableList::default(), false, listed_variables(reader).is_empty());
        self.raw.go_home(session)
    }

    fn move_to(&mut self, address: Address) {
        (self.tables.cursor, self.raw.cursor) = (address, address);
    }

    pub fn select(&mut self, address: Address, reader: ValueFormatter<'_>) {
        (self.has_user_moved, self.is_outside_variables) = (true, !is_variable(address, reader));
        self.move_to(address);
    }

    /// Goes to what the program is using, and says whether it can show that.
    pub fn follow(&mut self, address: Address, reader: ValueFormatter<'_>) -> bool {
        let can_show = self.is_raw() || is_variable(address, reader);
        if can_show && !self.has_user_moved {
            self.move_to(if self.is_raw() { address.word() } else { address });
        }
        can_show
    }

    fn next_format(&mut self, reader: ValueFormatter<'_>) -> String {
        let cursor = if self.is_raw() { self.raw.cursor } else { self.tables.cursor.word() };
        self.format =
            WordFormat::next(self.format.or(self.is_outside_variables.then_some(WordFormat::Hex)));
        (self.raw.format, self.is_outside_variables) =
            (self.format.unwrap_or_default(), listed_variables(reader).is_empty());
        self.move_to(cursor);
        WordFormat::announce(
            self.format.or(self.is_outside_variables.then_some(WordFormat::Hex)),
            "variables",
        )
    }

    fn reshape(&self, reader: ValueFormatter<'_>) -> Option<UiAction> {
        let address = self.selected()?.span()?.start;
        let (variable, _) = listed_variables(reader)
            .into_iter()
            .find(|(_, span)| span.contains(MemoryRange::new(address, 1)))?;
        Some(table_list::open_shape_form(variable.name.to_string(), reader.shape(variable)))
    }
}

impl Pane for DataSegmentPane {
    fn title(&self, _: &DrawContext<'_>) -> PaneTitle {
        PaneTitle::new("Data")
    }

    fn key_hints(&self, _: &DrawContext<'_>) -> Vec<KeyHint> {
        use KeyCommand::*;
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
        [own, default_hints(&[NextPane, Follow, Step, Zoom, Back, Run, Search])].concat()
    }

    /// Judged from the declarations, so that the pane keeps its size as values change.
    fn rows_wanted(&self, context: &DrawContext<'_>, width: u16) -> usize {
        const MOST_FOR_ONE: usize = 16;
        let across = (usize::from(width).saturating_sub(18) / 6).max(1);
        let rows = |variable: &StaticVariable| {
            let count = (variable.span.bytes / variable.kind.element_bytes().max(2)) as usize;
            let grid =
                context.debugger.display_prefs.shapes().get(&*variable.name).and_then(|shape| {
                    Some(
                        (variable.span.bytes / shape.element.bytes())
                            .div_ceil(shape.columns?.max(1)),
                    )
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
            context.reader.variables().map(rows).sum::<usize>() + 1
        }
    }

    fn handle_key(&mut self, command: KeyCommand, context: &DrawContext<'_>) -> Option<UiAction> {
        match command {
            KeyCommand::Format => Some(UiAction::Message(self.next_format(context.reader))),
            KeyCommand::Shape => self.reshape(context.reader),
            KeyCommand::Choose if !self.is_raw() => self.tables.ask_for_value(),
            _ => None,
        }
    }

    fn draw(&self, context: &DrawContext<'_>, mut canvas: TextCanvas<'_>) {
        match self.is_raw() {
            true => self.raw.draw(context, canvas),
            false => self.tables.draw(
                &VariableTables::new(context, canvas.area, self.tables.cursor),
                context,
                &mut canvas,
                0,
            ),
        }
    }

    fn navigate(&mut self, movement: CursorMovement, context: &DrawContext<'_>, area: Rect) {
        self.has_user_moved = true;
        match self.is_raw() {
            true => self.raw.navigate(movement, context.session, area),
            false => self
                .tables
                .navigate(&VariableTables::new(context, area, self.tables.cursor), movement),
        }
    }

    fn click(&mut self, at: Position, context: &DrawContext<'_>, area: Rect) -> Option<KeyCommand> {
        self.has_user_moved = true;
        match self.is_raw() {
            true => self.raw.click(at, context.machine, area),
            false => self.tables.click(&VariableTables::new(context, area, self.tables.cursor), at),
        }
        None
    }

    fn update_scroll(&mut self, context: &DrawContext<'_>, area: Rect) {
        // Once the focus has moved on, the pane is the program's again.
        self.has_user_moved &= context.has_focus;
        match self.is_raw() {
            true => self.raw.update_scroll(context.machine, area),
            false => self.tables.update_scroll(
                &VariableTables::new(context, area, self.tables.cursor),
                area.height.into(),
            ),
        }
    }

    fn selected(&self) -> Option<ValueLocation> {
        if self.is_raw() { Some(self.raw.place()) } else { self.tables.selected() }
    }
}
