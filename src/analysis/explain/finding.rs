//! Explaining what the checks find.

use super::{Report, Scene};
use crate::analysis::{Finding, Mistake};
use crate::isa::{Address, Op, Reg, RegSet};
use crate::text::count;

impl Scene<'_> {
    pub fn finding(&self, finding: &Finding) -> Report {
        let name = |address| self.program().name_of(address);
        let cpu = self.machine.cpu();
        let report = match finding.mistake {
            Mistake::UnsetRegister(reg) if finding.is_remark => {
                Report::new(format!("{reg} was never set, and counts on starting at 0")).fix(format!("`li {reg}, 0` makes sure"))
            }
            Mistake::UnsetRegister(reg) => Report::new(format!("{reg} was never given a value"))
                .detail(format!("It holds {} only because that is how the simulator starts.", cpu[reg] as i32))
                .fix(format!("set {reg} before this line, or check that it is the register you meant")),
            Mistake::UnsetStack { word } => {
                let offset = word.since(cpu.address(Reg::Sp)) as i32;
                Report::new(format!("nothing was ever stored at {offset}($sp), the stack word that this loads"))
                    .detail(format!("Its address is {word}."))
                    .fix("load from the same offset that was stored to, with $sp where it was then")
            }
            Mistake::Clobbered { reg, procedure, writer } => {
                let class = if RegSet::ARGUMENTS.contains(reg) { "$a" } else { "$t" };
                Report::new(format!("the call to `{}` overwrote {reg}", name(procedure)))
                    .detail(format!("It now holds {}, from {}. A procedure is free to change {class} registers.", self.value(cpu[reg]), self.line(writer)))
                    .fix("keep the value in an $s register, or on the stack, across the call")
                    .blame(reg)
            }
            Mistake::NotRestored { reg: Reg::Sp, procedure, before, writer } => {
                let moved = cpu[Reg::Sp].wrapping_sub(before) as i32;
                let way = if moved < 0 { "low" } else { "high" };
                Report::new(format!("`{}` returns with $sp {} too {way}", name(procedure), count(moved.unsigned_abs(), "byte")))
                    .detail(format!("$sp was {} at the call, and was last moved at {}.", Address(before), self.line(writer)))
                    .fix("add back to $sp exactly what was taken from it, on every path to the return")
                    .blame(Reg::Sp)
            }
            Mistake::NotRestored { reg, procedure, before, writer } if self.producer(reg).is_some_and(|it| it.op == Op::Lw && it.rs == Reg::Sp) => {
Report::new(format!("`{}` did not restore {reg}: {} loads it from the wrong word", name(procedure), self.line(writer)))
 .detail(format!("The caller left {} in it, and gets back {}.", self.value(before), self.value(cpu[reg])))
 .fix(format!("load {reg} from the offset where it was saved")).blame(reg) }
Mistake::NotRestored { reg, procedure, before, writer } => {
                Report::new(format!("`{}` changed {reg} at {} and did not restore it", name(procedure), self.line(writer)))
                    .detail(format!("The caller left {} in it, and gets back {}.", self.value(before), self.value(cpu[reg])))
                    .fix(format!("save {reg} on the stack on entry and load it back before returning, or use a $t register"))
                    .blame(reg)
            }
            Mistake::WrongReturn { expected, writer } => self.wrong_return(expected, writer),
            Mistake::Overrun { buffer, room, length } => {
                let next = self.program().symbols.at(buffer.plus(room)).filter(|_| room > 0);
                Report::new(format!("`{}` holds {}, and {length} allows {}", name(buffer), count(room, "byte"), cpu[length]))
                    .detail(next.map(|next| format!("Longer input would overwrite `{}`.", next.name)))
                    .fix(format!("set {length} to {room}, or make the buffer larger"))
                    .blame(length)
            }
            Mistake::AssemblerTemporary { writer } => {
                Report::new(format!("the pseudo-instruction at {} overwrote $at", self.line(writer)))
                    .detail(Some("The assembler uses $at for its own working.".into()))
                    .fix("keep the value in a $t register")
                    .blame(Reg::At)
            }
            Mistake::OffTheEnd => Report::new("the program ran past its last instruction")
                .fix("end it with `li $v0, 10` and `syscall`, or a procedure with `jr $ra`"),
        };
        Report { at: finding.at, ..report }
    }

    fn wrong_return(&self, expected: Option<Address>, writer: Address) -> Report {
        let place = |address| match self.program().location(address) {
            Some(_) if self.program().is_system_code(address) => "the start-up code".into(),
            Some(_) => self.line(address),
            None => address.to_string(),
        };
        let instead = expected.map(|it| format!(" instead of {}", place(it))).unwrap_or_default();
        let report = Report::new("this return does not go back to the caller")
            .detail(format!("It goes to {}{instead}.", place(self.machine.cpu().address(Reg::Ra))))
            .blame(Reg::Ra);
        // The procedure that this `jr` stands in, whoever is running it.
        let starts = self.tracker.map_or(&[][..], |tracker| tracker.procedures());
        let home = starts.iter().copied().rfind(|start| *start <= self.machine.pc());
        match self.machine.instruction_at(writer).filter(|it| it.is_call()) {
Some(call) if call.target() == home && home.is_some_and(|home| writer < home) => {
let name = self.program().name_of(home.unwrap_or_default());
report.detail(format!("The call at {} has returned already; the code above `{name}` then ran on into it.", self.line(writer)))
.fix(format!("end the code above `{name}` with an exit (`li $v0, 10` and `syscall`) or a return")) }
            Some(call) => report
                .detail(format!("$ra was overwritten by the `{}` at {}.", call.spec().mnemonic, self.line(writer)))
                .fix("save $ra on the stack before making a call, and load it back before `jr $ra`"),
            None => report
                .detail(format!("$ra was loaded at {}, from a word that does not hold the return address.", self.line(writer)))
                .fix("load $ra from the offset where it was saved, and check that nothing overwrites it"),
        }
    }
}
