pub fn run(_: crate::debug::Debugger) -> std::io::Result<()> { Ok(()) }
