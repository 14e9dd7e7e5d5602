//! Commands for hands that know gdb: `x/4w`, `print/x` and `info registers`.

use super::{CommandArguments, CommandResult, Next, breakpoints, inspect, pins_and_shapes};
use crate::debug::meaning::{ElementType, ValueFormatter};
use crate::debug::{DebugError, Debugger, eval};
use crate::isa::{AccessWidth, Address, DisassemblyStyle, FReg, Reg, Register};
use crate::machine::MemoryRange;

/// What follows a slash: a count, a format's letter and a size's letter, each optional.
#[derive(Clone, Copy)]
pub struct GdbPrintFormat {
    count: u32,
    format: Option<char>,
    bytes: Option<u32>,
}

impl GdbPrintFormat {
    const MAX_COUNT: u32 = 4096;

    /// The style at the start of a command's arguments, and the rest of them.
    pub fn parse(text: &str) -> Result<(Self, &str), DebugError> {
        let mut style = Self { count: 1, format: None, bytes: None };
        let Some(text) = text.strip_prefix('/') else { return Ok((style, text)) };
        let (word, rest) = text.split_once(' ').unwrap_or((text, ""));
        let letters = word.trim_start_matches(|c: char| c.is_ascii_digit());
        if letters.len() < word.len() {
            style.count = word[..word.len() - letters.len()]
                .parse()
                .unwrap_or(Self::MAX_COUNT)
                .min(Self::MAX_COUNT);
        }
        for letter in letters.chars() {
            match "bhwg".find(letter) {
                Some(power) => style.bytes = Some(1 << power),
                None if "xduotcfasi".contains(letter) => style.format = Some(letter),
                None => {
                    let letters = "the formats are x d u o t c f a s i, and the sizes b h w g";
                    return Err(DebugError::Invalid(format!("There is no /{letter}; {letters}")));
                }
            }
        }
        Ok((style, rest.trim()))
    }

    fn size(self) -> u32 {
        self.bytes.unwrap_or(if self.format == Some('c') { 1 } else { 4 })
    }

    pub fn format_value(self, bits: u64, reader: ValueFormatter<'_>) -> String {
        let (size, address) = (self.size() as usize, Address(bits as u32));
        let signed = (bits << (64 - 8 * size)) as i64 >> (64 - 8 * size);
        match self.format {
            Some('d') => signed.to_string(),
            Some('u') => bits.to_string(),
            Some('o') => format!("0{bits:o}"),
            Some('t') => format!("{bits:00$b}", 8 * size),
            Some('c') => format!("{signed} '{}'", (bits as u8).escape_ascii()),
            Some('f') if size == 8 => format!("{:?}", f64::from_bits(bits)),
            Some('f') => format!("{:?}", f32::from_bits(bits as u32)),
            Some('a') => labelled_address(address, reader),
            Some('s') => reader.string(address),
            _ => format!("{bits:#00$x}", 2 * size + 2),
        }
    }
}

/// "0x10010008 <items+8>".
fn labelled_address(address: Address, reader: ValueFormatter<'_>) -> String {
    let label = reader.machine.program().symbols.describe(address);
    format!("{address}{}", label.map(|label| format!(" <{label}>")).unwrap_or_default())
}

pub fn examine(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    let (style, text) = GdbPrintFormat::parse(arguments.text)?;
    let (reader, text) =
        (debugger.formatter()?, CommandArguments { text, ..arguments }.required()?);
    let machine = reader.machine;
    let mut address = eval::address(&reader.expand(text.trim_start_matches('&')), machine)?;
    let (mut lines, mut left) = (Vec::new(), style.count);
    while left > 0 && machine.peek(address, AccessWidth::Byte).is_some() {
        let (count, bytes, shown) = match style.format {
            Some('s') => {
                (1, machine.peek_string(address, 200).len() as u32 + 1, reader.string(address))
            }
            Some('i') => {
                let missing = || DebugError::NoInstruction(address.to_string());
                let instruction = machine.instruction_at(address).ok_or_else(missing)?;
                (
                    1,
                    4,
                    instruction.disassemble(DisassemblyStyle::Source, |at| {
                        machine.program().symbols.label(at)
                    }),
                )
            }
            _ => {
                let (size, count) = (style.size(), left.min(4));
                let item = |index| {
                    style.format_value(reader.bits(address.plus(index * size), size), reader)
                };
                (count, count * size, (0..count).map(item).collect::<Vec<_>>().join("  "))
            }
        };
        lines.push(format!("{}:  {shown}", labelled_address(address, reader)));
        (address, left) = (MemoryRange::new(address, bytes).end(), left - count);
    }
    if lines.is_empty() && left > 0 {
        return Err(DebugError::NoMemory(address));
    }
    debugger.print(lines.join("\n"));
    Ok(Next::Stay)
}

fn registers(
    names: &str,
    usual: Vec<Register>,
    reader: ValueFormatter<'_>,
) -> Result<String, DebugError> {
    let named = names.split_whitespace().map(|name| {
        let unknown = || DebugError::Invalid(format!("There is no register {name}"));
        Register::parse(name.trim_start_matches('$')).ok_or_else(unknown)
    });
    let chosen = if names.is_empty() { usual } else { named.collect::<Result<_, _>>()? };
    let line = |register: Register| {
        let (bits, meaning) = (reader.machine.register(register), reader.register(register));
        format!("{:<6}{bits:#010x}  {meaning}", register.name()).trim_end().to_owned()
    };
    Ok(chosen.into_iter().map(line).collect::<Vec<_>>().join("\n"))
}

fn variables(reader: ValueFormatter<'_>) -> String {
    let lines = reader.variables().map(|variable| {
        let (span, shape) = (reader.extent(variable), reader.shape(variable));
        let value = match shape.element {
            ElementType::Char => reader.text(span),
            _ => reader.evaluate(&variable.name).map(|answer| answer.text).unwrap_or_default(),
        };
        format!("{} {} = {value}", variable.name, shape.type_name(span.bytes))
    });
    lines.collect::<Vec<_>>().join("\n")
}

pub fn info(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    const TOPICS: [&str; 8] = [
        "registers",
        "float",
        "variables",
        "breakpoints",
        "watchpoints",
        "display",
        "stack",
        "frame",
    ];
    let (topic, text) = arguments.required()?.split_once(' ').unwrap_or((arguments.text, ""));
    let (rest, reader) =
        (CommandArguments { text: text.trim(), ..arguments }, debugger.formatter()?);
    let answer = match TOPICS.into_iter().find(|name| name.starts_with(topic)) {
        Some("registers") => {
            let general = Reg::ALL.map(Register::Cpu).into_iter();
            registers(
                rest.text,
                general.chain([Register::Hi, Register::Lo, Register::Pc]).collect(),
                reader,
            )?
        }
        Some("float") => {
            let floats = FReg::all().map(Register::Fpu);
            registers(rest.text, floats.collect(), reader)?
        }
        Some("variables") => variables(reader),
        Some("breakpoints" | "watchpoints") => return breakpoints::list(debugger, rest),
        Some("display") => return pins_and_shapes::display(debugger, rest),
        Some(_) => return inspect::backtrace(debugger, rest),
        None => return Err(arguments.usage_error()),
    };
    debugger.print(answer);
    Ok(Next::Stay)
}
