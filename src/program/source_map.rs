//! The source map: the source line and the pseudo-instruction that each machine word came from.

use super::SourceLocation;
use crate::isa::{Address, Reg};

/// The operator of a comparison, such as `<` or `!=`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ComparisonOperator {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl ComparisonOperator {
    pub const fn opposite(self) -> Self {
        match self {
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::Less => Self::GreaterOrEqual,
            Self::LessOrEqual => Self::Greater,
            Self::Greater => Self::LessOrEqual,
            Self::GreaterOrEqual => Self::Less,
        }
    }

    pub fn holds(self, left: u32, right: u32, unsigned: bool) -> bool {
        let order = if unsigned { left.cmp(&right) } else { (left as i32).cmp(&(right as i32)) };
        match self {
            Self::Equal => order.is_eq(),
            Self::NotEqual => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::LessOrEqual => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::GreaterOrEqual => order.is_ge(),
        }
    }

    pub const fn symbol(self) -> &'static str {
        match self {
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
        }
    }
}

/// The right-hand side of a comparison, as it was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ComparisonOperand {
    Register(Reg),
    Constant(u32),
}

/// The purpose of a pseudo-instruction, for cases where its machine instructions do not show it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum PseudoInstructionPurpose {
    #[default]
    Plain,
    Compare {
        left: Reg,
        relation: ComparisonOperator,
        right: ComparisonOperand,
        unsigned: bool,
    },
    /// Its `break` means division by zero.
    Divide {
        dividend: Reg,
        divisor: Reg,
    },
    /// Its `break` means that the product overflowed.
    Multiply,
    /// A variable's name stands where a number belongs, as in `add $a0, $zero, n`.
    LabelAsNumber,
}

/// One source statement, with the range of machine words that it became.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AssembledStatement {
    pub address: Address,
    pub words: u32,
    /// For a statement in a macro, the line that called the macro.
    pub location: SourceLocation,
    pub intent: PseudoInstructionPurpose,
    /// The pseudo-instruction that was written, if it was one.
    pub pseudo: Option<&'static str>,
    /// The programmer wrote `$at` here.
    pub names_at: bool,
    /// Its text is in one of a lab's own files, which may be in a macro that the student has used.
    pub is_from_course: bool,
}

impl AssembledStatement {
    pub fn addresses(&self) -> impl Iterator<Item = Address> + use<> {
        let first = self.address;
        (0..self.words).map(move |index| first.plus(4 * index))
    }
}

/// A table of a program's statements, which can be searched by address or by line.
#[derive(Clone, Debug, Default)]
pub struct SourceMap {
    by_address: Vec<AssembledStatement>,
    by_line: Vec<u32>,
}

impl SourceMap {
    pub fn new(mut by_address: Vec<AssembledStatement>) -> Self {
        by_address.sort_by_key(|statement| statement.address);
        let mut by_line: Vec<u32> = (0..by_address.len() as u32).collect();
        by_line.sort_by_key(|index| by_address[*index as usize].location);
        Self { by_address, by_line }
    }

    pub fn iter(&self) -> impl Iterator<Item = &AssembledStatement> {
        self.by_address.iter()
    }

    /// The statement that made the word at `address`.
    pub fn at(&self, address: Address) -> Option<&AssembledStatement> {
        let after = self.by_address.partition_point(|statement| statement.address <= address);
        let statement = &self.by_address[after.checked_sub(1)?];
        (address.since(statement.address) / 4 < statement.words).then_some(statement)
    }

    /// The statements of this line and of every later one in its file.
    pub fn starting_at(
        &self,
        location: SourceLocation,
    ) -> impl Iterator<Item = &AssembledStatement> {
        let statement = |index: &u32| &self.by_address[*index as usize];
        let first = self.by_line.partition_point(|index| statement(index).location < location);
        let rest = self.by_line[first..].iter().map(statement);
        rest.take_while(move |statement| statement.location.file == location.file)
    }

    /// The address of each word made of this line.
    pub fn addresses_of(&self, location: SourceLocation) -> impl Iterator<Item = Address> {
        let statements =
            self.starting_at(location).take_while(move |statement| statement.location == location);
        statements.flat_map(AssembledStatement::addresses)
    }
}
