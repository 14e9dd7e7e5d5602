//! Describing calls and the words of the stack.

use super::MachineExplainer;
use super::text_with_addresses::{ExplanationText, phrase};
use crate::analysis::CallFrame;
use crate::isa::{Address, InstructionClass, Op, Reg, RegSet, Register};
use crate::text::count;

/// An explainer of the active calls and of the words on the stack.
pub struct StackExplainer<'a>(pub(super) MachineExplainer<'a>);

impl StackExplainer<'_> {
    /// The description of a word of the stack that nothing has been stored in.
    pub const EMPTY_SLOT: &'static str = "empty slot";

    /// The number of calls in progress, without the start-up code's call of `main`.
    pub fn depth(&self) -> usize {
        let Some(tracker) = self.0.tracker else { return 0 };
        tracker.calls.depth().saturating_sub(self.outermost().is_none().into())
    }

    /// The active calls, innermost first.
    fn frames(&self) -> impl Iterator<Item = &CallFrame> + Clone {
        self.0.tracker.into_iter().flat_map(|tracker| tracker.calls.frames())
    }

    /// The name of the code below all calls, unless that is the start-up code.
    fn outermost(&self) -> Option<ExplanationText> {
        let program = self.0.program();
        (program.start == program.entry).then(|| match program.symbols.at(program.entry) {
            Some(_) => program.entry.into(),
            None => "(start)".into(),
        })
    }

    /// The innermost `most` procedures, outermost first, and whether there are more.
    pub fn call_path(&self, most: usize) -> (Vec<String>, bool) {
        let all = self.frames().map(|frame| frame.procedure.into()).chain(self.outermost());
        let mut names: Vec<_> =
            all.take(most + 1).map(|name| name.plain(self.0.program())).collect();
        let has_more = names.len() > most;
        names.truncate(most);
        names.reverse();
        (names, has_more)
    }

    /// The argument registers that a procedure's code reads before it writes them.
    fn parameters(&self, procedure: Address) -> RegSet {
        const LONGEST: u32 = 200;
        let (mut read, mut written) = (RegSet::EMPTY, RegSet::EMPTY);
        let starts = self.0.tracker.map_or(&[][..], |tracker| tracker.procedures());
        let addresses = (0..LONGEST).map(|index| procedure.plus(4 * index));
        let own = addresses.take_while(|at| *at == procedure || starts.binary_search(at).is_err());
        for instruction in own.map_while(|address| self.0.machine.instruction_at(address)) {
            read |= instruction.sources - written;
            if instruction.op == Op::Syscall {
                read |= RegSet::of(Reg::A0) - written;
            }
            written |= instruction.destination.into_iter().collect();
        }
        read & RegSet::ARGUMENTS
    }

    /// A line for each call, innermost first, with the address that the call has reached. Deep
    /// recursion is shortened to a count.
    pub fn backtrace(&self, most: usize) -> Vec<(ExplanationText, Address)> {
        const SHOWN_REPEATS: usize = 8;
        let mut lines = Vec::new();
        let (mut at, mut repeats) = (self.0.machine.pc(), 0);
        let mut frames = self.frames().peekable();
        while let Some(frame) = frames.next()
            && lines.len() < most
        {
            lines.push((self.call_with_arguments(frame), at));
            repeats = if at == frame.call_site { repeats + 1 } else { 0 };
            at = frame.call_site;
            if repeats == SHOWN_REPEATS {
                let hidden =
                    std::iter::from_fn(|| frames.next_if(|frame| frame.call_site == at)).count();
                if hidden > 0 {
                    lines.push((phrase!["… ", count(hidden, "more such call")], at));
                }
            }
        }
        if let Some(name) = self.outermost()
            && lines.len() < most
        {
            lines.push((phrase![name, "()"], at));
        }
        lines
    }

    /// A call as `fact($a0=3)`.
    fn call_with_arguments(&self, frame: &CallFrame) -> ExplanationText {
        let is_main = self.0.program().is_system_code(frame.call_site);
        let parameters = if is_main { RegSet::EMPTY } else { self.parameters(frame.procedure) };
        let mut call = phrase![frame.procedure, "("];
        for (index, reg) in parameters.iter().enumerate() {
            let value = self.0.value_phrase(frame.register(reg));
            call =
                phrase![call, if index == 0 { "" } else { ", " }, Register::Cpu(reg), "=", value];
        }
        phrase![call, ")"]
    }

    /// The procedure whose frame holds this stack word, and whether it is the frame's top word.
    pub fn frame_of(&self, word: Address) -> Option<(String, bool)> {
        let (machine, program) = (self.0.machine, self.0.program());
        if word < machine.cpu().address(Reg::Sp) {
            None
        } else if let Some(frame) = self.frames().find(|frame| word < frame.stack_pointer()) {
            Some((program.name_of(frame.procedure), word.plus(4) == frame.stack_pointer()))
        } else if word < machine.initial_stack_pointer() {
            Some((self.outermost()?.plain(program), false))
        } else {
            None
        }
    }

    /// Describes a word of the stack, as in "saved $ra".
    pub fn stack_word(&self, word: Address) -> Option<String> {
        let arguments = self.0.machine.config().arguments.len() as u32;
        match word.since(self.0.machine.initial_stack_pointer()) / 4 {
            0 if arguments > 0 => return Some("argc".into()),
            index if (1..=arguments).contains(&index) => {
                return Some(format!("argv[{}]", index - 1));
            }
            _ if word >= self.0.machine.initial_stack_pointer() => return None,
            _ => {}
        }
        let Some(writer) = self.0.tracker?.shadow().stack_writer(word) else {
            return Some(Self::EMPTY_SLOT.into());
        };
        let store = self.0.machine.instruction_at(writer)?;
        Some(match store.reads().find(|read| *read != Register::Cpu(store.rs)) {
            _ if store.class != InstructionClass::Store => "input".into(),
            _ if store.access_size() < 4 => "bytes".into(),
            Some(Register::Cpu(Reg::Zero)) => "set to 0".into(),
            Some(register) => format!("saved {register}"),
            None => format!("saved {}", store.rt),
        })
    }
}
