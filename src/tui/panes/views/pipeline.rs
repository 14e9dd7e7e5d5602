//! The pipeline diagram: a row for each of the last instructions, a column for each cycle.

use clap::ValueEnum;
use ratatui::style::Style;

use super::ToolView;
use crate::analysis;
use crate::analysis::{InstructionTiming, PipelineModel, PredictionScheme};
use crate::debug::{DebugCommand, DebugError, Debugger};
use crate::isa::DisassemblyStyle;
use crate::text::{count, grouped};
use crate::tui::action::SettingsForm;
use crate::tui::device_views::DeviceViewSettings;
use crate::tui::draw_context::DrawContext;
use crate::tui::theme;
use crate::tui::widgets::EditableSettingsList;
use crate::tui::widgets::canvas::{TextCanvas, faint, fit, plain, span};

/// Why an instruction was held up.
fn reason(timing: &InstructionTiming, prediction: PredictionScheme) -> Option<String> {
    let stall = timing.waited_for.map(|(register, is_load)| {
        let source = if is_load { " from a load" } else { "" };
        format!("{} for {register}{source}", count(timing.stalls(), "stall"))
    });
    let branch = if prediction == PredictionScheme::NotTaken { "taken" } else { "mispredicted" };
    let flush = (timing.flushed > 0)
        .then(|| format!("{} flushed by a {branch} branch or jump", timing.flushed));
    flush.into_iter().chain(stall).reduce(|a, b| format!("{a}; {b}"))
}

fn stage_style(stage: &str) -> Style {
    match stage {
        "EX" => theme::GOOD,
        "MEM" => theme::NUMBER,
        "WB" => theme::REGISTER,
        _ => theme::PLAIN,
    }
}

/// The view of the five-stage pipeline and its branch predictor.
pub struct PipelineView;

impl ToolView for PipelineView {
    fn describe(&self) -> (&'static str, &'static str) {
        ("Pipeline", "five stages, cycle by cycle")
    }

    fn show_command(&self, is_open: bool) -> DebugCommand {
        DebugCommand::ShowModel(analysis::PerformanceModelKind::Pipeline, is_open)
    }

    fn is_open(&self, debugger: &Debugger, _: &DeviceViewSettings) -> bool {
        debugger.is_model_open(analysis::PerformanceModelKind::Pipeline)
    }

    fn settings(&self, context: &DrawContext<'_>) -> Option<SettingsForm> {
        let config = context.debugger.view_options.config().pipeline;
        let stage = config.branch_stage.name().to_lowercase();
        let form = EditableSettingsList::new("Pipeline")
            .switch("Forwarding", config.forwarding)
            .choice("Branches decided in", ["id", "ex", "mem"], stage)
            .choice("Prediction", ["not-taken", "1-bit", "2-bit"], config.prediction)
            .choice("Rows in its table", (0..=8).map(|power| 1 << power), config.table_size);
        Some(SettingsForm::new(form, |values| {
            Ok(vec![DebugCommand::ConfigurePipeline(analysis::PipelineConfig {
                forwarding: values[0] == "on",
                branch_stage: ValueEnum::from_str(&values[1], true).map_err(DebugError::Invalid)?,
                prediction: ValueEnum::from_str(&values[2], true).map_err(DebugError::Invalid)?,
                table_size: values[3].parse().map_err(DebugError::invalid)?,
            })])
        }))
    }

    fn draw(&self, context: &DrawContext<'_>, mut canvas: TextCanvas<'_>) {
        let Some(pipeline) = &context.session.models().pipeline else { return };
        canvas.caption(&pipeline.config.to_string());
        if pipeline.config.prediction == PredictionScheme::NotTaken {
            return draw_diagram(pipeline, context, canvas);
        }
        let wanted = 1 + pipeline.predictor.used_rows().count();
        let table_rows = wanted.min(canvas.height() * 2 / 5).max(1);
        let diagram_rows = canvas.height().saturating_sub(table_rows);
        draw_diagram(pipeline, context, canvas.rows(0, diagram_rows));
        draw_table(pipeline, context, canvas.rows(diagram_rows, table_rows));
    }
}

/// The predictor's hit rate, and the rows around the one that was used last.
fn draw_table(pipeline: &PipelineModel, context: &DrawContext<'_>, mut canvas: TextCanvas<'_>) {
    let (predictor, prediction) = (&pipeline.predictor, pipeline.config.prediction);
    canvas.line(0, &[span(format!(" Predictions: {}", predictor.score()), theme::STRONG)]);
    let is_last = |index: usize| predictor.last_row() == Some(index);
    let last = predictor.used_rows().position(|(index, _)| is_last(index)).unwrap_or(0);
    let top = (last + 2).saturating_sub(canvas.height()).min(last);
    for (line, (index, row)) in (1..canvas.height()).zip(predictor.used_rows().skip(top)) {
        let branch = row.branch.map(|branch| match context.machine.program().location(branch) {
            Some(location) => format!("line {}", location.line),
            None => branch.to_string(),
        });
        let branch = branch.unwrap_or_default() + if row.is_shared { "+" } else { "" };
        let state = prediction.describe(row.counter);
        let mark = if is_last(index) { '›' } else { ' ' };
        let score = faint(format!("{} of {}", grouped(row.score.right), grouped(row.score.all)));
        canvas.line(line, &[plain(format!(" {mark}{index:>2} {branch:<10}{state:<22}")), score]);
    }
}

fn draw_diagram(pipeline: &PipelineModel, context: &DrawContext<'_>, mut canvas: TextCanvas<'_>) {
    canvas.line(0, &[span(format!(" {}", pipeline.summary()), theme::STRONG)]);
    let (name_width, cell) = if canvas.width() >= 70 { (24, 4) } else { (17, 3) };
    let (last, columns) =
        (pipeline.cycles(), (canvas.width().saturating_sub(name_width + 1) / cell) as u64);
    let (mut shown, mut rows) = (Vec::new(), 2);
    for timing in pipeline.recent.iter().rev() {
        rows += 1 + usize::from(reason(timing, pipeline.config.prediction).is_some());
        if rows > canvas.height() || timing.write_back() + columns <= last + 2 {
            break;
        }
        shown.push(timing);
    }
    let Some(oldest) = shown.last() else {
        return canvas.line(2, &[faint(" Step to see instructions go through.")]);
    };
    let cycles = oldest.fetch.max((last + 1).saturating_sub(columns))..=last;
    let numbers: String = cycles.clone().map(|cycle| format!("{:<cell$}", cycle % 100)).collect();
    canvas.line(1, &[faint(format!("{:>name_width$} {numbers}", "cycle"))]);
    let mut row = 2;
    for timing in shown.into_iter().rev() {
        if let Some(reason) = reason(timing, pipeline.config.prediction) {
            canvas.line(row, &[span(format!("   ↓ {reason}"), theme::CHANGED)]);
            row += 1;
        }
        let text = timing.instruction.disassemble(DisassemblyStyle::Source, |to| {
            context.machine.program().symbols.label(to)
        });
        let text = if cell == 3 { text.replace(", ", ",") } else { text };
        let stages = cycles.clone().map(|cycle| match timing.stage(cycle) {
            Some((_, true)) => span(fit("--", cell), theme::CHANGED),
            Some((stage, false)) => {
                span(fit(&stage[..stage.len().min(cell - 1)], cell), stage_style(stage))
            }
            None => plain(fit("", cell)),
        });
        let mut spans = vec![plain(format!(" {} ", fit(&text, name_width - 1)))];
        spans.extend(stages);
        canvas.line(row, &spans);
        row += 1;
    }
}
