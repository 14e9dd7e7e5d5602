//! Instructions, registers and memory in spim's exact formats, because scripts may parse them.

use crate::debug::BreakpointTable;
use crate::isa::{Address, Cop0Reg, DisassemblyStyle, FReg, Reg, Register};
use crate::machine::print_and_parse_numbers::{TrailingZeroPolicy, c_general};
use crate::machine::{Machine, ProgramEnding};

/// An instruction's word, its text in spim's notation, and `line: source` if it is the first
/// instruction of a statement.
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

/// `[0x00400024]  0x3c01ffff  lui $1, -1   ; 8: li $t0, -5`. A star first marks a breakpoint.
pub fn spim_line(machine: &Machine, address: Address, table: &BreakpointTable) -> Option<String> {
    let (word, mut text, source) = spim_parts(machine, address)?;
    if let Some(source) = source {
        text = format!("{text:<32}; {source}");
    }
    let star = if table.breakpoint_at(address).is_some() { "*" } else { "" };
    Some(format!("{star}[{address}]\t{word:#010x}  {text}"))
}

/// `0xfffffffb (-5)`.
pub fn hex_and_decimal(value: u32) -> String {
    format!("{value:#010x} ({})", value as i32)
}

/// The answer of spim's `print` for a register.
pub fn register_line(machine: &Machine, register: Register) -> String {
    let mut value = machine.register(register);
    // spim's program counter stays on the system call that exits.
    if register == Register::Pc && matches!(machine.ending(), Some(ProgramEnding::Exit(_))) {
        value = value.wrapping_sub(4);
    }
    let name = match register {
        Register::Cpu(reg) => format!("Reg {}", reg.number()),
        Register::Cop0(_) => register.name(),
        Register::Fpu(reg) => {
            let line = |value, kind| {
                let digits = c_general(value, 6, TrailingZeroPolicy::Trim);
                format!("FP reg {} = {digits} ({kind})", reg.number())
            };
            let single = line(machine.cpu().single(reg).into(), "single");
            if reg.number() % 2 == 1 {
                return single;
            }
            return format!("{}\n{single}", line(machine.cpu().double(reg), "double"));
        }
        _ => register.name().to_uppercase(),
    };
    format!("{name} = {}", hex_and_decimal(value))
}

/// The answer of spim's `print` for data memory that holds `value`.
pub fn memory_line(machine: &Machine, address: Address, value: u32) -> String {
    let layout = &machine.config().layout;
    let segment = match address.0 {
        at if layout.stack.contains(&at) => "Stack",
        at if at >= layout.kernel_data.start => "Kernel Data",
        _ => "Data",
    };
    format!("{segment} seg @ {} = {}", hex_and_decimal(address.0), hex_and_decimal(value))
}

/// The output of `print_all_regs`.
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
    let decimal =
        |n, value| format!("FP{n:<2} = {:<13}", c_general(value, 6, TrailingZeroPolicy::Keep));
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
