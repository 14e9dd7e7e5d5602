//! The tags of the values that system calls produce.

use super::fpu_operand_formats::FpuFormat;
use super::{FlawedValueReason, HeapBlock, ShadowState, ValueTag};
use crate::analysis::code_facts::whole_program_facts::StaticCodeSummary;
use crate::isa::{Address, FReg, Reg, Register};
use crate::machine::{Machine, MemoryRange, SyscallEffects, SyscallFailureReason};

/// The kind of a system call, as far as the checks need to tell them apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SyscallKindForChecks {
    PrintDecimal,
    PrintCharacter,
    PrintString,
    PrintOther,
    ReadInteger,
    ReadCharacter,
    ReadString,
    Allocate,
    Open,
    UseFile,
    Sleep,
    Exit,
    Other,
}

impl SyscallKindForChecks {
    pub const fn from_number(service: u32) -> Self {
        match service {
            1 => Self::PrintDecimal,
            11 => Self::PrintCharacter,
            4 => Self::PrintString,
            2 | 3 | 34..=36 => Self::PrintOther,
            5 => Self::ReadInteger,
            12 => Self::ReadCharacter,
            8 | 54 => Self::ReadString,
            9 => Self::Allocate,
            13 => Self::Open,
            14 | 15 => Self::UseFile,
            32 => Self::Sleep,
            10 | 17 => Self::Exit,
            _ => Self::Other,
        }
    }

    pub const fn prints(self) -> bool {
        matches!(
            self,
            Self::PrintDecimal | Self::PrintCharacter | Self::PrintString | Self::PrintOther
        )
    }

    /// Whether it leaves a result in `$v0`.
    pub const fn has_result(self) -> bool {
        matches!(self, Self::ReadInteger | Self::ReadCharacter | Self::Allocate | Self::Open)
    }
}

/// Updates the tags after a system call.
pub fn propagate_syscall(
    shadow: &mut ShadowState,
    static_info: &StaticCodeSummary,
    machine: &Machine,
    effects: &SyscallEffects,
) {
    let (at, syscall) = (machine.pc(), SyscallKindForChecks::from_number(effects.number));
    // This is recorded to explain an overrun of the block.
    if syscall == SyscallKindForChecks::Allocate
        && matches!(shadow.tag(Reg::A0), ValueTag::Unset(_))
    {
        shadow.flawed(at, FlawedValueReason::Unset(Register::Cpu(Reg::A0)));
    }
    for argument in effects.arguments {
        if shadow.register(*argument).is_suspect() {
            shadow.retag(*argument, ValueTag::Unknown);
        }
    }
    shadow.retag(Register::Cpu(Reg::V0), ValueTag::SyscallNumber);

    let result = match (syscall, &effects.failure) {
        (SyscallKindForChecks::ReadCharacter, _) => ValueTag::Character,
        (SyscallKindForChecks::Allocate, _) => allocated(shadow, static_info, machine),
        (SyscallKindForChecks::Open, Some(SyscallFailureReason::File(reason))) => {
            shadow.open_failure = Some(reason.clone());
            ValueTag::FailedOpen(at)
        }
        _ => ValueTag::Number,
    };
    match effects.results {
        [Some(Register::Fpu(_)), Some(Register::Fpu(_)), _] => {
            set_float(shadow, FpuFormat::Double, at)
        }
        [Some(Register::Fpu(_)), ..] => set_float(shadow, FpuFormat::Single, at),
        _ => {}
    }
    for reg in effects.results.iter().flatten().filter_map(|register| register.general()) {
        shadow.set(Register::Cpu(reg), result, at);
    }

    let filling = if syscall == SyscallKindForChecks::ReadString {
        ValueTag::InputText
    } else {
        ValueTag::Bytes
    };
    for word in effects.written.words() {
        shadow.store(word, filling, at);
    }
}

fn set_float(shadow: &mut ShadowState, format: FpuFormat, at: Address) {
    format.for_each_register(FReg::RESULT, |register, part| shadow.set(register, part, at));
}

/// Records the block that `sbrk` gave. A program that ignores the address must mean to lengthen the
/// last block. One that asks for 0 bytes wants the end of the heap, and may use all that follows.
fn allocated(
    shadow: &mut ShadowState,
    static_info: &StaticCodeSummary,
    machine: &Machine,
) -> ValueTag {
    let span = MemoryRange::new(machine.cpu().address(Reg::V0), machine.cpu()[Reg::A0]);
    let block = match span.bytes as i32 {
        ..0 => {
            shadow.heap.shrink_to(machine.heap().end);
            None
        }
        0 => None,
        _ if static_info.drops_result(machine.pc()) => shadow.heap.extend(span.end()),
        _ => shadow.heap.add(HeapBlock { span, made_at: machine.pc() }),
    };
    block.map_or(ValueTag::Unknown, ValueTag::Block)
}
