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

pub use hole::{Fixup, Relocation};
pub use image::MemoryImage;
pub use labels::{EvaluationError, NameBinding, SymbolTable};

use self::image::LocationCounter;
use self::placer::LayoutPass;
use crate::asm::options::AssemblerOptions;
use crate::asm::report::{AssemblyProblem, Diagnostics, StatementError, StatementSite};
use crate::asm::syntax::{Expr, Statement, StatementKind, TranslationUnit, UnitRole};
use crate::dialect::{Dialect, DialectRules, MemoryMap};
use crate::isa::{Address, BranchOrigin};
use crate::program::{self, DataDeclaration, ExceptionHandlerKind, SegmentKind, SourceFiles};

/// The standard handler ends within this many bytes of the exception vector.
const HANDLER_BYTES: u32 = 0x100;

/// The machine that a program is assembled for.
pub struct TargetMachine<'a> {
    pub options: &'a AssemblerOptions,
    pub dialect: Dialect,
    pub rules: DialectRules,
    pub memory: MemoryMap,
    pub delayed_branches: bool,
    /// A compiler wrote one of its files.
    pub is_compiled: bool,
    /// It starts at `main`, if it has one, and not at its first instruction.
    pub starts_at_main: bool,
}

impl TargetMachine<'_> {
    pub fn branch_origin(&self) -> BranchOrigin {
        BranchOrigin::new(self.rules.branches_count_from_themselves, self.delayed_branches)
    }

    /// Where the program's own kernel text begins.
    fn kernel_text(&self) -> u32 {
        match self.options.has_standard_system_code() && self.rules.has_system_code {
            true => self.memory.exception_vector + HANDLER_BYTES,
            false => self.memory.kernel_text.start,
        }
    }
}

/// A program in which everything has its address, but some words still lack theirs.
pub struct ObjectCode<'a> {
    pub units: &'a [TranslationUnit],
    pub image: MemoryImage,
    pub labels: SymbolTable<'a>,
    pub relocations: Vec<Relocation<'a>>,
    pub numbers: Vec<LabelUsedAsNumber<'a>>,
    pub statements: Vec<program::AssembledStatement>,
    pub declarations: Vec<DataDeclaration>,
    pub handler: ExceptionHandlerKind,
}

/// A label that stands where an instruction takes a number. What it names may not be known yet.
pub struct LabelUsedAsNumber<'a> {
    /// An index into the object's statements.
    pub statement: usize,
    pub expr: &'a Expr,
    pub unit: usize,
    pub site: StatementSite,
    /// Its address may be what is meant, as when `li` is written for `la`.
    pub may_be_address: bool,
}

pub fn lay_out<'a>(
    units: &'a [TranslationUnit],
    sources: &SourceFiles,
    setting: &TargetMachine<'_>,
    diagnostics: &mut Diagnostics,
) -> ObjectCode<'a> {
    let mut placer = LayoutPass::new(units, sources, setting, diagnostics);
    let vector = Address(setting.memory.exception_vector);
    let mut handler = ExceptionHandlerKind::None;
    for (index, unit) in units.iter().enumerate() {
        if unit.role == UnitRole::Handler {
            if placer.image().has_text_in(vector, vector.plus(HANDLER_BYTES)) {
                continue;
            }
            handler = ExceptionHandlerKind::Standard;
            placer.image().skip_to_end(SegmentKind::KernelData);
        }
        placer.begin_unit(index);
        for statement in &unit.statements {
            placer.begin_statement(statement);
            if let Err(failure) = lay_out_statement(&mut placer, statement) {
                let is_hopeless = matches!(failure.0, AssemblyProblem::TooLarge { .. });
                placer.fail(failure);
                if is_hopeless {
                    return ObjectCode { relocations: Vec::new(), ..placer.finish(handler) };
                }
            }
        }
    }
    if handler == ExceptionHandlerKind::None && placer.image().has_text_in(vector, vector.plus(4)) {
        handler = ExceptionHandlerKind::Own;
    }
    placer.finish(handler)
}

fn lay_out_statement<'a>(
    placer: &mut LayoutPass<'a, '_>,
    statement: &'a Statement,
) -> Result<(), StatementError> {
    match &statement.kind {
        StatementKind::Label(name) => placer.label(name)?,
        StatementKind::Instruction(mnemonic, operands) => {
            instruction::lay_out(placer, mnemonic, operands)?
        }
        StatementKind::Assign(name, value) => placer.assign(name, value)?,
        StatementKind::Segment(kind, address) => {
            placer.enter(*kind);
            if let Some(address) = address {
                let address = Address(placer.require_integer(address)? as u32);
                placer.image().move_to(address)?;
            }
        }
        StatementKind::SmallData => {
            placer.enter(SegmentKind::Data);
            if placer.target().is_compiled {
                placer.image().enter(LocationCounter::SmallData);
            }
        }
        StatementKind::Values(datum, items) => data::aligned_values(placer, *datum, items)?,
        StatementKind::Packed(datum, items) => data::values(placer, *datum, items)?,
        StatementKind::Strings { strings, terminated } => {
            data::strings(placer, strings, *terminated)?
        }
        StatementKind::Space(size) => data::space(placer, size)?,
        StatementKind::Align(power) => data::align(placer, power)?,
        StatementKind::Reserve { name, size, alignment, linkage } => {
            data::reserve(placer, name, size, alignment.as_deref(), *linkage)?
        }
        StatementKind::Reorder(on) => placer.modes().reorders = *on,
        StatementKind::Global(_) | StatementKind::AllowAt => {}
    }
    Ok(())
}
