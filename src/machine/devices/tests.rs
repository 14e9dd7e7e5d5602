use crate::isa::Address;
use crate::machine::{
    ConsoleControlCode, ContinueOrYieldAfterPrint, ExternalEvent, Machine, NullWorld, OutputStream,
    OutsideWorld, RunNotice, Step, WorldReply, WorldRequest,
};
use crate::testing::{build, register};

/// A world that records all output.
#[derive(Debug, Default, PartialEq)]
struct RecordingWorld {
    printed: Vec<u8>,
    commands: Vec<ConsoleControlCode>,
    notices: Vec<RunNotice>,
}

impl OutsideWorld for RecordingWorld {
    fn ask(&mut self, _: Step, _: WorldRequest<'_>) -> Option<WorldReply> {
        None
    }

    fn print(&mut self, _: OutputStream, bytes: &[u8]) -> ContinueOrYieldAfterPrint {
        self.printed.extend(bytes);
        ContinueOrYieldAfterPrint::Continue
    }

    fn command(&mut self, command: ConsoleControlCode) -> ContinueOrYieldAfterPrint {
        self.commands.push(command);
        ContinueOrYieldAfterPrint::Continue
    }

    fn note(&mut self, _: Address, notice: RunNotice) {
        self.notices.push(notice);
    }
}

fn record(source: &str, flags: &str) -> RecordingWorld {
    let mut world = RecordingWorld::default();
    build(source, flags).machine().run(10_000, &mut (), &mut world);
    world
}

fn mars(source: &str) -> Machine {
    build(source, "--dialect mars").machine()
}

fn advance(machine: &mut Machine, steps: u64) {
    machine.run(steps, &mut (), &mut NullWorld);
}

#[test]
fn the_display_takes_commands_unless_it_is_spims() {
    let source = "main: lui $s0, 0xffff
        li $a0, 12; jal send; li $a0, 0x00500307; jal send; li $a0, 'x'; jal send
        li $v0, 10; syscall
        send: lw $t0, 8($s0); beqz $t0, send; sw $a0, 12($s0); jr $ra";
    let commands =
        vec![ConsoleControlCode::Clear, ConsoleControlCode::MoveTo { column: 5, row: 3 }];
    assert_eq!(
        record(source, ""),
        RecordingWorld { printed: b"x".into(), commands, notices: vec![] }
    );
    assert_eq!(record(source, "--dialect spim --mapped-io").printed, b"\x0c\x07x");
}

#[test]
fn system_call_60_clears_the_console() {
    assert_eq!(record("li $v0, 60; syscall", "").commands, [ConsoleControlCode::Clear]);
}

#[test]
fn a_scan_finds_the_held_key_only_if_its_row_alone_is_chosen() {
    for (typed, rows, code) in [
        ("0", 1, 0x11),
        ("6", 2, 0x42),
        ("F", 8, 0x88),
        ("F", 0x88, 0x88),
        ("F", 15, 0),
        ("6", 13, 0),
        ("6 ", 2, 0),
        ("6x", 2, 0x42),
    ] {
        let mut machine = mars(&format!(
            "lui $s0, 0xffff; li $t0, {rows}; scan: sb $t0, 0x12($s0); lbu $t1, 0x14($s0); j scan"
        ));
        advance(&mut machine, 10);
        for key in typed.bytes() {
            assert!(machine.wants_key());
            machine.apply(ExternalEvent::Key(key));
        }
        advance(&mut machine, 10);
        assert_eq!(register(&machine, "t1"), code, "{typed:?} in rows {rows}");
    }
}

#[test]
fn the_keypad_interrupts_only_if_it_is_asked_to() {
    for (scan, cause) in [(0x80, 1 << 11), (0x10, 1 << 11), (0x0f, 0)] {
        let mut machine = mars(&format!(
            "li $t0, {scan}; sb $t0, 0xffff0012; idle: j idle
            .ktext 0x80000180; mfc0 $s1, $13; eret"
        ));
        advance(&mut machine, 10);
        machine.apply(ExternalEvent::Key(b'a'));
        advance(&mut machine, 10);
        assert_eq!(register(&machine, "s1"), cause);
    }
}

#[test]
fn the_counter_interrupts_every_30_of_the_programs_instructions_however_the_run_is_sliced() {
    let start = mars(
        "li $t0, 1; sb $t0, 0xffff0013; count: addiu $s0, $s0, 2; j count
        .ktext 0x80000180
        mfc0 $s1, $13; addiu $s2, $s2, 1; move $s3, $s0
        li $k0, 40; dawdle: addiu $k0, $k0, -1; bnez $k0, dawdle; eret",
    );
    let (mut whole, mut sliced) = (start.clone(), start);
    advance(&mut whole, 7 * 200);
    for _ in 0..200 {
        advance(&mut sliced, 7);
    }
    assert_eq!(whole, sliced);
    let [cause, interrupts, counted] = ["s1", "s2", "s3"].map(|name| register(&whole, name));
    assert_eq!((cause, interrupts, counted), (1 << 10, 12, 12 * 30));
}

#[test]
fn a_bitmap_over_the_device_page_triggers_no_device() {
    let source = "li $t0, 0xffff0010; li $t1, -1; li $t2, 0xffff9000
        fill: sw $t1, ($t0); addiu $t0, $t0, 4; bne $t0, $t2, fill";
    let (mut machine, mut world) = (mars(source), RecordingWorld::default());
    machine.run(100_000, &mut (), &mut world);
    assert_eq!(register(&machine, "t0"), 0xffff_9000);
    assert!(!machine.devices().lab().is_in_use() && world.notices.is_empty());
}

#[test]
fn a_missing_device_is_named_once() {
    let source = "li $t0, 1; sw $t0, 0xffff8010; sb $t0, 0xffff8050; lw $t0, 0xffff8030";
    assert_eq!(record(source, "").notices, [RunNotice::MissingDevice("MarsBot")]);
}
