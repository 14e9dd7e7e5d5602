use super::*;
use crate::isa::{Address, Register};
use crate::machine::syscall::SYSCALLS;
use crate::program::Program;
use crate::testing::build;

/// A program with its graph. Blocks are named by their labels.
struct Analysed {
    program: std::rc::Rc<Program>,
    graph: ControlFlowGraph,
}

impl Analysed {
    fn new(source: &str, flags: &str) -> Self {
        let program = build(&source.replace(';', "\n"), &format!("--dialect mars {flags}")).program;
        Self { graph: ControlFlowGraph::new(&program), program }
    }

    fn address(&self, label: &str) -> Address {
        self.program.symbols.find(label).unwrap().address
    }

    fn block(&self, label: &str) -> BlockId {
        self.graph.block_at(self.address(label)).unwrap()
    }

    fn names(&self, blocks: &[BlockId]) -> String {
        let label = |block: &BlockId| self.program.symbols.label(self.graph[*block].start);
        blocks.iter().filter_map(label).collect::<Vec<_>>().join(" ")
    }

    /// Each loop as `header: blocks`.
    fn loops(&self) -> Vec<String> {
        let loops = Loops::new(&self.graph);
        let describe =
            |id| format!("{}: {}", self.names(&[loops[id].header]), self.names(&loops.blocks(id)));
        loops.ids().map(describe).collect()
    }
}

#[test]
fn a_syscall_number_is_known_if_all_paths_agree() {
    let code = Analysed::new(
        "li $v0, 4; a: syscall; b: syscall; bnez $t0, a; li $v0, 5; c: syscall; d: syscall
         li $v0, 1; beqz $t0, e; li $v0, 11; e: syscall
         li $v0, 1; beqz $t0, g; li $v0, 10; f: syscall; g: syscall; jal p; h: syscall; p: jr $ra",
        "",
    );
    let numbers =
        "abcdefgh".chars().map(|c| code.graph.syscall_number(code.address(&c.to_string())));
    let expected = [Some(4), Some(4), Some(5), None, None, Some(10), Some(1), None];
    assert_eq!(numbers.collect::<Vec<_>>(), expected);
}

#[test]
fn loops_nest_and_may_be_entered_at_their_test() {
    let code = Analysed::new(
        "main: j test; dead: nop; body: nop; inner: bnez $t1, inner; step: nop; test: bnez $t0, body; end: nop",
        "",
    );
    assert_eq!(code.loops(), ["inner: inner", "test: body inner step test"]);
}

#[test]
fn jal_closes_a_loop_only_if_it_cannot_return() {
    let code = Analysed::new(
        "main: jal f; again: beqz $t0, out; back: jal again; out: li $v0, 10; syscall
         f: beqz $a0, done; jal f; done: jr $ra",
        "",
    );
    assert_eq!(code.loops(), ["again: again back"]);
    assert_eq!(code.names(code.graph.procedures()), "main f");
}

#[test]
fn a_cycle_with_two_entries_is_not_a_loop() {
    let code = Analysed::new("main: beqz $t0, b; a: nop; b: bnez $t1, a", "");
    assert_eq!(code.loops(), [""; 0]);
}

#[test]
fn procedures_may_share_their_code() {
    let code = Analysed::new(
        "main: jal f; jal g; li $v0, 10; syscall; f: nop; g: j tail; dead: nop; tail: jr $ra",
        "",
    );
    assert_eq!(code.names(&code.graph.procedure_blocks(code.block("f"))), "f g tail");
    assert!(code.graph.is_reachable(code.address("tail")));
    assert!(!code.graph.is_reachable(code.address("dead")));
}

#[test]
fn a_jump_table_leads_to_its_labels() {
    let code = Analysed::new(
        ".data; table: .word a, b; .text; main: lw $t0, table($t1); jr $t0; a: j main; b: nop",
        "",
    );
    assert_eq!(code.names(&code.graph[code.block("main")].successors), "a b");
    assert_eq!(code.loops(), ["main: main a"]);
}

#[test]
fn a_delay_slot_belongs_to_its_branch() {
    let code =
        Analysed::new("main: bnez $t0, main; addi $t0, $t0, -1; end: nop", "--delayed-branches");
    assert_eq!(code.graph.instructions(code.block("main")).len(), 2);
    assert_eq!(code.names(&code.graph[code.block("main")].successors), "main end");
}

#[test]
fn a_block_depends_on_the_branches_that_can_avoid_it() {
    let code = Analysed::new(
        "main: nop; test: beqz $t0, end; if: bltz $t1, next; then: nop; next: j test; end: nop",
        "",
    );
    let dependence = ControlDependence::new(&code.graph);
    let branches = ["main", "test", "then", "next", "end"]
        .map(|label| code.names(dependence.deciding_branches(code.block(label))));
    assert_eq!(branches, ["", "test", "if", "test", ""]);
}

#[test]
fn liveness_follows_calls_and_returns() {
    let code = Analysed::new(
        "main: li $t1, 1; jal f; back: move $a0, $t2; li $v0, 1; syscall; li $v0, 10; syscall
         f: add $t2, $t0, $t1; movn $t3, $t2, $t2; jr $ra",
        "",
    );
    let liveness = Liveness::new(&code.graph, AnyRegisterSet::EMPTY, AnyRegisterSet::EMPTY);
    let live = |label| {
        let names: Vec<_> =
            liveness.live_in(code.block(label)).iter().map(Register::name).collect();
        names.join(" ")
    };
    assert_eq!(["main", "back", "f"].map(live), ["zero t0 t3", "zero t2", "zero t0 t1 t3 ra"]);
}

#[test]
fn every_argument_of_a_syscall_is_read() {
    for syscall in SYSCALLS {
        let reads = RegisterReadsWrites::of_syscall(Some(syscall.number)).reads;
        assert!(
            syscall.arguments.iter().all(|argument| reads.contains(*argument)),
            "{}",
            syscall.name
        );
    }
}
