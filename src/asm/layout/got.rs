//! The global offset table: words near `$gp` from which compiled code loads addresses.

use std::rc::Rc;

use foldhash::HashMap;

use super::Hole;
use super::image::Area;
use super::placer::Placer;
use crate::asm::expand::Target;
use crate::asm::report::Problem;
use crate::asm::syntax::Expr;
use crate::isa::Address;

/// The entries that one file has for plain names.
pub type Entries = HashMap<Rc<str>, Address>;

/// The distance from `$gp` to the entry for `address`, which is made if there is none yet.
pub fn offset<'a>(placer: &mut Placer<'a, '_>, address: &'a Expr) -> Result<u32, Problem> {
    let name = match address {
        Expr::Name(name, _) => Some(name),
        _ => None,
    };
    let entry = match name.and_then(|name| placer.table_entries().get(name).copied()) {
        Some(entry) => entry,
        None => {
            let before = placer.image().enter(Area::SmallData);
            let made = add(placer, address);
            placer.image().enter(before);
            made?
        }
    };
    placer.table_entries().extend(name.map(|name| (Rc::clone(name), entry)));
    Ok(entry.0.wrapping_sub(placer.setting().memory.global_pointer))
}

fn add<'a>(placer: &mut Placer<'a, '_>, value: &'a Expr) -> Result<Address, Problem> {
    placer.image().align(4)?;
    let address = placer.here();
    let position = placer.image().reserve(4)?;
    placer.fill_later(Hole { position, address, target: Target::TableEntry }, value, 0);
    Ok(address)
}
