//! The debugger's expressions, and the registers, memory and code that they name.

use std::rc::Rc;

use super::DebugError;
use crate::asm::{Expr, Number, Problem, Scope, Span, parse_live_expression};
use crate::isa::{Address, Endian, Reg, Register, Width};
use crate::machine::{self, Edit, Machine};
use crate::program::{DataKind, Location, Program};
use crate::text;

/// Somewhere that holds a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Register(Register),
    Memory(Address, Width),
}

impl Place {
    pub fn span(self) -> Option<machine::Span> {
        match self {
            Self::Register(_) => None,
            Self::Memory(address, width) => Some(machine::Span::new(address, width.bytes())),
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
            Self::Memory(address, Width::Word) => program.name_of(address),
            Self::Memory(address, width) => {
                format!("{}[{}]", &width.name()[..4], program.name_of(address))
            }
        }
    }
}

struct Live<'a>(&'a Machine);

/// `pc` and `$hi` read as names, and are registers unless the program has such a label.
fn named_register(name: &str, machine: &Machine) -> Option<Register> {
    let register = Register::parse(name.strip_prefix('$').unwrap_or(name));
    register.filter(|_| {
        !name.starts_with(|c: char| c.is_ascii_digit())
            && machine.program().symbols.find(name).is_none()
    })
}

impl Scope for Live<'_> {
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

    fn memory(&self, address: Address, width: Width) -> Result<Number, DebugError> {
        Place::Memory(address, width).read(self.0).map(Number::word)
    }
}

pub fn evaluate(expr: &Expr, machine: &Machine) -> Result<Number, DebugError> {
    expr.evaluate(&Live(machine))
}

pub fn value(text: &str, machine: &Machine) -> Result<Number, DebugError> {
    evaluate(&parse_live_expression(text)?, machine)
}

pub fn address(text: &str, machine: &Machine) -> Result<Address, DebugError> {
    Ok(Address(value(text, machine)?.integer()? as u32))
}

/// The place that the text names, unless it is a sum with no home such as `$t0 + 1`. As in spim,
/// a label or a number means the word at that address.
pub fn place_if_any(text: &str, machine: &Machine) -> Result<Option<Place>, DebugError> {
    let register = |expr: &Expr| match expr {
        Expr::Register(register) => Some(*register),
        Expr::Name(name, _) => named_register(name, machine),
        _ => None,
    };
    let memory = |expr, width| {
        Ok(Some(Place::Memory(Address(evaluate(expr, machine)?.integer()? as u32), width)))
    };
    let expr = parse_live_expression(text)?;
    let is_live =
        |part: &Expr| (register(part).is_some() || matches!(part, Expr::Memory(..))).then_some(());
    match (&expr, register(&expr)) {
        (_, Some(register)) => Ok(Some(Place::Register(register))),
        (Expr::Memory(width, inner), _) => memory(inner, *width),
        _ if expr.find(&is_live).is_some() => Ok(None),
        _ => {
            let at = address(text, machine)?;
            let width = match machine.program().symbols.containing(at).map(|symbol| symbol.data) {
                _ if at.is_aligned(Width::Word) => Width::Word,
                Some(DataKind::Half) => Width::Half,
                _ => Width::Byte,
            };
            memory(&expr, width)
        }
    }
}

pub fn place(text: &str, machine: &Machine) -> Result<Place, DebugError> {
    let place = place_if_any(text, machine)?
        .ok_or(Problem::Expected("a register, a label or [address]"))?;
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
            .starting_at(Location { file, line })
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
    place: Place,
    value: Number,
    double: bool,
    machine: &Machine,
) -> Result<Vec<Edit>, DebugError> {
    let words = match (value, double) {
        (_, true) => vec![value.float().to_bits() as u32, (value.float().to_bits() >> 32) as u32],
        (Number::Float(value), _) => vec![(value as f32).to_bits()],
        (Number::Integer(value), _) => vec![value as u32],
    };
    let places = match place {
        Place::Register(Register::Cpu(Reg::Zero)) => return Err(DebugError::ZeroIsFixed),
        Place::Register(Register::Fpu(reg)) if !double || reg.number() % 2 == 0 => {
            vec![place, Place::Register(Register::Fpu(reg.next()))]
        }
        Place::Memory(at, Width::Word) if double => match machine.program().endian {
            Endian::Little => vec![place, Place::Memory(at.plus(4), Width::Word)],
            Endian::Big => vec![Place::Memory(at.plus(4), Width::Word), place],
        },
        _ if double => {
            return Err(
                Problem::Expected("an even floating-point register, or a word of memory").into()
            );
        }
        _ => vec![place],
    };
    let edit = |(place, word): (Place, u32)| match place {
        Place::Register(register) => Ok(Edit::Register(register, word)),
        Place::Memory(at, width) => place.read(machine).map(|_| Edit::Memory(at, width, word)),
    };
    places.into_iter().zip(words).map(edit).collect()
}
