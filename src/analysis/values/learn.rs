//! What each instruction makes of the values that it reads.

use super::floats::{self, Format};
use super::{Flaw, Local, NOBODY, Value, Values, ignores, is_move, loads};
use crate::analysis::calls::CallStack;
use crate::analysis::outline::Outline;
use crate::isa::Register::{Cpu, Fpu, Hi, Lo};
use crate::isa::{Address, Class, Endian, FReg, Instruction, Op, Reg, RegSet, Register};
use crate::machine::{Machine, Span};

/// Learns from one instruction, which has just been executed.
pub struct Learner<'a> {
    pub values: &'a mut Values,
    pub calls: &'a CallStack,
    pub outline: &'a Outline,
    pub machine: &'a Machine,
    pub instruction: &'a Instruction,
    /// For a load or store, the address that it used.
    pub address: Address,
    pub care: Care,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Care {
    Full,
    /// It reads nothing doubtful, and any load of its is known to be sound. The caller keeps track
    /// of which registers are doubtful, and is told if the result is.
    Routine {
        is_doubtful: bool,
    },
}

impl Learner<'_> {
    pub fn learn(mut self) {
        match self.instruction.sources & (self.values.doubtful | self.outline.unusual()) {
            RegSet::EMPTY => self.follow_any(),
            _ => self.follow_carefully(),
        }
    }

    /// `op` is the instruction's, passed apart so that a caller who knows it gets only that arm.
    /// Says whether it has put a doubtful value in a general register.
    #[inline(always)]
    pub fn learn_routine(mut self, op: Op) -> bool {
        self.care = Care::Routine { is_doubtful: false };
        self.follow(op);
        self.care == Care::Routine { is_doubtful: true }
    }

    #[inline(never)]
    fn follow_any(&mut self) {
        self.follow(self.instruction.op);
    }

    #[inline(always)]
    fn set(&mut self, register: Register, value: Value) {
        let writer = self.instruction.address;
        match (&mut self.care, register) {
            (Care::Routine { is_doubtful }, Cpu(_)) => {
                *is_doubtful = value.is_doubtful();
                self.values.put(register, value, writer);
            }
            (_, Cpu(Reg::Zero)) => {}
            _ => self.values.set(register, value, writer),
        }
    }

    /// The instruction might have written the register, and has not.
    fn keep(&mut self, register: Register) {
        if let (Care::Routine { is_doubtful }, Cpu(reg)) = (&mut self.care, register) {
            *is_doubtful = self.values.of(reg).is_doubtful();
        }
    }

    #[inline(always)]
    fn follow(&mut self, op: Op) {
        let i = self.instruction;
        let (rs, rt) = (self.values.of(i.rs), self.values.of(i.rt));
        match op {
            Op::Add | Op::Addu => self.set_sum(i.rd, rs.plus(rt)),
            Op::Addi | Op::Addiu => self.set_sum(i.rt, rs),
            Op::Sub | Op::Subu if rt.is_pointer() => {
                self.set(Cpu(i.rd), self.values.distance(rs, rt))
            }
            Op::Sub | Op::Subu if rs.is_pointer() => self.set_sum(i.rd, rs.plus(rt)),
            Op::Or if i.sources.contains(Reg::Zero) => self.set_sum(i.rd, rs.plus(rt)),
            // The second half of `la`.
            Op::Ori if rs.is_pointer() || rs == Value::Code || i.imm == 0 => {
                self.set(Cpu(i.rt), rs);
            }
            Op::Lui => {
                let named = self.values.variables.named_at(i.address);
                self.set(Cpu(i.rt), named.unwrap_or(Value::Number));
            }
            Op::Ori | Op::Andi | Op::Xori | Op::Slti | Op::Sltiu => {
                self.set(Cpu(i.rt), Value::Number);
            }
            Op::Sub | Op::Subu | Op::And | Op::Or | Op::Xor | Op::Nor | Op::Slt | Op::Sltu => {
                self.set(Cpu(i.rd), Value::Number);
            }
            Op::Sll | Op::Srl | Op::Sra => self.set(Cpu(i.rd), Value::Number),
            Op::Mfhi => self.set(Cpu(i.rd), self.values.register(Hi)),
            Op::Mflo => self.set(Cpu(i.rd), self.values.register(Lo)),
            Op::Mul => {
                let product = self.multiply(rs, rt);
                self.set(Cpu(i.rd), product);
            }

            Op::Lw => self.load(Cpu(i.rt), self.address),
            Op::Lwc1 => self.load(Fpu(i.ft()), self.address),
            Op::Lb | Op::Lbu => self.load_part(1),
            Op::Sw => self.values.store(self.address, rt, i.address),
            Op::Swc1 => self.store(Fpu(i.ft()), self.address),
            Op::Sb => self.store_byte(rt),

            Op::Jal => self.set(Cpu(Reg::Ra), Value::Code),
            Op::Beq | Op::Bne | Op::Blez | Op::Bgtz | Op::Bltz | Op::Bgez | Op::Bc1t | Op::Bc1f => {
            }
            Op::J | Op::Jr | Op::Nop => {}
            _ => match floats::of_pair(op) {
                Some(format)
                    if format.is_in(i.fs(), self.values) && format.is_in(i.ft(), self.values) =>
                {
                    if !matches!(op, Op::CompareS | Op::CompareD) {
                        self.set_float(i.fd(), format);
                    }
                }
                _ => self.care = Learner { values: &mut *self.values, ..*self }.follow_other(),
            },
        }
    }

    #[inline(never)]
    fn follow_other(mut self) -> Care {
        let (i, cpu) = (self.instruction, self.machine.cpu());
        let (rs, rt) = (self.values.of(i.rs), self.values.of(i.rt));
        match i.op {
            Op::Mult => _ = self.multiply(rs, rt),
            Op::Div | Op::Divu => {
                let result = match cpu[i.rt] {
                    0 => self.values.flawed(i.address, Flaw::DividedByZero),
                    _ => Value::Number,
                };
                [Hi, Lo].into_iter().for_each(|half| self.set(half, result));
            }
            Op::Mthi => self.set(Hi, rs),
            Op::Mtlo => self.set(Lo, rs),
            // The move took place if the two are now the same, or else it makes no difference.
            Op::Movn | Op::Movz | Op::Movt | Op::Movf if cpu[i.rd] != cpu[i.rs] => {
                self.keep(Cpu(i.rd))
            }
            Op::Movn | Op::Movz | Op::Movt | Op::Movf => self.set(Cpu(i.rd), rs),
            Op::Lh | Op::Lhu => self.load_part(2),
            Op::Sh => self.values.store(self.address, Value::Halves, i.address),
            Op::Ldc1 => self.pair_in_memory().into_iter().for_each(|(to, at)| self.load(to, at)),
            Op::Sdc1 => self.pair_in_memory().into_iter().for_each(|(of, at)| self.store(of, at)),
            Op::Mthc1 => self.set(Fpu(i.fs().next()), rt),
            Op::Mfhc1 => self.set(Cpu(i.rt), self.values.register(Fpu(i.fs().next()))),
            op if floats::is_copy(op) => self.copy_floats(),
            _ if i.class == Class::Float && floats::operands(i).next().is_some() => self.compute(),
            _ => {
                let result = match i.class {
                    Class::Alu | Class::MulDiv => Value::Number,
                    _ if i.is_call() => Value::Code,
                    _ => Value::Unknown,
                };
                i.writes().for_each(|register| self.set(register, result));
                if i.class == Class::Store {
                    let words = Span::accessed(i, self.address).words();
                    words.for_each(|word| self.values.store(word, Value::Unknown, i.address));
                }
            }
        }
        self.care
    }

    /// A doubtful value is copied as it is. Once used it has been judged, and is doubted no more,
    /// so that one bug does not give a cascade of findings.
    #[inline(never)]
    fn follow_carefully(&mut self) {
        let i = self.instruction;
        let doubtful = i.sources & self.values.doubtful;
        let mut copied = None;
        for reg in doubtful.iter() {
            match (ignores(i, reg), self.values.of(reg)) {
                (true, value) => copied = Some(self.copy_of(reg, value)),
                (false, Value::Unset(_)) => self.values.retag(Cpu(reg), Value::Number),
                (false, _) => self.values.retag(Cpu(reg), Value::Unknown),
            }
        }
        // In the compact memory maps a label fits in any instruction, and needs no `lui`.
        let named = self.values.variables.named_at(i.address);
        let named = named.filter(|_| !self.outline.unusual().is_empty());
        match (named, i.op) {
            (Some(pointer), Op::Addi | Op::Addiu) => self.set(Cpu(i.rt), pointer),
            _ => self.follow_any(),
        }
        match (copied, i.destination) {
            (Some(copy), Some(reg)) if self.values.of(reg).is_doubtful() || is_move(i) => {
                self.set(Cpu(reg), if is_move(i) { copy } else { Value::Unknown });
            }
            (Some(copy), None) if i.op == Op::Sw => {
                self.values.store(self.address, copy, i.address)
            }
            _ => {}
        }
    }

    /// The first copy is remembered, as it is usually the line that names the wrong register.
    fn copy_of(&mut self, reg: Reg, value: Value) -> Value {
        let (at, writer) = (self.instruction.address, self.values.writer(Cpu(reg)));
        match value {
            Value::Unset(unset) if is_move(self.instruction) => {
                self.values.flawed(at, Flaw::Unset(unset.register()))
            }
            Value::Service => {
                let copy = self.instruction.destination.unwrap_or(reg);
                let (number, set_at) = (self.machine.cpu()[copy], writer.unwrap_or(NOBODY));
                self.values.flawed(at, Flaw::Service { number, set_at })
            }
            _ => value,
        }
    }

    /// An address taken from `$sp` or `$fp` belongs to the running call, if it is in its frame.
    #[inline(always)]
    fn set_sum(&mut self, reg: Reg, sum: Value) {
        let is_local = matches!(sum, Value::Stack) && reg != Reg::Sp;
        let sum = if is_local { self.localized(reg) } else { sum };
        self.set(Cpu(reg), sum);
    }

    #[inline(always)]
    fn localized(&self, reg: Reg) -> Value {
        let (address, cpu) = (self.machine.cpu().address(reg), self.machine.cpu());
        let frame = self.calls.innermost().filter(|frame| {
            reg != Reg::Fp && (cpu.address(Reg::Sp)..frame.stack_pointer()).contains(&address)
        });
        let offset = self.instruction.address.since(self.values.text);
        let local = frame.and_then(|frame| Local::new(self.calls.depth(), frame.serial, offset));
        local.map_or(Value::Stack, Value::Local)
    }

    #[inline(always)]
    fn multiply(&mut self, left: Value, right: Value) -> Value {
        let cpu = self.machine.cpu();
        let product = match (left, right) {
            (wrapped @ Value::Wrapped(_), _) | (_, wrapped @ Value::Wrapped(_)) => wrapped,
            _ if cpu.hi as i32 != cpu.lo as i32 >> 31 => Value::Wrapped(self.instruction.address),
            _ => Value::Number,
        };
        self.set(Hi, Value::Number);
        self.set(Lo, product);
        product
    }

    #[inline(always)]
    fn load(&mut self, register: Register, address: Address) {
        let flawed = self.flawed_load(Span::new(address, 4));
        self.set(register, flawed.unwrap_or_else(|| loads::word(self.values, address)));
    }

    #[inline(always)]
    fn load_part(&mut self, bytes: u32) {
        let (load, loaded) = (self.instruction, self.machine.cpu()[self.instruction.rt]);
        let value = match self.flawed_load(Span::new(self.address, bytes)) {
            Some(flawed) => flawed,
            None => loads::part(self.values, load, self.address, loaded),
        };
        self.set(Cpu(load.rt), value);
    }

    #[inline(always)]
    fn flawed_load(&mut self, span: Span) -> Option<Value> {
        let load = Some(self.instruction).filter(|_| self.care == Care::Full)?;
        let flaw =
            loads::flaw((load, span), (self.values, self.calls), self.outline, self.machine)?;
        Some(self.values.flawed(load.address, flaw))
    }

    #[inline(always)]
    fn store(&mut self, register: Register, address: Address) {
        self.values.store(address, self.values.register(register), self.instruction.address);
    }

    /// A word stays text once a character has been stored in it.
    #[inline(always)]
    fn store_byte(&mut self, byte: Value) {
        let word = match (self.values.word(self.address), byte) {
            (text @ (Value::Text | Value::Typed), _) => text,
            (_, Value::Character | Value::Newline) => Value::Text,
            _ => Value::Bytes,
        };
        self.values.store(self.address, word, self.instruction.address);
    }

    /// The halves of the double that is loaded or stored, each with its address.
    fn pair_in_memory(&self) -> [(Register, Address); 2] {
        let (low, high) = (Fpu(self.instruction.ft()), Fpu(self.instruction.ft().next()));
        let (first, second) = (self.address, self.address.plus(4));
        match self.machine.program().endian {
            Endian::Little => [(low, first), (high, second)],
            Endian::Big => [(high, first), (low, second)],
        }
    }

    #[inline(always)]
    fn set_float(&mut self, reg: FReg, format: Format) {
        format.each_part(reg, |register, part| self.set(register, part));
    }

    fn copy_floats(&mut self) {
        let i = self.instruction;
        for (to, from) in i.writes().zip(i.reads()) {
            // A conditional move may not have taken place.
            if self.machine.register(to) == self.machine.register(from) {
                let value = match self.values.register(from) {
                    Value::Unset(unset) => {
                        self.values.flawed(i.address, Flaw::Unset(unset.register()))
                    }
                    value => value,
                };
                self.set(to, value);
            }
        }
    }

    /// The operands have been judged, so from now on they are what they were taken for.
    fn compute(&mut self) {
        for (reg, format) in floats::operands(self.instruction) {
            format.each_part(reg, |register, part| self.values.retag(register, part));
        }
        if let Some((reg, format)) = floats::result(self.instruction) {
            self.set_float(reg, format);
        }
    }
}
