//! One careful step, which copes with everything: system calls, devices, delay slots and faults.

use crate::isa::{Address, Cop0Reg, Instruction, InstructionClass, Op, Reg, Register};
use crate::machine::execute::integer::{ExecuteError, NextPc};
use crate::machine::memory::decoded_text::{DecodedSlot, TextBlock, odd_double};
use crate::machine::{
    Fault, Machine, MachineObserver, MachineStop, OutputFlow, OutsideWorld, ProgramEnding,
    RetiredInstruction,
};

/// Effects that earlier instructions have left waiting.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct DelayedEffects {
    pub slot: Option<DelaySlot>,
    /// Loaded values that arrive after the next instruction.
    loads: LoadedValues,
}

/// The one or two registers that a load writes, each with a value.
type LoadedValues = [Option<(Register, u32)>; 2];

impl DelayedEffects {
    pub fn are_over(&self) -> bool {
        self.slot.is_none() && self.loads[0].is_none()
    }
}

/// The next instruction is in the delay slot of `branch`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DelaySlot {
    pub branch: Instruction,
    pub(in crate::machine) flow: NextPc,
}

impl Machine {
    /// `cleared` says that the observer has already agreed to this instruction.
    pub(in crate::machine) fn step(
        &mut self,
        cleared: bool,
        observer: &mut impl MachineObserver,
        world: &mut dyn OutsideWorld,
    ) -> Result<(), MachineStop> {
        let fetched = self.fetch();
        let slot = fetched.unwrap_or_else(|| DecodedSlot::new(Instruction::missing(self.cpu.pc)));
        let instruction = &slot.instruction;
        if !cleared && observer.pause_before(self, instruction) {
            return Err(MachineStop::Observer);
        }
        if !slot.is_executable {
            return Err(self.diagnose(instruction));
        }
        let old = self.save_load_targets(instruction);
        let address = self.effective_address(instruction);
        let (flow, served) = match self.execute::<false>(instruction.op, instruction) {
            Ok(flow) => (flow, None),
            Err(ExecuteError::Fault(fault)) => return Err(MachineStop::Fault(fault)),
            Err(ExecuteError::Syscall | ExecuteError::NeedsSingleStep) => {
                (NextPc::Next, Some(self.run_syscall(world)?))
            }
        };
        self.cpu[Reg::Zero] = 0;
        self.delay_load(old);

        observer.retired(
            self,
            RetiredInstruction { instruction, address, taken: flow != NextPc::Next },
        );
        if let Some(served) = &served {
            observer.after_syscall(self, &served.effects);
        }
        self.advance(instruction, flow, observer, None);
        let sent = self.devices.deliver(instruction.address, world);
        match served.and_then(|served| served.stop) {
            Some(stop) => Err(stop),
            None if sent == OutputFlow::Yield => Err(MachineStop::Yielded),
            None => Ok(()),
        }
    }

    fn fetch(&self) -> Option<DecodedSlot> {
        let pc = self.cpu.pc;
        let elsewhere = || self.instruction_at(pc).map(DecodedSlot::new);
        // A jump may be a program's last word, which leaves its delay slot empty.
        let empty_slot = || {
            let nop = Instruction::decode(0, pc, self.config.branch_origin());
            self.delays.slot.map(|_| DecodedSlot::new(nop))
        };
        self.text.slot(pc).copied().or_else(elsewhere).or_else(empty_slot)
    }

    /// Why an unsound instruction cannot run.
    fn diagnose(&self, instruction: &Instruction) -> MachineStop {
        match (instruction.op, odd_double(instruction)) {
            (Op::Missing, _) => match self.ending() {
                Some(ending) => MachineStop::Ended(ending),
                None => MachineStop::Fault(Fault::BadFetch { from: self.stray_jump }),
            },
            (_, Some(register)) => MachineStop::Fault(Fault::OddDouble(register)),
            (_, None) => MachineStop::Fault(Fault::UndefinedLabel),
        }
    }

    /// How the program has ended, if it has.
    pub fn ending(&self) -> Option<ProgramEnding> {
        if let Some(status) = self.exit_status {
            return Some(ProgramEnding::Exit(status));
        }
        let pc = self.cpu.pc;
        let jump = self.stray_jump.and_then(|from| self.instruction_at(from));
        let returned_to_nowhere = pc == Address(0)
            && jump.is_some_and(|jump| jump.is_return())
            && self.program().start == self.program().entry
            && self.cpu.address(Reg::Sp) == self.initial_stack_pointer();
        if self.fetch().is_some() {
            None
        } else if returned_to_nowhere || self.program().finish == Some(pc) {
            Some(ProgramEnding::Returned)
        } else {
            // A skipped instruction after a last branch-likely leaves a gap of one word.
            let follows_text = self.text.slot(pc.minus(4)).is_some()
                || jump.is_none() && self.text.slot(pc.minus(8)).is_some();
            (follows_text || pc == self.program().entry).then_some(ProgramEnding::FellOff)
        }
    }

    /// If the instruction is a load that will be delayed, gives what its registers hold now.
    #[inline(always)]
    pub(in crate::machine) fn save_load_targets(
        &mut self,
        instruction: &Instruction,
    ) -> LoadedValues {
        if !self.config.delayed_loads || instruction.class != InstructionClass::Load {
            return [None; 2];
        }
        // Hardware forwards to these two, so that a pair of them needs no `nop` between.
        if matches!(instruction.op, Op::Lwl | Op::Lwr) {
            self.finish_loads();
        }
        let held = |register| (register, self.register(register));
        match instruction.destination {
            Some(reg) => [Some(held(Register::Cpu(reg))), None],
            None => {
                let mut written = instruction.writes().map(held);
                [written.next(), written.next()]
            }
        }
    }

    /// Puts `old` values back, keeping the loaded ones for later, and lets the last load arrive.
    #[inline(always)]
    pub(in crate::machine) fn delay_load(&mut self, mut old: LoadedValues) {
        for (register, value) in old.iter_mut().flatten() {
            let loaded = self.register(*register);
            self.set_register(*register, std::mem::replace(value, loaded));
        }
        if old[0].is_some() || self.delays.loads[0].is_some() {
            self.finish_loads();
            self.delays.loads = old;
        }
    }

    /// What a register will hold once any delayed load has arrived.
    pub fn register_after_loads(&self, register: Register) -> u32 {
        let load = self.delays.loads.iter().flatten().find(|(loaded, _)| *loaded == register);
        load.map_or(self.register(register), |(_, value)| *value)
    }

    /// Lets delayed loads arrive now.
    pub fn finish_loads(&mut self) {
        for (register, value) in std::mem::take(&mut self.delays.loads).into_iter().flatten() {
            self.set_register(register, value);
        }
    }

    /// Moves the program counter and the step count on. `block` is the instruction's, if known.
    #[inline(always)]
    pub(in crate::machine) fn advance(
        &mut self,
        instruction: &Instruction,
        flow: NextPc,
        observer: &mut impl MachineObserver,
        block: Option<&TextBlock>,
    ) {
        let annuls = instruction.class == InstructionClass::Likely && flow == NextPc::Next;
        let is_delayed = self.config.delayed_branches && instruction.class.transfers_control();
        match (&self.delays.slot, flow) {
            (&Some(DelaySlot { branch, flow: NextPc::Jump(target) }), _) => {
                self.delays.slot = None;
                self.jump(&branch, target, observer, block);
            }
            _ if is_delayed && !annuls => {
                self.delays.slot = Some(DelaySlot { branch: *instruction, flow });
                self.cpu.pc = instruction.address.plus(4);
            }
            (_, NextPc::Next) => {
                self.delays.slot = None;
                self.cpu.pc = instruction.address.plus(if annuls { 8 } else { 4 });
            }
            (_, NextPc::Jump(target)) => {
                self.delays.slot = None;
                self.jump(instruction, target, observer, block);
            }
        }
        self.steps.0 += 1;
    }

    #[inline(always)]
    pub(in crate::machine) fn jump(
        &mut self,
        jump: &Instruction,
        target: Address,
        observer: &mut impl MachineObserver,
        block: Option<&TextBlock>,
    ) {
        observer.transferred(self, jump, target);
        match block.and_then(|block| block.fast_instruction(target)) {
            Some(_) => self.cpu.pc = target,
            None => self.complete_jump(jump, target),
        }
    }

    /// Completes a jump, remembering it if it leads out of the text.
    #[cold]
    pub(in crate::machine) fn complete_jump(&mut self, jump: &Instruction, target: Address) {
        self.cpu.pc = target;
        self.stray_jump = self.instruction_at(target).is_none().then_some(jump.address);
    }

    /// Where the program is in its own code, even while the standard handler is running.
    pub fn user_pc(&self) -> Address {
        match self.instruction_at(self.cpu.pc) {
            None => self.last_instruction(),
            Some(_) if self.in_handler() && self.program().is_system_code(self.cpu.pc) => {
                Address(self.cop0[Cop0Reg::Epc])
            }
            Some(_) => self.cpu.pc,
        }
    }

    /// The instruction that the program counter came from, when it is outside the text.
    pub fn last_instruction(&self) -> Address {
        self.stray_jump.unwrap_or(self.cpu.pc.minus(4))
    }
}
