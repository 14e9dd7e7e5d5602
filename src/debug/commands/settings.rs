//! Commands for the dialect, the checks and the views.

use clap::ValueEnum;

use super::{Arguments, Next, Outcome};
use crate::analysis::{BranchStage, CacheConfig, Check, Prediction, View};
use crate::debug::{DebugError, Debugger, Frontend};
use crate::project::{DialectOption, ViewOptions};
use crate::text::count;

pub fn check(debugger: &mut Debugger, arguments: Arguments<'_>) -> Outcome {
    let words: Vec<_> = arguments.text.split_whitespace().collect();
    let (name, on) = match words[..] {
        [] => ("all", None),
        [switch @ ("on" | "off")] => ("all", Some(switch == "on")),
        [name, switch @ ("on" | "off")] | [switch @ ("on" | "off"), name] => {
            (name, Some(switch == "on"))
        }
        [name] => (name, None),
        _ => return Err(arguments.misuse()),
    };
    let named: Vec<_> =
        Check::ALL.into_iter().filter(|check| name == "all" || check.name() == name).collect();
    if named.is_empty() {
        return Err(DebugError::Invalid(format!("There is no check {name}; `check` lists them")));
    }
    let checks = &mut debugger.stops.checks;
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
    debugger.say(lines.join("\n"));
    Ok(Next::Stay)
}

pub fn dialect(debugger: &mut Debugger, arguments: Arguments<'_>) -> Outcome {
    if let Some(name) = arguments.optional() {
        debugger.project.flags.machine.dialect =
            Some(DialectOption::from_str(name, true).map_err(|_| arguments.misuse())?);
        if debugger.project.inputs.is_empty() {
            return Ok(Next::Stay);
        }
        debugger.reload();
    }
    let choice = &debugger.loaded()?.build.choice;
    let text = format!("The dialect is {}, because {}.", choice.dialect, choice.reason);
    debugger.say(text);
    Ok(Next::Stay)
}

/// Closes the view for "off". Otherwise applies `configure`, and opens or recounts it.
fn view(
    debugger: &mut Debugger,
    arguments: Arguments<'_>,
    view: View,
    configure: impl FnOnce(&mut ViewOptions) -> Result<(), DebugError>,
) -> Outcome {
    let (open, before) = (arguments.text != "off", debugger.view_options.config());
    if open && arguments.text != "on" {
        configure(&mut debugger.view_options)?;
    }
    if debugger.is_open(view) && open && before != debugger.view_options.config() {
        debugger.refresh_views(true);
    }
    debugger.set_view(view, open);
    if open && debugger.frontend != Frontend::Screen {
        debugger.say("It is counting; `stats` shows the figures.");
    }
    Ok(Next::Stay)
}

pub fn profile(debugger: &mut Debugger, arguments: Arguments<'_>) -> Outcome {
    view(debugger, arguments, View::Profile, |_| {
        arguments.optional().map_or(Ok(()), |_| Err(arguments.misuse()))
    })
}

pub fn cache(debugger: &mut Debugger, arguments: Arguments<'_>) -> Outcome {
    view(debugger, arguments, View::Cache, |options| {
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

pub fn pipeline(debugger: &mut Debugger, arguments: Arguments<'_>) -> Outcome {
    view(debugger, arguments, View::Pipeline, |options| {
        let mut changed = options.clone();
        for word in arguments.text.split_whitespace() {
            match word {
                "forwarding" | "noforwarding" => changed.no_forwarding = word == "noforwarding",
                _ => match (BranchStage::from_str(word, true), Prediction::from_str(word, true)) {
                    (Ok(stage), _) => changed.branch_stage = Some(stage),
                    (_, Ok(prediction)) => changed.prediction = Some(prediction),
                    _ => {
                        changed.prediction_rows =
                            Some(word.parse().map_err(|_| arguments.misuse())?)
                    }
                },
            }
        }
        *options = changed;
        Ok(())
    })
}

pub fn stats(debugger: &mut Debugger, _: Arguments<'_>) -> Outcome {
    let session = debugger.loaded()?;
    let lines = session.views().report(session.program(), session.tracker().procedures());
    if lines.is_empty() {
        return Err(DebugError::Invalid(
            "Nothing is being counted; try `profile`, `cache` or `pipeline` first".into(),
        ));
    }
    debugger.say(lines.join("\n"));
    Ok(Next::Stay)
}

pub fn bitmap(debugger: &mut Debugger, arguments: Arguments<'_>) -> Outcome {
    let before = debugger.view_options.clone();
    let mut words = arguments.text.splitn(3, ' ').filter(|word| !word.is_empty());
    if arguments.text == "off" {
        debugger.view_options.bitmap = None;
        return Ok(Next::Stay);
    }
    let mut size = || words.next().map(str::parse).transpose().map_err(|_| arguments.misuse());
    let (display, unit) = (size()?, size()?);
    debugger.view_options.bitmap = display.or(debugger.view_options.bitmap);
    debugger.open_bitmap();
    let options = &mut debugger.view_options;
    options.bitmap_unit = unit.or(options.bitmap_unit);
    options.bitmap_base = words.next().map(String::from).or(options.bitmap_base.take());
    debugger.bitmap().transpose().inspect_err(|_| debugger.view_options = before)?;
    Ok(Next::Stay)
}

pub fn lab(debugger: &mut Debugger, arguments: Arguments<'_>) -> Outcome {
    debugger.peripherals.show_lab(match arguments.optional() {
        None | Some("on") => true,
        Some("off") => false,
        Some(_) => return Err(arguments.misuse()),
    });
    Ok(Next::Stay)
}

pub fn speed(debugger: &mut Debugger, arguments: Arguments<'_>) -> Outcome {
    let limit = if arguments.required()? == "off" {
        None
    } else {
        Some(arguments.count()?).filter(|rate| *rate > 0)
    };
    debugger.view_options.speed = limit.or(Some(Debugger::FULL_SPEED));
    debugger.remark(limit.map_or("Running at full speed.".into(), |rate| {
        format!("Running at most {} a second.", count(rate, "instruction"))
    }));
    Ok(Next::Stay)
}
