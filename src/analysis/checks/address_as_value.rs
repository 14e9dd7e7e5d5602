//! A variable's address where its value was meant.

use super::{Check, CheckContext, FindingCause, FindingSeverity, PendingFinding};
use crate::analysis::explain::Explanation;
use crate::analysis::shadow::{StaticVariable, SyscallKind, ValueTag};
use crate::isa::{Address, Instruction, InstructionClass, Op, Reg, RegSet};
use crate::machine::MemoryRange;
use crate::program::{DataKind, PseudoMeaning};

/// A register that points into a variable.
#[derive(Clone, Copy)]
struct VariablePointer<'a> {
    reg: Reg,
    variable: &'a StaticVariable,
    named_at: Address,
}

impl<'a> VariablePointer<'a> {
    /// In the compact memory maps an address is a small number too, so none is blamed there.
    fn in_register(case: CheckContext<'a>, reg: Reg) -> Option<Self> {
        let ValueTag::Variable(mention) = case.shadow().tag(reg) else { return None };
        let variables = case.shadow().variables();
        let variable = variables.variable_of(mention);
        let is_inside = variable.span.contains(MemoryRange::new(Address(case.value(reg)), 1));
        (is_inside && !case.machine.config().layout.compact).then(|| Self {
            reg,
            variable,
            named_at: variables.address_of_use(mention),
        })
    }

    fn finding(
        self,
        case: CheckContext<'a>,
        grade: FindingSeverity,
        what: impl FnOnce() -> String + 'a,
    ) -> PendingFinding<'a> {
        let explain = move || {
            let address = Address(case.value(self.reg));
            let holds = case.explainer().element(self.variable.kind, address);
            let holds = holds.map(|value| format!(" What is stored there is {value}."));
            let origin = case.program().location(self.named_at).map(|_| case.line(self.named_at));
            let origin = origin.map(|line| format!(", from {line}")).unwrap_or_default();
            Explanation::new(format!("the address of {} {}", case.name(address), what()))
                .detail(format!("That is {}{origin}.{}", address.0, holds.unwrap_or_default()))
                .fix(load_advice(self.variable))
                .blame(self.reg)
        };
        case.finding(Check::Address, grade, explain)
            .caused_by(FindingCause::Instruction(self.named_at))
    }
}

fn load_advice(variable: &StaticVariable) -> String {
    format!("load the value with `{}`; `la` gives only the address", load_mnemonic(variable.kind))
}

fn load_mnemonic(kind: DataKind) -> &'static str {
    kind.load().unwrap_or("lw` or `lb")
}

/// Pointers are also compared with 0, 1 and -1, which stand for "none".
pub fn compared(case: CheckContext<'_>) -> Option<PendingFinding<'_>> {
    let Instruction { op, rs, rt, imm, .. } = *case.instruction;
    let number = |reg| {
        let is_number = matches!(
            case.shadow().tag(reg),
            ValueTag::Number | ValueTag::Character | ValueTag::Newline
        );
        is_number.then(|| case.value(reg))
    };
    let (pointer, other) = match op {
        Op::Slti | Op::Sltiu => (VariablePointer::in_register(case, rs)?, imm),
        Op::Beq | Op::Bne | Op::Slt | Op::Sltu => match VariablePointer::in_register(case, rs) {
            Some(pointer) => (pointer, number(rt)?),
            None => (VariablePointer::in_register(case, rt)?, number(rs)?),
        },
        _ => return None,
    };
    let is_text = pointer.variable.kind != DataKind::Word;
    let what = move || match char::from_u32(other).filter(|c| is_text && c.is_ascii_graphic()) {
        Some(character) => format!("is compared with {character:?}"),
        None => format!("is compared with {other}"),
    };
    (2..1 << 16).contains(&other).then(|| pointer.finding(case, FindingSeverity::Mistake, what))
}

/// The address of an array may be divided to test its alignment, or added to another for the
/// middle. The address of a single number has no such use.
pub fn computed_with(case: CheckContext<'_>) -> Option<PendingFinding<'_>> {
    let Instruction { op, rs, rt, .. } = *case.instruction;
    let scalar = |reg| {
        VariablePointer::in_register(case, reg).filter(|pointer| pointer.variable.is_scalar())
    };
    let (pointer, what) = match op {
        Op::Add | Op::Addu => {
            let (left, right) =
                (VariablePointer::in_register(case, rs)?, VariablePointer::in_register(case, rt)?);
            let scalar = [right, left].into_iter().find(|pointer| pointer.variable.is_scalar())?;
            (scalar, "is added to another address")
        }
        Op::Sub | Op::Subu if case.shadow().tag(rs) == ValueTag::Number => {
            (scalar(rt)?, "is taken from a number")
        }
        Op::Mul | Op::Mult => (scalar(rs).or_else(|| scalar(rt))?, "is multiplied"),
        Op::Div => (scalar(rs).or_else(|| scalar(rt))?, "is used in a division"),
        _ => return None,
    };
    Some(pointer.finding(case, FindingSeverity::Mistake, move || what.into()))
}

/// The address of a single number has been stepped below it, and is tested for reaching zero.
pub fn counted_down(case: CheckContext<'_>) -> Option<PendingFinding<'_>> {
    let (branch, variables) = (case.instruction, case.shadow().variables());
    let reg = (branch.sources - RegSet::of(Reg::Zero)).iter().next()?;
    let ValueTag::Variable(mention) = case.shadow().tag(reg) else { return None };
    let (variable, named_at) = (variables.variable_of(mention), variables.address_of_use(mention));
    let is_counted = is_zero_test(branch)
        && variable.is_scalar()
        && case.value(reg) == variable.span.start.0.wrapping_sub(1);
    let explain = move || {
        let holds = case.explainer().element(variable.kind, variable.span.start);
        Explanation::new(format!("this counts down from the address of `{}`", variable.name))
            .detail(format!("That is {}, from {}.", variable.span.start.0, case.line(named_at)))
            .detail(holds.map(|value| format!("What is stored there is {value}.")))
            .fix(load_advice(variable))
            .blame(reg)
    };
    is_counted.then(|| {
        case.finding(Check::Address, FindingSeverity::Mistake, explain)
            .caused_by(FindingCause::Instruction(named_at))
    })
}

fn is_zero_test(branch: &Instruction) -> bool {
    branch.class == InstructionClass::Branch
        && (branch.sources - RegSet::of(Reg::Zero)).iter().count() == 1
}

/// A branch on addresses that `la` has only just loaded always goes the same way.
pub fn labels_compared(case: CheckContext<'_>) -> Option<PendingFinding<'_>> {
    let branch = Some(case.instruction).filter(|branch| matches!(branch.op, Op::Beq | Op::Bne))?;
    let named = |reg: Reg| {
        let mut above = case.code().leading_to(branch.address).take_while(|above| !above.is_call());
        let setter = above.find(|above| {
            above.destination == Some(reg) || above.op == Op::Syscall && reg == Reg::V0
        })?;
        let label = case
            .program()
            .references
            .get(&setter.address)
            .filter(|_| setter.class == InstructionClass::Alu)?;
        case.shadow().variables().containing(label.address)
    };
    let (left, right) = (named(branch.rs)?, named(branch.rt));
    let (grade, title, fix) = match right {
        Some(right) if right != left && [left.kind, right.kind].contains(&DataKind::String) => (
            FindingSeverity::Mistake,
            format!(
                "this compares the addresses of `{}` and `{}`, which always differ",
                left.name, right.name
            ),
            "to compare text, load a byte of each with `lb`, in a loop".into(),
        ),
        None if is_zero_test(branch) && left.is_scalar() => (
            FindingSeverity::Remark,
            format!("this tests the address of `{}`, which is never 0", left.name),
            load_advice(left),
        ),
        _ => return None,
    };
    Some(case.finding(Check::Address, grade, move || Explanation::new(title).fix(fix)))
}

/// A program may well print an address as a number, but not as a character.
pub fn passed_to_syscall(case: CheckContext<'_>) -> Option<PendingFinding<'_>> {
    let (grade, what) = match case.syscall_kind()? {
        SyscallKind::PrintDecimal => (FindingSeverity::Remark, "is printed as a number"),
        SyscallKind::PrintCharacter => (FindingSeverity::Mistake, "is printed as a character"),
        SyscallKind::Allocate => (FindingSeverity::Mistake, "is given to sbrk as a size"),
        _ => return None,
    };
    Some(VariablePointer::in_register(case, Reg::A0)?.finding(case, grade, move || what.into()))
}

/// The statement has a variable's name where a number belongs.
pub fn label_as_number(case: CheckContext<'_>) -> Option<PendingFinding<'_>> {
    let (program, here) = (case.program(), case.instruction.address);
    let statement = program.source_map.at(here).filter(|statement| statement.address == here)?;
    if statement.intent != PseudoMeaning::LabelAsNumber {
        return None;
    }
    let named = statement.addresses().find_map(|address| program.references.get(&address))?;
    let explain = move || {
        let (name, variable) = (&named.label, case.shadow().variables().containing(named.address));
        let kind = variable.map_or(DataKind::Word, |variable| variable.kind);
        let holds = case.explainer().element(kind, named.address);
        Explanation::new(format!(
            "`{name}` is a place in memory, so {} takes its address",
            case.operation_name()
        ))
        .detail(
            holds.map(|value| {
                format!("That is {}; what is stored there is {value}.", named.address.0)
            }),
        )
        .fix(format!("load it into a register first, with `{}`", load_mnemonic(kind)))
    };
    Some(case.finding(Check::Address, FindingSeverity::Mistake, explain))
}
