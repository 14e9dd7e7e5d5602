//! Tag propagation: computing the tags of an instruction's results from the tags of its operands.

use super::ValueTag::{
    Bytes, Character, Code, Halves, InputText, Newline, Number, Stack, Text, Unknown, Unset,
    Wrapped,
};
use super::propagate_load::loaded_tag;
use super::{
    FlawedValueReason, FrameAddressTag, NO_WRITER, ShadowState, ValueTag, does_not_use,
    fpu_operand_formats, is_move, passes_flaw_on, propagate_float,
};
use crate::analysis::code_facts::whole_program_facts::StaticCodeSummary;
use crate::analysis::tracking::call_stack::CallStack;
use crate::isa::InstructionClass::{Alu, Float, MulDiv, Store};
use crate::isa::Register::{Cpu, Fpu, Hi, Lo};
use crate::isa::{Address, Instruction, Op, Reg, RegSet, Register};
use crate::machine::{Machine, MemoryRange};

/// Updates the tags for one instruction, which has just been executed.
pub struct TagPropagator<'a> {
    pub shadow: &'a mut ShadowState,
    pub calls: &'a CallStack,
    pub static_info: &'a StaticCodeSummary,
    pub machine: &'a Machine,
    pub instruction: &'a Instruction,
    /// For a load or store, the address that it used.
    pub address: Address,
    pub path: FastOrFullTagPath,
}

/// Whether tags are being propagated on the full path or on the fast path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FastOrFullTagPath {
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
        self.path = FastOrFullTagPath::Fast { is_suspect: false };
        self.propagate_common(op);
        self.path == FastOrFullTagPath::Fast { is_suspect: true }
    }

    #[inline(never)]
    fn propagate_any(&mut self) {
        self.propagate_common(self.instruction.op);
    }

    #[inline(always)]
    pub fn set(&mut self, register: Register, tag: ValueTag) {
        let writer = self.instruction.address;
        match (&mut self.path, register) {
            (FastOrFullTagPath::Fast { is_suspect }, Cpu(_)) => {
                *is_suspect = tag.is_suspect();
                self.shadow.put(register, tag, writer);
            }
            (_, Cpu(Reg::Zero)) => {}
            _ => self.shadow.set(register, tag, writer),
        }
    }

    #[inline(always)]
    fn propagate_common(&mut self, op: Op) {
        let i = self.instruction;
        let (rs, rt) = (self.shadow.tag(i.rs), self.shadow.tag(i.rt));
        match op {
            Op::Addu
                if (self.machine.cpu()[i.rd] as i32) < 0
                    && has_wrapped(self.machine, i, rs.plus(rt)) =>
            {
                self.set(Cpu(i.rd), Wrapped(i.address));
            }
            Op::Add | Op::Addu => self.set_sum(i.rd, rs.plus(rt)),
            Op::Addi | Op::Addiu => self.set_sum(i.rt, rs),
            Op::Sub | Op::Subu if rt.is_pointer() => {
                self.set(Cpu(i.rd), self.shadow.difference_tag(rs, rt))
            }
            Op::Sub | Op::Subu if rs.is_pointer() => self.set_sum(i.rd, rs.plus(rt)),
            Op::Or if i.sources.contains(Reg::Zero) => self.set_sum(i.rd, rs.plus(rt)),
            // The second half of `la`.
            Op::Ori if rs.is_pointer() || rs == Code || i.imm == 0 => self.set(Cpu(i.rt), rs),
            Op::Lui => {
                let named = self.shadow.variables.named_at(i.address);
                self.set(Cpu(i.rt), named.unwrap_or(Number));
            }
            Op::Ori | Op::Andi | Op::Xori | Op::Slti | Op::Sltiu => self.set(Cpu(i.rt), Number),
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

            Op::Lw => self.load(Cpu(i.rt), self.address, 4),
            Op::Lwc1 => self.load(Fpu(i.ft()), self.address, 4),
            Op::Lb | Op::Lbu => self.load(Cpu(i.rt), self.address, 1),
            Op::Sw => self.shadow.store(self.address, rt, i.address),
            Op::Swc1 => self.store(Fpu(i.ft()), self.address),
            Op::Sb => self.store_byte(rt),

            Op::Jal => self.set(Cpu(Reg::Ra), Code),
            Op::Beq | Op::Bne | Op::Blez | Op::Bgtz | Op::Bltz | Op::Bgez => {}
            Op::Bc1t | Op::Bc1f | Op::J | Op::Jr | Op::Nop => {}
            _ => match fpu_operand_formats::binary_format(op) {
                Some(format)
                    if format.is_in(i.fs(), self.shadow) && format.is_in(i.ft(), self.shadow) =>
                {
                    if !matches!(op, Op::CompareS | Op::CompareD) {
                        format.for_each_register(i.fd(), |register, tag| self.set(register, tag));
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
    fn propagate_other(mut self) -> FastOrFullTagPath {
        let (i, cpu) = (self.instruction, self.machine.cpu());
        let (rs, rt) = (self.shadow.tag(i.rs), self.shadow.tag(i.rt));
        match i.op {
            Op::Mult => _ = self.multiply(rs, rt),
            Op::Div | Op::Divu => {
                let result = match cpu[i.rt] {
                    0 => self.shadow.flawed(i.address, FlawedValueReason::DividedByZero),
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
                if let FastOrFullTagPath::Fast { is_suspect } = &mut self.path {
                    *is_suspect = self.shadow.tag(i.rd).is_suspect();
                }
            }
            Op::Movn | Op::Movz | Op::Movt | Op::Movf => self.set(Cpu(i.rd), rs),
            Op::Lh | Op::Lhu => self.load(Cpu(i.rt), self.address, 2),
            Op::Sh => self.shadow.store(self.address, Halves, i.address),
            Op::Ldc1 | Op::Sdc1 => propagate_float::transfer_double(&mut self),
            Op::Mthc1 => self.set(Fpu(i.fs().next()), rt),
            Op::Mfhc1 => self.set(Cpu(i.rt), self.shadow.register(Fpu(i.fs().next()))),
            op if fpu_operand_formats::is_copy(op) => propagate_float::copy(&mut self),
            _ if i.class == Float && fpu_operand_formats::operands(i).next().is_some() => {
                propagate_float::compute(&mut self)
            }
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
        let (mut copied, mut passed_on) = (None, None);
        for reg in suspect.iter() {
            match (does_not_use(i, reg), self.shadow.tag(reg)) {
                (true, tag) => copied = Some(self.copy_of(reg, tag)),
                (false, tag) if passes_flaw_on(i, reg, self.shadow, self.static_info) => {
                    passed_on = Some(tag);
                }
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
        if let Some(flawed) = passed_on {
            for register in i.writes() {
                self.set(register, flawed);
            }
        }
    }

    /// The tag of a copy. It records the first copy, because that is usually the line that names
    /// the wrong register.
    fn copy_of(&mut self, reg: Reg, tag: ValueTag) -> ValueTag {
        let (at, writer) = (self.instruction.address, self.shadow.writer(Cpu(reg)));
        match tag {
            Unset(unset) if is_move(self.instruction) => {
                self.shadow.flawed(at, FlawedValueReason::Unset(unset.register()))
            }
            ValueTag::SyscallNumber => {
                let copy = self.instruction.destination.unwrap_or(reg);
                let (number, set_at) = (self.machine.cpu()[copy], writer.unwrap_or(NO_WRITER));
                self.shadow.flawed(at, FlawedValueReason::SyscallNumber { number, set_at })
            }
            _ => tag,
        }
    }

    /// An address taken from `$sp` or `$fp` belongs to the running call, if it is in its frame.
    #[inline(always)]
    fn set_sum(&mut self, reg: Reg, sum: ValueTag) {
        let is_local = matches!(sum, Stack) && reg != Reg::Sp;
        let sum = if is_local { self.frame_address_tag(reg) } else { sum };
        self.set(Cpu(reg), sum);
    }

    #[inline(always)]
    fn frame_address_tag(&self, reg: Reg) -> ValueTag {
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
    pub fn load(&mut self, register: Register, address: Address, bytes: u32) {
        let tag = loaded_tag(self, address, bytes);
        self.set(register, tag);
    }

    #[inline(always)]
    pub fn store(&mut self, register: Register, address: Address) {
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
}

/// Whether an `addu` that has just given a negative sum added two positive numbers. It may have
/// overwritten one of them, so that one is worked out from the sum.
#[inline(always)]
fn has_wrapped(machine: &Machine, add: &Instruction, sum: ValueTag) -> bool {
    let cpu = machine.cpu();
    let kept = cpu[if add.rs == add.rd { add.rt } else { add.rs }];
    sum == Number && kept as i32 > 0 && cpu[add.rd].wrapping_sub(kept) as i32 > 0
}
