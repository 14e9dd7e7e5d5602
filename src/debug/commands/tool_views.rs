//! Commands for the views: the profile, the caches, the pipeline, the bitmap and the Lab Sim.

use clap::ValueEnum;

use super::{CommandArguments, DebugCommand, DebugCommandResult};
use crate::analysis::{
    BranchStage, CacheConfig, PerformanceModelKind, PerformanceModelSettings, PipelineConfig,
    PredictionScheme,
};
use crate::debug::program_io::{BitmapSettings, DeviceViewRequest};
use crate::debug::{DebugError, DebugRunCommand, Debugger, DebuggerEvent};

/// Opens or closes a performance model.
pub fn show_model(debugger: &mut Debugger, model: PerformanceModelKind, is_open: bool) {
    if is_open {
        open_model(debugger, model, debugger.view_options.config());
    } else if debugger.is_model_open(model) {
        debugger.open_models.retain(|open| *open != model);
        debugger.interrupt();
        if let Ok(session) = debugger.load_state.session_mut() {
            session.keep_models(&debugger.open_models);
        }
    }
}

/// Opens a model. If it was closed, or the settings have changed from `old_config`, the run so
/// far is replayed so that the figures cover all of it.
fn open_model(
    debugger: &mut Debugger,
    model: PerformanceModelKind,
    old_config: PerformanceModelSettings,
) {
    debugger.events.push(DebuggerEvent::ModelOpened);
    let config = debugger.view_options.config();
    if !debugger.is_model_open(model) {
        debugger.open_models.push(model);
    } else if config == old_config {
        return;
    }
    debugger.interrupt();
    if let Ok(session) = debugger.load_state.session_mut() {
        session.reset_models(&debugger.open_models, &config);
        _ = debugger.start(DebugRunCommand::Recount);
    }
}

pub fn profile(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    DebugCommand::ShowModel(PerformanceModelKind::Profile, arguments.on_or_off()?).execute(debugger)
}

pub fn cache(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    let parse = |text: &str| text.parse::<CacheConfig>().map(Some).map_err(DebugError::invalid);
    match (arguments.on_or_off(), arguments.text.split_once(' ')) {
        (Ok(is_open), _) => show_model(debugger, PerformanceModelKind::Cache, is_open),
        (_, Some(("i", text))) => configure_caches(debugger, parse(text)?, None),
        (_, Some(("d", text))) => configure_caches(debugger, None, parse(text)?),
        _ => configure_caches(debugger, parse(arguments.text)?, parse(arguments.text)?),
    }
    Ok(())
}

pub fn configure_caches(
    debugger: &mut Debugger,
    instructions: Option<CacheConfig>,
    data: Option<CacheConfig>,
) {
    let (old_config, options) = (debugger.view_options.config(), &mut debugger.view_options);
    options.icache = instructions.or(options.icache);
    options.dcache = data.or(options.dcache);
    open_model(debugger, PerformanceModelKind::Cache, old_config);
}

pub fn pipeline(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    if let Ok(is_open) = arguments.on_or_off() {
        return DebugCommand::ShowModel(PerformanceModelKind::Pipeline, is_open).execute(debugger);
    }
    let mut config = debugger.view_options.config().pipeline;
    for word in arguments.text.split_whitespace() {
        if matches!(word, "forwarding" | "noforwarding") {
            config.forwarding = word == "forwarding";
        } else if let Ok(stage) = BranchStage::from_str(word, true) {
            config.branch_stage = stage;
        } else if let Ok(prediction) = PredictionScheme::from_str(word, true) {
            config.prediction = prediction;
        } else {
            config.table_size = word.parse().map_err(|_| arguments.usage_error())?;
        }
    }
    DebugCommand::ConfigurePipeline(config).execute(debugger)
}

pub fn configure_pipeline(debugger: &mut Debugger, config: PipelineConfig) {
    let (old_config, options) = (debugger.view_options.config(), &mut debugger.view_options);
    options.no_forwarding = !config.forwarding;
    options.branch_stage = Some(config.branch_stage);
    options.prediction = Some(config.prediction);
    options.prediction_rows = Some(config.table_size);
    open_model(debugger, PerformanceModelKind::Pipeline, old_config);
}

pub fn stats(debugger: &mut Debugger, _: CommandArguments<'_>) -> DebugCommandResult {
    let session = debugger.loaded()?;
    let lines = session.models().report(session.program(), session.tracker().procedures());
    if lines.is_empty() {
        let text = "Nothing is being counted; try `profile`, `cache` or `pipeline` first";
        return Err(DebugError::invalid(text));
    }
    debugger.print(lines.join("\n"));
    Ok(())
}

pub fn bitmap(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    if arguments.text == "off" {
        return request_device_view(debugger, DeviceViewRequest::CloseBitmap);
    }
    let mut words = arguments.text.splitn(3, ' ').filter(|word| !word.is_empty());
    let mut size = || words.next().map(str::parse).transpose().map_err(|_| arguments.usage_error());
    let (display, unit) = (size()?, size()?);
    let settings = BitmapSettings { display, unit, base: words.next().map(String::from) };
    request_device_view(debugger, DeviceViewRequest::OpenBitmap(settings))
}

/// Passes a request on to the front end, unless it has a base that cannot be evaluated.
pub fn request_device_view(
    debugger: &mut Debugger,
    request: DeviceViewRequest,
) -> DebugCommandResult {
    if let DeviceViewRequest::OpenBitmap(settings) = &request
        && let Ok(formatter) = debugger.formatter()
    {
        settings.base_address(formatter)?;
    }
    debugger.events.push(DebuggerEvent::DeviceViewRequested(request));
    Ok(())
}

pub fn lab_sim(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    request_device_view(debugger, DeviceViewRequest::ShowLabSim(arguments.on_or_off()?))
}
