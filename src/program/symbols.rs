//! A program's labels.

use std::rc::Rc;

use super::{SegmentKind, SourceLocation};
use crate::isa::Address;

/// The kind of data that a label names, from the directive after it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DeclaredDataKind {
    #[default]
    Unknown,
    Byte,
    Half,
    Word,
    Float,
    Double,
    String,
    Space,
}

impl DeclaredDataKind {
    /// The size of one element. Where nothing says, data is counted in bytes.
    pub const fn element_bytes(self) -> u32 {
        match self {
            Self::Unknown | Self::Byte | Self::String | Self::Space => 1,
            Self::Half => 2,
            Self::Word | Self::Float => 4,
            Self::Double => 8,
        }
    }

    /// The instruction that loads one element, if its size was declared.
    pub const fn load(self) -> Option<&'static str> {
        match self {
            Self::Byte | Self::String => Some("lb"),
            Self::Half => Some("lh"),
            Self::Word => Some("lw"),
            Self::Float => Some("l.s"),
            Self::Double => Some("l.d"),
            Self::Space | Self::Unknown => None,
        }
    }
}

/// A name for an address.
#[derive(Clone, Debug, PartialEq)]
pub struct Symbol {
    pub name: Rc<str>,
    pub address: Address,
    pub segment: SegmentKind,
    pub data: DeclaredDataKind,
    pub global: bool,
    pub location: Option<SourceLocation>,
    /// Bytes from here to the next label, or to the end of what was assembled.
    pub size: u32,
}

/// A program's labels, in order of address.
#[derive(Clone, Debug, Default)]
pub struct Symbols(Vec<Symbol>);

impl Symbols {
    /// Sorts the symbols. Each comes with a size that reaches the end of its segment, and is
    /// shortened here to end at the next label.
    pub fn new(mut symbols: Vec<Symbol>) -> Self {
        symbols.sort_by_key(|symbol| symbol.address);
        let mut following = None;
        for group in symbols.chunk_by_mut(|a, b| a.address == b.address).rev() {
            for symbol in &mut *group {
                let gap = following.map_or(u32::MAX, |next: Address| next.since(symbol.address));
                symbol.size = symbol.size.min(gap);
            }
            following = Some(group[0].address);
        }
        Self(symbols)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Symbol> {
        self.0.iter()
    }

    /// The symbol with this name, preferring a global one.
    pub fn find(&self, name: &str) -> Option<&Symbol> {
        self.iter().filter(|symbol| &*symbol.name == name).min_by_key(|symbol| !symbol.global)
    }

    /// The symbols whose addresses lie in `start..end`.
    pub fn within(&self, start: Address, end: Address) -> &[Symbol] {
        let index = |address| self.0.partition_point(|symbol| symbol.address < address);
        self.0.get(index(start)..index(end)).unwrap_or_default()
    }

    /// A symbol for exactly this address.
    pub fn at(&self, address: Address) -> Option<&Symbol> {
        self.within(address, address.plus(1)).first()
    }

    /// The symbol whose data or code includes this address.
    pub fn containing(&self, address: Address) -> Option<&Symbol> {
        let after = self.0.partition_point(|symbol| symbol.address <= address);
        let symbol = self.at(self.0[after.checked_sub(1)?].address)?;
        (address.since(symbol.address) < symbol.size.max(1)).then_some(symbol)
    }

    /// `array` or `array+8`.
    pub fn describe(&self, address: Address) -> Option<String> {
        let symbol = self.containing(address)?;
        Some(match address.since(symbol.address) {
            0 => symbol.name.to_string(),
            offset => format!("{}+{offset}", symbol.name),
        })
    }

    /// The label of exactly this address.
    pub fn label(&self, address: Address) -> Option<String> {
        self.at(address).map(|symbol| symbol.name.to_string())
    }
}
