//! Laying out: the one pass over the statements, which gives everything its address.
//!
//! As in SPIM, an instruction's size depends on what is known when it is reached, and what is not
//! known yet is left as a [`Relocation`] for the linker.

mod data;
mod got;
mod hole;
mod image;
mod instruction;
mod labels;
mod placer;

pub use hole::{Hole, Relocation};
pub use image::Image;
pub use labels::{Binding, Labels, Unknown};

use self::image::Area;
use self::placer::Placer;
use crate::asm::options::Options;
use crate::asm::report::{Diagnostics, Failure, Problem, Site};
use crate::asm::syntax::{Expr, Kind, Role, Statement, Unit};
use crate::dialect::{Dialect, Layout, Rules};
use crate::isa::{Address, BranchOrigin};
use crate::program::{self, Declaration, Handler, SegmentKind, Sources};

/// The standard handler ends within this many bytes of the exception vector.
const HANDLER_ROOM: u32 = 0x100;

/// The machine that a program is assembled for.
pub struct Setting<'a> {
    pub options: &'a Options,
    pub dialect: Dialect,
    pub rules: Rules,
    pub memory: Layout,
    pub delayed_branches: bool,
    /// A compiler wrote one of its files.
    pub is_compiled: bool,
    /// It starts at `main`, if it has one, and not at its first instruction.
    pub starts_at_main: bool,
}

impl Setting<'_> {
    pub fn branch_origin(&self) -> BranchOrigin {
        BranchOrigin::new(self.rules.branches_count_from_themselves, self.delayed_branches)
    }

    /// Where the program's own kernel text begins.
    fn kernel_text(&self) -> u32 {
        match self.options.has_standard_system_code() && self.rules.has_system_code {
            true => self.memory.exception_vector + HANDLER_ROOM,
            false => self.memory.kernel_text.start,
        }
    }
}

/// A program in which everything has its address, but some words still lack theirs.
pub struct Object<'a> {
    pub units: &'a [Unit],
    pub image: Image,
    pub labels: Labels<'a>,
    pub relocations: Vec<Relocation<'a>>,
    pub numbers: Vec<NamedNumber<'a>>,
    pub statements: Vec<program::Statement>,
    pub declarations: Vec<Declaration>,
    pub handler: Handler,
}

/// A label that stands where an instruction takes a number. What it names may not be known yet.
pub struct NamedNumber<'a> {
    /// An index into the object's statements.
    pub statement: usize,
    pub expr: &'a Expr,
    pub unit: usize,
    pub site: Site,
    /// Its address may be what is meant, as when `li` is written for `la`.
    pub may_be_address: bool,
}

pub fn lay_out<'a>(
    units: &'a [Unit],
    sources: &Sources,
    setting: &Setting<'_>,
    diagnostics: &mut Diagnostics,
) -> Object<'a> {
    let mut placer = Placer::new(units, sources, setting, diagnostics);
    let vector = Address(setting.memory.exception_vector);
    let mut handler = Handler::None;
    for (index, unit) in units.iter().enumerate() {
        if unit.role == Role::Handler {
            if placer.image().has_text_in(vector, vector.plus(HANDLER_ROOM)) {
                continue;
            }
            handler = Handler::Standard;
            placer.image().pass_over(SegmentKind::KernelData);
        }
        placer.begin_unit(index);
        for statement in &unit.statements {
            placer.begin_statement(statement);
            if let Err(failure) = place(&mut placer, statement) {
                let is_hopeless = matches!(failure.0, Problem::TooLarge { .. });
                placer.fail(failure);
                if is_hopeless {
                    return Object { relocations: Vec::new(), ..placer.finish(handler) };
                }
            }
        }
    }
    if handler == Handler::None && placer.image().has_text_in(vector, vector.plus(4)) {
        handler = Handler::Own;
    }
    placer.finish(handler)
}

fn place<'a>(placer: &mut Placer<'a, '_>, statement: &'a Statement) -> Result<(), Failure> {
    match &statement.kind {
        Kind::Label(name) => placer.label(name)?,
        Kind::Instruction(mnemonic, operands) => instruction::place(placer, mnemonic, operands)?,
        Kind::Assign(name, value) => placer.assign(name, value)?,
        Kind::Segment(kind, address) => {
            placer.enter(*kind);
            if let Some(address) = address {
                let address = Address(placer.integer_now(address)? as u32);
                placer.image().move_to(address)?;
            }
        }
        Kind::SmallData => {
            placer.enter(SegmentKind::Data);
            if placer.setting().is_compiled {
                placer.image().enter(Area::SmallData);
            }
        }
        Kind::Values(datum, items) => data::aligned_values(placer, *datum, items)?,
        Kind::Packed(datum, items) => data::values(placer, *datum, items)?,
        Kind::Strings { strings, terminated } => data::strings(placer, strings, *terminated)?,
        Kind::Space(size) => data::space(placer, size)?,
        Kind::Align(power) => data::align(placer, power)?,
        Kind::Reserve { name, size, alignment, linkage } => {
            data::reserve(placer, name, size, alignment.as_deref(), *linkage)?
        }
        Kind::Reorder(on) => placer.modes().reorders = *on,
        Kind::Global(_) | Kind::AllowAt => {}
    }
    Ok(())
}
