//! Compatibility checks that need the whole linked program.

use crate::asm::diagnostics::{Diagnostic, DiagnosticKind, Severity, Span};
use crate::asm::layout::AssemblerTargetMachine;
use crate::dialect::FloatToWordRule;
use crate::isa::{Address, Instruction, Op};
use crate::program::{Program, SegmentKind};
use crate::static_analysis::ControlFlowGraph;

/// Returns an error for each reason why the real simulator would not load the program, and a
/// warning for each thing that it would run differently.
pub fn compat_problems(program: &Program, target: &AssemblerTargetMachine<'_>) -> Vec<Diagnostic> {
    let (rules, options, simulator) = (&target.rules, target.options, target.dialect.simulator());
    let diagnostic = |severity, address, problem| Diagnostic {
        severity,
        problem,
        span: Span::of_instruction(program, address),
        call: None,
    };
    let reject = |what: &str, instead: &str| {
        let (what, instead) = (what.into(), instead.into());
        let problem = DiagnosticKind::Refused { simulator, what, instead };
        diagnostic(Severity::Error, program.entry, problem)
    };
    let warn = |address, what: &str, instead: &str| {
        let (what, instead) = (what.into(), instead.into());
        let problem = DiagnosticKind::Differs { simulator, what, instead };
        diagnostic(Severity::Warning, address, problem)
    };
    let size = |kind| program.segments_of(kind).map(|segment| segment.bytes.len()).sum::<usize>();
    let has_main = program.symbols.find("main").is_some();
    let add_main = "put `main:` before the first instruction";
    let mut found = Vec::new();
    if size(SegmentKind::Text) > rules.room.0 as usize {
        let instead = "give it a larger text segment, or shorten the program";
        found.push(reject("so many instructions", instead));
    }
    if size(SegmentKind::Data) > rules.room.1 as usize {
        found.push(reject("so much static data", "give it a larger data segment, or declare less"));
    }
    if rules.exits_with_result && !has_main {
        found.push(reject("a program with no `main`", add_main));
    }
    let Some((first, _)) = program.own_text().next() else { return found };
    if !options.strict {
        return found;
    }
    if rules.has_system_code && options.has_standard_system_code() && !has_main {
        found.push(warn(program.entry, "a program with no `main` does not start", add_main));
    }
    if !rules.starts_at_main && !options.start_at_main && first != program.entry {
        found.push(warn(first, "the program starts here, and not at `main`", "put `j main` first"));
    }
    let graph = ControlFlowGraph::new(program);
    let last = rules.last_system_call;
    for (address, number) in graph.known_syscalls() {
        if number > last && !program.is_system_code(address) {
            let what = format!("there is no system call {number}");
            found.push(warn(address, &what, &format!("use only those from 1 to {last}")));
        }
    }
    if rules.conversions == FloatToWordRule::Intel {
        for (address, word) in program.own_text() {
            let op = Instruction::decode(word, address, target.branch_origin()).op;
            if matches!(op, Op::RoundWS | Op::RoundWD) {
                let what = "`round.w` adds 0.5 and truncates, so -2.7 gives -2 and 2.5 gives 3";
                found.push(warn(address, what, "add 0.5 yourself, and use `floor.w`"));
            }
        }
    }
    if !rules.starts_at_main
        && let Some(address) = return_from_main(program.entry, &graph)
    {
        let what = "nothing calls `main`, so returning from it is an error";
        found.push(warn(address, what, "end with `li $v0, 10` and `syscall`"));
    }
    found
}

/// Finds a `jr $ra` that can be reached from the entry point when calls are stepped over.
fn return_from_main(entry: Address, graph: &ControlFlowGraph) -> Option<Address> {
    let blocks = graph.procedure_blocks(graph.block_at(entry)?);
    let mut terminators = blocks.into_iter().filter_map(|block| graph.terminator(block));
    terminators.find(|last| last.is_return()).map(|last| last.address)
}
