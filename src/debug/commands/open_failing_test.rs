//! Opening a lab test at the step where it fails.

use crate::debug::{DebugRunCommand, Debugger};

/// `None` goes back to the program without a test.
pub fn open_test(debugger: &mut Debugger, name: Option<String>) {
    debugger.target.choose_test(name);
    debugger.reload();
    go_to_test_failure(debugger);
}

/// It does nothing unless a test is open.
pub fn go_to_test_failure(debugger: &mut Debugger) {
    let Some(recording) = debugger.target.recording() else { return };
    if let Some(failure) = recording.failure.clone()
        && let Ok(session) = debugger.session_mut()
    {
        session.explanation = Some(failure.report);
        _ = debugger.start(DebugRunCommand::GoToTestFailure(failure.step));
    } else {
        debugger.confirm("This test passes. You are at its start.");
    }
}
