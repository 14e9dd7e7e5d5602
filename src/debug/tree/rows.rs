//! Laying the open part of the tree out as rows of text, with each loop as a table.

use std::collections::BTreeMap;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::TreePath;
use super::loop_table::{LoopTableCell, LoopTableColumn};
use super::node::{RunTreeNode, RunTreeNodeKind};

/// Deeper rows are not indented any further.
const MAX_INDENT: usize = 30;
const MAX_CELL_WIDTH: usize = 22;
const GAP: &str = "  ";

/// How a row of the tree should look.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TreeRowStyle {
    Plain,
    /// A call or a loop.
    Strong,
    /// A table's headings, or a gap.
    Faint,
    Problem,
}

/// One line of the tree.
pub struct RunTreeRow {
    /// `None` for a row that cannot be selected: a table's headings and its starting values.
    pub path: Option<TreePath>,
    /// For a row of a table, the index of the row that has the table's headings.
    pub headings: Option<usize>,
    pub text: String,
    /// It belongs at the right edge.
    pub note: String,
    pub style: TreeRowStyle,
}

impl RunTreeRow {
    /// The note, after enough spaces to end at column `width`. It is cut or left out to fit.
    pub fn padded_note(&self, width: usize) -> String {
        const MIN_NOTE_WIDTH: usize = 8;
        let room = width.saturating_sub(self.text.width());
        if self.note.is_empty() || room < GAP.len() + MIN_NOTE_WIDTH.min(self.note.width()) {
            return String::new();
        }
        right_aligned(&shortened(&self.note, room - GAP.len()), room)
    }

    pub fn to_text(&self, width: usize) -> String {
        format!("{}{}", self.text, self.padded_note(width))
    }
}

fn shortened(text: &str, width: usize) -> String {
    if text.width() <= width {
        return text.into();
    }
    let mut used = 1;
    let fits = |c: &char| {
        used += c.width().unwrap_or(0);
        used <= width
    };
    text.chars().take_while(fits).chain(['…']).collect()
}

fn right_aligned(text: &str, width: usize) -> String {
    format!("{}{text}", " ".repeat(width.saturating_sub(text.width())))
}

fn cells_of(node: &RunTreeNode) -> Option<&[LoopTableCell]> {
    match &node.kind {
        RunTreeNodeKind::Pass(cells) | RunTreeNodeKind::LoopStart(cells) => Some(cells),
        _ => None,
    }
}

/// A column that a table shows.
struct VisibleLoopColumn<'a> {
    column: LoopTableColumn,
    heading: &'a str,
    width: usize,
    /// The width at which no cell would be cut.
    full_width: usize,
    /// Where room is short, the columns with the lowest importance are left out.
    importance: u8,
}

impl<'a> VisibleLoopColumn<'a> {
    /// `None` if the column has nothing to say. `cells` are all of its cells, from the top.
    fn new(cells: &[&'a LoopTableCell]) -> Option<Self> {
        let (first, differs) = (cells[0], |cell: &&LoopTableCell| cell.text != cells[0].text);
        let varies = cells.iter().any(differs);
        if !varies && !cells.iter().any(|cell| cell.is_always_shown) {
            return None;
        }
        let importance = match first.column {
            // Such a branch only says that the loop went on until it ended.
            LoopTableColumn::Branch(_) if !cells[..cells.len() - 1].iter().any(differs) => 0,
            LoopTableColumn::Carried(_) if first.heading == "$sp" => 1,
            LoopTableColumn::Temporary(_) if !varies => 1,
            LoopTableColumn::Temporary(_) => 2,
            LoopTableColumn::Branch(_) => 3,
            _ => 4,
        };
        let widest = cells.iter().map(|cell| cell.text.width()).max().unwrap_or(0);
        let width = widest.min(MAX_CELL_WIDTH).max(first.heading.width());
        Some(Self {
            column: first.column,
            heading: &first.heading,
            width,
            full_width: widest.max(width),
            importance,
        })
    }

    fn cell(&self, text: &str) -> String {
        let text = shortened(text, self.width);
        match self.column {
            LoopTableColumn::Carried(_)
            | LoopTableColumn::Variable(_)
            | LoopTableColumn::Temporary(_) => {
                format!("{GAP}{}", right_aligned(&text, self.width))
            }
            _ => format!("{GAP}{text}{}", " ".repeat(self.width.saturating_sub(text.width()))),
        }
    }
}

/// The columns of one loop's table.
struct LoopTableLayout<'a> {
    number_width: usize,
    columns: Vec<VisibleLoopColumn<'a>>,
    /// The number of columns that did not fit.
    hidden: usize,
    /// The index of the row with the headings.
    headings_row: usize,
}

impl<'a> LoopTableLayout<'a> {
    fn new(passes: &'a [RunTreeNode], width: usize, headings_row: usize) -> Self {
        const ROOM_FOR_HIDDEN_COUNT: usize = 4;
        let mut by_column = BTreeMap::<_, Vec<_>>::new();
        for cell in passes.iter().filter_map(cells_of).flatten() {
            by_column.entry(cell.column).or_default().push(cell);
        }
        let mut columns: Vec<_> =
            by_column.values().filter_map(|cells| VisibleLoopColumn::new(cells)).collect();
        let numbers = passes.iter().filter(|pass| !pass.is_gap()).map(|pass| pass.text.width());
        let (number_width, mut hidden) = (numbers.fold("pass".len(), usize::max), 0);
        let spare_width = |columns: &[VisibleLoopColumn<'_>], hidden| {
            let used: usize = columns.iter().map(|column| GAP.len() + column.width).sum();
            width.checked_sub(
                number_width + used + if hidden > 0 { ROOM_FOR_HIDDEN_COUNT } else { 0 },
            )
        };
        while columns.len() > 1 && spare_width(&columns, hidden).is_none() {
            let least = (0..columns.len()).rev().min_by_key(|index| columns[*index].importance);
            columns.remove(least.unwrap_or(0));
            hidden += 1;
        }
        for index in 0..columns.len() {
            let widest =
                columns[index].width.saturating_add(spare_width(&columns, hidden).unwrap_or(0));
            columns[index].width = columns[index].full_width.min(widest);
        }
        Self { number_width, columns, hidden, headings_row }
    }

    fn headings(&self) -> String {
        let headings: String =
            self.columns.iter().map(|column| column.cell(column.heading)).collect();
        let hidden = if self.hidden > 0 { format!(" +{}", self.hidden) } else { String::new() };
        format!("{}{headings}{hidden}", right_aligned("pass", self.number_width))
    }

    fn row(&self, number: &str, cells: &[LoopTableCell]) -> String {
        let mut row = right_aligned(number, self.number_width);
        for column in &self.columns {
            let cell = cells.iter().find(|cell| cell.column == column.column);
            row += &column.cell(cell.map_or("", |cell| &cell.text));
        }
        row
    }
}

pub fn visible_rows(root: &RunTreeNode, width: usize) -> Vec<RunTreeRow> {
    let mut rows = Vec::new();
    add_rows(root, Vec::new(), None, width, &mut rows);
    rows
}

/// Adds the rows of a node. `table` is the layout of the table that it is a row of.
fn add_rows(
    node: &RunTreeNode,
    path: TreePath,
    table: Option<&LoopTableLayout<'_>>,
    width: usize,
    rows: &mut Vec<RunTreeRow>,
) {
    let indent = |depth: usize| " ".repeat((2 * depth).min(MAX_INDENT));
    let marker = match node.is_open {
        _ if !node.can_open() => ' ',
        true => '▾',
        false => '▸',
    };
    let body = table
        .zip(cells_of(node))
        .map_or(node.text.clone(), |(table, cells)| table.row(&node.text, cells));
    let style = match node.kind {
        RunTreeNodeKind::Call | RunTreeNodeKind::Loop(_) => TreeRowStyle::Strong,
        RunTreeNodeKind::Problem => TreeRowStyle::Problem,
        _ if node.is_gap() => TreeRowStyle::Faint,
        _ => TreeRowStyle::Plain,
    };
    rows.push(RunTreeRow {
        path: (!matches!(node.kind, RunTreeNodeKind::LoopStart(_))).then(|| path.clone()),
        headings: table.map(|table| table.headings_row),
        text: format!("{}{marker} {body}", indent(path.len())).trim_end().into(),
        note: node.note.clone(),
        style,
    });

    let children = node.visible_children();
    let mut own_table = None;
    if matches!(node.kind, RunTreeNodeKind::Loop(_)) && !children.is_empty() {
        let margin = indent(path.len() + 1) + "  ";
        let table = LoopTableLayout::new(children, width.saturating_sub(margin.len()), rows.len());
        let text = (margin + &table.headings()).trim_end().into();
        rows.push(RunTreeRow {
            path: None,
            headings: None,
            text,
            note: String::new(),
            style: TreeRowStyle::Faint,
        });
        own_table = Some(table);
    }
    for (index, child) in children.iter().enumerate() {
        add_rows(child, [&path[..], &[index]].concat(), own_table.as_ref(), width, rows);
    }
}
