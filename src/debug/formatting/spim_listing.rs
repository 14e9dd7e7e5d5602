//! Instructions, registers and memory in spim's formats, which scripts may read.

use crate::debug::{BreakpointTable, ValueLocation, eval};
use crate::isa::{Address, Cop0Reg, DisassemblyStyle, FReg, Reg, Register};
use crate::machine::numbers::{TrailingZeros, c_general};
use crate::machine::{Machine, ProgramEnding};

/// An instruction in spim's notation, and `line: source` if a statement begins with it.
pub fn spim_parts(machine: &Machine, address: Address) -> Option<(u32, String, Option<String>)> {
    let (instruction, program) = (machine.instruction_at(address)?, machine.program());
    let text =
        instruction.disassemble(DisassemblyStyle::Spim, |target| program.symbols.label(target));
    let statement = program.source_map.at(address).filter(|statement| statement.address == address);
    let source = statement.map(|statement| {
        let line = program.sources.line(statement.location);
        let label =
            line.split_once(':').filter(|(name, _)| program.symbols.find(name.trim()).is_some());
        format!("{}: {}", statement.location.line, label.map_or(line, |(_, rest)| rest).trim())
    });
    Some((instruction.word, text, source))
}

/// `[0x00400024]  0x3c01ffff  lui $1, -1   ; 8: li $t0, -5`, after a star at a breakpoint.
pub fn spim_line(machine: &Machine, address: Address, stops: &BreakpointTable) -> Option<String> {
    let (word, text, source) = spim_parts(machine, address)?;
    let star = if stops.breakpoints.iter().any(|stop| stop.address == address) { "*" } else { "" };
    let text = source.map_or_else(|| text.clone(), |source| format!("{text:<32}; {source}"));
    Some(format!("{star}[{address}]\t{word:#010x}  {text}"))
}

/// What spim's `print` says of a place that holds `value`.
pub fn place(
    machine: &Machine,
    place: ValueLocation,
    value: u32,
    stops: &BreakpointTable,
) -> String {
    // spim's program counter stays on the system call that exits.
    let has_exited = matches!(machine.ending(), Some(ProgramEnding::Exit(_)));
    let value = if place == ValueLocation::Register(Register::Pc) && has_exited {
        value.wrapping_sub(4)
    } else {
        value
    };
    let both = format!("{value:#010x} ({})", value as i32);
    match place {
        ValueLocation::Register(Register::Cpu(reg)) => format!("Reg {} = {both}", reg.number()),
        ValueLocation::Register(Register::Fpu(reg)) => {
            let line = |value, kind| {
                format!(
                    "FP reg {} = {} ({kind})",
                    reg.number(),
                    c_general(value, 6, TrailingZeros::Trim)
                )
            };
            let single = line(machine.cpu().single(reg).into(), "single");
            if reg.number() % 2 == 0 {
                format!("{}\n{single}", line(machine.cpu().double(reg), "double"))
            } else {
                single
            }
        }
        ValueLocation::Register(register @ Register::Cop0(_)) => {
            format!("{} = {both}", register.name())
        }
        ValueLocation::Register(register) => format!("{} = {both}", register.name().to_uppercase()),
        ValueLocation::Memory(address, _) => {
            spim_line(machine, address, stops).unwrap_or_else(|| {
                let layout = &machine.config().layout;
                let segment = match address.0 {
                    at if layout.stack.contains(&at) => "Stack",
                    at if at >= layout.kernel_data.start => "Kernel Data",
                    _ => "Data",
                };
                format!("{segment} seg @ {address} ({}) = {both}", address.0 as i32)
            })
        }
    }
}

/// At spim's prompt an empty line after `print` goes on to the next register or word.
pub fn next_print(command: &str, machine: &Machine) -> Option<String> {
    let (verb, what) = command.trim().split_once(char::is_whitespace)?;
    let place =
        eval::place_if_any(what.trim(), machine).ok()?.filter(|_| "print".starts_with(verb))?;
    Some(match place {
        ValueLocation::Register(Register::Cpu(reg)) => format!("print {}", reg.next()),
        ValueLocation::Register(Register::Fpu(reg)) => format!("print {}", reg.next().next()),
        ValueLocation::Register(_) => return None,
        ValueLocation::Memory(address, _) => format!("print {}", address.plus(4)),
    })
}

/// `print_all_regs`.
pub fn all_registers(machine: &Machine, hex: bool) -> String {
    let cpu = machine.cpu();
    let cop0 = |reg| machine.register(Register::Cop0(reg));
    let grid = |rows: u32, stride: usize, gap: &str, cell: &dyn Fn(u32) -> String| -> String {
        let row = |first| {
            (0..4).map(|column| cell(first + 8 * column)).collect::<Vec<_>>().join(gap) + "\n"
        };
        (0..rows).step_by(stride).map(row).collect()
    };
    let general = grid(8, 1, if hex { "  " } else { " " }, &|n| {
        let reg = Reg::from_bits(n);
        let name = match reg {
            Reg::Zero => "r0",
            Reg::Fp => "s8",
            _ => reg.name(),
        };
        let value =
            if hex { format!("{:08x}", cpu[reg]) } else { format!("{:<10}", cpu[reg] as i32) };
        format!("R{n:<2} ({name}) = {value}")
    });
    let decimal = |n, value| format!("FP{n:<2} = {:<13}", c_general(value, 6, TrailingZeros::Keep));
    let doubles = grid(8, 2, " ", &|n| match (FReg::from_bits(n), hex) {
        (reg, true) => format!("FP{n:<2}={:08x},{:08x}", cpu[reg], cpu[reg.next()]),
        (reg, false) => decimal(n, cpu.double(reg)),
    });
    let singles = grid(8, 1, " ", &|n| match (FReg::from_bits(n), hex) {
        (reg, true) => format!("FP{n:<2}={:08x}", cpu[reg]),
        (reg, false) => decimal(n, cpu.single(reg).into()),
    });
    format!(
        " PC      = {:08x}   EPC     = {:08x}   Cause   = {:08x}   BadVAddr= {:08x}\n \
         Status  = {:08x}   HI      = {:08x}   LO      = {:08x}\n\
         \t\t\t\t General Registers\n{general}\n \
         FIR    = {:08x}    FCSR    = {:08x}    FCCR   = {:08x}   FEXR    = {:08x}\n \
         FENR   = {:08x}\n\
         \t\t\t      Double Floating Point Registers\n{doubles}\
         \t\t\t      Single Floating Point Registers\n{singles}",
        cpu.pc.0,
        cop0(Cop0Reg::Epc),
        cop0(Cop0Reg::Cause),
        cop0(Cop0Reg::BadVAddr),
        cop0(Cop0Reg::Status),
        cpu.hi,
        cpu.lo,
        cpu.control(0),
        cpu.fcsr(),
        cpu.control(25),
        cpu.control(26),
        cpu.control(28),
    )
}
