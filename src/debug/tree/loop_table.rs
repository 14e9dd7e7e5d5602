//! The cells of a loop's table: the values that a pass leaves, and what its branches did.

use super::row_text;
use super::skip_call_or_loop::LoopPassesSoFar;
use crate::analysis::shadow::ValueTag;
use crate::debug::ValueLocation;
use crate::debug::cached_static_analysis::{CachedStaticAnalysis, loads_constant};
use crate::debug::formatting::ValueFormatter;
use crate::debug::load_store_target::short_name;
use crate::isa::{Address, InstructionClass, Op, Reg, RegSet, Register};
use crate::static_analysis::{AnyRegisterSet, LoopId, RegisterReadsWrites, region_inputs};

/// The most variables that are read for each pass.
const MAX_VARIABLES: usize = 100;

/// A column of a loop's table. Columns are shown in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum LoopTableColumn {
    /// A register whose value goes from one pass to the next, by its index in
    /// [`LoopColumnCandidates`].
    Carried(usize),
    /// A variable that has only one element.
    Variable(Address),
    /// A register that each pass writes before it reads it.
    Temporary(usize),
    /// A store to other memory, by its place among the stores of its pass.
    Store(usize),
    Console,
    Branch(Address),
}

/// One value in a row of a loop's table.
pub struct LoopTableCell {
    pub column: LoopTableColumn,
    pub heading: String,
    pub text: String,
    /// If no cell of a column has this, the column is shown only if its value changes.
    pub is_always_shown: bool,
}

/// A register that may be worth a column.
struct LoopColumnCandidate {
    register: Register,
    is_carried: bool,
    /// The loop computes it, or decides by it whether to end.
    is_important: bool,
}

/// The registers that a loop's table may show, in the order in which the loop writes them.
pub struct LoopColumnCandidates(Vec<LoopColumnCandidate>);

impl LoopColumnCandidates {
    pub fn new(id: LoopId, code: &CachedStaticAnalysis) -> Self {
        let graph = &code.graph;
        let carried =
            region_inputs(graph, code.loops[id].header, |block| code.loops.contains(id, block));
        let (mut registers, mut computed) = (Vec::new(), AnyRegisterSet::EMPTY);
        let mut hidden: AnyRegisterSet = [Reg::Zero, Reg::At, Reg::Ra]
            .map(Register::Cpu)
            .into_iter()
            .chain([Register::Hi, Register::Lo])
            .collect();
        for instruction in code.loop_instructions(id) {
            let written = RegisterReadsWrites::of(instruction, graph).writes;
            registers.extend(written.iter());
            if instruction.is_call() {
                registers.push(Register::Cpu(Reg::V0));
            } else if instruction.op == Op::Syscall {
                // The console's column says what the arguments were for.
                hidden |= AnyRegisterSet::from(RegSet::of(Reg::A0)) - carried;
            } else if !loads_constant(instruction) {
                computed |= written;
            }
        }
        // A register that the loop only reads may still be changed by a call that it makes.
        registers.extend(carried.iter());
        let (tested, mut columns) = (exit_test_inputs(id, code), Vec::new());
        for register in registers {
            if !hidden.contains(register) {
                hidden |= AnyRegisterSet::of(register);
                let is_important =
                    (computed | tested).contains(register) && register != Register::Cpu(Reg::Sp);
                columns.push(LoopColumnCandidate {
                    register,
                    is_carried: carried.contains(register),
                    is_important,
                });
            }
        }
        Self(columns)
    }

    /// The values that the first pass starts with.
    pub fn cells_at_start(&self, formatter: ValueFormatter<'_>) -> Vec<LoopTableCell> {
        let mut cells = self.cells_at_end(formatter, "");
        cells.retain(|cell| !matches!(cell.column, LoopTableColumn::Temporary(_)));
        cells
    }

    /// The values after a pass. `console` is what the pass printed and read.
    pub fn cells_at_end(&self, formatter: ValueFormatter<'_>, console: &str) -> Vec<LoopTableCell> {
        let mut cells = Vec::new();
        for (index, &LoopColumnCandidate { register, is_carried, is_important }) in
            self.0.iter().enumerate()
        {
            match formatter.values.register(register) {
                ValueTag::SyscallNumber | ValueTag::DoubleHigh => {}
                ValueTag::Unset(_) if !is_carried => {}
                _ => cells.push(LoopTableCell {
                    column: if is_carried {
                        LoopTableColumn::Carried(index)
                    } else {
                        LoopTableColumn::Temporary(index)
                    },
                    heading: register.to_string(),
                    text: register_text(register, formatter),
                    is_always_shown: is_important,
                }),
            }
        }
        for variable in formatter.variables().filter(|it| it.is_scalar()).take(MAX_VARIABLES) {
            cells.push(LoopTableCell {
                column: LoopTableColumn::Variable(variable.span.start),
                heading: formatter.as_written(&variable.name),
                text: formatter.element(variable.span.start, formatter.shape(variable)),
                is_always_shown: false,
            });
        }
        if !console.is_empty() {
            let (heading, text) = ("console".into(), row_text::quoted(console));
            cells.push(LoopTableCell {
                column: LoopTableColumn::Console,
                heading,
                text,
                is_always_shown: true,
            });
        }
        cells
    }
}

/// The registers that the branches which can leave a loop compare, directly or through `slt`.
fn exit_test_inputs(id: LoopId, code: &CachedStaticAnalysis) -> AnyRegisterSet {
    let mut inputs = RegSet::EMPTY;
    for block in code.loops.blocks(id) {
        let can_leave =
            code.graph[block].successors.iter().any(|next| !code.loops.contains(id, *next));
        let Some(branch) =
            code.graph.terminator(block).filter(|branch| can_leave && branch.target().is_some())
        else {
            continue;
        };
        inputs |= branch.sources;
        for compare in code.graph.instructions(block) {
            if matches!(compare.op, Op::Slt | Op::Sltu | Op::Slti | Op::Sltiu)
                && !(compare.destinations & branch.sources).is_empty()
            {
                inputs |= compare.sources;
            }
        }
    }
    inputs.into()
}

/// A number in `$v0` stays a number in a table, even if a `syscall` comes next.
fn register_text(register: Register, formatter: ValueFormatter<'_>) -> String {
    match (register, formatter.values.register(register)) {
        (Register::Cpu(Reg::V0), tag) => formatter.word(formatter.machine.register(register), tag),
        _ => formatter.value_at(ValueLocation::Register(register)),
    }
}

/// The cell for a store that has just run, unless the variable has a column of its own. `earlier`
/// are the cells that the pass has so far.
pub fn store_cell(
    location: ValueLocation,
    earlier: &[LoopTableCell],
    formatter: ValueFormatter<'_>,
) -> Option<LoopTableCell> {
    const MAX_STORES: usize = 8;
    let index =
        earlier.iter().filter(|cell| matches!(cell.column, LoopTableColumn::Store(_))).count();
    let variable = formatter.values.variables().containing(location.span()?.start);
    if index == MAX_STORES || variable.is_some_and(|variable| variable.is_scalar()) {
        return None;
    }
    let text = format!("{} ← {}", short_name(location, formatter), formatter.value_at(location));
    Some(LoopTableCell {
        column: LoopTableColumn::Store(index),
        heading: "stored".into(),
        text,
        is_always_shown: true,
    })
}

pub fn branch_cell(
    branch: Address,
    is_taken: bool,
    formatter: ValueFormatter<'_>,
) -> LoopTableCell {
    let text = if is_taken { "taken" } else { "not taken" }.into();
    LoopTableCell {
        column: LoopTableColumn::Branch(branch),
        heading: formatter.line(branch),
        text,
        is_always_shown: true,
    }
}

/// Whether a loop that has just ended only made its test in its last pass, as a `while` loop does.
/// That is so if it left from its header, and the header does none of the loop's work.
pub fn only_tests(progress: LoopPassesSoFar, code: &CachedStaticAnalysis) -> bool {
    let found_loop = &code.loops[progress.id];
    if code.graph.block_at(progress.last_instruction) != Some(found_loop.header)
        || found_loop.latches.contains(&found_loop.header)
    {
        return false;
    }
    let (mut inputs, mut written) = (RegSet::EMPTY, RegSet::EMPTY);
    for instruction in code.graph.instructions(found_loop.header) {
        if instruction.class == InstructionClass::Store || instruction.op == Op::Syscall {
            return false;
        }
        inputs |= instruction.sources - written;
        written |= instruction.destinations - RegSet::of(Reg::Zero);
    }
    (inputs & written).is_empty()
}
