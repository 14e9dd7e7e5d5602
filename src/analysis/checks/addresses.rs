//! A variable's address where its value was meant.

use super::{Case, Cause, Check, Grade, Suspicion};
use crate::analysis::explain::Report;
use crate::analysis::values::{Purpose, Value, Variable};
use crate::isa::{Address, Class, Instruction, Op, Reg, RegSet};
use crate::machine::Span;
use crate::program::{DataKind, Intent};

/// A register that points into a variable.
#[derive(Clone, Copy)]
struct Pointer<'a> {
    reg: Reg,
    variable: &'a Variable,
    named_at: Address,
}

impl<'a> Pointer<'a> {
    /// In the compact memory maps an address is a small number too, so none is blamed there.
    fn of(case: Case<'a>, reg: Reg) -> Option<Self> {
        let Value::Variable(mention) = case.values().of(reg) else { return None };
        let variables = case.values().variables();
        let variable = variables.of(mention);
        let is_inside = variable.span.contains(Span::new(Address(case.bits(reg)), 1));
        (is_inside && !case.machine.config().layout.compact).then(|| Self {
            reg,
            variable,
            named_at: variables.place(mention),
        })
    }

    fn blame(
        self,
        case: Case<'a>,
        grade: Grade,
        what: impl FnOnce() -> String + 'a,
    ) -> Suspicion<'a> {
        let explain = move || {
            let address = Address(case.bits(self.reg));
            let holds = case.scene().element(self.variable.kind, address);
            let holds = holds.map(|value| format!(" What is stored there is {value}."));
            let origin = case.program().location(self.named_at).map(|_| case.line(self.named_at));
            let origin = origin.map(|line| format!(", from {line}")).unwrap_or_default();
            Report::new(format!("the address of {} {}", case.name(address), what()))
                .detail(format!("That is {}{origin}.{}", address.0, holds.unwrap_or_default()))
                .fix(load_instead(self.variable))
                .blame(self.reg)
        };
        case.suspect(Check::Address, grade, explain).caused_by(Cause::Instruction(self.named_at))
    }
}

fn load_instead(variable: &Variable) -> String {
    format!("load the value with `{}`; `la` gives only the address", load_for(variable.kind))
}

fn load_for(kind: DataKind) -> &'static str {
    kind.load().unwrap_or("lw` or `lb")
}

/// Pointers are also compared with 0, 1 and -1, which stand for "none".
pub fn compared(case: Case<'_>) -> Option<Suspicion<'_>> {
    let Instruction { op, rs, rt, imm, .. } = *case.instruction;
    let number = |reg| {
        let is_number =
            matches!(case.values().of(reg), Value::Number | Value::Character | Value::Newline);
        is_number.then(|| case.bits(reg))
    };
    let (pointer, other) = match op {
        Op::Slti | Op::Sltiu => (Pointer::of(case, rs)?, imm),
        Op::Beq | Op::Bne | Op::Slt | Op::Sltu => match Pointer::of(case, rs) {
            Some(pointer) => (pointer, number(rt)?),
            None => (Pointer::of(case, rt)?, number(rs)?),
        },
        _ => return None,
    };
    let is_text = pointer.variable.kind != DataKind::Word;
    let what = move || match char::from_u32(other).filter(|c| is_text && c.is_ascii_graphic()) {
        Some(character) => format!("is compared with {character:?}"),
        None => format!("is compared with {other}"),
    };
    (2..1 << 16).contains(&other).then(|| pointer.blame(case, Grade::Mistake, what))
}

/// The address of an array may be divided to test its alignment, or added to another for the
/// middle. The address of a single number has no such use.
pub fn computed_with(case: Case<'_>) -> Option<Suspicion<'_>> {
    let Instruction { op, rs, rt, .. } = *case.instruction;
    let scalar = |reg| Pointer::of(case, reg).filter(|pointer| pointer.variable.is_scalar());
    let (pointer, what) = match op {
        Op::Add | Op::Addu => {
            let (left, right) = (Pointer::of(case, rs)?, Pointer::of(case, rt)?);
            let scalar = [right, left].into_iter().find(|pointer| pointer.variable.is_scalar())?;
            (scalar, "is added to another address")
        }
        Op::Sub | Op::Subu if case.values().of(rs) == Value::Number => {
            (scalar(rt)?, "is taken from a number")
        }
        Op::Mul | Op::Mult => (scalar(rs).or_else(|| scalar(rt))?, "is multiplied"),
        Op::Div => (scalar(rs).or_else(|| scalar(rt))?, "is used in a division"),
        _ => return None,
    };
    Some(pointer.blame(case, Grade::Mistake, move || what.into()))
}

/// The address of a single number has been stepped below it, and is tested for reaching zero.
pub fn counted_down(case: Case<'_>) -> Option<Suspicion<'_>> {
    let (branch, variables) = (case.instruction, case.values().variables());
    let reg = (branch.sources - RegSet::of(Reg::Zero)).iter().next()?;
    let Value::Variable(mention) = case.values().of(reg) else { return None };
    let (variable, named_at) = (variables.of(mention), variables.place(mention));
    let is_counted = is_zero_test(branch)
        && variable.is_scalar()
        && case.bits(reg) == variable.span.start.0.wrapping_sub(1);
    let explain = move || {
        let holds = case.scene().element(variable.kind, variable.span.start);
        Report::new(format!("this counts down from the address of `{}`", variable.name))
            .detail(format!("That is {}, from {}.", variable.span.start.0, case.line(named_at)))
            .detail(holds.map(|value| format!("What is stored there is {value}.")))
            .fix(load_instead(variable))
            .blame(reg)
    };
    is_counted.then(|| {
        case.suspect(Check::Address, Grade::Mistake, explain)
            .caused_by(Cause::Instruction(named_at))
    })
}

fn is_zero_test(branch: &Instruction) -> bool {
    branch.class == Class::Branch && (branch.sources - RegSet::of(Reg::Zero)).iter().count() == 1
}

/// A branch on addresses that `la` has only just loaded always goes the same way.
pub fn labels_compared(case: Case<'_>) -> Option<Suspicion<'_>> {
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
            .filter(|_| setter.class == Class::Alu)?;
        case.values().variables().containing(label.address)
    };
    let (left, right) = (named(branch.rs)?, named(branch.rt));
    let (grade, title, fix) = match right {
        Some(right) if right != left && [left.kind, right.kind].contains(&DataKind::String) => (
            Grade::Mistake,
            format!(
                "this compares the addresses of `{}` and `{}`, which always differ",
                left.name, right.name
            ),
            "to compare text, load a byte of each with `lb`, in a loop".into(),
        ),
        None if is_zero_test(branch) && left.is_scalar() => (
            Grade::Remark,
            format!("this tests the address of `{}`, which is never 0", left.name),
            load_instead(left),
        ),
        _ => return None,
    };
    Some(case.suspect(Check::Address, grade, move || Report::new(title).fix(fix)))
}

/// A program may well print an address as a number, but not as a character.
pub fn passed(case: Case<'_>) -> Option<Suspicion<'_>> {
    let (grade, what) = match case.purpose()? {
        Purpose::PrintDecimal => (Grade::Remark, "is printed as a number"),
        Purpose::PrintCharacter => (Grade::Mistake, "is printed as a character"),
        Purpose::Allocate => (Grade::Mistake, "is given to sbrk as a size"),
        _ => return None,
    };
    Some(Pointer::of(case, Reg::A0)?.blame(case, grade, move || what.into()))
}

/// The statement has a variable's name where a number belongs.
pub fn label_as_number(case: Case<'_>) -> Option<Suspicion<'_>> {
    let (program, here) = (case.program(), case.instruction.address);
    let statement = program.source_map.at(here).filter(|statement| statement.address == here)?;
    if statement.intent != Intent::LabelAsNumber {
        return None;
    }
    let named = statement.addresses().find_map(|address| program.references.get(&address))?;
    let explain = move || {
        let (name, variable) = (&named.label, case.values().variables().containing(named.address));
        let kind = variable.map_or(DataKind::Word, |variable| variable.kind);
        let holds = case.scene().element(kind, named.address);
        Report::new(format!("`{name}` is a place in memory, so {} takes its address", case.doer()))
            .detail(holds.map(|value| {
                format!("That is {}; what is stored there is {value}.", named.address.0)
            }))
            .fix(format!("load it into a register first, with `{}`", load_for(kind)))
    };
    Some(case.suspect(Check::Address, Grade::Mistake, explain))
}
