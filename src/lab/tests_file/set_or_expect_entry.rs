//! The entries of `set` and `expect`: a register or some memory, with its value.

use std::fmt;

use super::TestValueList;
use super::toml_node::{Result, TomlNode};
use crate::isa::{Reg, Register};
use crate::program::{DeclaredDataKind, Program};

/// The register or memory that a test sets or checks, as `tests.toml` names it.
#[derive(Clone, Debug, PartialEq)]
pub enum SetOrExpectTarget {
    Register(Register),
    /// Memory, from the address that this expression gives.
    Memory(String),
}

/// One entry of `set` or `expect`: a target and its value.
#[derive(Clone, Debug, PartialEq)]
pub struct SetOrExpectEntry {
    pub target: SetOrExpectTarget,
    pub data: TestValueList,
}

impl SetOrExpectTarget {
    /// The register, if this target is the memory that a register points to.
    pub fn pointer(&self, program: &Program) -> Option<Register> {
        let Self::Memory(text) = self else { return None };
        let register = Register::parse(text.trim_start_matches('$'))?;
        program.symbols.find(text).is_none().then_some(register)
    }

    /// The memory `offset` bytes after the address that the expression `start` gives.
    pub fn after(start: &str, offset: u32) -> Self {
        let is_name = start.chars().all(|letter| letter.is_alphanumeric() || "_$".contains(letter));
        Self::Memory(match offset {
            0 => start.into(),
            _ if is_name => format!("{start} + {offset}"),
            _ => format!("({start}) + {offset}"),
        })
    }
}

impl SetOrExpectEntry {
    /// Reads an entry. A name such as `s1` may also be a variable, so it means the register only
    /// if the value is one that a register can hold.
    pub(super) fn read(node: TomlNode<'_>) -> Result<Self> {
        let data = TestValueList::read(node)?;
        let is_single = data.count() == 1 && !node.is_list();
        let register = Register::parse(node.key.trim_start_matches('$'));
        let is_untyped = data.kind == DeclaredDataKind::Unknown;
        let target = match register {
            _ if !is_single => None,
            Some(Register::Fpu(reg))
                if data.kind == DeclaredDataKind::Double && reg.number() % 2 == 1 =>
            {
                return Err(node.error("a double needs an even register"));
            }
            Some(Register::Cpu(Reg::Zero)) if is_untyped => {
                return Err(node.error("$zero is always 0"));
            }
            Some(Register::Fpu(_)) => register,
            Some(Register::Cpu(_) | Register::Hi | Register::Lo) if is_untyped => register,
            _ => None,
        };
        let target = match target {
            Some(register) => SetOrExpectTarget::Register(register),
            None => SetOrExpectTarget::Memory(node.key_as_expression()?),
        };
        Ok(Self { target, data })
    }

    /// One entry for each field of a record. Any other entry is its own only field.
    pub fn fields(&self) -> Vec<Self> {
        let (SetOrExpectTarget::Memory(start), Some(fields)) = (&self.target, self.data.fields())
        else {
            return vec![self.clone()];
        };
        let entry = |(offset, data): &(u32, TestValueList)| Self {
            target: SetOrExpectTarget::after(start, *offset),
            data: data.clone(),
        };
        fields.iter().map(entry).collect()
    }
}

impl fmt::Display for SetOrExpectEntry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.target {
            SetOrExpectTarget::Register(register) => write!(f, "{register} = {}", self.data),
            SetOrExpectTarget::Memory(name) => write!(f, "{name} = {}", self.data),
        }
    }
}
