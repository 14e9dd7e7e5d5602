//! Tracking a run: its calls, the tags of its values, and which instruction wrote what.
//!
//! The tracker only collects facts. The checks draw conclusions from them, and the screen shows
//! them.

pub(super) mod call_stack;
pub(super) mod clobbered_registers;
pub(super) mod fast_tracker;
pub(super) mod shared_stack;

use std::rc::Rc;

use crate::analysis::code_facts::whole_program_facts::StaticCodeSummary;
use crate::analysis::shadow::{self, FastOrFullTagPath, ShadowState, TagPropagator, ValueTag};
use crate::analysis::tracking::call_stack::CallStack;
use crate::analysis::tracking::clobbered_registers::{CallRegisterUsage, ClobberTracker};
use crate::isa::{Address, Instruction, Op, Reg, RegSet, Register};
use crate::machine::{Machine, MachineObserver, RetiredInstruction, SyscallEffects, UserStateEdit};
use crate::static_analysis::ControlFlowGraph;

/// The observer that keeps the call stack and the shadow state up to date. It is cheap to clone,
/// and goes back in time with the machine.
#[derive(Clone, Debug, PartialEq)]
pub struct CallAndTagTracker {
    pub calls: CallStack,
    shadow: ShadowState,
    clobbers: ClobberTracker,
    static_info: Rc<StaticCodeSummary>,
    /// Registers whose every read must be checked. It is a copy of static information, for speed.
    always_watched: RegSet,
}

impl CallAndTagTracker {
    /// `graph` is the graph of the machine's program.
    pub fn new(machine: &Machine, graph: &Rc<ControlFlowGraph>) -> Self {
        let static_info = StaticCodeSummary::new(machine, graph);
        Self {
            always_watched: static_info.at_if_named() | static_info.always_checked(),
            calls: CallStack::default(),
            shadow: ShadowState::new(machine),
            clobbers: ClobberTracker::default(),
            static_info: Rc::new(static_info),
        }
    }

    #[inline(always)]
    pub fn shadow(&self) -> &ShadowState {
        &self.shadow
    }

    #[inline(always)]
    pub(in crate::analysis) fn clobbers(&self) -> &ClobberTracker {
        &self.clobbers
    }

    #[inline(always)]
    pub(in crate::analysis) fn static_info(&self) -> &StaticCodeSummary {
        &self.static_info
    }

    /// Registers whose next read must be checked, because they may not hold the expected value.
    #[inline(always)]
    pub(in crate::analysis) fn watched(&self) -> RegSet {
        self.shadow.suspect() | self.clobbers.clobbered() | self.always_watched
    }

    #[inline(always)]
    pub(in crate::analysis) fn always_watched(&self) -> RegSet {
        self.always_watched
    }

    /// Adds a batch from the fast path. Of the registers that it wrote, only `suspect` are suspect.
    #[inline(always)]
    pub(in crate::analysis) fn add_batch(&mut self, batch: &CallRegisterUsage, suspect: RegSet) {
        self.clobbers.add_batch(batch);
        self.shadow.update_suspect(batch.written, suspect);
    }

    #[inline(always)]
    pub(in crate::analysis) fn propagator<'a>(
        &'a mut self,
        machine: &'a Machine,
        instruction: &'a Instruction,
        address: Address,
    ) -> TagPropagator<'a> {
        let Self { shadow, calls, static_info, .. } = self;
        TagPropagator {
            shadow,
            calls,
            static_info,
            machine,
            instruction,
            address,
            path: FastOrFullTagPath::Full,
        }
    }

    #[inline(always)]
    pub(in crate::analysis) fn follow_jump(
        &mut self,
        op: Op,
        machine: &Machine,
        jump: &Instruction,
        to: Address,
    ) {
        match op {
            Op::J => self.jump(machine, to),
            Op::Jr if self.calls.innermost().is_some_and(|frame| frame.return_to == to) => {
                self.finish_call(machine, jump);
            }
            Op::Jr => self.jump_through_register(machine, jump, to),
            _ if op == Op::Jal || jump.is_call() => self.call(machine, jump, to),
            _ => {}
        }
    }

    /// The instruction that last wrote `reg`.
    pub fn writer(&self, reg: Reg) -> Option<Address> {
        self.shadow.writer(Register::Cpu(reg))
    }

    /// The start of each procedure that the program calls by name, in order.
    pub fn procedures(&self) -> &[Address] {
        self.static_info.procedures()
    }

    /// Records an edit by the user. The new value is trusted.
    pub fn set_by_user(&mut self, edit: UserStateEdit) {
        self.shadow.set_by_user(edit);
        if let UserStateEdit::Register(Register::Cpu(reg), _) = edit {
            self.clobbers.write(RegSet::of(reg));
        }
    }

    /// Records a value that a lab test sets, with its tag.
    pub fn set_by_test(&mut self, edit: UserStateEdit, value: ValueTag) {
        self.shadow.set_by_test(edit, value);
    }

    pub fn cost_beyond(&self, other: &Self) -> usize {
        size_of::<Self>()
            + self.calls.cost_beyond(&other.calls)
            + self.shadow.cost_beyond(&other.shadow)
    }

    #[inline(always)]
    fn call(&mut self, machine: &Machine, call: &Instruction, target: Address) {
        let sp = machine.cpu().address(Reg::Sp);
        if self.calls.innermost().is_none_or(|frame| frame.stack_pointer() == sp) {
            self.before_frameless_call(machine, call);
        }
        let caller = (*self.clobbers.usage(), self.shadow.suspect() | self.clobbers.clobbered());
        if self.calls.enter(machine, (call, target), caller) {
            self.clobbers.called();
        }
    }

    /// A caller that has no stack frame may be a loop closed by `jal`, or the start-up code.
    #[inline(never)]
    fn before_frameless_call(&mut self, machine: &Machine, call: &Instruction) {
        if !self.calls.is_too_deep() {
            let sp = machine.cpu().address(Reg::Sp);
            for _ in 0..self.calls.frames_looped_over(call.address, sp) {
                self.abandon_frame(call);
            }
        }
        if self.calls.depth() == 0 && machine.program().is_system_code(call.address) {
            self.shadow.enter_program(machine);
        }
    }

    #[cold]
    fn abandon_frame(&mut self, jump: &Instruction) {
        if let Some(frame) = self.calls.innermost() {
            self.clobbers.abandoned(frame);
        }
        self.calls.leave(jump);
    }

    #[inline(never)]
    fn jump_through_register(&mut self, machine: &Machine, jump: &Instruction, target: Address) {
        if self.calls.is_too_deep() {
            if jump.rs == Reg::Ra {
                self.calls.leave(jump);
            }
        } else if let Some(frames) = self.calls.frames_left_by(target) {
            for _ in 1..frames {
                self.abandon_frame(jump);
            }
            self.finish_call(machine, jump);
        } else {
            self.jump(machine, target);
        }
    }

    #[inline(never)]
    fn finish_call(&mut self, machine: &Machine, jump: &Instruction) {
        if let Some(frame) = self.calls.innermost() {
            let is_popped = |reg| {
                let writer = self.shadow.writer(Register::Cpu(reg));
                let writer = writer.and_then(|address| machine.instruction_at(address));
                writer.is_some_and(|load| load.op == Op::Lw && load.rs == Reg::Sp)
            };
            let is_recursion =
                || self.static_info.procedure_of(frame.call_site) == Some(frame.procedure);
            self.clobbers.returned(frame, machine, is_popped, is_recursion);
        }
        self.calls.leave(jump);
    }

    /// A jump to a procedure, with the stack as the caller left it, is a tail call.
    #[inline(always)]
    fn jump(&mut self, machine: &Machine, target: Address) {
        let sp = machine.cpu().address(Reg::Sp);
        if self.static_info.is_procedure(target)
            && self.calls.innermost().is_some_and(|frame| frame.stack_pointer() == sp)
        {
            self.calls.tail_call(target);
        }
    }
}

impl MachineObserver for CallAndTagTracker {
    fn retired(&mut self, machine: &Machine, retired: RetiredInstruction<'_>) {
        self.clobbers.read(retired.instruction.sources);
        self.clobbers.write(retired.instruction.destinations);
        self.propagator(machine, retired.instruction, retired.address).propagate();
    }

    fn after_syscall(&mut self, machine: &Machine, effects: &SyscallEffects) {
        let general = |register: &Register| register.general();
        self.clobbers.read(effects.arguments.iter().filter_map(general).chain([Reg::V0]).collect());
        self.clobbers.write(effects.results.iter().flatten().filter_map(general).collect());
        shadow::propagate_syscall(&mut self.shadow, &self.static_info, machine, effects);
    }

    fn transferred(&mut self, machine: &Machine, jump: &Instruction, target: Address) {
        if jump.op == Op::Eret {
            self.clobbers.resumed(machine, target);
        }
        self.follow_jump(jump.op, machine, jump, target);
    }

    fn before_interrupt(&mut self, machine: &Machine) {
        let is_unset = |reg| matches!(self.shadow.tag(reg), ValueTag::Unset(_));
        let unset = self.shadow.suspect().filter(is_unset);
        self.clobbers.interrupted(machine, unset);
    }
}
