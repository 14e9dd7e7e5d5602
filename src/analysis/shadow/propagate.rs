//! What each instruction makes of the values that it reads.

use super::fpu_format::{self, FpuFormat};
use super::{
    FrameAddressTag, NO_WRITER, ShadowState, ValueFlaw, ValueTag, does_not_use, is_move, load_tags,
};
use crate::analysis::static_analysis::static_info::StaticInfo;
use crate::analysis::tracking::call_stack::CallStack;
use crate::isa::Register::{Cpu, Fpu, Hi, Lo};
use crate::isa::{Address, Endian, FReg, Instruction, InstructionClass, Op, Reg, RegSet, Register};
use crate::machine::{Machine, MemoryRange};

/// Learns from one instruction, which has just been executed.
pub struct TagPropagator<'a> {
    pub shadow: &'a mut ShadowState,
    pub calls: &'a CallStack,
    pub static_info: &'a StaticInfo,
    pub machine: &'a Machine,
    pub instruction: &'a Instruction,
    /// For a load or store, the address that it used.
    pub address: Address,
    pub path: PropagationPath,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PropagationPath {
    Full,
    /// It reads nothing doubtful, and any load of its is known to be sound. The caller keeps track
    /// of which registers are doubtful, and is told if the result is.
    Fast {
        is_doubtful: bool,
    },
}

impl TagPropagator<'_> {
    pub fn propagate(mut self) {
        match self.instruction.sources & (self.shadow.suspect | self.static_info.always_checked()) {
            RegSet::EMPTY => self.propagate_any(),
            _ => self.propagate_suspect(),
        }
    }

    /// `op` is the instruction's, passed apart so that a caller who knows it gets only that arm.
    /// Says whether it has put a doubtful value in a general register.
    #[inline(always)]
    pub fn propagate_fast(mut self, op: Op) -> bool {
        self.path = PropagationPath::Fast { is_doubtful: false };
        self.propagate_common(op);
        self.path == PropagationPath::Fast { is_doubtful: true }
    }

    #[inline(never)]
    fn propagate_any(&mut self) {
        self.propagate_common(self.instruction.op);
    }

    #[inline(always)]
    fn set(&mut self, register: Register, value: ValueTag) {
        let writer = self.instruction.address;
        match (&mut self.path, register) {
            (PropagationPath::Fast { is_doubtful }, Cpu(_)) => {
                *is_doubtful = value.is_suspect();
                self.shadow.put(register, value, writer);
            }
            (_, Cpu(Reg::Zero)) => {}
            _ => self.shadow.set(register, value, writer),
        }
    }

    /// The instruction might have written the register, and has not.
    fn keep(&mut self, register: Register) {
        if let (PropagationPath::Fast { is_doubtful }, Cpu(reg)) = (&mut self.path, register) {
            *is_doubtful = self.shadow.tag(reg).is_suspect();
        }
    }

    #[inline(always)]
    fn propagate_common(&mut self, op: Op) {
        let i = self.instruction;
        let (rs, rt) = (self.shadow.tag(i.rs), self.shadow.tag(i.rt));
        match op {
            Op::Add | Op::Addu => self.set_sum(i.rd, rs.plus(rt)),
            Op::Addi | Op::Addiu => self.set_sum(i.rt, rs),
            Op::Sub | Op::Subu if rt.is_pointer() => {
                self.set(Cpu(i.rd), self.shadow.distance(rs, rt))
            }
            Op::Sub | Op::Subu if rs.is_pointer() => self.set_sum(i.rd, rs.plus(rt)),
            Op::Or if i.sources.contains(Reg::Zero) => self.set_sum(i.rd, rs.plus(rt)),
            // The second half of `la`.
            Op::Ori if rs.is_pointer() || rs == ValueTag::Code || i.imm == 0 => {
                self.set(Cpu(i.rt), rs);
            }
            Op::Lui => {
                let named = self.shadow.variables.named_at(i.address);
                self.set(Cpu(i.rt), named.unwrap_or(ValueTag::Number));
            }
            Op::Ori | Op::Andi | Op::Xori | Op::Slti | Op::Sltiu => {
                self.set(Cpu(i.rt), ValueTag::Number);
            }
            Op::Sub | Op::Subu | Op::And | Op::Or | Op::Xor | Op::Nor | Op::Slt | Op::Sltu => {
                self.set(Cpu(i.rd), ValueTag::Number);
            }
            Op::Sll | Op::Srl | Op::Sra => self.set(Cpu(i.rd), ValueTag::Number),
            Op::Mfhi => self.set(Cpu(i.rd), self.shadow.register(Hi)),
            Op::Mflo => self.set(Cpu(i.rd), self.shadow.register(Lo)),
            Op::Mul => {
                let product = self.multiply(rs, rt);
                self.set(Cpu(i.rd), product);
            }

            Op::Lw => self.load(Cpu(i.rt), self.address),
            Op::Lwc1 => self.load(Fpu(i.ft()), self.address),
            Op::Lb | Op::Lbu => self.load_part(1),
            Op::Sw => self.shadow.store(self.address, rt, i.address),
            Op::Swc1 => self.store(Fpu(i.ft()), self.address),
            Op::Sb => self.store_byte(rt),

            Op::Jal => self.set(Cpu(Reg::Ra), ValueTag::Code),
            Op::Beq | Op::Bne | Op::Blez | Op::Bgtz | Op::Bltz | Op::Bgez | Op::Bc1t | Op::Bc1f => {
            }
            Op::J | Op::Jr | Op::Nop => {}
            _ => match fpu_format::binary_format(op) {
                Some(format)
                    if format.is_in(i.fs(), self.shadow) && format.is_in(i.ft(), self.shadow) =>
                {
                    if !matches!(op, Op::CompareS | Op::CompareD) {
                        self.set_float(i.fd(), format);
                    }
                }
                _ => {
                    self.path =
                        TagPropagator { shadow: &mut *self.shadow, ..*self }.propagate_other()
                }
            },
        }
    }

    #[inline(never)]
    fn propagate_other(mut self) -> PropagationPath {
        let (i, cpu) = (self.instruction, self.machine.cpu());
        let (rs, rt) = (self.shadow.tag(i.rs), self.shadow.tag(i.rt));
        match i.op {
            Op::Mult => _ = self.multiply(rs, rt),
            Op::Div | Op::Divu => {
                let result = match cpu[i.rt] {
                    0 => self.shadow.flawed(i.address, ValueFlaw::DividedByZero),
                    _ => ValueTag::Number,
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
            Op::Sh => self.shadow.store(self.address, ValueTag::Halves, i.address),
            Op::Ldc1 => self.pair_in_memory().into_iter().for_each(|(to, at)| self.load(to, at)),
            Op::Sdc1 => self.pair_in_memory().into_iter().for_each(|(of, at)| self.store(of, at)),
            Op::Mthc1 => self.set(Fpu(i.fs().next()), rt),
            Op::Mfhc1 => self.set(Cpu(i.rt), self.shadow.register(Fpu(i.fs().next()))),
            op if fpu_format::is_copy(op) => self.copy_floats(),
            _ if i.class == InstructionClass::Float && fpu_format::operands(i).next().is_some() => {
                self.compute()
            }
            _ => {
                let result = match i.class {
                    InstructionClass::Alu | InstructionClass::MulDiv => ValueTag::Number,
                    _ if i.is_call() => ValueTag::Code,
                    _ => ValueTag::Unknown,
                };
                i.writes().for_each(|register| self.set(register, result));
                if i.class == InstructionClass::Store {
                    let words = MemoryRange::accessed(i, self.address).words();
                    words.for_each(|word| self.shadow.store(word, ValueTag::Unknown, i.address));
                }
            }
        }
        self.path
    }

    /// A doubtful value is copied as it is. Once used it has been judged, and is doubted no more,
    /// so that one bug does not give a cascade of findings.
    #[inline(never)]
    fn propagate_suspect(&mut self) {
        let i = self.instruction;
        let doubtful = i.sources & self.shadow.suspect;
        let mut copied = None;
        for reg in doubtful.iter() {
            match (does_not_use(i, reg), self.shadow.tag(reg)) {
                (true, value) => copied = Some(self.copy_of(reg, value)),
                (false, ValueTag::Unset(_)) => self.shadow.retag(Cpu(reg), ValueTag::Number),
                (false, _) => self.shadow.retag(Cpu(reg), ValueTag::Unknown),
            }
        }
        // In the compact memory maps a label fits in any instruction, and needs no `lui`.
        let named = self.shadow.variables.named_at(i.address);
        let named = named.filter(|_| !self.static_info.always_checked().is_empty());
        match (named, i.op) {
            (Some(pointer), Op::Addi | Op::Addiu) => self.set(Cpu(i.rt), pointer),
            _ => self.propagate_any(),
        }
        match (copied, i.destination) {
            (Some(copy), Some(reg)) if self.shadow.tag(reg).is_suspect() || is_move(i) => {
                self.set(Cpu(reg), if is_move(i) { copy } else { ValueTag::Unknown });
            }
            (Some(copy), None) if i.op == Op::Sw => {
                self.shadow.store(self.address, copy, i.address)
            }
            _ => {}
        }
    }

    /// The first copy is remembered, as it is usually the line that names the wrong register.
    fn copy_of(&mut self, reg: Reg, value: ValueTag) -> ValueTag {
        let (at, writer) = (self.instruction.address, self.shadow.writer(Cpu(reg)));
        match value {
            ValueTag::Unset(unset) if is_move(self.instruction) => {
                self.shadow.flawed(at, ValueFlaw::Unset(unset.register()))
            }
            ValueTag::SyscallNumber => {
                let copy = self.instruction.destination.unwrap_or(reg);
                let (number, set_at) = (self.machine.cpu()[copy], writer.unwrap_or(NO_WRITER));
                self.shadow.flawed(at, ValueFlaw::SyscallNumber { number, set_at })
            }
            _ => value,
        }
    }

    /// An address taken from `$sp` or `$fp` belongs to the running call, if it is in its frame.
    #[inline(always)]
    fn set_sum(&mut self, reg: Reg, sum: ValueTag) {
        let is_local = matches!(sum, ValueTag::Stack) && reg != Reg::Sp;
        let sum = if is_local { self.localized(reg) } else { sum };
        self.set(Cpu(reg), sum);
    }

    #[inline(always)]
    fn localized(&self, reg: Reg) -> ValueTag {
        let (address, cpu) = (self.machine.cpu().address(reg), self.machine.cpu());
        let frame = self.calls.innermost().filter(|frame| {
            reg != Reg::Fp && (cpu.address(Reg::Sp)..frame.stack_pointer()).contains(&address)
        });
        let offset = self.instruction.address.since(self.shadow.text);
        let local =
            frame.and_then(|frame| FrameAddressTag::new(self.calls.depth(), frame.serial, offset));
        local.map_or(ValueTag::Stack, ValueTag::Local)
    }

    #[inline(always)]
    fn multiply(&mut self, left: ValueTag, right: ValueTag) -> ValueTag {
        let cpu = self.machine.cpu();
        let product = match (left, right) {
            (wrapped @ ValueTag::Wrapped(_), _) | (_, wrapped @ ValueTag::Wrapped(_)) => wrapped,
            _ if cpu.hi as i32 != cpu.lo as i32 >> 31 => {
                ValueTag::Wrapped(self.instruction.address)
            }
            _ => ValueTag::Number,
        };
        self.set(Hi, ValueTag::Number);
        self.set(Lo, product);
        product
    }

    #[inline(always)]
    fn load(&mut self, register: Register, address: Address) {
        let flawed = self.flawed_load(MemoryRange::new(address, 4));
        self.set(register, flawed.unwrap_or_else(|| load_tags::word(self.shadow, address)));
    }

    #[inline(always)]
    fn load_part(&mut self, bytes: u32) {
        let (load, loaded) = (self.instruction, self.machine.cpu()[self.instruction.rt]);
        let value = match self.flawed_load(MemoryRange::new(self.address, bytes)) {
            Some(flawed) => flawed,
            None => load_tags::part(self.shadow, load, self.address, loaded),
        };
        self.set(Cpu(load.rt), value);
    }

    #[inline(always)]
    fn flawed_load(&mut self, span: MemoryRange) -> Option<ValueTag> {
        let load = Some(self.instruction).filter(|_| self.path == PropagationPath::Full)?;
        let flaw = load_tags::flaw(
            (load, span),
            (self.shadow, self.calls),
            self.static_info,
            self.machine,
        )?;
        Some(self.shadow.flawed(load.address, flaw))
    }

    #[inline(always)]
    fn store(&mut self, register: Register, address: Address) {
        self.shadow.store(address, self.shadow.register(register), self.instruction.address);
    }

    /// A word stays text once a character has been stored in it.
    #[inline(always)]
    fn store_byte(&mut self, byte: ValueTag) {
        let word = match (self.shadow.word(self.address), byte) {
            (text @ (ValueTag::Text | ValueTag::InputText), _) => text,
            (_, ValueTag::Character | ValueTag::Newline) => ValueTag::Text,
            _ => ValueTag::Bytes,
        };
        self.shadow.store(self.address, word, self.instruction.address);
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
    fn set_float(&mut self, reg: FReg, format: FpuFormat) {
        format.for_each_register(reg, |register, part| self.set(register, part));
    }

    fn copy_floats(&mut self) {
        let i = self.instruction;
        for (to, from) in i.writes().zip(i.reads()) {
            // A conditional move may not have taken place.
            if self.machine.register(to) == self.machine.register(from) {
                let value = match self.shadow.register(from) {
                    ValueTag::Unset(unset) => {
                        self.shadow.flawed(i.address, ValueFlaw::Unset(unset.register()))
                    }
                    value => value,
                };
                self.set(to, value);
            }
        }
    }

    /// The operands have been judged, so from now on they are what they were taken for.
    fn compute(&mut self) {
        for (reg, format) in fpu_format::operands(self.instruction) {
            format.for_each_register(reg, |register, part| self.shadow.retag(register, part));
        }
        if let Some((reg, format)) = fpu_format::result(self.instruction) {
            self.set_float(reg, format);
        }
    }
}
