//! Layout: a single pass over the statements, which gives each of them its address.
//!
//! As in SPIM, an instruction's size depends on which labels are known when the pass reaches it. An
//! address that is not known yet becomes a [`Relocation`] for the linker.

mod data;
mod fixup;
mod global_offset_table;
mod instruction;
mod layout_state;
mod memory_image;
mod symbol_table;

pub use fixup::{Fixup, Relocation};
pub use memory_image::MemoryImage;
pub use symbol_table::{AssemblerExprError, SymbolTable, SymbolValue};

use self::layout_state::LayoutPass;
use self::memory_image::LocationCounter;
use crate::asm::diagnostics::{DiagnosticKind, Diagnostics, StatementError, StatementLocation};
use crate::asm::options::AssemblerOptions;
use crate::asm::syntax::{Expr, Statement, StatementKind, TranslationUnit, TranslationUnitRole};
use crate::dialect::{Dialect, DialectRules, MemoryMap};
use crate::isa::{Address, BranchOffsetBase};
use crate::program::{self, DataDeclaration, ExceptionHandlerKind, SegmentKind, SourceFiles};

/// The standard handler ends within this many bytes of the exception vector.
const HANDLER_BYTES: u32 = 0x100;

/// The machine that a program is assembled for.
pub struct AssemblerTargetMachine<'a> {
    pub options: &'a AssemblerOptions,
    pub dialect: Dialect,
    pub rules: DialectRules,
    pub memory: MemoryMap,
    pub delayed_branches: bool,
    /// A compiler wrote one of its files.
    pub is_compiled: bool,
    /// The program starts at `main`, if there is one, and not at its first instruction.
    pub starts_at_main: bool,
}

impl AssemblerTargetMachine<'_> {
    pub fn branch_origin(&self) -> BranchOffsetBase {
        BranchOffsetBase::new(self.rules.branches_count_from_themselves, self.delayed_branches)
    }

    /// Where the program's own kernel text begins.
    fn kernel_text(&self) -> u32 {
        if self.options.has_standard_system_code() && self.rules.has_system_code {
            self.memory.exception_vector + HANDLER_BYTES
        } else {
            self.memory.kernel_text.start
        }
    }
}

/// A program that has been laid out but not linked, so some words still lack a label's address.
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

/// A label that is written where an instruction takes a number. The linker decides whether to warn,
/// because the label may be defined later.
pub struct LabelUsedAsNumber<'a> {
    /// An index into the object's statements.
    pub statement: usize,
    pub expr: &'a Expr,
    pub unit: usize,
    pub site: StatementLocation,
    /// The author may really want the address, as when `li` is written for `la`.
    pub may_be_address: bool,
}

pub fn lay_out<'a>(
    units: &'a [TranslationUnit],
    sources: &SourceFiles,
    target: &AssemblerTargetMachine<'_>,
    diagnostics: &mut Diagnostics,
) -> ObjectCode<'a> {
    let mut pass = LayoutPass::new(units, sources, target, diagnostics);
    let vector = Address(target.memory.exception_vector);
    let mut handler = ExceptionHandlerKind::None;
    for (index, unit) in units.iter().enumerate() {
        if unit.role == TranslationUnitRole::Handler {
            if pass.image().has_text_in(vector, vector.plus(HANDLER_BYTES)) {
                continue;
            }
            handler = ExceptionHandlerKind::Standard;
            pass.image().skip_to_end(SegmentKind::KernelData);
        }
        pass.begin_unit(index);
        for statement in &unit.statements {
            pass.begin_statement(statement);
            if let Err(failure) = lay_out_statement(&mut pass, statement) {
                let is_hopeless = matches!(failure.0, DiagnosticKind::TooLarge { .. });
                pass.fail(failure);
                if is_hopeless {
                    return ObjectCode { relocations: Vec::new(), ..pass.finish(handler) };
                }
            }
        }
    }
    if handler == ExceptionHandlerKind::None && pass.image().has_text_in(vector, vector.plus(4)) {
        handler = ExceptionHandlerKind::Own;
    }
    pass.finish(handler)
}

fn lay_out_statement<'a>(
    pass: &mut LayoutPass<'a, '_>,
    statement: &'a Statement,
) -> Result<(), StatementError> {
    match &statement.kind {
        StatementKind::Label(name) => pass.label(name)?,
        StatementKind::Instruction(mnemonic, operands) => {
            instruction::lay_out(pass, mnemonic, operands)?
        }
        StatementKind::Assign(name, value) => pass.assign(name, value)?,
        StatementKind::Segment(kind, address) => {
            pass.enter(*kind);
            if let Some(address) = address {
                let address = Address(pass.require_integer(address)? as u32);
                pass.image().move_to(address)?;
            }
        }
        StatementKind::SmallData => {
            pass.enter(SegmentKind::Data);
            if pass.target().is_compiled {
                pass.image().enter(LocationCounter::SmallData);
            }
        }
        StatementKind::Values(datum, items) => data::aligned_values(pass, *datum, items)?,
        StatementKind::Packed(datum, items) => data::values(pass, *datum, items)?,
        StatementKind::Strings { strings, terminated } => {
            data::strings(pass, strings, *terminated)?
        }
        StatementKind::Space(size) => data::space(pass, size)?,
        StatementKind::Align(power) => data::align(pass, power)?,
        StatementKind::Reserve { name, size, alignment, linkage } => {
            data::reserve(pass, name, size, alignment.as_deref(), *linkage)?
        }
        StatementKind::Reorder(on) => pass.modes().reorders = *on,
        StatementKind::Global(_) | StatementKind::AllowAt => {}
    }
    Ok(())
}
