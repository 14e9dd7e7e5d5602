//! The choices that a front end makes about how the debugger behaves.

/// The ways in which a front end can change the debugger's behaviour.
///
/// Most of them imitate spim, because scripts written for its prompt depend on the details.
#[derive(Clone, Copy, Debug, Default)]
pub struct FrontEndBehaviour {
    /// A run begins in the start-up code, and not at the program's own first instruction.
    pub steps_through_start_up: bool,
    /// `load` links a file with those already loaded, and `reinitialize` deletes the breakpoints.
    pub loads_like_spim: bool,
    /// `print` and `list` use spim's formats.
    pub prints_like_spim: bool,
    /// The checks are off at first, and an exception enters its handler without a pause.
    pub stops_like_spim: bool,
    /// The program's output, and each instruction of a `step` command, are sent as events.
    pub streams_output: bool,
    /// Loading warns of things that other simulators would treat differently.
    pub warns_about_portability: bool,
}
