//! Lowers the priority of a long run, so that other users of a shared computer are not slowed.

use std::time::Duration;

/// A timer that lowers the process's priority after some seconds of work without user input.
///
/// Only the superuser may raise a priority, so it stays low. That costs nothing on an idle
/// computer. It costs little on a busy one, which still serves a mostly sleeping process soon.
#[derive(Default)]
pub struct PriorityLowerer {
    work_since_input: Duration,
    is_lowered: bool,
}

impl PriorityLowerer {
    const WORK_BEFORE_LOWERING: Duration = Duration::from_secs(3);
    const NICENESS: i32 = 10;

    pub fn note_user_input(&mut self) {
        self.work_since_input = Duration::ZERO;
    }

    pub fn note_work(&mut self, time: Duration) {
        if self.is_due_after(time) {
            _ = rustix::process::nice(Self::NICENESS);
        }
    }

    fn is_due_after(&mut self, time: Duration) -> bool {
        self.work_since_input += time;
        self.work_since_input >= Self::WORK_BEFORE_LOWERING
            && !std::mem::replace(&mut self.is_lowered, true)
    }
}

/// Lowers the priority of the calling thread. Outside Linux, it lowers that of the whole process.
pub fn lower_thread_priority() {
    _ = rustix::process::setpriority_process(None, PriorityLowerer::NICENESS);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_lowered_once_and_only_for_work_with_no_key_between() {
        let mut priority = PriorityLowerer::default();
        let most = PriorityLowerer::WORK_BEFORE_LOWERING * 2 / 3;
        assert!(!priority.is_due_after(most));
        priority.note_user_input();
        assert_eq!([(); 3].map(|()| priority.is_due_after(most)), [false, true, false]);
    }
}
