//! Choosing how to show the value of a register.

use super::ValueFormatter;
use crate::analysis::shadow::ValueTag;
use crate::isa::{Address, Op, Reg, Register};
use crate::machine::Machine;
use crate::machine::syscall::SyscallSpec;
use crate::program::ScalarFormat;

pub fn describe(formatter: ValueFormatter<'_>, register: Register) -> String {
    let (machine, bits) = (formatter.machine, formatter.machine.register(register));
    match (register, formatter.values.register(register)) {
        (Register::Pc, _) => formatter.line(Address(bits)),
        (Register::Fcsr | Register::Cop0(_), _) => ScalarFormat::Hex.word(bits),
        (Register::Fpu(reg), ValueTag::DoubleLow) => {
            ScalarFormat::Float.format(machine.cpu().double(reg).to_bits(), 8)
        }
        (Register::Fpu(_), ValueTag::Unknown | ValueTag::Flawed(_)) => {
            ScalarFormat::Float.word(bits)
        }
        (Register::Fpu(_), ValueTag::Number) => format!("{} (integer)", bits as i32),
        (Register::Cpu(Reg::Sp), _) => String::new(),
        (Register::Cpu(Reg::V0), ValueTag::Number) if v0_reaches_syscall(machine) => {
            syscall_number(bits)
        }
        (_, ValueTag::Number) if bits < 0x7f && was_set_to_character(formatter, register) => {
            formatter.word(bits, ValueTag::Character)
        }
        (_, tag) => formatter.word(bits, tag),
    }
}

/// "4 print_string".
pub fn syscall_number(bits: u32) -> String {
    match SyscallSpec::numbered(bits) {
        Some(syscall) => format!("{bits} {}", syscall.name),
        None => ScalarFormat::Signed.word(bits),
    }
}

/// Whether a `syscall` comes in the next few instructions, before `$v0` changes.
fn v0_reaches_syscall(machine: &Machine) -> bool {
    (0..6)
        .map_while(|index| machine.instruction_at(machine.pc().plus(4 * index)))
        .take_while(|next| next.destination != Some(Reg::V0) && !next.class.transfers_control())
        .any(|next| next.op == Op::Syscall)
}

/// Whether the line that wrote the register looks like `li $t0, 'a'`.
fn was_set_to_character(formatter: ValueFormatter<'_>, register: Register) -> bool {
    let program = formatter.machine.program();
    let line = formatter.values.writer(register).and_then(|writer| program.location(writer));
    let code = line.and_then(|line| program.sources.line(line).split('#').next());
    code.is_some_and(|code| code.contains('\'') && code.matches('$').count() == 1)
}
