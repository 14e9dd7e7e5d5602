//! The data pane: the program's variables by name and type, or a hex dump on request.

use ratatui::layout::{Position, Rect};

use super::array_table::{ArrayTableLayout, ArrayTableOptions};
use super::hex_dump::HexDumpCursor;
use super::memory_as_array::MemoryAsArray;
use super::scrolling_table_list::{self, MemoryPaneCursor, MemoryTableSource};
use crate::analysis::shadow::{StaticVariable, VariableOrHeapBlock};
use crate::debug::formatting::{ElementType, RecordFields, ValueFormatter};
use crate::debug::{DebugSession, ValueLocation};
use crate::isa::Address;
use crate::machine::MemoryRange;
use crate::program::DeclaredDataKind;
use crate::tui::action::UiAction;
use crate::tui::draw_context::DrawContext;
use crate::tui::keymap::KeyCommand;
use crate::tui::panes::Pane;
use crate::tui::widgets::canvas::{TextCanvas, fit, width_of};
use crate::tui::widgets::{KeyHint, PaneCursorMove, default_hints};
use crate::tui::word_format::WordFormat;

/// The pane that shows the data segment.
#[derive(Default)]
pub struct DataSegmentPane {
    tables: MemoryPaneCursor,
    raw: HexDumpCursor,
    /// The format that the user has chosen for the hex dump. `None` shows the variables.
    format: Option<WordFormat>,
    /// The cursor is not in a variable, so only the hex dump can show it.
    is_outside_variables: bool,
    /// The user has moved the cursor, so it no longer follows the program.
    has_user_moved: bool,
}

/// The program's variables as tables, with the constant strings last.
struct DataPaneContents<'a> {
    all: Vec<(&'a StaticVariable, MemoryRange)>,
    formatter: ValueFormatter<'a>,
    options: ArrayTableOptions,
    /// The columns that names and types take, unless they need more.
    name_width: usize,
    kind_width: usize,
}

fn listed_variables(formatter: ValueFormatter<'_>) -> Vec<(&StaticVariable, MemoryRange)> {
    let all = formatter.variables().map(|variable| (variable, formatter.extent(variable)));
    let mut all: Vec<_> = all.filter(|(_, span)| span.bytes > 0).collect();
    all.sort_by_cached_key(|(variable, _)| is_string(variable, formatter));
    all
}

fn is_string(variable: &StaticVariable, formatter: ValueFormatter<'_>) -> bool {
    variable.kind == DeclaredDataKind::String && RecordFields::of(variable, formatter).is_none()
}

fn type_name(
    variable: &StaticVariable,
    span: MemoryRange,
    formatter: ValueFormatter<'_>,
) -> String {
    match RecordFields::of(variable, formatter) {
        Some(fields) => fields.type_name(),
        None => formatter.shape(variable).type_name(span.bytes),
    }
}

impl<'a> DataPaneContents<'a> {
    fn new(context: &DrawContext<'a>, options: ArrayTableOptions) -> Self {
        let (all, width) = (listed_variables(context.formatter), options.width);
        let formatter = context.formatter;
        let changing = || all.iter().filter(|(variable, _)| !is_string(variable, formatter));
        let name_width =
            |(variable, _): &(&StaticVariable, _)| width_of(&formatter.as_written(&variable.name));
        let widest = changing().map(name_width).max().or(all.iter().map(name_width).max());
        let name_width = widest.unwrap_or(0).min(width / 4);
        let kinds = changing().map(|(variable, span)| type_name(variable, *span, formatter));
        let kind_width = kinds.take(20).map(|kind| kind.len()).max().unwrap_or(0).min(width / 5);
        Self { all, formatter, options, name_width, kind_width }
    }
}

impl MemoryTableSource for DataPaneContents<'_> {
    fn count(&self) -> usize {
        self.all.len()
    }

    fn get(&self, index: usize) -> ArrayTableLayout<'_> {
        let ((variable, span), formatter) = (self.all[index], self.formatter);
        let shape = formatter.shape(variable);
        let is_constant = is_string(variable, formatter) && shape == ElementType::Char.into();
        let name = formatter.as_written(&variable.name);
        let name = fit(&name, width_of(&name).max(self.name_width).min(self.options.width / 2));
        let kind = if is_constant {
            String::new()
        } else {
            format!(" {} ", type_name(variable, span, formatter))
        };
        let head = self.name_width + if self.kind_width > 0 { self.kind_width + 2 } else { 0 };
        let kind = format!("{kind:<0$}", head.saturating_sub(width_of(&name)));
        let (object, links) = (VariableOrHeapBlock::Variable(variable), Vec::new());
        let fields = RecordFields::of(variable, formatter);
        let array = MemoryAsArray { formatter, object, span, shape, is_constant, links, fields };
        ArrayTableLayout::new(array, name, kind, &self.options)
    }

    fn index_of(&self, address: Address) -> Option<usize> {
        self.all.iter().position(|(_, span)| span.contains(MemoryRange::new(address, 1)))
    }
}

fn variable_at(address: Address, formatter: ValueFormatter<'_>) -> Option<&StaticVariable> {
    let mut variables = listed_variables(formatter).into_iter();
    Some(variables.find(|(_, span)| span.contains(MemoryRange::new(address, 1)))?.0)
}

impl DataSegmentPane {
    /// The format of the hex dump, or `None` while the variables are shown.
    fn raw_format(&self) -> Option<WordFormat> {
        self.format.or(self.is_outside_variables.then_some(WordFormat::Hex))
    }

    fn is_raw(&self) -> bool {
        self.raw_format().is_some()
    }

    fn variables<'a>(&self, context: &DrawContext<'a>, area: Rect) -> DataPaneContents<'a> {
        DataPaneContents::new(context, self.tables.options(context, area))
    }

    /// Goes to the program's first data, and returns whether it has any.
    pub fn go_home(&mut self, session: &DebugSession, formatter: ValueFormatter<'_>) -> bool {
        (self.tables, self.has_user_moved) = Default::default();
        self.is_outside_variables = listed_variables(formatter).is_empty();
        self.raw.go_home(session)
    }

    fn move_to(&mut self, address: Address) {
        (self.tables.cursor, self.raw.cursor) = (address, address);
    }

    pub fn select(&mut self, address: Address, formatter: ValueFormatter<'_>) {
        self.has_user_moved = true;
        self.is_outside_variables = variable_at(address, formatter).is_none();
        self.move_to(address);
    }

    pub fn can_show(&self, address: Address, formatter: ValueFormatter<'_>) -> bool {
        self.is_raw() || variable_at(address, formatter).is_some()
    }

    /// Whether this address is in view without scrolling.
    pub fn is_showing(&self, address: Address, context: &DrawContext<'_>, area: Rect) -> bool {
        if self.is_raw() {
            return self.raw.is_showing(address, context.machine, area);
        }
        self.tables.is_showing(&self.variables(context, area), address, area.height.into())
    }

    /// Goes to the address that the program is using.
    pub fn follow(&mut self, address: Address) {
        if !self.has_user_moved {
            self.move_to(if self.is_raw() { address.word() } else { address });
        }
    }

    /// Whether the user has chosen a format with `f`.
    pub fn has_format(&self) -> bool {
        self.format.is_some()
    }

    pub fn show_variables(&mut self, formatter: ValueFormatter<'_>) {
        if self.format.take().is_some() {
            self.raw.format = WordFormat::default();
            self.is_outside_variables = listed_variables(formatter).is_empty();
        }
    }

    fn next_format(&mut self, formatter: ValueFormatter<'_>) -> String {
        let cursor = if self.is_raw() { self.raw.cursor } else { self.tables.cursor.word() };
        self.format = WordFormat::next(self.raw_format());
        self.raw.format = self.format.unwrap_or_default();
        self.is_outside_variables = listed_variables(formatter).is_empty();
        self.move_to(cursor);
        WordFormat::announce(self.raw_format(), "variables")
    }

    fn reshape(&self, formatter: ValueFormatter<'_>) -> Option<UiAction> {
        let variable = variable_at(self.selected()?.span()?.start, formatter)?;
        Some(scrolling_table_list::open_shape_form(
            variable.name.to_string(),
            formatter.shape(variable),
        ))
    }
}

impl Pane for DataSegmentPane {
    fn key_hints(&self, _: &DrawContext<'_>) -> Vec<KeyHint> {
        use KeyCommand::*;
        let own = if self.is_raw() {
            default_hints(&[Choose, Why, Watch, Format, GoTo])
        } else {
            [default_hints(&[Choose, Why, History, Pin, Shape]), vec![(Format, "hex")]].concat()
        };
        [own, default_hints(&[NextPane, Follow, Step, Zoom, Back, Run, Search])].concat()
    }

    /// It is estimated from the declarations, so that the pane keeps its size as values change.
    fn rows_wanted(&self, context: &DrawContext<'_>, width: u16) -> usize {
        const MAX_ARRAY_ROWS: usize = 16;
        if self.is_raw() {
            return usize::MAX;
        }
        let across = (usize::from(width).saturating_sub(18) / 6).max(1);
        let rows = |variable: &StaticVariable| {
            if let Some(RecordFields(fields)) = RecordFields::of(variable, context.formatter) {
                fields.last().map_or(0, |last| last.record as usize).min(MAX_ARRAY_ROWS) + 2
            } else if variable.kind == DeclaredDataKind::String || variable.is_scalar() {
                1
            } else if let shape = context.formatter.shape(variable)
                && let Some(columns) = shape.columns
            {
                (variable.span.bytes / shape.element.bytes()).div_ceil(columns.max(1)) as usize + 2
            } else {
                let count = (variable.span.bytes / variable.kind.element_bytes().max(2)) as usize;
                count.div_ceil(across).min(MAX_ARRAY_ROWS) + 1
            }
        };
        context.formatter.variables().map(rows).sum::<usize>() + 1
    }

    fn handle_key(&mut self, command: KeyCommand, context: &DrawContext<'_>) -> Option<UiAction> {
        match command {
            KeyCommand::Format => Some(UiAction::Message(self.next_format(context.formatter))),
            KeyCommand::Shape => self.reshape(context.formatter),
            KeyCommand::Choose if !self.is_raw() => self.tables.ask_for_value(),
            _ => None,
        }
    }

    fn draw(&self, context: &DrawContext<'_>, mut canvas: TextCanvas<'_>) {
        if self.is_raw() {
            self.raw.draw(context, canvas);
        } else {
            self.tables.draw(&self.variables(context, canvas.area), context, &mut canvas, 0);
        }
    }

    fn navigate(&mut self, movement: PaneCursorMove, context: &DrawContext<'_>, area: Rect) {
        self.has_user_moved = true;
        if self.is_raw() {
            self.raw.navigate(movement, context.session, area);
        } else {
            self.tables.navigate(&self.variables(context, area), movement);
        }
    }

    fn click(&mut self, at: Position, context: &DrawContext<'_>, area: Rect) -> Option<KeyCommand> {
        self.has_user_moved = true;
        if self.is_raw() {
            self.raw.click(at, context.machine, area);
        } else {
            self.tables.click(&self.variables(context, area), at);
        }
        None
    }

    fn update_scroll(&mut self, context: &DrawContext<'_>, area: Rect) {
        // When the pane loses the focus, it follows the program again.
        self.has_user_moved &= context.has_focus;
        if self.is_raw() {
            self.raw.update_scroll(context.machine, area);
        } else {
            self.tables.update_scroll(&self.variables(context, area), area.height.into());
        }
    }

    fn selected(&self) -> Option<ValueLocation> {
        if self.is_raw() { Some(self.raw.place()) } else { self.tables.selected() }
    }
}
