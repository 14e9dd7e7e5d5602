//! Adding start-up code and an exception handler to a program.

use super::reader::Reader;
use super::syntax::{Kind, Role, Unit};
use super::{Expr, Number, Options, SystemCode};
use crate::dialect::{Dialect, Layout};
use crate::program::{Origin, SegmentKind, SourceFile};

const START_UP: &str = include_str!("../../assets/startup.s");
const START_UP_BYTES: u32 = 36;
const HANDLER: &str = include_str!("../../assets/handler.s");
/// The standard handler ends within this many bytes of the exception vector.
pub const HANDLER_ROOM: u32 = 0x100;

pub fn surround(
    units: &mut Vec<Unit>,
    reader: &mut Reader<'_>,
    options: &Options,
    dialect: Dialect,
    layout: &Layout,
) {
    let mut read = |file: SourceFile, role| Unit { role, ..reader.read_unit(file) };
    match &options.system_code {
        SystemCode::Custom(file) => units.insert(0, read(file.clone(), Role::ExceptionFile)),
        SystemCode::Standard if dialect.rules().has_system_code && !layout.compact => {
            let bundled = |name, text| SourceFile::new(name, Origin::System, text);
            if !units.iter().any(|unit| unit.defines("__start") || takes_its_place(unit, layout)) {
                units.insert(0, read(bundled("<start-up>", START_UP), Role::StartUp));
            }
            units.push(read(bundled("<handler>", HANDLER), Role::Handler));
        }
        SystemCode::Standard | SystemCode::None => {}
    }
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
