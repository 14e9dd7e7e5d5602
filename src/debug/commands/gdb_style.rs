//! Commands for users who know gdb: `x/4w`, `print/x` and `info registers`.

use super::{CommandArguments, DebugCommandResult, breakpoints, pins_and_shapes, print_and_set};
use crate::debug::formatting::{ElementType, ValueFormatter};
use crate::debug::{DebugError, Debugger, ExpressionEvaluator};
use crate::isa::{AccessWidth, Address, DisassemblyStyle, FReg, Reg, Register};
use crate::machine::MemoryRange;
use crate::program::{ScalarFormat, sign_extend};

/// gdb's `/NFS` suffix: a count, a format letter and a size letter. Each part is optional.
#[derive(Clone, Copy)]
pub struct GdbPrintFormat {
    count: u32,
    letter: char,
    bytes: Option<u32>,
}

impl GdbPrintFormat {
    /// Reads the suffix at the start of the arguments. Returns it with the text that follows it.
    pub(super) fn parse(arguments: CommandArguments<'_>) -> Result<(Self, &str), DebugError> {
        const MAX_COUNT: u32 = 4096;
        let mut format = Self { count: 1, letter: 'x', bytes: None };
        let Some(text) = arguments.text.strip_prefix('/') else {
            return Ok((format, arguments.required()?));
        };
        let (suffix, rest) = text.split_once(' ').unwrap_or((text, ""));
        let letters = suffix.trim_start_matches(|c: char| c.is_ascii_digit());
        let digits = &suffix[..suffix.len() - letters.len()];
        if !digits.is_empty() {
            format.count = digits.parse().unwrap_or(MAX_COUNT).min(MAX_COUNT);
        }
        for letter in letters.chars() {
            if let Some(power) = "bhwg".find(letter) {
                format.bytes = Some(1 << power);
            } else if "xduotcfasi".contains(letter) {
                format.letter = letter;
            } else {
                let help = "the formats are x d u o t c f a s i, and the sizes b h w g";
                return Err(DebugError::Invalid(format!("There is no /{letter}; {help}")));
            }
        }
        Ok((format, CommandArguments { text: rest.trim(), ..arguments }.required()?))
    }

    fn size(self) -> u32 {
        self.bytes.unwrap_or(if self.letter == 'c' { 1 } else { 4 })
    }

    pub fn format_value(self, bits: u64, formatter: ValueFormatter<'_>) -> String {
        let (size, address) = (self.size(), Address(bits as u32));
        match self.letter {
            'd' => ScalarFormat::Signed.format(bits, size),
            'u' => ScalarFormat::Unsigned.format(bits, size),
            't' => ScalarFormat::Binary.format(bits, size),
            'f' => ScalarFormat::Float.format(bits, size),
            'o' => format!("0{bits:o}"),
            'c' => format!("{} '{}'", sign_extend(bits, size), (bits as u8).escape_ascii()),
            'a' => labelled_address(address, formatter),
            's' => formatter.string(address),
            _ => ScalarFormat::Hex.format(bits, size),
        }
    }
}

/// "0x10010008 <items+8>".
fn labelled_address(address: Address, formatter: ValueFormatter<'_>) -> String {
    match formatter.machine.program().symbols.describe(address) {
        Some(label) => format!("{address} <{label}>"),
        None => address.to_string(),
    }
}

pub fn examine(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    const ITEMS_PER_LINE: u32 = 4;
    let ((format, text), formatter) = (GdbPrintFormat::parse(arguments)?, debugger.formatter()?);
    let (machine, symbols) = (formatter.machine, &formatter.machine.program().symbols);
    let mut address = debugger.evaluator()?.address(text.trim_start_matches('&'))?;
    let (mut lines, mut remaining) = (Vec::new(), format.count);
    while remaining > 0 && machine.peek(address, AccessWidth::Byte).is_some() {
        let (count, bytes, items) = match format.letter {
            's' => {
                (1, machine.peek_string(address, 200).len() as u32 + 1, formatter.string(address))
            }
            'i' => {
                let missing = || DebugError::NoInstruction(address.to_string());
                let instruction = machine.instruction_at(address).ok_or_else(missing)?;
                (1, 4, instruction.disassemble(DisassemblyStyle::Source, |at| symbols.label(at)))
            }
            _ => {
                let (size, count) = (format.size(), remaining.min(ITEMS_PER_LINE));
                let values = (0..count).map(|i| formatter.bits(address.plus(i * size), size));
                let items = values.map(|bits| format.format_value(bits, formatter));
                (count, count * size, items.collect::<Vec<_>>().join("  "))
            }
        };
        lines.push(format!("{}:  {items}", labelled_address(address, formatter)));
        address = MemoryRange::new(address, bytes).end();
        remaining -= count;
    }
    if lines.is_empty() && remaining > 0 {
        return Err(DebugError::NoMemory(address));
    }
    debugger.print(lines.join("\n"));
    Ok(())
}

/// One line for each of the named registers, or for each of `all` if none is named.
fn register_lines(
    names: &str,
    all: impl Iterator<Item = Register>,
    formatter: ValueFormatter<'_>,
) -> Result<Vec<String>, DebugError> {
    let named = names.split_whitespace().map(|name| {
        let unknown = || DebugError::Invalid(format!("There is no register {name}"));
        Register::parse(name.trim_start_matches('$')).ok_or_else(unknown)
    });
    let line = |register: Register| {
        let (bits, value) = (formatter.machine.register(register), formatter.register(register));
        format!("{:<6}{bits:#010x}  {value}", register.name()).trim_end().to_owned()
    };
    if names.is_empty() {
        Ok(all.map(line).collect())
    } else {
        named.map(|r| r.map(line)).collect()
    }
}

fn variable_lines(formatter: ValueFormatter<'_>) -> Vec<String> {
    let lines = formatter.variables().map(|variable| {
        let (span, shape) = (formatter.extent(variable), formatter.shape(variable));
        let value = if shape.element == ElementType::Char {
            formatter.text(span)
        } else {
            let value = ExpressionEvaluator::new(formatter).display(&variable.name);
            value.map(|value| value.text).unwrap_or_default()
        };
        format!("{} {} = {value}", variable.name, shape.type_name(span.bytes))
    });
    lines.collect()
}

pub fn info(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    const TOPICS: &str = "registers float variables breakpoints watchpoints display stack frame";
    let (topic, text) = arguments.required()?.split_once(' ').unwrap_or((arguments.text, ""));
    let rest = CommandArguments { text: text.trim(), ..arguments };
    let formatter = debugger.formatter()?;
    let lines = match TOPICS.split(' ').find(|name| name.starts_with(topic)) {
        Some("registers") => {
            let special = [Register::Hi, Register::Lo, Register::Pc];
            let all = Reg::ALL.map(Register::Cpu).into_iter().chain(special);
            register_lines(rest.text, all, formatter)?
        }
        Some("float") => register_lines(rest.text, FReg::all().map(Register::Fpu), formatter)?,
        Some("variables") => variable_lines(formatter),
        Some("breakpoints" | "watchpoints") => return breakpoints::list(debugger, rest),
        Some("display") => return pins_and_shapes::display(debugger, rest),
        Some(_) => return print_and_set::backtrace(debugger, rest),
        None => return Err(arguments.usage_error()),
    };
    debugger.print(lines.join("\n"));
    Ok(())
}
