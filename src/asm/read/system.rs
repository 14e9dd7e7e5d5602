//! Adding start-up code and an exception handler to a program.

use crate::asm::options::{Options, SystemCode};
use crate::asm::syntax::{Expr, Kind, Number, Role, Unit};
use crate::dialect::{Layout, Rules};
use crate::program::{Origin, SegmentKind, SourceFile};

const START_UP: &str = include_str!("../../../assets/startup.s");
const START_UP_BYTES: u32 = 36;
const COMPILED_START_UP: &str = include_str!("../../../assets/startup-compiled.s");
const MIPSY_START_UP: &str = include_str!("../../../assets/startup-mipsy.s");
const HANDLER: &str = include_str!("../../../assets/handler.s");

/// The files that go with a program's own.
pub fn files(
    units: &[Unit],
    options: &Options,
    rules: &Rules,
    layout: &Layout,
) -> Vec<(SourceFile, Role)> {
    let bundled = |name, text, role| (SourceFile::new(name, Origin::System, text), role);
    let mut files = Vec::new();
    match &options.system_code {
        SystemCode::Custom(file) => files.push((file.clone(), Role::ExceptionFile)),
        SystemCode::Standard if rules.has_system_code && !layout.compact => {
            if !units.iter().any(|unit| unit.defines("__start") || takes_its_place(unit, layout)) {
                let is_compiled = units.iter().any(|unit| unit.is_compiled);
                let text = if is_compiled { COMPILED_START_UP } else { START_UP };
                files.push(bundled("<start-up>", text, Role::StartUp));
            }
            files.push(bundled("<handler>", HANDLER, Role::Handler));
        }
        SystemCode::Standard if rules.exits_with_result && !layout.compact => {
            files.push(bundled("<start-up>", MIPSY_START_UP, Role::StartUp));
        }
        SystemCode::Standard | SystemCode::None => {}
    }
    files
}

/// Whether the program asks for the addresses where the start-up code would go.
fn takes_its_place(unit: &Unit, layout: &Layout) -> bool {
    unit.statements.iter().any(|statement| match statement.kind {
        Kind::Segment(SegmentKind::Text, Some(Expr::Number(Number::Integer(address)))) => {
            (address as u32).wrapping_sub(layout.text.start) < START_UP_BYTES
        }
        _ => false,
    })
}
