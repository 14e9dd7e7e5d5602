//! Adding start-up code and an exception handler to a program.

use crate::asm::options::{AssemblerOptions, SystemCodeSource};
use crate::asm::syntax::{Expr, ExprValue, StatementKind, TranslationUnit, TranslationUnitRole};
use crate::dialect::{DialectRules, MemoryMap};
use crate::program::{SegmentKind, SourceFile, SourceFileOrigin};

const START_UP: &str = include_str!("../../../assets/startup.s");
const START_UP_BYTES: u32 = 36;
const COMPILED_START_UP: &str = include_str!("../../../assets/startup-compiled.s");
const MIPSY_START_UP: &str = include_str!("../../../assets/startup-mipsy.s");
const HANDLER: &str = include_str!("../../../assets/handler.s");

/// Returns the start-up code and the handler that this program needs.
pub fn files(
    units: &[TranslationUnit],
    options: &AssemblerOptions,
    rules: &DialectRules,
    layout: &MemoryMap,
) -> Vec<(SourceFile, TranslationUnitRole)> {
    let bundled = |name, text, role| (SourceFile::new(name, SourceFileOrigin::System, text), role);
    let mut files = Vec::new();
    match &options.system_code {
        SystemCodeSource::Custom(file) => {
            files.push((file.clone(), TranslationUnitRole::ExceptionFile))
        }
        SystemCodeSource::Standard if rules.has_system_code && !layout.compact => {
            if !units
                .iter()
                .any(|unit| unit.defines("__start") || uses_start_up_addresses(unit, layout))
            {
                let is_compiled = units.iter().any(|unit| unit.is_compiled);
                let text = if is_compiled { COMPILED_START_UP } else { START_UP };
                files.push(bundled("<start-up>", text, TranslationUnitRole::StartUp));
            }
            files.push(bundled("<handler>", HANDLER, TranslationUnitRole::Handler));
        }
        SystemCodeSource::Standard if rules.exits_with_result && !layout.compact => {
            files.push(bundled("<start-up>", MIPSY_START_UP, TranslationUnitRole::StartUp));
        }
        SystemCodeSource::Standard | SystemCodeSource::None => {}
    }
    files
}

/// Whether the program asks for the addresses where the start-up code would go.
fn uses_start_up_addresses(unit: &TranslationUnit, layout: &MemoryMap) -> bool {
    unit.statements.iter().any(|statement| match statement.kind {
        StatementKind::Segment(
            SegmentKind::Text,
            Some(Expr::Number(ExprValue::Integer(address))),
        ) => (address as u32).wrapping_sub(layout.text.start) < START_UP_BYTES,
        _ => false,
    })
}
