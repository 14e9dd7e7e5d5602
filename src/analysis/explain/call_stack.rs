//! Describing calls and the words of the stack.

use super::Explainer;
use crate::analysis::CallFrame;
use crate::isa::{Address, InstructionClass, Op, Reg, RegSet, Register};
use crate::text::count;

impl Explainer<'_> {
    /// The calls under way, innermost first.
    fn frames(&self) -> impl Iterator<Item = &CallFrame> + Clone {
        self.tracker.into_iter().flat_map(|tracker| tracker.calls.frames())
    }

    /// The name of the code that no call led to, unless that is the start-up code.
    fn outermost(&self) -> Option<String> {
        let program = self.program();
        (program.start == program.entry)
            .then(|| program.symbols.label(program.entry).unwrap_or("(start)".into()))
    }

    /// The innermost `most` procedures, outermost first, and whether there are more.
    pub fn call_path(&self, most: usize) -> (Vec<String>, bool) {
        let called = self.frames().map(|frame| self.program().name_of(frame.procedure));
        let mut names: Vec<_> = called.chain(self.outermost()).take(most + 1).collect();
        let has_more = names.len() > most;
        names.truncate(most);
        names.reverse();
        (names, has_more)
    }

    /// The argument registers that a procedure reads before it sets them, judged from its code.
    fn parameters(&self, procedure: Address) -> RegSet {
        const LONGEST: u32 = 200;
        let (mut read, mut written) = (RegSet::EMPTY, RegSet::EMPTY);
        let starts = self.tracker.map_or(&[][..], |tracker| tracker.procedures());
        let addresses = (0..LONGEST).map(|index| procedure.plus(4 * index));
        let own = addresses.take_while(|at| *at == procedure || starts.binary_search(at).is_err());
        for instruction in own.map_while(|address| self.machine.instruction_at(address)) {
            read |= instruction.sources - written;
            if instruction.op == Op::Syscall {
                read |= RegSet::of(Reg::A0) - written;
            }
            written |= instruction.destination.into_iter().collect();
        }
        read & RegSet::ARGUMENTS
    }

    /// A line for each call, innermost first: `fact($a0=3) at factorial.s:21`. Deep recursion is
    /// shown once, with a count.
    pub fn backtrace(&self, most: usize) -> Vec<(String, Address)> {
        const SHOWN_REPEATS: usize = 8;
        let mut lines = Vec::new();
        let (mut at, mut repeats) = (self.machine.pc(), 0);
        let mut frames = self.frames().peekable();
        while let Some(frame) = frames.next().filter(|_| lines.len() < most) {
            let is_main = self.program().is_system_code(frame.call_site);
            let parameters = if is_main { RegSet::EMPTY } else { self.parameters(frame.procedure) };
            let arguments: Vec<_> = parameters
                .iter()
                .map(|reg| format!("{reg}={}", self.value(frame.register(reg))))
                .collect();
            lines.push((
                format!("{}({})", self.program().name_of(frame.procedure), arguments.join(", ")),
                at,
            ));
            repeats = if at == frame.call_site { repeats + 1 } else { 0 };
            at = frame.call_site;
            if repeats == SHOWN_REPEATS {
                let hidden =
                    std::iter::from_fn(|| frames.next_if(|frame| frame.call_site == at)).count();
                lines.extend(
                    (hidden > 0).then(|| (format!("… {}", count(hidden, "more such call")), at)),
                );
            }
        }
        lines.extend(
            self.outermost().filter(|_| lines.len() < most).map(|name| (format!("{name}()"), at)),
        );
        lines
    }

    /// The procedure whose frame holds this stack word, and whether it is the frame's top word.
    pub fn frame_of(&self, word: Address) -> Option<(String, bool)> {
        let is_live = word >= self.machine.cpu().address(Reg::Sp);
        match self.frames().find(|frame| word < frame.stack_pointer()) {
            _ if !is_live => None,
            Some(frame) => Some((
                self.program().name_of(frame.procedure),
                word.plus(4) == frame.stack_pointer(),
            )),
            None if word < self.machine.initial_stack_pointer() => Some((self.outermost()?, false)),
            None => None,
        }
    }

    /// What a stack word is: "saved $ra".
    pub fn stack_word(&self, word: Address) -> Option<String> {
        let arguments = self.machine.config().arguments.len() as u32;
        match word.since(self.machine.initial_stack_pointer()) / 4 {
            0 if arguments > 0 => return Some("argc".into()),
            index if (1..=arguments).contains(&index) => {
                return Some(format!("argv[{}]", index - 1));
            }
            _ if word >= self.machine.initial_stack_pointer() => return None,
            _ => {}
        }
        let Some(writer) = self.tracker?.shadow().stack_writer(word) else {
            return Some("not set".into());
        };
        let store = self.machine.instruction_at(writer)?;
        Some(match store.reads().find(|read| *read != Register::Cpu(store.rs)) {
            _ if store.class != InstructionClass::Store => "input".into(),
            _ if store.access_size() < 4 => "bytes".into(),
            Some(Register::Cpu(Reg::Zero)) => "set to 0".into(),
            Some(register) => format!("saved {register}"),
            None => format!("saved {}", store.rt),
        })
    }
}
