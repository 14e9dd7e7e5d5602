//! Working out the [`ExplainedInstructionEffect`] of the next instruction.

use super::ExplainedInstructionEffect::{self, Other};
use super::text_with_addresses::{ExplanationText, ExplanationTextPart, phrase};
use super::{AssignedValueSource, MachineExplainer};
use crate::isa::InstructionClass::{Branch, Jump, Likely, Load, Store, Trap};
use crate::isa::{FReg, Instruction, Op, OperandField, Reg, RegSet, Register};
use crate::machine::print_and_parse_numbers::{self, TrailingZeroPolicy};
use crate::machine::{Machine, MachineObserver, MachineStop, NullWorld, RetiredInstruction};
use crate::program::{ComparisonOperand, ComparisonOperator, PseudoInstructionPurpose};

/// An observer that records whether an instruction branched.
struct BranchTakenObserver(bool);

impl MachineObserver for BranchTakenObserver {
    fn retired(&mut self, _: &Machine, retired: RetiredInstruction<'_>) {
        self.0 = retired.taken;
    }
}

pub fn float(machine: &Machine, reg: FReg, is_double: bool) -> String {
    let cpu = machine.cpu();
    let (value, digits) =
        if is_double { (cpu.double(reg), 12) } else { (cpu.single(reg).into(), 7) };
    print_and_parse_numbers::c_general(value, digits, TrailingZeroPolicy::Trim)
}

/// Runs the next instruction on a copy of the machine, and describes what it did.
pub fn effect(explainer: MachineExplainer<'_>) -> ExplainedInstructionEffect {
    let machine = explainer.machine;
    if machine.interrupt_is_due() {
        return Other("an interrupt: the handler runs before this instruction".into());
    }
    let (mut after, mut taken) = (machine.clone(), BranchTakenObserver(false));
    if let MachineStop::Fault(fault) = after.run(1, &mut taken, &mut NullWorld) {
        return ExplainedInstructionEffect::Fault(explainer.fault(fault).title);
    }
    let Some(i) = &machine.instruction_at(machine.pc()) else {
        return Other("the program ends here".into());
    };
    after.finish_loads();
    let (template, fill) = (i.spec().effect, |part| fill_in(explainer, i, part));
    match (i.class, template.split_once(" = ")) {
        (Branch | Likely, _) => branch(explainer, i, taken.0),
        (Jump, _) => jump(explainer, i),
        (Trap, _) => {
            Other(phrase!["no trap, because it is false that ", trap_condition(explainer, i)])
        }
        (Store, Some((place, value))) if i.op == Op::Sc => match after.cpu()[i.rt] {
            0 => Other(phrase![
                "no store, because the link is broken; ",
                Register::Cpu(i.rt),
                " ← 0"
            ]),
            _ => Other(phrase![fill(place), " ← ", fill(value), "; ", Register::Cpu(i.rt), " ← 1"]),
        },
        (Store, Some((place, value))) => {
            ExplainedInstructionEffect::Store { place: fill(place), value: fill(value) }
        }
        (_, Some((_, formula))) => assignment(explainer, i, formula, &after),
        _ if i.op == Op::Syscall => system_call(explainer),
        _ => Other(template.into()),
    }
}

/// The condition of a trap instruction, with the values of its operands.
pub fn trap_condition(explainer: MachineExplainer<'_>, i: &Instruction) -> ExplanationText {
    fill_in(explainer, i, i.spec().effect.trim_start_matches("trap if "))
}

/// Replaces the names of operands by their values, in a template from the instruction table.
pub fn fill_in(
    explainer: MachineExplainer<'_>,
    i: &Instruction,
    template: &str,
) -> ExplanationText {
    let (mut parts, mut text) = (Vec::new(), String::new());
    for piece in template.split_inclusive(|c: char| !c.is_alphanumeric()) {
        let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric());
        let Some(mut operand) = operand(explainer, i, word) else {
            text += piece;
            continue;
        };
        // Write `x - 1`, not `x + -1`.
        if let [ExplanationTextPart::Integer(number @ ..0)] = operand.0[..]
            && let Some(before) = text.strip_suffix("+ ")
        {
            (text, operand) = (format!("{before}- "), ExplanationText::from(-number));
        }
        parts.push(ExplanationTextPart::Text(std::mem::replace(
            &mut text,
            piece[word.len()..].into(),
        )));
        parts.extend(operand.0);
    }
    phrase![ExplanationText(parts), text]
}

/// The operand that a template calls `name`, with its value.
fn operand(
    explainer: MachineExplainer<'_>,
    i: &Instruction,
    name: &str,
) -> Option<ExplanationText> {
    let machine = explainer.machine;
    if name == "address" {
        return Some(machine.effective_address(i).into());
    }
    let field = *i.spec().fields.iter().find(|field| field.name() == name)?;
    let bits = field.extract(i.word);
    Some(match (field, field.register(i.word)) {
        (OperandField::Flag, _) => {
            format!("flag {bits} ({})", u8::from(machine.cpu().flag(bits))).into()
        }
        (_, Some(Register::Cpu(reg))) => explainer.operand(reg),
        (_, Some(fpu @ Register::Fpu(reg))) if i.spec().mnemonic.ends_with(".w") => {
            phrase![fpu, " (", machine.cpu()[reg] as i32, ")"]
        }
        (_, Some(fpu @ Register::Fpu(reg))) => {
            phrase![fpu, " (", float(machine, reg, field.is_double()), ")"]
        }
        (_, Some(register)) => register.name().into(),
        (OperandField::ExtSize | OperandField::InsSize, _) => (i.field_size() as i32).into(),
        (OperandField::Unsigned, _) if i.imm > 255 => format!("{:#x}", i.imm).into(),
        (OperandField::Signed | OperandField::Unsigned, _) => (i.imm as i32).into(),
        _ => (bits as i32).into(),
    })
}

/// `after` is the machine after the instruction has run.
fn assignment(
    explainer: MachineExplainer<'_>,
    i: &Instruction,
    template: &str,
    after: &Machine,
) -> ExplainedInstructionEffect {
    let (cpu, formula) = (after.cpu(), fill_in(explainer, i, template));
    let field = i.spec().fields.iter().copied().find(|field| field.is_written());
    let Some((field, target)) = field.and_then(|field| Some((field, field.register(i.word)?)))
    else {
        return Other(fill_in(explainer, i, i.spec().effect));
    };
    let is_division = matches!(i.op, Op::Div | Op::Divu);
    let mut source = source_of(explainer, i, template);
    let result = match target {
        Register::Hi if is_division && cpu[i.rt] == 0 => {
            return Other(phrase![formula, " divides by zero: hi and lo stay as they are"]);
        }
        Register::Hi if is_division => {
            return Other(phrase![
                "lo ← ",
                formula,
                " = ",
                cpu.lo as i32,
                ", hi ← ",
                cpu.hi as i32
            ]);
        }
        Register::Hi if i.op != Op::Mthi => {
            return Other(phrase!["hi:lo ← ", formula, format!(" = {}", cpu.product() as i64)]);
        }
        Register::Fcsr => {
            let (number, flag) = (field.extract(i.word), cpu.flag(field.extract(i.word)));
            let assigned = format!("flag {number} ← {}: ", u8::from(flag));
            return Other(phrase![assigned, formula, format!(" is {flag}")]);
        }
        Register::Fpu(reg) if !gives_integer(i) => float(after, reg, field.is_double()).into(),
        Register::Cop0(_) => format!("{:#x}", after.register(target)).into(),
        _ if source == AssignedValueSource::UpperHalf => format!("{:#010x}", cpu[Reg::At]).into(),
        _ => explainer.value_phrase(after.register(target)),
    };
    if let (AssignedValueSource::Constant, [ExplanationTextPart::Address(address)]) =
        (&source, &result.0[..])
        && explainer.program().symbols.containing(*address).is_some()
    {
        source = AssignedValueSource::LabelAddress;
    }
    ExplainedInstructionEffect::Assignment { target, result, source }
}

/// Whether an instruction that writes a floating-point register puts an integer there.
pub fn gives_integer(i: &Instruction) -> bool {
    i.spec().mnemonic.contains(".w.") || matches!(i.op, Op::Mtc1 | Op::Mthc1)
}

/// The right side of a pseudo-instruction's comparison.
pub fn right_operand(
    explainer: MachineExplainer<'_>,
    right: ComparisonOperand,
    unsigned: bool,
) -> ExplanationText {
    let right = match right {
        ComparisonOperand::Register(reg) => explainer.operand(reg),
        ComparisonOperand::Constant(value) => explainer.value_phrase(value),
    };
    if unsigned { phrase![right, ", unsigned"] } else { right }
}

/// Chooses the clearest way to show where a result comes from.
fn source_of(
    explainer: MachineExplainer<'_>,
    i: &Instruction,
    template: &str,
) -> AssignedValueSource {
    use Op::*;
    let fill = |template| fill_in(explainer, i, template);
    if let Some((left, right)) = template.split_once(" < ") {
        return AssignedValueSource::LessThan(fill(left), fill(right));
    }
    match i.op {
        Lui if i.rt == Reg::At => AssignedValueSource::UpperHalf,
        Lui => AssignedValueSource::Constant,
        Ori if i.rs == Reg::At => AssignedValueSource::Constant,
        Add | Addu | Or | Addi | Addiu | Ori if i.sources.contains(Reg::Zero) => {
            match (i.sources - RegSet::of(Reg::Zero)).iter().next() {
                Some(copied) => AssignedValueSource::Copy(explainer.operand(copied)),
                None => AssignedValueSource::Constant,
            }
        }
        Addi | Addiu if i.rt == Reg::Sp && i.rs == Reg::Sp => {
            AssignedValueSource::StackMove(i.imm as i32)
        }
        MovS | MovD | Mthi | Mtlo | Mtc0 | Mtc1 => AssignedValueSource::Copy(fill(template)),
        Mfhi | Mflo | Mfc0 | Di | Ei => AssignedValueSource::Load(fill(template)),
        _ if i.class == Load => AssignedValueSource::Load(fill(template)),
        _ => AssignedValueSource::Formula(fill(template)),
    }
}

fn branch(
    explainer: MachineExplainer<'_>,
    i: &Instruction,
    taken: bool,
) -> ExplainedInstructionEffect {
    use ComparisonOperator::*;
    // The last instruction of a pseudo-instruction such as `blt` is explained as that comparison.
    let statement = explainer.program().source_map.at(i.address);
    let statement = statement.filter(|statement| statement.addresses().last() == Some(i.address));
    let (left, relation, right) = match (statement.map(|statement| statement.intent), i.op) {
        (Some(PseudoInstructionPurpose::Compare { left, relation, right, unsigned }), _) => {
            (left, relation, right_operand(explainer, right, unsigned))
        }
        (_, Op::Bc1t | Op::Bc1f) => {
            let reason = phrase!["of ", fill_in(explainer, i, "cc")];
            return ExplainedInstructionEffect::Branch { taken, reason };
        }
        (_, Op::Bgez | Op::Bgezal) if i.rs == Reg::Zero => return jump(explainer, i),
        (_, Op::Beq) if i.rs == i.rt => return jump(explainer, i),
        (_, Op::Beq) => (i.rs, Equal, explainer.operand(i.rt)),
        (_, Op::Bne) => (i.rs, NotEqual, explainer.operand(i.rt)),
        (_, Op::Blez) => (i.rs, LessOrEqual, 0.into()),
        (_, Op::Bgtz) => (i.rs, Greater, 0.into()),
        (_, Op::Bltz | Op::Bltzal) => (i.rs, Less, 0.into()),
        _ => (i.rs, GreaterOrEqual, 0.into()),
    };
    let relation = if taken { relation } else { relation.opposite() };
    let reason = phrase![explainer.operand(left), format!(" {} ", relation.symbol()), right];
    ExplainedInstructionEffect::Branch { taken, reason }
}

fn jump(explainer: MachineExplainer<'_>, i: &Instruction) -> ExplainedInstructionEffect {
    let target = i.target().unwrap_or(explainer.machine.cpu().address(i.rs));
    Other(match i.destination {
        Some(link) if i.is_call() => {
            phrase!["call ", target, "; ", Register::Cpu(link), " ← the way back"]
        }
        _ if !i.is_return() => phrase!["go to ", target],
        _ if explainer.program().is_system_code(target) || target.0 == 0 => {
            "return, which ends the program".into()
        }
        _ => phrase!["return to ", explainer.line(target)],
    })
}

fn system_call(explainer: MachineExplainer<'_>) -> ExplainedInstructionEffect {
    let (machine, cpu) = (explainer.machine, explainer.machine.cpu());
    let Some(spec) = machine.syscall_spec() else { return Other(ExplanationText::default()) };
    let (a0, a1) = (cpu[Reg::A0], cpu[Reg::A1] as i32);
    let print = |kind, value| ExplainedInstructionEffect::Print { kind, value };
    match spec.name {
        "print_int" => print("integer", (a0 as i32).to_string()),
        "print_char" => print("character", format!("{:?}", char::from(a0 as u8))),
        "print_float" => print("single", float(machine, FReg::ARGUMENT, false)),
        "print_double" => print("double", float(machine, FReg::ARGUMENT, true)),
        "print_string" => {
            let bytes = machine.peek_string(cpu.address(Reg::A0), 200);
            print("string", format!("{:?}", machine.program().sources.encoding().display(&bytes)))
        }
        "read_string" => {
            Other(phrase!["read a line into ", explainer.value_phrase(a0), ", of ", a1, " bytes"])
        }
        "exit2" => Other(phrase!["end the program with status ", a0 as i32]),
        _ => Other(phrase![spec.summary[..1].to_lowercase(), &spec.summary[1..]]),
    }
}
