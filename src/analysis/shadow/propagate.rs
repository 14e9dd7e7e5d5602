//! Tag propagation: computing the tags of an instruction's results from the tags of its operands.

use super::ValueTag::{
    Bytes, Character, Code, Halves, InputText, Newline, Number, Stack, Text, Unknown, Unset,
    Wrapped,
};
use super::fpu_format::{self, FpuFormat};
use super::{
    FrameAddressTag, NO_WRITER, ShadowState, ValueFlaw, ValueTag, does_not_use, is_move, load_tags,
};
use crate::analysis::static_analysis::static_info::StaticInfo;
use crate::analysis::tracking::call_stack::CallStack;
use crate::isa::InstructionClass::{Alu, Float, MulDiv, Store};
use crate::isa::Register::{Cpu, Fpu, Hi, Lo};
use crate::isa::{Address, Endian, FReg, Instruction, Op, Reg, RegSet, Register};
use crate::machine::{Machine, MemoryRange};

/// Updates the tags for one instruction, which has just been executed.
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

/// Whether tags are being propagated on the full path or on the fast path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PropagationPath {
    Full,
    /// The instruction reads no suspect register, and makes no invalid load. The caller maintains
    /// the set of suspect registers; `is_suspect` tells it about the result.
    Fast {
        is_suspect: bool,
    },
}

impl TagPropagator<'_> {
    pub fn propagate(mut self) {
        match self.instruction.sources & (self.shadow.suspect | self.static_info.always_checked()) {
            RegSet::EMPTY => self.propagate_any(),
            _ => self.propagate_suspect(),
        }
    }

    /// Propagates on the fast path. A caller that passes `op` as a constant gets only that arm.
    /// Returns whether a general register has received a suspect tag.
    #[inline(always)]
    pub fn propagate_fast(mut self, op: Op) -> bool {
        self.path = PropagationPath::Fast { is_suspect: false };
        self.propagate_common(op);
        self.path == PropagationPath::Fast { is_suspect: true }
    }

    #[inline(never)]
    fn propagate_any(&mut self) {
        self.propagate_common(self.instruction.op);
    }

    #[inline(always)]
    fn set(&mut self, register: Register, tag: ValueTag) {
        let writer = self.instruction.address;
        match (&mut self.path, register) {
            (PropagationPath::Fast { is_suspect }, Cpu(_)) => {
                *is_suspect = tag.is_suspect();
                self.shadow.put(register, tag, writer);
            }
            (_, Cpu(Reg::Zero)) => {}
            _ => self.shadow.set(register, tag, writer),
        }
    }

    /// For a conditional move that did not write the register.
    fn keep(&mut self, register: Register) {
        if let (PropagationPath::Fast { is_suspect }, Cpu(reg)) = (&mut self.path, register) {
            *is_suspect = self.shadow.tag(reg).is_suspect();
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
            Op::Ori if rs.is_pointer() || rs == Code || i.imm == 0 => {
                self.set(Cpu(i.rt), rs);
            }
            Op::Lui => {
                let named = self.shadow.variables.named_at(i.address);
                self.set(Cpu(i.rt), named.unwrap_or(Number));
            }
            Op::Ori | Op::Andi | Op::Xori | Op::Slti | Op::Sltiu => {
                self.set(Cpu(i.rt), Number);
            }
            Op::Sub | Op::Subu | Op::And | Op::Or | Op::Xor | Op::Nor | Op::Slt | Op::Sltu => {
                self.set(Cpu(i.rd), Number);
            }
            Op::Sll | Op::Srl | Op::Sra => self.set(Cpu(i.rd), Number),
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

            Op::Jal => self.set(Cpu(Reg::Ra), Code),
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
                    _ => Number,
                };
                self.set(Hi, result);
                self.set(Lo, result);
            }
            Op::Mthi => self.set(Hi, rs),
            Op::Mtlo => self.set(Lo, rs),
            // If the two registers differ, the move did not happen. If they are equal, assume that
            // it did.
            Op::Movn | Op::Movz | Op::Movt | Op::Movf if cpu[i.rd] != cpu[i.rs] => {
                self.keep(Cpu(i.rd))
            }
            Op::Movn | Op::Movz | Op::Movt | Op::Movf => self.set(Cpu(i.rd), rs),
            Op::Lh | Op::Lhu => self.load_part(2),
            Op::Sh => self.shadow.store(self.address, Halves, i.address),
            Op::Ldc1 => {
                for (register, address) in self.pair_in_memory() {
                    self.load(register, address);
                }
            }
            Op::Sdc1 => {
                for (register, address) in self.pair_in_memory() {
                    self.store(register, address);
                }
            }
            Op::Mthc1 => self.set(Fpu(i.fs().next()), rt),
            Op::Mfhc1 => self.set(Cpu(i.rt), self.shadow.register(Fpu(i.fs().next()))),
            op if fpu_format::is_copy(op) => self.copy_floats(),
            _ if i.class == Float && fpu_format::operands(i).next().is_some() => self.compute(),
            _ => {
                let result = match i.class {
                    Alu | MulDiv => Number,
                    _ if i.is_call() => Code,
                    _ => Unknown,
                };
                for register in i.writes() {
                    self.set(register, result);
                }
                if i.class == Store {
                    for word in MemoryRange::accessed(i, self.address).words() {
                        self.shadow.store(word, Unknown, i.address);
                    }
                }
            }
        }
        self.path
    }

    /// Handles an instruction that reads a suspect register. A copy stays suspect. A value that is
    /// used has now been checked, and is no longer suspect, so that one bug gives one finding.
    #[inline(never)]
    fn propagate_suspect(&mut self) {
        let i = self.instruction;
        let suspect = i.sources & self.shadow.suspect;
        let mut copied = None;
        for reg in suspect.iter() {
            match (does_not_use(i, reg), self.shadow.tag(reg)) {
                (true, tag) => copied = Some(self.copy_of(reg, tag)),
                (false, Unset(_)) => self.shadow.retag(Cpu(reg), Number),
                (false, _) => self.shadow.retag(Cpu(reg), Unknown),
            }
        }
        // In the compact memory maps a label fits in any instruction, and needs no `lui`.
        let is_compact = !self.static_info.always_checked().is_empty();
        match (self.shadow.variables.named_at(i.address), i.op) {
            (Some(pointer), Op::Addi | Op::Addiu) if is_compact => self.set(Cpu(i.rt), pointer),
            _ => self.propagate_any(),
        }
        match (copied, i.destination) {
            (Some(copy), Some(reg)) if self.shadow.tag(reg).is_suspect() || is_move(i) => {
                self.set(Cpu(reg), if is_move(i) { copy } else { Unknown });
            }
            (Some(copy), None) if i.op == Op::Sw => {
                self.shadow.store(self.address, copy, i.address)
            }
            _ => {}
        }
    }

    /// The tag of a copy. It records the first copy, because that is usually the line that names
    /// the wrong register.
    fn copy_of(&mut self, reg: Reg, tag: ValueTag) -> ValueTag {
        let (at, writer) = (self.instruction.address, self.shadow.writer(Cpu(reg)));
        match tag {
            Unset(unset) if is_move(self.instruction) => {
                self.shadow.flawed(at, ValueFlaw::Unset(unset.register()))
            }
            ValueTag::SyscallNumber => {
                let copy = self.instruction.destination.unwrap_or(reg);
                let (number, set_at) = (self.machine.cpu()[copy], writer.unwrap_or(NO_WRITER));
                self.shadow.flawed(at, ValueFlaw::SyscallNumber { number, set_at })
            }
            _ => tag,
        }
    }

    /// An address taken from `$sp` or `$fp` belongs to the running call, if it is in its frame.
    #[inline(always)]
    fn set_sum(&mut self, reg: Reg, sum: ValueTag) {
        let is_local = matches!(sum, Stack) && reg != Reg::Sp;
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
        local.map_or(Stack, ValueTag::Local)
    }

    #[inline(always)]
    fn multiply(&mut self, left: ValueTag, right: ValueTag) -> ValueTag {
        let cpu = self.machine.cpu();
        let product = match (left, right) {
            (wrapped @ Wrapped(_), _) | (_, wrapped @ Wrapped(_)) => wrapped,
            _ if cpu.hi as i32 != cpu.lo as i32 >> 31 => Wrapped(self.instruction.address),
            _ => Number,
        };
        self.set(Hi, Number);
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
        let tag = match self.flawed_load(MemoryRange::new(self.address, bytes)) {
            Some(flawed) => flawed,
            None => load_tags::part(self.shadow, load, self.address, loaded),
        };
        self.set(Cpu(load.rt), tag);
    }

    #[inline(always)]
    fn flawed_load(&mut self, span: MemoryRange) -> Option<ValueTag> {
        if self.path != PropagationPath::Full {
            return None; // The triggers have already shown that this load is valid.
        }
        let Self { instruction: load, calls, static_info, machine, .. } = *self;
        let flaw = load_tags::flaw((load, span), (self.shadow, calls), static_info, machine)?;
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
            (text @ (Text | InputText), _) => text,
            (_, Character | Newline) => Text,
            _ => Bytes,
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
                let tag = match self.shadow.register(from) {
                    Unset(unset) => {
                        self.shadow.flawed(i.address, ValueFlaw::Unset(unset.register()))
                    }
                    tag => tag,
                };
                self.set(to, tag);
            }
        }
    }

    /// The operands have been checked, so from now on they have the format that was expected.
    fn compute(&mut self) {
        for (reg, format) in fpu_format::operands(self.instruction) {
            format.for_each_register(reg, |register, part| self.shadow.retag(register, part));
        }
        if let Some((reg, format)) = fpu_format::result(self.instruction) {
            self.set_float(reg, format);
        }
    }
}
