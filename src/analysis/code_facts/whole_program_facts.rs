//! Facts about the whole program that are found before it runs.

use std::ops::RangeInclusive;
use std::rc::Rc;

use foldhash::HashSet;

use crate::analysis::InstructionAddressFilter;
use crate::analysis::code_facts::nearby_code_scanner::NearbyCodeScanner;
use crate::analysis::shadow::SyscallKindForChecks;
use crate::isa::{Address, Instruction, Op, Reg, RegSet, Register};
use crate::machine::Machine;
use crate::program::SegmentKind;
use crate::static_analysis::ControlFlowGraph;

/// The program's procedures, loops and register uses, found in one pass over its instructions.
#[derive(Debug, Default, PartialEq)]
pub struct StaticCodeSummary {
    graph: Rc<ControlFlowGraph>,
    /// The entry and the target of every call, in order.
    procedures: Vec<Address>,
    procedure_filter: InstructionAddressFilter,
    /// The targets of branches and jumps, and the addresses that `la` takes.
    targets: HashSet<Address>,
    /// Each range goes from the target of a backward jump to the jump. They are sorted and
    /// disjoint.
    loops: Vec<RangeInclusive<Address>>,
    written: HashSet<Register>,
    read: HashSet<Register>,
    counters: HashSet<Register>,
    /// System calls whose result in `$v0` is never read.
    dropped: HashSet<Address>,
    names_at: bool,
    names_newline: bool,
    /// The registers that some instruction loads with the number 9.
    given_nine: RegSet,
    prints_its_results: bool,
    always_checked: RegSet,
}

impl StaticCodeSummary {
    pub fn new(machine: &Machine, graph: &Rc<ControlFlowGraph>) -> Self {
        let program = machine.program();
        let mut static_info = Self {
            graph: Rc::clone(graph),
            procedures: vec![program.entry],
            targets: program.references.values().map(|reference| reference.address).collect(),
            names_at: program.source_map.iter().any(|statement| statement.names_at),
            always_checked: if machine.config().layout.compact {
                RegSet::ALL
            } else {
                RegSet::EMPTY
            },
            ..Self::default()
        };
        let segments = program.segments_of(SegmentKind::Text);
        let words = segments.flat_map(|text| text.words(program.endian));
        let own = words.filter(|(address, _)| !program.is_system_code(*address));
        for instruction in own.filter_map(|(address, _)| machine.instruction_at(address)) {
            static_info.add(&instruction, NearbyCodeScanner { machine, graph });
        }
        static_info.procedures.sort();
        static_info.procedures.dedup();
        static_info.procedure_filter.extend(static_info.procedures.iter().copied());
        static_info.join_loops();
        static_info
    }

    fn add(&mut self, instruction: &Instruction, code: NearbyCodeScanner<'_>) {
        match instruction.target() {
            Some(target) if instruction.is_call() => self.procedures.push(target),
            Some(target) => {
                self.targets.insert(target);
                if target <= instruction.address {
                    self.loops.push(target..=instruction.address);
                }
            }
            None => {}
        }
        self.read.extend(instruction.reads());
        for register in instruction.writes() {
            self.written.insert(register);
            if accumulates(instruction.op) && instruction.reads().any(|read| read == register) {
                self.counters.insert(register);
            }
        }
        self.prints_its_results |= code.machine.program().finish.is_none()
            && code.syscall_kind(instruction).is_some_and(SyscallKindForChecks::prints);
        if instruction.constant() == Some(9) {
            self.given_nine |= instruction.destinations;
        }
        let v0 = [Register::Cpu(Reg::V0)];
        if instruction.op == Op::Syscall && code.never_reads(code.after(instruction), &v0) {
            self.dropped.insert(instruction.address);
        }
        // A 10 in `$v0` selects the exit call, and a 10 in an argument is most likely printed.
        let is_passed = |reg| reg == Reg::V0 || RegSet::ARGUMENTS.contains(reg);
        self.names_newline |= instruction.constant() == Some(b'\n'.into())
            && !instruction.destination.is_some_and(is_passed);
    }

    fn join_loops(&mut self) {
        self.loops.sort_by_key(|range| *range.start());
        self.loops.dedup_by(|next, last| {
            let overlaps = next.start() <= last.end();
            if overlaps {
                *last = *last.start()..=*last.end().max(next.end());
            }
            overlaps
        });
    }

    pub fn graph(&self) -> &ControlFlowGraph {
        &self.graph
    }

    /// The start of each procedure that the program calls by name, in order.
    pub fn procedures(&self) -> &[Address] {
        &self.procedures
    }

    #[inline(always)]
    pub fn is_procedure(&self, address: Address) -> bool {
        self.procedure_filter.may_contain(address)
            && self.procedures.binary_search(&address).is_ok()
    }

    /// The start of the procedure whose code contains this address.
    pub fn procedure_of(&self, address: Address) -> Option<Address> {
        let after = self.procedures.partition_point(|start| *start <= address);
        self.procedures[..after].last().copied()
    }

    /// Whether a branch, a jump or a taken address leads here.
    pub fn is_target(&self, address: Address) -> bool {
        self.targets.contains(&address)
    }

    pub fn is_in_loop(&self, address: Address) -> bool {
        let after = self.loops.partition_point(|range| *range.start() <= address);
        self.loops[..after].last().is_some_and(|range| range.contains(&address))
    }

    /// Whether any of the program's instructions writes this register.
    pub fn writes(&self, register: Register) -> bool {
        self.written.contains(&register)
    }

    /// Whether any instruction reads this register. System calls do not count.
    pub fn reads(&self, register: Register) -> bool {
        self.read.contains(&register)
    }

    /// Whether some instruction updates this register from its own old value, as in `addi`.
    pub fn is_counter(&self, register: Register) -> bool {
        self.counters.contains(&register)
    }

    /// Whether what the `syscall` at this address leaves in `$v0` is never read.
    pub fn drops_result(&self, syscall: Address) -> bool {
        self.dropped.contains(&syscall)
    }

    /// The set of `$at` if the source names that register, or else the empty set.
    #[inline(always)]
    pub fn at_if_named(&self) -> RegSet {
        if self.names_at { RegSet::of(Reg::At) } else { RegSet::EMPTY }
    }

    /// Whether some instruction loads this register with the number 9.
    pub fn is_given_nine(&self, reg: Reg) -> bool {
        self.given_nine.contains(reg)
    }

    /// Whether the program looks for a newline anywhere.
    pub fn names_newline(&self) -> bool {
        self.names_newline
    }

    /// Whether the program prints. If it does not, or if a lab test calls one of its procedures,
    /// its results are what it leaves in registers and memory.
    pub fn prints_its_results(&self) -> bool {
        self.prints_its_results
    }

    /// Registers whose every read takes the slow path. In the compact memory maps, that is all.
    #[inline(always)]
    pub fn always_checked(&self) -> RegSet {
        self.always_checked
    }
}

fn accumulates(op: Op) -> bool {
    use Op::*;
    matches!(op, Add | Addu | Addi | Addiu | Sub | Subu | Or | Ori | Xor | Xori)
        || matches!(op, AddS | AddD | SubS | SubD)
}
