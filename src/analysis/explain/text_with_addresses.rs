//! Text made of typed parts, so that each front end can name an address in its own way.

use crate::isa::{Address, Reg, Register};
use crate::program::Program;

/// One piece of an [`ExplanationText`].
#[derive(Clone, Debug, PartialEq)]
pub enum ExplanationTextPart {
    Text(String),
    Register(Register),
    Integer(i32),
    Address(Address),
}

/// A short explanation, such as `$t0 (3) + 1`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ExplanationText(pub(super) Vec<ExplanationTextPart>);

/// Joins texts, registers, integers, addresses and other phrases into one [`ExplanationText`].
macro_rules! phrase {
    ($($part:expr),+) => { ExplanationText([$(ExplanationText::from($part).0),+].concat()) };
}
pub(super) use phrase;

macro_rules! phrase_from {
    ($($type:ty => $variant:ident),*) => {
        $(impl From<$type> for ExplanationText {
            fn from(value: $type) -> Self {
                Self(vec![ExplanationTextPart::$variant(value.into())])
            }
        })*
    };
}

phrase_from!(&str => Text, String => Text, Register => Register, i32 => Integer, Address => Address);

impl ExplanationText {
    /// The phrase as text, in which `name` gives the name of each address.
    pub fn render(&self, name: impl Fn(Address) -> String) -> String {
        let text_of = |part: &ExplanationTextPart| match *part {
            ExplanationTextPart::Text(ref text) => text.clone(),
            ExplanationTextPart::Register(register @ Register::Cop0(_)) => register.name(),
            ExplanationTextPart::Register(register) => register.to_string(),
            ExplanationTextPart::Integer(number) => number.to_string(),
            ExplanationTextPart::Address(address) => name(address),
        };
        self.0.iter().map(text_of).collect()
    }

    /// The phrase as text, with each address named by the program's declarations: `items[2]`.
    pub fn plain(&self, program: &Program) -> String {
        self.render(|address| program.element_name_of(address))
    }

    /// The phrases with a separator between them, or `None` if there are none.
    pub(super) fn join(phrases: Vec<Self>, separator: &str) -> Option<Self> {
        phrases.into_iter().reduce(|joined, next| phrase![joined, separator, next])
    }

    /// Replaces `$at (7)` by `7`, for a constant that the assembler has put in `$at`.
    pub(super) fn with_value_in_place_of_at(mut self) -> Self {
        let at = ExplanationTextPart::Register(Register::Cpu(Reg::At));
        // The four parts are the register, " (", the value and ")".
        while let Some(index) = self.0.windows(4).position(|parts| parts[0] == at) {
            let value = self.0[index + 2].clone();
            self.0.splice(index..index + 4, [value]);
        }
        self
    }
}
