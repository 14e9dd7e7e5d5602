//! Compatibility checks that need the whole linked program.

use std::collections::HashSet;

use crate::asm::layout::TargetMachine;
use crate::asm::report::{AssemblyProblem, Diagnostic, Severity, Span};
use crate::isa::{Address, Instruction, Op, Reg};
use crate::program::{FileId, Program, SegmentKind};

/// Returns an error for each reason why the real simulator would not load the program, and a
/// warning for each thing that it would run differently.
pub fn compat_problems(program: &Program, target: &TargetMachine<'_>) -> Vec<Diagnostic> {
    let (rules, options, simulator) = (&target.rules, target.options, target.dialect.simulator());
    let diagnostic = |severity, address, problem| Diagnostic {
        severity,
        problem,
        span: line_of(program, address),
        call: None,
    };
    let reject = |what: &str, instead: &str| {
        let (what, instead) = (what.into(), instead.into());
        let problem = AssemblyProblem::Refused { simulator, what, instead };
        diagnostic(Severity::Error, program.entry, problem)
    };
    let warn = |address, what: &str, instead: &str| {
        let (what, instead) = (what.into(), instead.into());
        let problem = AssemblyProblem::Differs { simulator, what, instead };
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
    let decode = |address| {
        Some(Instruction::decode(program.text_word(address)?, address, target.branch_origin()))
    };
    if rules.starts_at_main {
        for (address, _) in program.own_text() {
            let is_call = decode(address).is_some_and(|instruction| instruction.op == Op::Syscall);
            if is_call && let Some(number @ 18..) = service(address, decode) {
                let what = format!("there is no system call {number}");
                found.push(warn(address, &what, "keep to those from 1 to 17"));
            }
        }
    } else if let Some(address) = return_from_main(program.entry, decode) {
        let what = "nothing calls `main`, so returning from it is an error";
        found.push(warn(address, what, "end with `li $v0, 10` and `syscall`"));
    }
    found
}

/// The number that the instructions just before a `syscall` put in `$v0`.
fn service(call: Address, decode: impl Fn(Address) -> Option<Instruction>) -> Option<u32> {
    let before = (1..6).map_while(|back| decode(call.minus(4 * back)));
    let mut straight =
        before.take_while(|other| !other.class.transfers_control() && other.op != Op::Syscall);
    straight.find(|other| other.destination == Some(Reg::V0))?.constant()
}

/// Finds a `jr $ra` that can be reached from the entry point when calls are stepped over.
fn return_from_main(
    entry: Address,
    decode: impl Fn(Address) -> Option<Instruction> + Copy,
) -> Option<Address> {
    let (mut seen, mut to_visit) = (HashSet::new(), vec![entry]);
    while let Some(address) = to_visit.pop() {
        let Some(instruction) = decode(address) else { continue };
        if !seen.insert(address) {
            continue;
        }
        let is_always =
            instruction.op == Op::J || instruction.op == Op::Bgez && instruction.rs == Reg::Zero;
        match instruction.op {
            Op::Jr if instruction.is_return() => return Some(address),
            Op::Jr => continue,
            Op::Syscall
                if service(address, decode).is_some_and(|number| matches!(number, 10 | 17)) =>
            {
                continue;
            }
            _ => {}
        }
        if !instruction.is_call() {
            to_visit.extend(instruction.target());
        }
        to_visit.extend((!is_always).then(|| address.plus(4)));
    }
    None
}

/// The span of the code on the line that the word at `address` came from.
fn line_of(program: &Program, address: Address) -> Span {
    program.location(address).map_or(Span::top_of(FileId::default()), |location| {
        let code = program.sources.line(location).split('#').next().unwrap_or_default().trim_end();
        Span {
            location,
            start: (code.len() - code.trim_start().len()) as u32,
            end: code.len() as u32,
        }
    })
}
