//! The debugger's expressions, and the registers, memory and code that they name.

use std::rc::Rc;

use crate::asm::{AssemblyProblem, Expr, ExprScope, Number, Span, parse_debugger_expression};
use crate::debug::DebugError;
use crate::isa::{AccessWidth, Address, Endian, Reg, Register};
use crate::machine::{self, Machine, StateEdit};
use crate::program::{DataKind, Program, SourceLocation};
use crate::text;

/// Somewhere that holds a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueLocation {
    Register(Register),
    Memory(Address, AccessWidth),
}

impl ValueLocation {
    pub fn span(self) -> Option<machine::MemoryRange> {
        match self {
            Self::Register(_) => None,
            Self::Memory(address, width) => Some(machine::MemoryRange::new(address, width.bytes())),
        }
    }

    pub fn read(self, machine: &Machine) -> Result<u32, DebugError> {
        match self {
            Self::Register(register) => Ok(machine.register(register)),
            Self::Memory(at, width) if !at.is_aligned(width) => {
                Err(DebugError::Unaligned(at, width.bytes()))
            }
            Self::Memory(at, width) => machine.peek(at, width).ok_or(DebugError::NoMemory(at)),
        }
    }

    /// As a user would type it.
    pub fn name(self, program: &Program) -> String {
        match self {
            Self::Register(register) => register.to_string(),
            Self::Memory(address, AccessWidth::Word) => program.name_of(address),
            Self::Memory(address, width) => {
                format!("{}[{}]", &width.name()[..4], program.name_of(address))
            }
        }
    }
}

struct LiveMachineScope<'a>(&'a Machine);

/// `pc` and `$hi` read as names, and are registers unless the program has such a label.
fn named_register(name: &str, machine: &Machine) -> Option<Register> {
    let register = Register::parse(name.strip_prefix('$').unwrap_or(name));
    register.filter(|_| {
        !name.starts_with(|c: char| c.is_ascii_digit())
            && machine.program().symbols.find(name).is_none()
    })
}

impl ExprScope for LiveMachineScope<'_> {
    type Error = DebugError;

    fn name(&self, name: &Rc<str>, _: Span) -> Result<Number, DebugError> {
        let program = self.0.program();
        match (
            program.symbols.find(name),
            named_register(name, self.0),
            program.constants.get(&**name),
        ) {
            (Some(symbol), ..) => Ok(Number::word(symbol.address.0)),
            (_, Some(register), _) => self.register(register),
            (.., Some(value)) => Ok(Number::word(*value)),
            _ => {
                let nearest =
                    text::nearest(name, program.symbols.iter().map(|symbol| &*symbol.name));
                Err(DebugError::UnknownLabel(name.to_string(), nearest.map(String::from)))
            }
        }
    }

    fn register(&self, register: Register) -> Result<Number, DebugError> {
        Ok(match register {
            Register::Fpu(reg) => Number::Float(self.0.cpu().single(reg).into()),
            _ => Number::word(self.0.register(register)),
        })
    }

    fn memory(&self, address: Address, width: AccessWidth) -> Result<Number, DebugError> {
        ValueLocation::Memory(address, width).read(self.0).map(Number::word)
    }
}

pub fn evaluate(expr: &Expr, machine: &Machine) -> Result<Number, DebugError> {
    expr.evaluate(&LiveMachineScope(machine))
}

pub fn value(text: &str, machine: &Machine) -> Result<Number, DebugError> {
    evaluate(&parse_debugger_expression(text)?, machine)
}

pub fn address(text: &str, machine: &Machine) -> Result<Address, DebugError> {
    Ok(Address(value(text, machine)?.integer()? as u32))
}

/// The place that the text names, unless it is a sum with no home such as `$t0 + 1`. As in spim,
/// a label or a number means the word at that address.
pub fn place_if_any(text: &str, machine: &Machine) -> Result<Option<ValueLocation>, DebugError> {
    let register = |expr: &Expr| match expr {
        Expr::Register(register) => Some(*register),
        Expr::Name(name, _) => named_register(name, machine),
        _ => None,
    };
    let memory = |expr, width| {
        Ok(Some(ValueLocation::Memory(Address(evaluate(expr, machine)?.integer()? as u32), width)))
    };
    let expr = parse_debugger_expression(text)?;
    let is_live =
        |part: &Expr| (register(part).is_some() || matches!(part, Expr::Memory(..))).then_some(());
    match (&expr, register(&expr)) {
        (_, Some(register)) => Ok(Some(ValueLocation::Register(register))),
        (Expr::Memory(width, inner), _) => memory(inner, *width),
        _ if expr.find(&is_live).is_some() => Ok(None),
        _ => {
            let at = address(text, machine)?;
            let width = match machine.program().symbols.containing(at).map(|symbol| symbol.data) {
                _ if at.is_aligned(AccessWidth::Word) => AccessWidth::Word,
                Some(DataKind::Half) => AccessWidth::Half,
                _ => AccessWidth::Byte,
            };
            memory(&expr, width)
        }
    }
}

pub fn place(text: &str, machine: &Machine) -> Result<ValueLocation, DebugError> {
    let place = place_if_any(text, machine)?
        .ok_or(AssemblyProblem::Expected("a register, a label or [address]"))?;
    place.read(machine).map(|_| place)
}

/// The instruction that the text names: a label, an address, `LINE` or `FILE:LINE`.
pub fn code_address(text: &str, machine: &Machine) -> Result<Address, DebugError> {
    let program = machine.program();
    let own = |at| program.location(at).filter(|_| !program.is_system_code(at));
    let current = own(machine.pc()).or_else(|| own(program.entry)).map(|line| line.file);
    let (file, line) = match text.rsplit_once(':') {
        Some((name, line)) => (program.sources.find(name.trim()), line),
        None => (current, text),
    };
    let line = line
        .trim()
        .parse()
        .ok()
        .filter(|line| machine.config().layout.compact || *line < 0x40_0000);
    let found = match (file, line) {
        (Some(file), Some(line)) => program
            .source_map
            .starting_at(SourceLocation { file, line })
            .next()
            .map(|statement| statement.address),
        _ if text.contains(':') => None,
        _ => Some(address(text, machine)?),
    };
    let name = || {
        if line.is_some() && !text.contains(':') {
            format!("or after line {text}")
        } else {
            text.into()
        }
    };
    found
        .filter(|at| machine.instruction_at(*at).is_some())
        .ok_or_else(|| DebugError::NoInstruction(name()))
}

/// The edits that put `value` in `place`. With `double`, that is two words.
pub fn edits(
    place: ValueLocation,
    value: Number,
    double: bool,
    machine: &Machine,
) -> Result<Vec<StateEdit>, DebugError> {
    let words = match (value, double) {
        (_, true) => vec![value.float().to_bits() as u32, (value.float().to_bits() >> 32) as u32],
        (Number::Float(value), _) => vec![(value as f32).to_bits()],
        (Number::Integer(value), _) => vec![value as u32],
    };
    let places = match place {
        ValueLocation::Register(Register::Cpu(Reg::Zero)) => return Err(DebugError::ZeroIsFixed),
        ValueLocation::Register(Register::Fpu(reg)) if !double || reg.number() % 2 == 0 => {
            vec![place, ValueLocation::Register(Register::Fpu(reg.next()))]
        }
        ValueLocation::Memory(at, AccessWidth::Word) if double => match machine.program().endian {
            Endian::Little => vec![place, ValueLocation::Memory(at.plus(4), AccessWidth::Word)],
            Endian::Big => vec![ValueLocation::Memory(at.plus(4), AccessWidth::Word), place],
        },
        _ if double => {
            return Err(AssemblyProblem::Expected(
                "an even floating-point register, or a word of memory",
            )
            .into());
        }
        _ => vec![place],
    };
    let edit = |(place, word): (ValueLocation, u32)| match place {
        ValueLocation::Register(register) => Ok(StateEdit::Register(register, word)),
        ValueLocation::Memory(at, width) => {
            place.read(machine).map(|_| StateEdit::Memory(at, width, word))
        }
    };
    places.into_iter().zip(words).map(edit).collect()
}
