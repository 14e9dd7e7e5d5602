//! Commands for the dialect, the checks and the views.

use clap::ValueEnum;

use super::{CommandArguments, CommandResult, Next};
use crate::analysis::{BranchStage, CacheConfig, Check, ModelKind, PredictionScheme};
use crate::debug::{DebugError, Debugger, Frontend};
use crate::project::{DialectOption, ViewOptions};
use crate::text::count;

pub fn check(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    let words: Vec<_> = arguments.text.split_whitespace().collect();
    let (name, on) = match words[..] {
        [] => ("all", None),
        [switch @ ("on" | "off")] => ("all", Some(switch == "on")),
        [name, switch @ ("on" | "off")] | [switch @ ("on" | "off"), name] => {
            (name, Some(switch == "on"))
        }
        [name] => (name, None),
        _ => return Err(arguments.usage_error()),
    };
    let named: Vec<_> =
        Check::ALL.into_iter().filter(|check| name == "all" || check.name() == name).collect();
    if named.is_empty() {
        return Err(DebugError::Invalid(format!("There is no check {name}; `check` lists them")));
    }
    let checks = &mut debugger.breakpoint_table.checks;
    match on {
        Some(true) => checks.extend(&named),
        Some(false) => checks.retain(|check| !named.contains(check)),
        None => {}
    }
    let state = |check: &Check| if checks.contains(check) { "on" } else { "off" };
    let lines: Vec<_> = named
        .iter()
        .map(|check| format!("{:<15}{:<4}{}", check.name(), state(check), check.describe().1))
        .collect();
    debugger.print(lines.join("\n"));
    Ok(Next::Stay)
}

pub fn dialect(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    if let Some(name) = arguments.optional() {
        debugger.project.flags.machine.dialect =
            Some(DialectOption::from_str(name, true).map_err(|_| arguments.usage_error())?);
        if debugger.project.inputs.is_empty() {
            return Ok(Next::Stay);
        }
        debugger.reload();
    }
    let choice = &debugger.loaded()?.build.choice;
    let text = format!("The dialect is {}, because {}.", choice.dialect, choice.reason);
    debugger.print(text);
    Ok(Next::Stay)
}

/// Closes the view for "off". Otherwise applies `configure`, and opens or recounts it.
fn view(
    debugger: &mut Debugger,
    arguments: CommandArguments<'_>,
    view: ModelKind,
    configure: impl FnOnce(&mut ViewOptions) -> Result<(), DebugError>,
) -> CommandResult {
    let (open, before) = (arguments.text != "off", debugger.view_options.config());
    if open && arguments.text != "on" {
        configure(&mut debugger.view_options)?;
    }
    if debugger.is_view_open(view) && open && before != debugger.view_options.config() {
        debugger.refresh_views(true);
    }
    debugger.set_view(view, open);
    if open && debugger.frontend != Frontend::Screen {
        debugger.print("It is counting; `stats` shows the figures.");
    }
    Ok(Next::Stay)
}

pub fn profile(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    view(debugger, arguments, ModelKind::Profile, |_| {
        arguments.optional().map_or(Ok(()), |_| Err(arguments.usage_error()))
    })
}

pub fn cache(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    view(debugger, arguments, ModelKind::Cache, |options| {
        let (which, text) = arguments
            .text
            .split_once(' ')
            .filter(|(which, _)| matches!(*which, "i" | "d"))
            .unwrap_or(("", arguments.text));
        if !text.is_empty() {
            let config = text
                .parse::<CacheConfig>()
                .map_err(|error| DebugError::Invalid(error.to_string()))?;
            options.icache = if which == "d" { options.icache } else { Some(config) };
            options.dcache = if which == "i" { options.dcache } else { Some(config) };
        }
        Ok(())
    })
}

pub fn pipeline(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    view(debugger, arguments, ModelKind::Pipeline, |options| {
        let mut changed = options.clone();
        for word in arguments.text.split_whitespace() {
            match word {
                "forwarding" | "noforwarding" => changed.no_forwarding = word == "noforwarding",
                _ => match (
                    BranchStage::from_str(word, true),
                    PredictionScheme::from_str(word, true),
                ) {
                    (Ok(stage), _) => changed.branch_stage = Some(stage),
                    (_, Ok(prediction)) => changed.prediction = Some(prediction),
                    _ => {
                        changed.prediction_rows =
                            Some(word.parse().map_err(|_| arguments.usage_error())?)
                    }
                },
            }
        }
        *options = changed;
        Ok(())
    })
}

pub fn stats(debugger: &mut Debugger, _: CommandArguments<'_>) -> CommandResult {
    let session = debugger.loaded()?;
    let lines = session.views().report(session.program(), session.tracker().procedures());
    if lines.is_empty() {
        return Err(DebugError::Invalid(
            "Nothing is being counted; try `profile`, `cache` or `pipeline` first".into(),
        ));
    }
    debugger.print(lines.join("\n"));
    Ok(Next::Stay)
}

pub fn bitmap(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    let before = debugger.view_options.clone();
    let mut words = arguments.text.splitn(3, ' ').filter(|word| !word.is_empty());
    if arguments.text == "off" {
        debugger.view_options.bitmap = None;
        return Ok(Next::Stay);
    }
    let mut size = || words.next().map(str::parse).transpose().map_err(|_| arguments.usage_error());
    let (display, unit) = (size()?, size()?);
    debugger.view_options.bitmap = display.or(debugger.view_options.bitmap);
    debugger.open_bitmap();
    let options = &mut debugger.view_options;
    options.bitmap_unit = unit.or(options.bitmap_unit);
    options.bitmap_base = words.next().map(String::from).or(options.bitmap_base.take());
    debugger.bitmap().transpose().inspect_err(|_| debugger.view_options = before)?;
    Ok(Next::Stay)
}

pub fn lab(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    debugger.peripherals.show_lab(match arguments.optional() {
        None | Some("on") => true,
        Some("off") => false,
        Some(_) => return Err(arguments.usage_error()),
    });
    Ok(Next::Stay)
}

pub fn speed(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    let limit = if arguments.required()? == "off" {
        None
    } else {
        Some(arguments.count()?).filter(|rate| *rate > 0)
    };
    debugger.view_options.speed = limit.or(Some(Debugger::FULL_SPEED));
    debugger.confirm(limit.map_or("Running at full speed.".into(), |rate| {
        format!("Running at most {} a second.", count(rate, "instruction"))
    }));
    Ok(Next::Stay)
}
