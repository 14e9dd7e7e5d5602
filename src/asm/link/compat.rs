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
    let mut found = Vec::new();
    let mut object = |severity, address, what: &str, instead: &str| {
        let (what, instead) = (what.into(), instead.into());
        let problem = match severity {
            Severity::Error => AssemblyProblem::Refused { simulator, what, instead },
            Severity::Warning => AssemblyProblem::Differs { simulator, what, instead },
        };
        found.push(Diagnostic { severity, problem, span: line_of(program, address), call: None });
    };
    let size = |kind| program.segments_of(kind).map(|segment| segment.bytes.len()).sum::<usize>();
    let has_main = program.symbols.find("main").is_some();
    let entry = program.entry;
    if size(SegmentKind::Text) > rules.room.0 as usize {
        object(
            Severity::Error,
            entry,
            "so many instructions",
            "give it a larger text segment, or shorten the program",
        );
    }
    if size(SegmentKind::Data) > rules.room.1 as usize {
        object(
            Severity::Error,
            entry,
            "so much static data",
            "give it a larger data segment, or declare less",
        );
    }
    if rules.exits_with_result && !has_main {
        object(
            Severity::Error,
            entry,
            "a program with no `main`",
            "put `main:` before the first instruction",
        );
    }
    let Some((first, _)) = program.own_text().next().filter(|_| options.strict) else {
        return found;
    };
    if rules.has_system_code && options.has_standard_system_code() && !has_main {
        object(
            Severity::Warning,
            entry,
            "a program with no `main` does not start",
            "put `main:` before the first instruction",
        );
    }
    if !rules.starts_at_main && !options.start_at_main && first != entry {
        object(
            Severity::Warning,
            first,
            "the program starts here, and not at `main`",
            "put `j main` first",
        );
    }
    let decode = |address| {
        Some(Instruction::decode(program.text_word(address)?, address, target.branch_origin()))
    };
    if let Some(address) = return_from_main(entry, decode).filter(|_| !rules.starts_at_main) {
        let what = "nothing calls `main`, so returning from it is an error";
        object(Severity::Warning, address, what, "end with `li $v0, 10` and `syscall`");
    }
    for (address, _) in program.own_text().filter(|_| rules.starts_at_main) {
        let is_call = decode(address).is_some_and(|instruction| instruction.op == Op::Syscall);
        if let Some(number @ 18..) = is_call.then(|| service(address, decode)).flatten() {
            let what = format!("there is no system call {number}");
            object(Severity::Warning, address, &what, "keep to those from 1 to 17");
        }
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
        let Some(instruction) = decode(address).filter(|_| seen.insert(address)) else { continue };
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
        to_visit.extend(instruction.target().filter(|_| !instruction.is_call()));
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
