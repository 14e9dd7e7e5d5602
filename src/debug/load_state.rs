//! The result of loading a program.

use super::{DebugError, DebugSession};
use crate::program::{Program, SegmentKind, SourceFiles};
use crate::project::{BuildError, SourcePathOrText};
use crate::text::count;

/// Whether the debugger has a program that it can run.
#[derive(Default)]
pub enum ProgramLoadState {
    #[default]
    Empty,
    Failed(BuildError),
    Ready(Box<DebugSession>),
}

impl ProgramLoadState {
    pub fn session(&self) -> Result<&DebugSession, DebugError> {
        match self {
            Self::Empty => Err(DebugError::NothingLoaded),
            Self::Failed(_) => Err(DebugError::HasErrors),
            Self::Ready(session) => Ok(session),
        }
    }

    pub fn session_mut(&mut self) -> Result<&mut DebugSession, DebugError> {
        match self {
            Self::Empty => Err(DebugError::NothingLoaded),
            Self::Failed(_) => Err(DebugError::HasErrors),
            Self::Ready(session) => Ok(session),
        }
    }

    pub fn build_error(&self) -> Option<&BuildError> {
        if let Self::Failed(error) = self { Some(error) } else { None }
    }

    pub fn sources(&self) -> Option<&SourceFiles> {
        match self {
            Self::Ready(session) => Some(&session.program().sources),
            Self::Failed(BuildError::Rejected(failure)) => Some(&failure.sources),
            Self::Failed(_) | Self::Empty => None,
        }
    }
}

/// "Loaded sum.s: 12 instructions, 40 bytes of data."
pub fn load_summary(inputs: &[SourcePathOrText], program: &Program) -> String {
    let name =
        |input: &SourcePathOrText| input.name().rsplit('/').next().unwrap_or_default().to_owned();
    let names: Vec<_> = inputs.iter().map(name).collect();
    let data = program.segments.iter().filter(|segment| segment.kind == SegmentKind::Data);
    let bytes = count(data.map(|segment| segment.bytes.len()).sum::<usize>(), "byte");
    let instructions = count(program.own_text().count(), "instruction");
    format!("Loaded {}: {instructions}, {bytes} of data.", names.join(", "))
}
