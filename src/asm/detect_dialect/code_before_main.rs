//! Classifying the code above `main`. MARS runs that code first, and the other simulators skip it.

use foldhash::{HashMap, HashSet};

use super::mars_clues::loaded_constant;
use crate::asm::diagnostics::Span;
use crate::asm::syntax::{Expr, Operand, Statement, StatementKind, TranslationUnit};
use crate::isa::Reg;
use crate::program::SegmentKind;

/// The purpose of the instructions that come before the label `main`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PurposeOfCodeBeforeMain {
    /// There are none, or they are procedures that `main` calls.
    NotAnEntry,
    /// They can be run first, but the program may not need them.
    Runnable,
    /// They do some work and then continue into `main`, and no other code jumps to them.
    SetUp(Span),
}

impl PurposeOfCodeBeforeMain {
    pub fn classify(units: &[TranslationUnit]) -> Self {
        let Some(unit) = units.first().filter(|unit| !unit.defines("__start")) else {
            return Self::NotAnEntry;
        };
        let code = text_of(unit);
        let first = code.iter().position(|statement| label(statement).is_none()).unwrap_or(0);
        let names: Vec<_> = code[..first].iter().filter_map(|statement| label(statement)).collect();
        if code.is_empty()
            || names.contains(&"main")
            || !units.iter().any(|unit| unit.defines("main"))
        {
            return Self::NotAnEntry;
        }
        let paths = FlowBeforeMain::from_top(&code);
        let (mut is_called, mut is_entered) = (false, false);
        for (index, statement) in code.iter().enumerate() {
            if let StatementKind::Instruction(mnemonic, operands) = &statement.kind
                && target(operands).is_some_and(|name| names.contains(&name))
            {
                is_called |= is_call(mnemonic) || &**mnemonic == "la";
                is_entered |= !paths.seen.contains(&index);
            }
        }
        match paths {
            _ if is_called || paths.returns => Self::NotAnEntry,
            FlowBeforeMain { reaches_main: true, does_work: true, .. } if !is_entered => {
                Self::SetUp(code[first].site.span)
            }
            _ if paths.reaches_main || names.is_empty() => Self::Runnable,
            _ => Self::NotAnEntry,
        }
    }
}

/// The labels and instructions of the text segment.
fn text_of(unit: &TranslationUnit) -> Vec<&Statement> {
    let mut is_text = true;
    let code = unit.statements.iter().filter(|statement| {
        match statement.kind {
            StatementKind::Segment(kind, _) => is_text = kind == SegmentKind::Text,
            StatementKind::SmallData => is_text = false,
            _ => {}
        }
        is_text
            && matches!(statement.kind, StatementKind::Label(_) | StatementKind::Instruction(..))
    });
    code.collect()
}

fn label(statement: &Statement) -> Option<&str> {
    match &statement.kind {
        StatementKind::Label(name) => Some(name),
        _ => None,
    }
}

fn target(operands: &[Operand]) -> Option<&str> {
    match operands.last()?.expr()? {
        Expr::Name(name, _) => Some(name),
        _ => None,
    }
}

fn is_call(mnemonic: &str) -> bool {
    mnemonic.ends_with("al")
}

/// What happens on the paths from the first instruction to `main`. Calls are stepped over.
#[derive(Default)]
struct FlowBeforeMain {
    seen: HashSet<usize>,
    reaches_main: bool,
    returns: bool,
    /// Some path does more than jump to `main` or exit.
    does_work: bool,
}

impl FlowBeforeMain {
    fn from_top(code: &[&Statement]) -> Self {
        let labels: HashMap<&str, usize> =
            (0..code.len()).filter_map(|index| Some((label(code[index])?, index))).collect();
        let mut paths = Self::default();
        // The statements still to visit, each with whether a `syscall` there would exit.
        let mut to_visit = vec![(0, false)];
        while let Some((index, mut exits)) = to_visit.pop() {
            let Some(statement) = code.get(index) else { continue };
            if !paths.seen.insert(index) {
                continue;
            }
            let StatementKind::Instruction(mnemonic, operands) = &statement.kind else {
                match label(statement) {
                    Some("main") => paths.reaches_main = true,
                    _ => to_visit.push((index + 1, exits)),
                }
                continue;
            };
            if let Some((Reg::V0, service)) = loaded_constant(mnemonic, operands) {
                exits = matches!(service, Some(10 | 17));
            }
            let mnemonic = &**mnemonic;
            let target = if mnemonic.starts_with(['b', 'j']) { target(operands) } else { None };
            if target == Some("main") {
                paths.reaches_main = true;
            } else if !is_call(mnemonic) {
                to_visit.extend(target.and_then(|name| labels.get(name)).map(|to| (*to, exits)));
            }
            paths.returns |= mnemonic == "jr";
            paths.does_work |=
                !exits && target != Some("main") && !matches!(mnemonic, "j" | "b" | "nop");
            if !(matches!(mnemonic, "j" | "b" | "jr") || mnemonic == "syscall" && exits) {
                to_visit.push((index + 1, exits));
            }
        }
        paths
    }
}
