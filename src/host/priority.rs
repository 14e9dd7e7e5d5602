//! Giving way to other users of a shared computer.

use std::time::Duration;

/// Lowers the process's priority once it has worked for a while with nobody attending to it.
/// Only the superuser may raise a priority, so it stays low. That costs nothing on an idle
/// computer, and little on a busy one, where a process that mostly sleeps is still served soon.
#[derive(Default)]
pub struct Priority {
    unattended: Duration,
    is_lowered: bool,
}

impl Priority {
    const PATIENCE: Duration = Duration::from_secs(3);
    const NICENESS: i32 = 10;

    pub fn attended(&mut self) {
        self.unattended = Duration::ZERO;
    }

    pub fn worked(&mut self, time: Duration) {
        if self.is_due_after(time) {
            _ = rustix::process::nice(Self::NICENESS);
        }
    }

    fn is_due_after(&mut self, time: Duration) -> bool {
        self.unattended += time;
        self.unattended >= Self::PATIENCE && !std::mem::replace(&mut self.is_lowered, true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_lowered_once_and_only_for_work_with_no_key_between() {
        let (mut priority, most) = (Priority::default(), Priority::PATIENCE * 2 / 3);
        assert!(!priority.is_due_after(most));
        priority.attended();
        assert_eq!([(); 3].map(|()| priority.is_due_after(most)), [false, true, false]);
    }
}
