//! Looking for mistakes in the instruction that is about to run.
//!
//! A false alarm is worse than a miss, so each check first rules out what correct programs do.

use super::{Finding, Frame, Mistake, Tracker};
use crate::isa::{Address, Class, Instruction, Op, Reg, RegSet};
use crate::machine::{Ending, Machine};

/// What a procedure must leave as it found it.
const KEPT: RegSet = RegSet::SAVED.with(Reg::Sp);

impl Tracker {
    /// A quick test that rules out nearly every instruction.
    #[inline(always)]
    pub fn is_suspect(&self, machine: &Machine, instruction: &Instruction) -> bool {
        !(instruction.sources & (self.doubtful | self.by_hand)).is_empty()
            || self.late.is_some()
            || match instruction.class {
                Class::Load => self.stack.is_unset(machine.effective_address(instruction)),
                Class::Jump => {
                    instruction.op == Op::Jr && !self.is_clean_return(machine, instruction)
                }
                Class::System => true,
                _ => false,
            }
    }

    fn is_clean_return(&self, machine: &Machine, jump: &Instruction) -> bool {
        self.calls.frames.last().is_some_and(|frame| {
            frame.return_to == machine.cpu().address(jump.rs)
                && frame.changed(machine, KEPT & self.usage.written).is_empty()
        })
    }

    /// Reports what is wrong with an instruction that [`Self::is_suspect`].
    pub fn inspect(
        &self,
        machine: &Machine,
        instruction: &Instruction,
        found: &mut dyn FnMut(Finding),
    ) {
        self.late.into_iter().for_each(&mut *found);
        let mut report =
            |mistake, is_remark| found(Finding { at: instruction.address, mistake, is_remark });
        let mut sources = instruction.sources;
        match instruction.op {
            Op::Missing if machine.ending() == Some(Ending::FellOff) => {
                let at = machine.last_instruction();
                return found(Finding { at, mistake: Mistake::OffTheEnd, is_remark: false });
            }
            Op::Syscall => {
                let arguments = machine.service().map_or(&[][..], |service| service.arguments);
                sources = arguments.iter().filter_map(|it| it.general()).chain([Reg::V0]).collect();
                overrun(machine).into_iter().for_each(|mistake| report(mistake, false));
            }
            _ if instruction.class == Class::Load => {
                self.unset_stack(machine, instruction)
                    .into_iter()
                    .for_each(|mistake| report(mistake, false));
            }
            _ => {}
        }
        for reg in (sources & (self.doubtful | self.by_hand)).iter() {
            if !ignores_value(instruction, reg) {
                self.doubt(machine, instruction, reg).into_iter().for_each(|it| report(it.0, it.1));
            }
        }
        if instruction.op == Op::Jr && !machine.config().delayed_branches {
            self.check_return(machine, instruction, machine.cpu().address(instruction.rs), found);
        }
    }

    /// What is wrong with reading `reg`, and whether it is only worth a remark.
    fn doubt(
        &self,
        machine: &Machine,
        instruction: &Instruction,
        reg: Reg,
    ) -> Option<(Mistake, bool)> {
        let statement = |address| machine.program().source_map.at(address);
        let Some(writer) = self.writer(reg) else {
            let is_unset = self.doubtful.contains(reg);
            return is_unset
                .then_some((Mistake::UnsetRegister(reg), self.facts.counters.contains(reg)));
        };
        if reg == Reg::At {
            let is_lost = self.keeps_at
                && !machine.in_handler()
                && statement(instruction.address)?.names_at
                && !statement(writer)?.names_at;
            return is_lost.then_some((Mistake::AssemblerTemporary { writer }, false));
        }
        Some((Mistake::Clobbered { reg, procedure: self.lost_in[reg as usize], writer }, false))
    }

    fn unset_stack(&self, machine: &Machine, load: &Instruction) -> Option<Mistake> {
        let word = machine.effective_address(load);
        let is_unset = self.stack.is_unset(word)
            // In the compact memory maps the heap shares the stack's addresses.
            && word >= machine.heap().end
            // These read whole words only to keep some of their bytes.
            && !matches!(load.op, Op::Lwl | Op::Lwr)
            // An unaligned address is about to be a fault, which explains it better.
            && word.0.is_multiple_of(load.access_size().min(4));
        is_unset.then_some(Mistake::UnsetStack { word })
    }

    pub(super) fn check_return(
        &self,
        machine: &Machine,
        jump: &Instruction,
        target: Address,
        found: &mut dyn FnMut(Finding),
    ) {
        if self.calls.unrecorded > 0 {
            return;
        }
        let mut report =
            |mistake, is_remark| found(Finding { at: jump.address, mistake, is_remark });
        let Some(frame) =
            self.calls.frames_left_by(target).and_then(|n| self.calls.frames().nth(n - 1))
        else {
            return self
                .wrong_return(machine, jump, target)
                .into_iter()
                .for_each(|it| report(it, false));
        };
        let changed = frame.changed(machine, KEPT);
        // Nothing runs after `main`, so nothing can be hurt.
        if changed.is_empty() || machine.program().is_system_code(frame.call_site) {
            return;
        }
        // `$sp` first, as the others may have been restored from the wrong place because of it.
        let in_order =
            (changed & RegSet::of(Reg::Sp)).iter().chain((changed & RegSet::SAVED).iter());
        for (reg, writer) in in_order.filter_map(|reg| Some((reg, self.writer(reg)?))) {
            let mistake = Mistake::NotRestored {
                reg,
                procedure: frame.procedure,
                before: frame.register(reg),
                writer,
            };
            let is_meant = if reg == Reg::Sp {
                self.pops_arguments(machine, frame)
            } else {
                (frame.doubtful | self.global).contains(reg)
            };
            report(mistake, is_meant);
        }
    }

    /// Some compilers have a procedure take its arguments off the stack, as its caller will not.
    fn pops_arguments(&self, machine: &Machine, frame: &Frame) -> bool {
        let (before, now) = (frame.stack_pointer(), machine.cpu().address(Reg::Sp));
        let is_argument = |word: u32| {
            let store = self.stack_writer(Address(word)).and_then(|at| machine.instruction_at(at));
            store.is_some_and(|it| {
                !KEPT.with(Reg::Ra).contains(it.rt) && it.address < frame.call_site
            })
        };
        // `$sp` may point at the last word pushed, or at the free one below it.
        let all_from = |first: u32| {
            (before.0..now.0).step_by(4).all(|word| is_argument(word.wrapping_add(first)))
        };
        now > before && (all_from(0) || all_from(4))
    }

    fn wrong_return(
        &self,
        machine: &Machine,
        jump: &Instruction,
        target: Address,
    ) -> Option<Mistake> {
        let writer = self.writer(Reg::Ra).filter(|_| jump.rs == Reg::Ra)?;
        // An address that was computed on purpose is a jump, not a return.
        let instruction = machine.instruction_at(writer)?;
        let is_stale = instruction.is_call() || instruction.class == Class::Load;
        let leaves_main = target == Address(0)
            && machine.cpu().address(Reg::Sp) == machine.initial_stack_pointer()
            && machine.program().start == machine.program().entry;
        let expected = self.calls.frames().next().map(|frame| frame.return_to);
        (is_stale && !leaves_main).then_some(Mistake::WrongReturn { expected, writer })
    }
}

/// Whether the instruction's result is sound whatever `reg` holds, or only keeps it for later.
fn ignores_value(instruction: &Instruction, reg: Reg) -> bool {
    let with_zero = instruction.sources.contains(Reg::Zero);
    let is_copy = with_zero && matches!(instruction.op, Op::Addu | Op::Add | Op::Or);
    let is_passed = matches!(instruction.destination, Some(Reg::V0 | Reg::V1))
        || instruction.destination.is_some_and(|it| RegSet::ARGUMENTS.contains(it));
    match instruction.op {
        _ if instruction.class == Class::Store => reg != instruction.rs,
        Op::Xor | Op::Sub | Op::Subu | Op::Beq => instruction.rs == instruction.rt,
        Op::And | Op::Mul => with_zero,
        Op::Andi => instruction.imm == 0,
        Op::Ins => reg != instruction.rs,
        _ if matches!(instruction.destination, Some(Reg::K0 | Reg::K1)) => is_copy,
        _ => is_copy && RegSet::SAVED.contains(reg) && !is_passed,
    }
}

fn overrun(machine: &Machine) -> Option<Mistake> {
    let (pointer, length) = machine.service()?.input_buffer()?;
    let buffer = machine.cpu().address(pointer);
    let symbol = machine.program().symbols.containing(buffer).filter(|it| !it.segment.is_text())?;
    let room = symbol.size.saturating_sub(buffer.since(symbol.address));
    (machine.cpu()[length] as i32 > room as i32).then_some(Mistake::Overrun {
        buffer,
        room,
        length,
    })
}
