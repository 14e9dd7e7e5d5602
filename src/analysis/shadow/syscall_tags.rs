//! What system calls make.

use super::fpu_format::FpuFormat;
use super::{HeapBlock, ShadowState, ValueTag};
use crate::analysis::static_analysis::static_info::StaticInfo;
use crate::isa::{Address, FReg, Reg, Register};
use crate::machine::{Machine, MemoryRange, SyscallEffects, SyscallFailure};

/// What a system call is for, as far as the checks tell them apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SyscallKind {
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

impl SyscallKind {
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

/// Learns from a system call that has just been carried out.
pub fn propagate_syscall(
    values: &mut ShadowState,
    outline: &StaticInfo,
    machine: &Machine,
    footprint: &SyscallEffects,
) {
    let (at, purpose) = (machine.pc(), SyscallKind::from_number(footprint.number));
    for argument in footprint.arguments {
        if values.register(*argument).is_suspect() {
            values.retag(*argument, ValueTag::Unknown);
        }
    }
    values.retag(Register::Cpu(Reg::V0), ValueTag::SyscallNumber);

    let result = match (purpose, &footprint.failure) {
        (SyscallKind::ReadCharacter, _) => ValueTag::Character,
        (SyscallKind::Allocate, _) => allocated(values, outline, machine),
        (SyscallKind::Open, Some(SyscallFailure::File(reason))) => {
            values.failure = Some(reason.clone());
            ValueTag::FailedOpen(at)
        }
        _ => ValueTag::Number,
    };
    match footprint.results {
        [Some(Register::Fpu(_)), Some(Register::Fpu(_)), _] => {
            set_float(values, FpuFormat::Double, at)
        }
        [Some(Register::Fpu(_)), ..] => set_float(values, FpuFormat::Single, at),
        _ => {}
    }
    for reg in footprint.results.iter().flatten().filter_map(|register| register.general()) {
        values.set(Register::Cpu(reg), result, at);
    }

    let filling =
        if purpose == SyscallKind::ReadString { ValueTag::InputText } else { ValueTag::Bytes };
    footprint.written.words().for_each(|word| values.store(word, filling, at));
}

fn set_float(values: &mut ShadowState, format: FpuFormat, at: Address) {
    format.for_each_register(FReg::RESULT, |register, part| values.set(register, part, at));
}

/// A program that ignores the new block's address can only have meant to lengthen the last one.
/// One that asks for no bytes wants to know where the heap ends, and may use all that follows.
fn allocated(values: &mut ShadowState, outline: &StaticInfo, machine: &Machine) -> ValueTag {
    let span = MemoryRange::new(machine.cpu().address(Reg::V0), machine.cpu()[Reg::A0]);
    let block = match span.bytes {
        0 => None,
        _ if outline.drops_result(machine.pc()) => values.heap.extend(span.end()),
        _ => values.heap.add(HeapBlock { span, made_at: machine.pc() }),
    };
    block.map_or(ValueTag::Unknown, ValueTag::Block)
}
