//! The global offset table: words near `$gp` from which compiled code loads addresses.

use std::rc::Rc;

use foldhash::HashMap;

use super::Fixup;
use super::image::LocationCounter;
use super::placer::LayoutPass;
use crate::asm::expand::FixupKind;
use crate::asm::report::AssemblyProblem;
use crate::asm::syntax::Expr;
use crate::isa::Address;

/// The entries that one file has for plain names.
pub type GotEntries = HashMap<Rc<str>, Address>;

/// The distance from `$gp` to the entry for `address`, which is made if there is none yet.
pub fn offset<'a>(
    placer: &mut LayoutPass<'a, '_>,
    address: &'a Expr,
) -> Result<u32, AssemblyProblem> {
    let name = match address {
        Expr::Name(name, _) => Some(name),
        _ => None,
    };
    let entry = match name.and_then(|name| placer.got_entries().get(name).copied()) {
        Some(entry) => entry,
        None => {
            let before = placer.image().enter(LocationCounter::SmallData);
            let made = add(placer, address);
            placer.image().enter(before);
            made?
        }
    };
    placer.got_entries().extend(name.map(|name| (Rc::clone(name), entry)));
    Ok(entry.0.wrapping_sub(placer.target().memory.global_pointer))
}

fn add<'a>(placer: &mut LayoutPass<'a, '_>, value: &'a Expr) -> Result<Address, AssemblyProblem> {
    placer.image().align(4)?;
    let address = placer.here();
    let position = placer.image().reserve(4)?;
    placer.add_relocation(Fixup { position, address, kind: FixupKind::GotEntry }, value, 0);
    Ok(address)
}
