//! Commands that show and set values.

use super::{Arguments, COMMANDS, Command, Next, Outcome};
use crate::asm::Number;
use crate::debug::{DebugError, Debugger, Frontend, Place, eval, listing, reference};
use crate::isa::Register;
use crate::machine::numbers::{Zeros, c_general};
use crate::program::DataKind;

pub fn print(debugger: &mut Debugger, arguments: Arguments<'_>) -> Outcome {
    let is_screen = debugger.frontend == Frontend::Screen;
    let (session, stops) = debugger.parts()?;
    let (text, machine) = (arguments.required()?, session.machine());
    let place = eval::place_if_any(text, machine)
        .or_else(|error| eval::value(text, machine).map(|_| None).map_err(|_| error))?;
    let held = place.map(|place| place.read(machine).map(|value| (place, value)));
    let answer = match held {
        Some(Ok((place, value))) if is_screen => {
            format!(
                "{} = {value:#010x} ({})",
                place.name(machine.program()),
                session.show(place).unwrap_or_default()
            )
        }
        Some(Ok((place, value))) => listing::place(machine, place, value, stops),
        Some(Err(error)) if text.contains('[') => return Err(error),
        // A plain number that is no address is just a sum.
        _ => match eval::value(text, machine)? {
            Number::Integer(value) => format!("{text} = {:#010x} ({})", value as u32, value as i32),
            Number::Float(value) => format!("{text} = {}", c_general(value, 9, Zeros::Trim)),
        },
    };
    debugger.say(answer);
    Ok(Next::Stay)
}

pub fn symbols(debugger: &mut Debugger, _: Arguments<'_>) -> Outcome {
    let globals = debugger.loaded()?.program().symbols.iter().filter(|it| it.global);
    let lines: Vec<_> = globals.map(|it| format!("g\t{} at {}", it.name, it.address)).collect();
    debugger.say(lines.join("\n"));
    Ok(Next::Stay)
}

pub fn all_registers(debugger: &mut Debugger, arguments: Arguments<'_>) -> Outcome {
    let text = listing::all_registers(debugger.loaded()?.machine(), arguments.text == "hex");
    debugger.say(text);
    Ok(Next::Stay)
}

impl Debugger {
    /// Sets `place` to the value of an expression. Where a float is kept, `3` means `3.0`,
    /// while `0x3` still means those bits.
    pub fn assign(&mut self, place: Place, text: &str, mut double: bool) -> Result<(), DebugError> {
        let machine = self.loaded()?.machine();
        let kind = place
            .span()
            .and_then(|it| machine.program().symbols.containing(it.start))
            .map(|it| it.data);
        let is_bits = text.trim_start().starts_with("0x");
        double |= kind == Some(DataKind::Double) && !is_bits;
        let holds_float =
            matches!(place, Place::Register(Register::Fpu(_))) || kind == Some(DataKind::Float);
        let value = eval::value(text, machine)?;
        let value = if holds_float && !is_bits { Number::Float(value.float()) } else { value };
        let name = place.name(machine.program());
        for edit in eval::edits(place, value, double, machine)? {
            self.edit(edit)?;
        }
        self.messages
            .insert(0, crate::debug::Message::Remark(format!("Set {name} to {}.", text.trim())));
        Ok(())
    }
}

pub fn set(debugger: &mut Debugger, arguments: Arguments<'_>) -> Outcome {
    let text = arguments.required()?;
    let (text, double) =
        text.strip_prefix("double ").map_or((text, false), |rest| (rest.trim(), true));
    let (place, value) =
        text.split_once('=').or_else(|| text.split_once(' ')).ok_or(arguments.misuse())?;
    let place = eval::place(place, debugger.loaded()?.machine())?;
    debugger.assign(place, value, double).map(|()| Next::Stay)
}

pub fn backtrace(debugger: &mut Debugger, _: Arguments<'_>) -> Outcome {
    const MOST_LINES: usize = 200;
    let session = debugger.loaded()?;
    let calls = session.scene().backtrace(MOST_LINES).into_iter().enumerate();
    let mut lines: Vec<_> = calls
        .map(|(index, (call, at))| {
            format!("#{index:<2} {call} at {}", session.program().position(at))
        })
        .collect();
    lines.extend(lines.is_empty().then(|| DebugError::NotInCall.to_string()));
    debugger.say(lines.join("\n"));
    Ok(Next::Stay)
}

pub fn explain(debugger: &mut Debugger, arguments: Arguments<'_>) -> Outcome {
    let lines = match arguments.optional() {
        Some(name) => {
            let entries = reference::all().filter(|it| it.is_named(name));
            entries.map(|it| format!("{}: {}", it.form, it.summary)).collect()
        }
        None => {
            let session = debugger.loaded()?;
            let instruction = session.machine().instruction_at(session.machine().pc());
            let details = instruction
                .map(|it| reference::describe(&it, session.program()))
                .unwrap_or_default();
            [vec![session.scene().next()], details].concat()
        }
    };
    if lines.is_empty() {
        return Err(DebugError::Invalid(format!(
            "There is no instruction, directive or system call {}",
            arguments.text
        )));
    }
    debugger.say(lines.join("\n"));
    Ok(Next::Stay)
}

pub fn help(debugger: &mut Debugger, arguments: Arguments<'_>) -> Outcome {
    let line = |command: &Command| format!("{} -- {}", command.synopsis(), command.summary());
    let text = match arguments.optional() {
        Some(name) => line(Command::find(name)?),
        None => {
            let notes = "PLACE is a label, an address, LINE or FILE:LINE. VALUE is a register, a label or [ADDRESS].\n\
                         At the prompt, an empty line repeats the last command.";
            COMMANDS.iter().map(|it| line(it) + "\n").collect::<String>() + notes
        }
    };
    debugger.say(text);
    Ok(Next::Stay)
}
