//! Why [`Machine::run`] returns, and how a program ends.

use std::time::Duration;

use super::run_loops::single_step;
use super::{Fault, Machine};
use crate::isa::{Address, Reg};

/// The reason why a slice has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MachineStop {
    /// The slice ended normally; call `run` again. It may end before the budget is spent, for
    /// example so that the caller can deliver a key.
    Yielded,
    /// The observer asked to stop before the next instruction.
    Observer,
    /// The next instruction needs input that is not available yet.
    Waiting,
    /// The last instruction asked to sleep.
    Sleep(Duration),
    /// The next instruction cannot be executed, and has changed nothing.
    Fault(Fault),
    Ended(ProgramEnding),
}

/// The way in which a program has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProgramEnding {
    Exit(i32),
    /// It returned from `main` or from a procedure under test, and there is no start-up code.
    Returned,
    /// It ran past its last instruction.
    FellOff,
}

impl ProgramEnding {
    /// How the program has ended, if it has.
    pub(super) fn of(machine: &Machine) -> Option<Self> {
        if let Some(status) = machine.exit_status {
            return Some(Self::Exit(status));
        }
        let pc = machine.cpu.pc;
        let jump = machine.stray_jump.and_then(|from| machine.instruction_at(from));
        let returned_to_nowhere = pc == Address(0)
            && jump.is_some_and(|jump| jump.is_return())
            && machine.program().start == machine.program().entry
            && machine.cpu.address(Reg::Sp) == machine.initial_stack_pointer();
        if single_step::fetch(machine).is_some() {
            None
        } else if returned_to_nowhere || machine.program().finish == Some(pc) {
            Some(Self::Returned)
        } else {
            // A branch-likely at the very end skips one more word.
            let follows_text = machine.text.slot(pc.minus(4)).is_some()
                || jump.is_none() && machine.text.slot(pc.minus(8)).is_some();
            (follows_text || pc == machine.program().entry).then_some(Self::FellOff)
        }
    }

    pub const fn status(self) -> i32 {
        match self {
            Self::Exit(status) => status,
            Self::Returned | Self::FellOff => 0,
        }
    }
}
