//! Checks for a variable's address that is used where its value was meant.

use super::FindingSeverity::{Mistake, Remark};
use super::{Check, CheckContext, FindingCause, FindingSeverity, LazilyExplainedFinding};
use crate::analysis::explain::ProblemReport;
use crate::analysis::shadow::{StaticVariable, SyscallKindForChecks, ValueTag};
use crate::isa::{Address, Instruction, InstructionClass, Op, Reg, RegSet};
use crate::machine::MemoryRange;
use crate::program::{DeclaredDataKind, PseudoInstructionPurpose};

/// A register that points into a variable.
#[derive(Clone, Copy)]
struct VariablePointer<'a> {
    reg: Reg,
    variable: &'a StaticVariable,
    named_at: Address,
}

impl<'a> VariablePointer<'a> {
    /// Returns `None` in the compact memory maps, where an address is a small number too.
    fn in_register(ctx: CheckContext<'a>, reg: Reg) -> Option<Self> {
        let ValueTag::Variable(label_use) = ctx.tag(reg) else { return None };
        let variables = ctx.shadow().variables();
        let variable = variables.variable_of(label_use);
        let is_inside = variable.span.contains(MemoryRange::new(Address(ctx.value(reg)), 1));
        (is_inside && !ctx.machine.config().layout.compact).then(|| Self {
            reg,
            variable,
            named_at: variables.address_of_use(label_use),
        })
    }

    fn finding(
        self,
        ctx: CheckContext<'a>,
        severity: FindingSeverity,
        what: impl FnOnce() -> String + 'a,
    ) -> LazilyExplainedFinding<'a> {
        let explain = move || {
            let address = Address(ctx.value(self.reg));
            let holds = ctx.explainer().element(self.variable.kind, address);
            let holds = holds.map(|value| format!(" What is stored there is {value}."));
            let origin = ctx.program().location(self.named_at).map(|_| ctx.line(self.named_at));
            let origin = origin.map(|line| format!(", from {line}")).unwrap_or_default();
            ProblemReport::new(format!("the address of {} {}", ctx.name(address), what()))
                .detail(format!("That is {}{origin}.{}", address.0, holds.unwrap_or_default()))
                .fix(load_advice(self.variable))
                .blame(self.reg)
        };
        ctx.finding(Check::Address, severity, explain)
            .caused_by(FindingCause::Instruction(self.named_at))
    }
}

fn load_advice(variable: &StaticVariable) -> String {
    format!("load the value with `{}`; `la` gives only the address", load_mnemonic(variable.kind))
}

fn load_mnemonic(kind: DeclaredDataKind) -> &'static str {
    kind.load().unwrap_or("lw` or `lb")
}

#[inline(always)]
fn holds_address(ctx: CheckContext<'_>, reg: Reg) -> bool {
    matches!(ctx.tag(reg), ValueTag::Variable(_))
}

/// The trigger of [`compared`]. Pointers are also compared with 0, 1 and -1, which mean "none".
#[inline(always)]
pub fn compares_address(op: Op, ctx: CheckContext<'_>) -> bool {
    let Instruction { rs, rt, imm, .. } = *ctx.instruction;
    let is_small = |number| (2..1 << 16).contains(&number);
    match op {
        Op::Slti | Op::Sltiu => holds_address(ctx, rs) && is_small(imm),
        Op::Beq | Op::Bne | Op::Slt | Op::Sltu => {
            holds_address(ctx, rs) && is_small(ctx.value(rt))
                || holds_address(ctx, rt) && is_small(ctx.value(rs))
        }
        _ => false,
    }
}

/// Finds an address that is compared with a small number or a character.
pub fn compared(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    let Instruction { op, rs, rt, imm, .. } = *ctx.instruction;
    let number = |reg| {
        let is_number =
            matches!(ctx.tag(reg), ValueTag::Number | ValueTag::Character | ValueTag::Newline);
        is_number.then(|| ctx.value(reg))
    };
    let (pointer, other) = match op {
        Op::Slti | Op::Sltiu => (VariablePointer::in_register(ctx, rs)?, imm),
        _ => match VariablePointer::in_register(ctx, rs) {
            Some(pointer) => (pointer, number(rt)?),
            None => (VariablePointer::in_register(ctx, rt)?, number(rs)?),
        },
    };
    let is_text = pointer.variable.kind != DeclaredDataKind::Word;
    let what = move || match char::from_u32(other).filter(|c| is_text && c.is_ascii_graphic()) {
        Some(character) => format!("is compared with {character:?}"),
        None => format!("is compared with {other}"),
    };
    Some(pointer.finding(ctx, Mistake, what))
}

/// The trigger of [`computed_with`].
#[inline(always)]
pub fn computes_with_address(op: Op, ctx: CheckContext<'_>) -> bool {
    let Instruction { rs, rt, .. } = *ctx.instruction;
    match op {
        Op::Add | Op::Addu => holds_address(ctx, rs) && holds_address(ctx, rt),
        Op::Sub | Op::Subu => holds_address(ctx, rt) && matches!(ctx.tag(rs), ValueTag::Number),
        Op::Mul | Op::Mult | Op::Div => holds_address(ctx, rs) || holds_address(ctx, rt),
        _ => false,
    }
}

/// Finds arithmetic on the address of a scalar. The address of an array is allowed: it may be
/// divided to test its alignment, or added to another address to find the middle.
pub fn computed_with(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    let Instruction { op, rs, rt, .. } = *ctx.instruction;
    let pointer = |reg| VariablePointer::in_register(ctx, reg);
    let scalar = |reg| pointer(reg).filter(|pointer| pointer.variable.is_scalar());
    let (pointer, what) = match op {
        Op::Add | Op::Addu => {
            let both = [pointer(rt)?, pointer(rs)?];
            let scalar = both.into_iter().find(|pointer| pointer.variable.is_scalar())?;
            (scalar, "is added to another address")
        }
        Op::Sub | Op::Subu => (scalar(rt)?, "is subtracted from a number"),
        Op::Div => (scalar(rs).or_else(|| scalar(rt))?, "is used in a division"),
        _ => (scalar(rs).or_else(|| scalar(rt))?, "is multiplied"),
    };
    Some(pointer.finding(ctx, Mistake, move || what.into()))
}

/// The trigger of [`counted_down`].
#[inline(always)]
pub fn tests_address_for_zero(op: Op, ctx: CheckContext<'_>) -> bool {
    let Instruction { rs, rt, .. } = *ctx.instruction;
    match op {
        Op::Blez | Op::Bgtz | Op::Bltz | Op::Bgez => holds_address(ctx, rs),
        // An address that has been counted down by 1 is odd. The links of a list are even.
        Op::Beq | Op::Bne => holds_address(ctx, rs) && rt == Reg::Zero && ctx.value(rs) % 2 == 1,
        _ => false,
    }
}

/// Finds a loop that counts down from the address of a scalar, and tests it for zero.
pub fn counted_down(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    let (branch, variables) = (ctx.instruction, ctx.shadow().variables());
    let reg = branch.rs;
    let ValueTag::Variable(label_use) = ctx.tag(reg) else { return None };
    let (variable, named_at) =
        (variables.variable_of(label_use), variables.address_of_use(label_use));
    if !variable.is_scalar() || ctx.value(reg) != variable.span.start.0.wrapping_sub(1) {
        return None;
    }
    let explain = move || {
        let holds = ctx.explainer().element(variable.kind, variable.span.start);
        ProblemReport::new(format!("this counts down from the address of `{}`", variable.name))
            .detail(format!("That is {}, from {}.", variable.span.start.0, ctx.line(named_at)))
            .detail(holds.map(|value| format!("What is stored there is {value}.")))
            .fix(load_advice(variable))
            .blame(reg)
    };
    let cause = FindingCause::Instruction(named_at);
    Some(ctx.finding(Check::Address, Mistake, explain).caused_by(cause))
}

fn is_zero_test(branch: &Instruction) -> bool {
    branch.class == InstructionClass::Branch
        && (branch.sources - RegSet::of(Reg::Zero)).iter().count() == 1
}

/// Finds a branch on addresses that `la` has just loaded, which always goes the same way.
pub fn labels_compared(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    let branch = ctx.instruction;
    if !matches!(branch.op, Op::Beq | Op::Bne) {
        return None;
    }
    let named = |reg: Reg| {
        let mut above = ctx.code().leading_to(branch.address).take_while(|above| !above.is_call());
        let setter = above.find(|above| {
            above.destination == Some(reg) || above.op == Op::Syscall && reg == Reg::V0
        })?;
        if setter.class != InstructionClass::Alu {
            return None;
        }
        let label = ctx.program().references.get(&setter.address)?;
        ctx.shadow().variables().containing(label.address)
    };
    let (left, right) = (named(branch.rs)?, named(branch.rt));
    let (severity, title, fix) = match right {
        Some(right)
            if right != left && [left.kind, right.kind].contains(&DeclaredDataKind::String) =>
        {
            (
                Mistake,
                format!(
                    "this compares the addresses of `{}` and `{}`, which always differ",
                    left.name, right.name
                ),
                "to compare text, load a byte of each with `lb`, in a loop".into(),
            )
        }
        None if is_zero_test(branch) && left.is_scalar() => (
            Remark,
            format!("this tests the address of `{}`, which is never 0", left.name),
            load_advice(left),
        ),
        _ => return None,
    };
    Some(ctx.finding(Check::Address, severity, move || ProblemReport::new(title).fix(fix)))
}

/// Finds an address that is passed to a system call as a value. Printing it as a number may be
/// intended, so that is only a remark.
pub fn passed_to_syscall(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    let (severity, what) = match ctx.syscall_kind()? {
        SyscallKindForChecks::PrintDecimal => (Remark, "is printed as a number"),
        SyscallKindForChecks::PrintCharacter => (Mistake, "is printed as a character"),
        SyscallKindForChecks::Allocate => (Mistake, "is given to sbrk as a size"),
        _ => return None,
    };
    Some(VariablePointer::in_register(ctx, Reg::A0)?.finding(ctx, severity, move || what.into()))
}

/// Finds that a number was added to the address of a scalar, and that the sum is printed.
pub fn sum_printed(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    let ValueTag::Variable(label_use) = ctx.tag(Reg::A0) else { return None };
    let variables = ctx.shadow().variables();
    let (variable, named_at) =
        (variables.variable_of(label_use), variables.address_of_use(label_use));
    let added = ctx.value(Reg::A0).wrapping_sub(variable.span.start.0) as i32;
    let is_printed = ctx.syscall_kind() == Some(SyscallKindForChecks::PrintDecimal);
    // An address inside the variable is found by `passed_to_syscall`.
    let is_inside = (0..variable.span.bytes as i32).contains(&added);
    if !is_printed
        || is_inside
        || !variable.is_scalar()
        || ctx.program().location(named_at).is_none()
    {
        return None;
    }
    let explain = move || {
        let (name, sign) = (&variable.name, if added < 0 { "minus" } else { "plus" });
        let holds = ctx.explainer().element(variable.kind, variable.span.start);
        ProblemReport::new(format!(
            "this prints the address of `{name}` {sign} {}",
            added.unsigned_abs()
        ))
        .detail(format!("The address is {}, from {}.", variable.span.start.0, ctx.line(named_at)))
        .detail(holds.map(|value| format!("What is stored there is {value}.")))
        .fix(load_advice(variable))
        .blame(Reg::A0)
    };
    Some(
        ctx.finding(Check::Address, Remark, explain).caused_by(FindingCause::Instruction(named_at)),
    )
}

/// Finds a statement that has a variable's name where a number belongs.
pub fn label_as_number(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    let (program, here) = (ctx.program(), ctx.instruction.address);
    let statement = program.source_map.at(here).filter(|statement| statement.address == here)?;
    if statement.intent != PseudoInstructionPurpose::LabelAsNumber {
        return None;
    }
    let named = statement.addresses().find_map(|address| program.references.get(&address))?;
    let explain = move || {
        let (name, variable) = (&named.label, ctx.shadow().variables().containing(named.address));
        let kind = variable.map_or(DeclaredDataKind::Word, |variable| variable.kind);
        let holds = ctx.explainer().element(kind, named.address);
        let (operation, address) = (ctx.operation_name(), named.address.0);
        ProblemReport::new(format!(
            "`{name}` is a place in memory, so {operation} takes its address"
        ))
        .detail(holds.map(|value| format!("That is {address}; what is stored there is {value}.")))
        .fix(format!("load it into a register first, with `{}`", load_mnemonic(kind)))
    };
    Some(ctx.finding(Check::Address, Mistake, explain))
}
