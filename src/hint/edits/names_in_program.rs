//! The registers, labels, numbers and statements that a program uses. Edits are made from these,
//! because the right line nearly always uses things that the program already has.

use foldhash::HashMap;

use crate::hint::fixable_lines::{
    EditableOperandKind, FixableLine, FixableLineKind, FixableLines, LineIndex,
};
use crate::isa::{Address, FReg, Reg, RegSet, Register};
use crate::program::{DeclaredDataKind, Program};
use crate::static_analysis::{AnyRegisterSet, ControlFlowGraph, Liveness};

/// The most labels, numbers or statements that are tried at one place.
const MAX_CHOICES: usize = 100;

/// A label that an edit may use.
pub struct LabelForFix {
    pub name: String,
    pub address: Address,
    /// The code before it cannot fall into it, or it is called.
    pub is_procedure: bool,
}

/// What is known about the registers around one line.
#[derive(Clone, Copy)]
pub struct RegisterLivenessAtLine {
    pub live_before: AnyRegisterSet,
    /// The registers that are live at the next line.
    pub live_after: AnyRegisterSet,
    /// The line after this one can run next.
    pub falls_through: bool,
}

/// The things that a program uses.
pub struct OperandsUsedInProgram<'a> {
    pub lines: &'a FixableLines,
    pub general_registers: Vec<Register>,
    pub float_registers: Vec<Register>,
    code_labels: Vec<LabelForFix>,
    pub data_labels: Vec<LabelForFix>,
    /// The numbers in its instructions, and the sizes of its arrays.
    pub numbers: Vec<i64>,
    pub constant_names: Vec<String>,
    /// How many lines have each statement, in a standard spelling.
    statement_counts: HashMap<String, u32>,
    pub registers_at: Vec<RegisterLivenessAtLine>,
}

/// A statement without the blanks and commas that do not matter.
pub fn standard_spelling(code: &str) -> String {
    let words = code.split(|c: char| c == ',' || c.is_whitespace());
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

impl<'a> OperandsUsedInProgram<'a> {
    pub fn new(program: &Program, graph: &ControlFlowGraph, lines: &'a FixableLines) -> Self {
        let code = || lines.lines.iter().filter(|line| line.kind != FixableLineKind::Data);
        let always = [Reg::Zero, Reg::V0, Reg::A0, Reg::Ra].map(Register::Cpu);
        let mut used: AnyRegisterSet =
            code().flat_map(FixableLine::registers).chain(always).collect();
        if used.iter().any(|register| matches!(register, Register::Fpu(_))) {
            used |= [FReg::RESULT, FReg::ARGUMENT].map(Register::Fpu).into_iter().collect();
        }
        let (mut code_labels, mut data_labels, mut numbers) = (Vec::new(), Vec::new(), Vec::new());
        for (_, part) in code().flat_map(|line| &line.parts) {
            if let EditableOperandKind::Number(number) = part {
                numbers.push(*number);
            }
        }
        for symbol in program.symbols.iter() {
            // The labels inside a macro have other names in the source.
            let line = symbol.location.map(|location| program.sources.line(location));
            if !line.is_some_and(|line| line.contains(&*symbol.name))
                || program.is_system_code(symbol.address)
            {
                continue;
            }
            let block = graph.block_at(symbol.address);
            let is_procedure = block.is_some_and(|block| {
                graph[block].predecessors.is_empty() || graph.procedures().contains(&block)
            });
            let label = LabelForFix {
                name: symbol.name.to_string(),
                address: symbol.address,
                is_procedure,
            };
            if symbol.segment.is_text() {
                code_labels.push(label);
            } else if data_labels.len() < MAX_CHOICES {
                data_labels.push(label);
                let size = i64::from(symbol.size);
                if symbol.data != DeclaredDataKind::String {
                    numbers.extend([size, size - 4, size / 4, size / 4 - 1]);
                }
            }
        }
        numbers.sort_unstable_by_key(|number| (number.unsigned_abs(), *number));
        numbers.dedup();
        numbers.truncate(MAX_CHOICES);
        let mut statement_counts = HashMap::default();
        for line in code() {
            *statement_counts.entry(standard_spelling(&line.code)).or_default() += 1;
        }
        Self {
            lines,
            general_registers: used
                .iter()
                .filter(|register| register.general().is_some())
                .collect(),
            float_registers: used
                .iter()
                .filter(|register| matches!(register, Register::Fpu(_)))
                .collect(),
            code_labels,
            data_labels,
            numbers,
            constant_names: program.constants.keys().take(MAX_CHOICES).cloned().collect(),
            statement_counts,
            registers_at: registers_at_lines(graph, lines),
        }
    }

    /// An extra cost for a statement that the program does not have on any line.
    pub fn unfamiliarity(&self, code: &str) -> f32 {
        match self.statement_counts.get(&standard_spelling(code)) {
            None => 0.6,
            Some(_) => 0.0,
        }
    }

    /// The registers of the same kind as `register`.
    pub fn registers_like(&self, register: Register) -> &[Register] {
        if register.general().is_some() { &self.general_registers } else { &self.float_registers }
    }

    /// The lines of code within `distance` lines of a line, the nearest first.
    pub fn lines_near(
        &self,
        index: LineIndex,
        distance: usize,
    ) -> impl Iterator<Item = &FixableLine> {
        let indexes = (1..=distance).flat_map(move |away| [index.wrapping_sub(away), index + away]);
        let lines = [index].into_iter().chain(indexes).filter_map(|at| self.lines.lines.get(at));
        lines.filter(|line| line.kind != FixableLineKind::Data)
    }

    /// The registers that are named within `distance` lines of a line.
    pub fn registers_near(&self, index: LineIndex, distance: usize) -> AnyRegisterSet {
        self.lines_near(index, distance).flat_map(FixableLine::registers).collect()
    }

    /// The labels of code, the nearest to a line first.
    pub fn labels_near(&self, index: LineIndex) -> Vec<&LabelForFix> {
        let here = self.lines_near(index, 8).find(|line| line.has_words());
        let here = here.map_or(0, |line| line.words.start.0);
        let mut labels: Vec<_> = self.code_labels.iter().collect();
        labels.sort_by_key(|label| label.address.0.abs_diff(here));
        labels.truncate(MAX_CHOICES);
        labels
    }

    /// The different instructions of the program, the nearest to a line first.
    pub fn statements_near(&self, index: LineIndex) -> Vec<&FixableLine> {
        let mut seen = foldhash::HashSet::default();
        let lines = self.lines_near(index, 4 * MAX_CHOICES).filter(|line| line.has_words());
        lines.filter(|line| seen.insert(standard_spelling(&line.code))).take(MAX_CHOICES).collect()
    }
}

fn registers_at_lines(
    graph: &ControlFlowGraph,
    lines: &FixableLines,
) -> Vec<RegisterLivenessAtLine> {
    let results = RegSet::of(Reg::V0).with(Reg::V1).with(Reg::Sp).with(Reg::Ra) | RegSet::SAVED;
    let at_return = AnyRegisterSet::from(results) | AnyRegisterSet::of(Register::Fpu(FReg::RESULT));
    let liveness = Liveness::new(graph, at_return, AnyRegisterSet::EMPTY);
    let mut live_before = HashMap::default();
    for block in graph.block_ids() {
        live_before
            .extend(liveness.live_after_each(graph, block).map(|(at, live)| (at.plus(4), live)));
    }
    live_before
        .extend(graph.block_ids().map(|block| (graph[block].start, liveness.live_in(block))));
    let live_at = |address| live_before.get(&address).copied().unwrap_or(AnyRegisterSet::ALL);
    let mut registers = Vec::new();
    let mut next = None;
    for line in lines.lines.iter().rev() {
        if line.has_words() {
            next = Some(line.words.start);
        }
        let live_before = next.map_or(AnyRegisterSet::EMPTY, live_at);
        let last = line.words.end.minus(4);
        let last = graph
            .block_at(last)
            .and_then(|block| graph.terminator(block))
            .filter(|jump| jump.address == last);
        registers.push(RegisterLivenessAtLine {
            live_before,
            live_after: if line.has_words() { live_at(line.words.end) } else { live_before },
            falls_through: !last.is_some_and(|jump| jump.always_jumps()),
        });
    }
    registers.reverse();
    registers
}
