//! A scrolling list of memory tables. Only the tables in view are laid out.

use std::collections::HashMap;
use std::num::NonZeroU32;

use ratatui::layout::{Position, Rect};

use super::array_table::{ArrayTableLayout, ArrayTableOptions};
use super::line_builder::MemoryPaneLine;
use crate::debug::formatting::{ArrayShape, ElementType};
use crate::debug::{DebugCommand, DebugError, ValueLocation};
use crate::isa::Address;
use crate::tui::action::{PromptKind, SettingsForm, UiAction};
use crate::tui::draw_context::DrawContext;
use crate::tui::widgets::canvas::TextCanvas;
use crate::tui::widgets::{EditableSettingsList, PaneCursorMove};

/// The source of a pane's tables: its variables or its heap blocks.
pub trait MemoryTableSource {
    fn count(&self) -> usize;

    fn get(&self, index: usize) -> ArrayTableLayout<'_>;

    /// The index of the table that contains this address.
    fn index_of(&self, address: Address) -> Option<usize>;
}

/// Opens the form that reshapes a variable or a block.
pub fn open_shape_form(name: String, shape: ArrayShape) -> UiAction {
    let types = ElementType::ALL.map(ElementType::name).into_iter().chain(["auto"]);
    let form = EditableSettingsList::new("Shape")
        .text("Columns", shape.columns.map(|columns| columns.to_string()).unwrap_or_default())
        .choice("Type", types, shape.element.name());
    UiAction::OpenForm(SettingsForm::new(form, move |values| {
        let columns = match values[0].trim() {
            "" => None,
            text => Some(
                text.parse::<NonZeroU32>()
                    .map_err(|_| DebugError::invalid("Columns must be a number above 0"))?
                    .get(),
            ),
        };
        let element = ElementType::from_name(&values[1]);
        let shape = element.map(|element| ArrayShape { columns, ..element.into() });
        Ok(vec![DebugCommand::Reshape(name.clone(), shape)])
    }))
}

/// The index of a table, and of a row in it.
type TableRowIndex = (usize, u32);

/// The cursor and the scroll position in a list of tables.
#[derive(Default)]
pub struct MemoryPaneCursor {
    pub cursor: Address,
    top: TableRowIndex,
    /// The element under the cursor at the last [`Self::update_scroll`].
    selected: Option<(ValueLocation, ElementType)>,
    /// The most lines that each table has needed for its pointers, by the table's address.
    pointer_lines: HashMap<Address, usize>,
}

impl MemoryPaneCursor {
    pub fn selected(&self) -> Option<ValueLocation> {
        self.selected.map(|(place, _)| place)
    }

    pub fn options(&self, context: &DrawContext<'_>, area: Rect) -> ArrayTableOptions {
        ArrayTableOptions {
            width: area.width.into(),
            cursor: self.cursor,
            registers: context.pointer_registers(),
            pointer_lines: self.pointer_lines.clone(),
        }
    }

    /// Whether the row of this address is in view.
    pub fn is_showing(&self, tables: &impl MemoryTableSource, at: Address, height: usize) -> bool {
        tables.index_of(at).is_some_and(|index| {
            let row = (index, tables.get(index).row_of(at));
            (Self::top_to_show(tables, row, height)..=row).contains(&self.top)
        })
    }

    /// Asks for a new value for the selected element.
    pub fn ask_for_value(&self) -> Option<UiAction> {
        let (place, element) = self.selected?;
        let is_double = element == ElementType::Double;
        Some(UiAction::open_prompt(PromptKind::Set { place, is_double }))
    }

    /// The lines that are in view, and whether more follow.
    fn visible(
        &self,
        tables: &impl MemoryTableSource,
        height: usize,
    ) -> (Vec<MemoryPaneLine>, bool) {
        let (mut lines, (first, mut row)) = (Vec::new(), self.top);
        for index in first..tables.count() {
            let table = tables.get(index);
            while row < table.row_count() && lines.len() <= height {
                lines.extend(table.lines(row, lines.is_empty()));
                row += 1;
            }
            if lines.len() > height {
                lines.truncate(height);
                return (lines, true);
            }
            row = 0;
        }
        (lines, false)
    }

    /// Draws from `first_row` down.
    pub fn draw(
        &self,
        tables: &impl MemoryTableSource,
        context: &DrawContext<'_>,
        canvas: &mut TextCanvas<'_>,
        first_row: usize,
    ) {
        let selected = if context.has_focus { self.selected() } else { None };
        let (lines, has_more) = self.visible(tables, canvas.height().saturating_sub(first_row));
        canvas.lines(first_row, lines.into_iter().map(|line| line.spans(context, selected)));
        match (selected.and_then(ValueLocation::span), self.top > (0, 0), has_more) {
            (Some(span), ..) => canvas.caption(&span.start.to_string()),
            (_, true, true) => canvas.caption("more ↑↓"),
            (_, true, false) => canvas.caption("more ↑"),
            (_, false, true) => canvas.caption("more ↓"),
            (_, false, false) => {}
        }
    }

    fn next_row(tables: &impl MemoryTableSource, from: Address, by: i32) -> Option<Address> {
        let index = tables.index_of(from)?;
        tables.get(index).moved(from, by).or_else(|| {
            let next =
                index.checked_add_signed(by as isize).filter(|next| *next < tables.count())?;
            let table = tables.get(next);
            Some(table.start_of(if by < 0 { table.row_count() - 1 } else { 0 }))
        })
    }

    pub fn navigate(&mut self, tables: &impl MemoryTableSource, movement: PaneCursorMove) {
        let Some(index) = tables.index_of(self.cursor) else { return };
        let array = tables.get(index).array;
        self.cursor = match movement {
            PaneCursorMove::Rows(by) => {
                let next = |at: &Address| Self::next_row(tables, *at, by.signum() as i32);
                let walk = std::iter::successors(Some(self.cursor), next);
                walk.take(by.unsigned_abs() + 1).last().unwrap_or(self.cursor)
            }
            PaneCursorMove::Columns(by) => {
                let here = array.index_of(self.cursor).unwrap_or(0);
                array.address(here.saturating_add_signed(by as i32).min(array.count() - 1))
            }
            PaneCursorMove::First => tables.get(0).array.span.start,
            PaneCursorMove::Last => {
                let last = tables.get(tables.count() - 1);
                last.start_of(last.row_count() - 1)
            }
        };
    }

    pub fn click(&mut self, tables: &impl MemoryTableSource, at: Position) {
        let (lines, _) = self.visible(tables, usize::from(at.y) + 1);
        let value = lines.get(usize::from(at.y)).and_then(|line| line.value_at(at.x.into()));
        self.cursor = value.unwrap_or(self.cursor);
    }

    /// The earliest row from which all up to `last` fit in `height` lines.
    fn top_to_show(
        tables: &impl MemoryTableSource,
        last: TableRowIndex,
        height: usize,
    ) -> TableRowIndex {
        let (mut top, mut used) = (last, 0);
        for index in (0..=last.0).rev() {
            let table = tables.get(index);
            for row in (0..if index == last.0 { last.1 + 1 } else { table.row_count() }).rev() {
                used += table.lines(row, false).len();
                if used > height {
                    return top;
                }
                top = (index, row);
            }
        }
        top
    }

    /// If the cursor is out of view, scrolls to it, and to its whole table if that fits.
    pub fn update_scroll(&mut self, tables: &impl MemoryTableSource, height: usize) {
        if tables.count() == 0 {
            *self = Self::default();
            return;
        }
        let last = tables.count() - 1;
        let index = tables.index_of(self.cursor).unwrap_or_else(|| {
            self.cursor = tables.get(0).array.span.start;
            0
        });
        let table = tables.get(index);
        let element = table.array.index_of(self.cursor).unwrap_or(0);
        self.selected = Some((table.array.place(element), table.array.element_at(element)));
        let position = (index, table.row_of(self.cursor));
        let (lowest, highest) =
            match Self::top_to_show(tables, (index, table.row_count() - 1), height) {
                whole if whole <= (index, 0) => (whole, (index, 0)),
                _ => (Self::top_to_show(tables, position, height), position),
            };
        let end = Self::top_to_show(tables, (last, tables.get(last).row_count() - 1), height);
        self.top = self.top.min(end);
        if !self.is_showing(tables, self.cursor, height) {
            self.top = self.top.clamp(lowest, highest);
        }
        for table in (self.top.0..=last).take(height).map(|index| tables.get(index)) {
            if let lines @ 1.. = table.pointer_line_count() {
                let most = self.pointer_lines.entry(table.array.span.start).or_default();
                *most = lines.max(*most);
            }
        }
    }
}
