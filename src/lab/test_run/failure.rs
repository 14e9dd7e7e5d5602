//! One reason why a test has failed, and its text.

use crate::analysis::CheckFinding;
use crate::analysis::explain::ProblemReport;
use crate::isa::{Address, RegSet};
use crate::machine::{Machine, Step};
use crate::program::Program;

/// A placeholder for the address of the instruction that caused a wrong result.
pub const UNKNOWN_ADDRESS: Address = Address(1);

/// One reason why a test has failed.
#[derive(Clone, Debug)]
pub struct TestFailure {
    pub report: ProblemReport,
    /// The step at which the responsible instruction was about to run.
    pub step: Step,
}

impl TestFailure {
    /// A failure that has no source line to show. Only the debugger finds one, from its step.
    pub fn without_line(title: String, step: Step) -> Self {
        Self { report: ProblemReport { at: UNKNOWN_ADDRESS, ..ProblemReport::new(title) }, step }
    }

    pub fn to_text(&self, program: &Program) -> String {
        let ProblemReport { at, title, details, .. } = &self.report;
        if *at != UNKNOWN_ADDRESS {
            return self.report.render("error", program);
        }
        details.iter().fold(format!("{title}\n"), |text, line| text + "  " + line + "\n")
    }
}

/// The report of a finding. The checks say that a register with garbage was never set, but after a
/// call to the course's procedure `helper`, the likelier cause is that call.
pub fn explain_finding(
    finding: &CheckFinding,
    machine: &Machine,
    helper: Option<Address>,
) -> ProblemReport {
    let (Some(register), Some(helper)) = (finding.unset_register(), helper) else {
        return finding.report.clone();
    };
    if register.general().is_some_and(|reg| RegSet::SAVED.contains(reg)) {
        return finding.report.clone();
    }
    let helper = machine.program().name_of(helper);
    let report =
        ProblemReport::new(format!("{register} has no value after the call to `{helper}`"))
            .detail(
                "A procedure is allowed to change it, so the test has put garbage there."
                    .to_owned(),
            )
            .fix("keep the value in an $s register, or on the stack, across the call");
    ProblemReport { at: finding.report.at, ..report }
}
