//! Linking: filling in the addresses that were not known during layout, and building the program.

mod compat;
mod debug_symbols;
mod entry_point;
mod label_as_number;
mod relocate;
mod sibling_files;
mod undefined_labels;

use std::collections::BTreeMap;

pub use compat::compat_problems;

use crate::asm::diagnostics::{DiagnosticKind, Diagnostics, Span, StatementLocation};
use crate::asm::layout::{AssemblerTargetMachine, ObjectCode};
use crate::asm::options::AssemblerFileAccess;
use crate::isa::Address;
use crate::program::{Program, SourceFiles, SourceMap};

/// Moves the object's bytes and records into a program. The symbol table stays in the object.
pub fn link(
    object: &mut ObjectCode<'_>,
    sources: &SourceFiles,
    target: &AssemblerTargetMachine<'_>,
    environment: &dyn AssemblerFileAccess,
    diagnostics: &mut Diagnostics,
) -> Program {
    object.labels.assign_postponed();
    let (start, entry) = entry_point::choose(object, target, diagnostics);
    let relocated = relocate::apply(object, target, diagnostics);
    object.declarations.sort_by_key(|declaration| declaration.address);
    label_as_number::report(object, diagnostics);
    let mut program = Program {
        symbols: debug_symbols::symbols(object),
        constants: debug_symbols::constants(object),
        declarations: std::mem::take(&mut object.declarations),
        references: relocated.references,
        segments: object.image.take_segments(),
        endian: target.options.endian,
        branch_origin: target.branch_origin(),
        has_delay_slots: target.delayed_branches,
        start,
        entry,
        finish: None,
        handler: object.handler,
        unresolved: BTreeMap::new(),
        far_branches: relocated.far_branches,
        sources: sources.clone(),
        source_map: SourceMap::new(std::mem::take(&mut object.statements)),
    };
    check_overlaps(&program, diagnostics);
    undefined_labels::report(
        relocated.unresolved,
        &mut program,
        object,
        target,
        environment,
        diagnostics,
    );
    program
}

fn check_overlaps(program: &Program, diagnostics: &mut Diagnostics) {
    let mut end = Address(0);
    for statement in program.source_map.iter() {
        if statement.address < end {
            let span = Span { location: statement.location, start: 0, end: 0 };
            return diagnostics
                .error(DiagnosticKind::Overlap(statement.address), StatementLocation::plain(span));
        }
        end = statement.address.plus(4 * statement.words);
    }
}
