//! The JSON of `run --report` and `check --format json`. Fields may be added, never changed.

use serde_json::{Map, Value, json};

use super::ExitStatus;
use super::run::outcome::{CliAbortReason, CliRunResult};
use crate::analysis::explain::ProblemReport;
use crate::analysis::{CheckFinding, FindingSeverity};
use crate::asm::Diagnostics;
use crate::isa::{Address, Cop0Reg, FReg, Reg, Register};
use crate::limits;
use crate::program::{Program, SourceFiles};
use crate::project::{BuildError, CheckLevel, RunEnd, RunnableProgram};
use crate::static_analysis::StaticRemark;

const VERSION: u32 = 1;

fn diagnostics(diagnostics: &Diagnostics, sources: &SourceFiles) -> Value {
    let each = diagnostics.iter().map(|diagnostic| {
        let call = diagnostic.outermost_call().map(|call| {
            let at = call.span.location;
            json!({ "name": &*call.name, "file": sources[at.file].name, "line": at.line })
        });
        json!({
            "severity": diagnostic.severity.name(),
            "file": sources[diagnostic.span.location.file].name,
            "line": diagnostic.span.location.line,
            "column": diagnostic.span.column(sources),
            "message": diagnostic.problem.to_string(),
            "help": diagnostic.problem.help(),
            "macro": call,
        })
    });
    each.collect()
}

fn errors(error: &BuildError) -> Value {
    match error {
        BuildError::Rejected(rejection) => diagnostics(&rejection.diagnostics, &rejection.sources),
        BuildError::Unreadable { path, reason } => json!([{
            "severity": "error", "file": path.to_string_lossy(), "line": null, "column": null,
            "message": reason, "help": null, "macro": null,
        }]),
    }
}

fn position(address: Address, program: &Program) -> Value {
    let location = program.location(address);
    json!({
        "address": address.0,
        "file": location.map(|at| &program.sources[at.file].name),
        "line": location.map(|at| at.line),
    })
}

fn finding(kind: &str, grade: FindingSeverity, report: &ProblemReport, program: &Program) -> Value {
    let mut value = position(report.at, program);
    value["kind"] = kind.into();
    value["grade"] = grade.name().into();
    value["message"] = report.title.as_str().into();
    value["details"] = report.details.clone().into();
    value["fix"] = report.fix.clone().into();
    value
}

/// Static remarks have a list of their own, because scripts count diagnostics and findings.
fn remarks(remarks: &[StaticRemark], program: &Program) -> Value {
    let each = remarks.iter().take(limits::NOTES).map(|remark| {
        let mut value = position(remark.at, program);
        value["kind"] = remark.kind.name().into();
        value["message"] = remark.kind.to_string().into();
        value["fix"] = remark.kind.fix().into();
        value
    });
    each.collect()
}

pub fn check(built: &Result<RunnableProgram, BuildError>) -> String {
    let (dialect, diagnostics) = match built {
        Ok(build) => (
            Some(build.choice.dialect.to_string()),
            diagnostics(&build.warnings, &build.program.sources),
        ),
        Err(error) => (None, errors(error)),
    };
    let remarks = built.as_ref().map(|build| remarks(&build.find_remarks(), &build.program));
    let report = json!({
        "version": VERSION, "ok": built.is_ok(), "dialect": dialect, "diagnostics": diagnostics,
        "remarks": remarks.unwrap_or_else(|_| json!([])),
    });
    format!("{report:#}\n")
}

/// The report for a program that did not start.
fn not_started(limit: Option<&str>, diagnostics: Value, status: ExitStatus) -> String {
    let report = json!({
        "version": VERSION, "outcome": if limit.is_some() { "limit" } else { "error" },
        "limit": limit, "status": status.code(),
        "steps": 0, "dialect": null, "position": null,
        "diagnostics": diagnostics, "findings": [], "remarks": [], "registers": {},
    });
    format!("{report:#}\n")
}

pub fn not_run(error: &BuildError, status: ExitStatus) -> String {
    not_started(None, errors(error), status)
}

pub fn not_run_for_warnings(build: &RunnableProgram, status: ExitStatus) -> String {
    not_started(None, diagnostics(&build.warnings, &build.program.sources), status)
}

pub fn not_assembled_in_time() -> String {
    not_started(Some("timeout"), json!([]), ExitStatus::Limit)
}

/// Whether `bytes` are a report that `--report` wrote.
pub fn is_report(bytes: &[u8]) -> bool {
    let fields = ["version", "outcome", "status", "steps", "findings", "registers"];
    let report: Value = serde_json::from_slice(bytes).unwrap_or_default();
    fields.iter().all(|field| report.get(field).is_some())
}

pub fn run(build: &RunnableProgram, outcome: &CliRunResult, status: ExitStatus) -> String {
    let (machine, program) = (&outcome.machine, &*build.program);
    let mut findings = Vec::new();
    for exception in &outcome.exceptions {
        findings.push(finding("exception", FindingSeverity::Mistake, exception, program));
    }
    let of_check =
        |found: &CheckFinding| finding(found.check.name(), found.severity, &found.report, program);
    let name = match &outcome.end {
        RunEnd::Program(_) => "exit",
        RunEnd::Fault(report) => {
            findings.push(finding("fault", FindingSeverity::Mistake, report, program));
            "fault"
        }
        RunEnd::Finding(last) => {
            findings.push(of_check(last));
            "finding"
        }
        RunEnd::Aborted(CliAbortReason::TraceNotCreated) => "error",
        RunEnd::Aborted(CliAbortReason::OutputClosed | CliAbortReason::WriteFailed(_)) => {
            "output-closed"
        }
        RunEnd::StepLimit | RunEnd::Aborted(_) => "limit",
    };
    // Under plain `--check`, scripts treat any finding as a failure, so notes are left out there.
    if build.options.run.check == Some(CheckLevel::Mistakes) {
        findings.extend(outcome.notes.iter().map(of_check));
    }
    let registers = (Reg::ALL.map(Register::Cpu).into_iter())
        .chain([Register::Pc, Register::Hi, Register::Lo, Register::Fcsr])
        .chain(FReg::all().map(Register::Fpu))
        .chain(Cop0Reg::ALL.map(Register::Cop0));
    let registers: Map<_, _> = registers
        .map(|register| (register.name().to_lowercase(), machine.register(register).into()))
        .collect();
    let report = json!({
        "version": VERSION,
        "outcome": name,
        "limit": outcome.limit(),
        "status": status.code(),
        "steps": machine.steps().0,
        "dialect": build.choice.dialect.to_string(),
        "position": position(machine.user_pc(), program),
        "diagnostics": diagnostics(&build.warnings, &program.sources),
        "findings": findings,
        "remarks": remarks(&outcome.remarks, program),
        "registers": registers,
    });
    format!("{report:#}\n")
}
