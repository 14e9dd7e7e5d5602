//! One line on what the next instruction will do, with live values.

use super::Explainer;
use crate::isa::{FReg, Instruction, InstructionClass, Op, OperandField, Reg, RegSet, Register};
use crate::machine::number_format::{self, TrailingZeros};
use crate::machine::{Machine, MachineObserver, MachineStop, NullWorld, RetiredInstruction};
use crate::program::{ComparisonOperand, ComparisonOperator, PseudoMeaning};

/// Notes whether an instruction that is tried out branches.
struct BranchTakenObserver(bool);

impl MachineObserver for BranchTakenObserver {
    fn retired(&mut self, _: &Machine, retired: RetiredInstruction<'_>) {
        self.0 = retired.taken;
    }
}

fn float(machine: &Machine, reg: FReg, is_double: bool) -> String {
    let (value, digits) = if is_double {
        (machine.cpu().double(reg), 12)
    } else {
        (machine.cpu().single(reg).into(), 7)
    };
    number_format::c_general(value, digits, TrailingZeros::Trim)
}

impl Explainer<'_> {
    /// Tries the next instruction on a copy of the machine, and says what came of it.
    pub fn next(&self) -> String {
        if self.machine.interrupt_is_due() {
            return "an interrupt: the handler runs before this instruction".into();
        }
        let (mut after, mut taken) = (self.machine.clone(), BranchTakenObserver(false));
        let stop = after.run(1, &mut taken, &mut NullWorld);
        let i = match (stop, self.machine.instruction_at(self.machine.pc())) {
            (MachineStop::Fault(fault), _) => return format!("fault: {}", self.fault(fault).title),
            (_, Some(instruction)) => instruction,
            (_, None) => return "the program ends here".into(),
        };
        after.finish_loads();
        let effect = i.spec().effect;
        match (i.class, effect.split_once(" = ")) {
            (InstructionClass::Branch | InstructionClass::Likely, _) => self.branch(&i, taken.0),
            (InstructionClass::Jump, _) => self.jump(&i),
            (InstructionClass::Trap, _) => format!(
                "no trap, because it is false that {}",
                self.fill_in(&i, effect.trim_start_matches("trap if "))
            ),
            (InstructionClass::Store, Some((place, value))) => {
                format!("{} ← {}", self.fill_in(&i, place), self.fill_in(&i, value))
            }
            (_, Some((_, formula))) => self.assignment(&i, formula, &after),
            _ if i.op == Op::Syscall => self.system_call(),
            _ => effect.into(),
        }
    }

    /// Replaces the names of operands in part of an instruction's effect by their values.
    pub(super) fn fill_in(&self, i: &Instruction, template: &str) -> String {
        let operand = |word: &str| {
            if word == "address" {
                return Some(self.program().name_of(self.machine.effective_address(i)));
            }
            let field = *i.spec().fields.iter().find(|field| field.name() == word)?;
            Some(match (field, field.register(i.word)) {
                (OperandField::Flag, _) => {
                    let flag = field.extract(i.word);
                    format!("flag {flag} ({})", u8::from(self.machine.cpu().flag(flag)))
                }
                (_, Some(Register::Cpu(reg))) => self.register(reg),
                (_, Some(Register::Fpu(reg))) if i.spec().mnemonic.ends_with(".w") => {
                    format!("{reg} ({})", self.machine.cpu()[reg] as i32)
                }
                (_, Some(Register::Fpu(reg))) => {
                    format!("{reg} ({})", float(self.machine, reg, field.is_double()))
                }
                (_, Some(register)) => register.name(),
                (OperandField::ExtSize | OperandField::InsSize, _) => i.field_size().to_string(),
                (OperandField::Unsigned, _) if i.imm > 255 => format!("{:#x}", i.imm),
                (OperandField::Signed | OperandField::Unsigned, _) => (i.imm as i32).to_string(),
                _ => field.extract(i.word).to_string(),
            })
        };
        let words = template.split_inclusive(|c: char| !c.is_alphanumeric()).map(|piece| {
            let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric());
            operand(word).map_or_else(|| piece.into(), |value| value + &piece[word.len()..])
        });
        words.collect::<String>().replace("+ -", "- ")
    }

    fn assignment(&self, i: &Instruction, formula: &str, after: &Machine) -> String {
        let cpu = after.cpu();
        let Some(field) = i.spec().fields.iter().copied().find(|field| field.is_written()) else {
            return self.fill_in(i, i.spec().effect);
        };
        let formula = self.fill_in(i, formula);
        let gives_integer =
            i.spec().mnemonic.contains(".w.") || matches!(i.op, Op::Mtc1 | Op::Mthc1);
        let (target, result) = match field.register(i.word) {
            Some(Register::Hi) if matches!(i.op, Op::Div | Op::Divu) => {
                return match self.machine.cpu()[i.rt] {
                    0 => format!("{formula} divides by zero: hi and lo stay as they are"),
                    _ => format!("lo ← {formula} = {}, hi ← {}", cpu.lo as i32, cpu.hi as i32),
                };
            }
            Some(Register::Hi) if i.op != Op::Mthi => {
                ("hi:lo".into(), (cpu.product() as i64).to_string())
            }
            Some(Register::Fcsr) => {
                let flag = field.extract(i.word);
                return format!(
                    "flag {flag} ← {}: {formula} is {}",
                    u8::from(cpu.flag(flag)),
                    cpu.flag(flag)
                );
            }
            Some(Register::Fpu(reg)) if !gives_integer => {
                (reg.to_string(), float(after, reg, field.is_double()))
            }
            Some(register @ Register::Cop0(_)) => {
                (register.name(), format!("{:#x}", after.register(register)))
            }
            Some(register) => (register.to_string(), self.value(after.register(register))),
            None => return self.fill_in(i, i.spec().effect),
        };
        let is_sum = matches!(i.op, Op::Add | Op::Addu | Op::Or | Op::Addi | Op::Addiu | Op::Ori);
        let is_from_zero = is_sum && i.sources.contains(Reg::Zero);
        let other = (i.sources - RegSet::of(Reg::Zero)).iter().next();
        match (i.op, formula.split_once(" < "), other) {
            (_, Some((left, right)), _) => {
                let not = if result == "0" { " not" } else { "" };
                format!("{target} ← {result}, because {left} is{not} less than {right}")
            }
            (Op::Lui, ..) if i.rt == Reg::At => {
                format!("{target} ← {:#010x}, the upper half", cpu[Reg::At])
            }
            (Op::Ori, ..) if i.rs == Reg::At => format!("{target} ← {result}"),
            (Op::Lui, ..) => format!("{target} ← {result}"),
            (_, _, None) if is_from_zero => format!("{target} ← {result}"),
            (_, _, Some(copied)) if is_from_zero => format!("{target} ← {}", self.register(copied)),
            _ if i.class == InstructionClass::Load || !formula.contains(' ') => {
                format!("{target} ← {formula} ({result})")
            }
            _ if matches!(
                i.op,
                Op::MovS | Op::MovD | Op::Mthi | Op::Mtlo | Op::Mtc0 | Op::Mtc1
            ) =>
            {
                format!("{target} ← {formula}")
            }
            _ if i.destination == Some(Reg::Sp)
                && i.rs == Reg::Sp
                && matches!(i.op, Op::Addi | Op::Addiu) =>
            {
                let (sign, verb) =
                    if (i.imm as i32) < 0 { ('-', "grows") } else { ('+', "shrinks") };
                format!("$sp ← $sp {sign} {}: the stack {verb}", (i.imm as i32).unsigned_abs())
            }
            _ => format!("{target} ← {formula} = {result}"),
        }
    }

    fn branch(&self, i: &Instruction, taken: bool) -> String {
        let verdict = if taken { "taken" } else { "not taken" };
        let statement = self.program().source_map.at(i.address);
        let is_last =
            statement.is_some_and(|statement| statement.addresses().last() == Some(i.address));
        let (left, relation, right) = match (statement.map(|statement| statement.intent), i.op) {
            (Some(PseudoMeaning::Compare { left, relation, right, unsigned }), _) if is_last => {
                let right = match right {
                    ComparisonOperand::Register(reg) => self.register(reg),
                    ComparisonOperand::Constant(value) => self.value(value),
                };
                (self.register(left), relation, right + if unsigned { ", unsigned" } else { "" })
            }
            (_, Op::Bc1t | Op::Bc1f) => {
                return format!("{verdict}, because of {}", self.fill_in(i, "cc"));
            }
            (_, Op::Bgez | Op::Bgezal) if i.rs == Reg::Zero => return self.jump(i),
            (_, Op::Beq) if i.rs == i.rt => return self.jump(i),
            (_, Op::Beq) => (self.register(i.rs), ComparisonOperator::Equal, self.register(i.rt)),
            (_, Op::Bne) => {
                (self.register(i.rs), ComparisonOperator::NotEqual, self.register(i.rt))
            }
            (_, Op::Blez) => (self.register(i.rs), ComparisonOperator::LessOrEqual, "0".into()),
            (_, Op::Bgtz) => (self.register(i.rs), ComparisonOperator::Greater, "0".into()),
            (_, Op::Bltz | Op::Bltzal) => {
                (self.register(i.rs), ComparisonOperator::Less, "0".into())
            }
            _ => (self.register(i.rs), ComparisonOperator::GreaterOrEqual, "0".into()),
        };
        let relation = if taken { relation } else { relation.opposite() };
        format!("{verdict}, because {left} {} {right}", relation.symbol())
    }

    fn jump(&self, i: &Instruction) -> String {
        let target = i.target().unwrap_or(self.machine.cpu().address(i.rs));
        let name = self.program().name_of(target);
        match i.destination {
            Some(link) if i.is_call() => format!("call {name}; {link} ← the way back"),
            _ if !i.is_return() => format!("go to {name}"),
            _ if self.program().is_system_code(target) || target.0 == 0 => {
                "return, which ends the program".into()
            }
            _ => format!("return to {}", self.line(target)),
        }
    }

    fn system_call(&self) -> String {
        let Some(service) = self.machine.syscall_spec() else { return String::new() };
        let a0 = self.machine.cpu()[Reg::A0];
        match service.name {
            "print_int" => format!("print the integer {}", a0 as i32),
            "print_char" => format!("print the character {:?}", char::from(a0 as u8)),
            "print_float" => {
                format!("print the single {}", float(self.machine, FReg::ARGUMENT, false))
            }
            "print_double" => {
                format!("print the double {}", float(self.machine, FReg::ARGUMENT, true))
            }
            "print_string" => {
                let bytes = self.machine.peek_string(self.machine.cpu().address(Reg::A0), 200);
                format!("print the string {:?}", self.program().sources.encoding().display(&bytes))
            }
            "read_string" => format!(
                "read a line into {}, of {} bytes",
                self.value(a0),
                self.machine.cpu()[Reg::A1] as i32
            ),
            "exit2" => format!("end the program with status {}", a0 as i32),
            _ => service.summary[..1].to_lowercase() + &service.summary[1..],
        }
    }
}
