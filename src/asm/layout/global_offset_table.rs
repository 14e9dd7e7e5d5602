//! The global offset table: words near `$gp` from which compiled code loads addresses.

use std::rc::Rc;

use foldhash::HashMap;

use super::Fixup;
use super::layout_state::LayoutPass;
use super::memory_image::LocationCounter;
use crate::asm::diagnostics::DiagnosticKind;
use crate::asm::expand::FixupKind;
use crate::asm::syntax::Expr;
use crate::isa::Address;

/// The address of each label's entry in one file's global offset table.
pub type GotEntries = HashMap<Rc<str>, Address>;

/// Returns the distance from `$gp` to the entry for `address`. The entry is created if necessary.
pub fn offset<'a>(pass: &mut LayoutPass<'a, '_>, address: &'a Expr) -> Result<u32, DiagnosticKind> {
    let name = match address {
        Expr::Name(name, _) => Some(name),
        _ => None,
    };
    let entry = match name.and_then(|name| pass.got_entries().get(name).copied()) {
        Some(entry) => entry,
        None => {
            let before = pass.image().enter(LocationCounter::SmallData);
            let made = add(pass, address);
            pass.image().enter(before);
            made?
        }
    };
    pass.got_entries().extend(name.map(|name| (Rc::clone(name), entry)));
    Ok(entry.0.wrapping_sub(pass.target().memory.global_pointer))
}

fn add<'a>(pass: &mut LayoutPass<'a, '_>, value: &'a Expr) -> Result<Address, DiagnosticKind> {
    pass.image().align(4)?;
    let address = pass.here();
    let position = pass.image().reserve(4)?;
    pass.add_relocation(Fixup { position, address, kind: FixupKind::GotEntry }, value, 0);
    Ok(address)
}
