//! The rules for calls between the course's code and the student's.
//!
//! A procedure that the course calls must return to its caller with its registers restored.
//! Otherwise it could skip the driver's comparison, or change the value that it is compared with.

use super::StudentOrCourseCode;
use super::writes::{CalleeWritableMemory, StrayWriteChecker};
use crate::analysis::explain::ProblemReport;
use crate::analysis::{CallAndTagTracker, describe_sp_error};
use crate::isa::{Address, Reg, RegSet, Register};
use crate::lab::test_run::TestFailure;
use crate::lab::tests_file::{AllowableViolation, TestRules};
use crate::limits;
use crate::machine::Machine;

/// The registers that a procedure must restore.
const CALLEE_SAVED: RegSet = RegSet::SAVED.with(Reg::Gp).with(Reg::Sp);

/// A jump or a branch that was taken.
#[derive(Clone, Copy, Default)]
pub struct TakenJump {
    pub from: Address,
    pub to: Address,
}

/// The moment at which control passes to another owner's code.
pub struct JumpBetweenStudentAndCourse<'a> {
    pub machine: &'a Machine,
    pub tracker: &'a CallAndTagTracker,
    pub from: StudentOrCourseCode,
    pub to: StudentOrCourseCode,
    /// The latest jump. If it does not lead here, the code has run on from the line above.
    pub jump: TakenJump,
}

impl JumpBetweenStudentAndCourse<'_> {
    /// The return address, if control has come by a call.
    fn return_address(&self) -> Option<Address> {
        let jump = self.machine.instruction_at(self.jump.from)?;
        let distance = if self.machine.config().delayed_branches { 8 } else { 4 };
        (self.is_by_jump() && jump.is_call()).then(|| jump.address.plus(distance))
    }

    fn is_by_jump(&self) -> bool {
        self.jump.to == self.machine.pc()
    }

    /// A report about the instruction that has passed control on.
    fn report(&self, title: String) -> ProblemReport {
        let at = if self.is_by_jump() { self.jump.from } else { self.machine.pc().minus(4) };
        ProblemReport { at, ..ProblemReport::new(title) }
    }
}

/// A call from the course's code to the student's that has not returned.
struct CallFromCourse {
    procedure: Address,
    return_to: Address,
    registers: [u32; 32],
    must_restore: RegSet,
    permission: CalleeWritableMemory,
    /// How many calls to the course's code were unfinished when this call began.
    outer_helpers: usize,
    /// The last jump or call to the course's code that has not come back.
    last_exit: Option<TestFailure>,
}

/// A call from the student's code to the course's that has not returned.
struct CallToCourse {
    procedure: Address,
    return_to: Address,
}

/// The checker that follows the calls between the student and the course.
pub struct CourseCallChecker<'a> {
    rules: &'a TestRules,
    from_course: Vec<CallFromCourse>,
    helpers: Vec<CallToCourse>,
    /// After a tail call to the course's code, the return will happen within that code.
    awaited_return: Option<Address>,
}

impl<'a> CourseCallChecker<'a> {
    pub fn new(rules: &'a TestRules) -> Self {
        Self { rules, from_course: Vec::new(), helpers: Vec::new(), awaited_return: None }
    }

    pub fn awaited_return(&self) -> Option<Address> {
        self.awaited_return
    }

    /// What the student's code may write, if the course's code has called it.
    pub fn permission(&self) -> Option<&CalleeWritableMemory> {
        self.from_course.last().map(|call| &call.permission)
    }

    /// Checks a change of owner. If a procedure of the course has returned, gives its address.
    pub fn handle(
        &mut self,
        change: &JumpBetweenStudentAndCourse<'_>,
        writes: &StrayWriteChecker<'_>,
    ) -> Result<Option<Address>, ProblemReport> {
        self.awaited_return = None;
        if self.from_course.len() + self.helpers.len() > limits::CALL_DEPTH {
            self.helpers.clear(); // These were `jal`s that served as jumps.
            if self.from_course.len() > limits::CALL_DEPTH / 2 {
                self.from_course.truncate(1);
                return Err(change.report("too many calls have not returned".into()));
            }
        }
        match (change.from, change.to) {
            (StudentOrCourseCode::System, _) => Ok(None),
            (_, StudentOrCourseCode::Student) => Ok(self.enter_student_code(change, writes)),
            _ => self.enter_course_code(change).map(|()| None),
        }
    }

    fn enter_student_code(
        &mut self,
        change: &JumpBetweenStudentAndCourse<'_>,
        writes: &StrayWriteChecker<'_>,
    ) -> Option<Address> {
        let machine = change.machine;
        let Some(return_to) = change.return_address() else {
            let helper = self.helpers.pop_if(|call| call.return_to == machine.pc())?;
            if let Some(call) = self.from_course.last_mut() {
                call.last_exit = None;
            }
            return Some(helper.procedure);
        };
        // Version 1 had no such rule, so there it covers only the values that the course has set.
        let is_courses = |reg| {
            let writer =
                change.tracker.writer(reg).map(|at| StudentOrCourseCode::of(at, machine.program()));
            self.rules.version.is_strict()
                || reg == Reg::Sp
                || writer == Some(StudentOrCourseCode::Course)
        };
        self.from_course.push(CallFromCourse {
            procedure: machine.pc(),
            return_to,
            registers: *machine.cpu().general(),
            must_restore: CALLEE_SAVED.filter(is_courses),
            permission: writes.permission_at_call(machine, self.rules.stack_arguments, []),
            outer_helpers: self.helpers.len(),
            last_exit: None,
        });
        None
    }

    fn enter_course_code(
        &mut self,
        change: &JumpBetweenStudentAndCourse<'_>,
    ) -> Result<(), ProblemReport> {
        let (machine, program, pc) =
            (change.machine, change.machine.program(), change.machine.pc());
        if let Some(call) = self.from_course.pop_if(|call| call.return_to == pc) {
            self.helpers.truncate(call.outer_helpers);
            return self.check_return(change, &call);
        }
        let return_to = change.return_address();
        self.helpers.extend(return_to.map(|return_to| CallToCourse { procedure: pc, return_to }));
        if !change.is_by_jump() && self.rules.version.is_strict() {
            let report = change.report("this continues into the course's code".into());
            return Err(report.fix("end a procedure with `jr $ra`, and the program with `exit`"));
        }
        let link = machine.cpu().address(Reg::Ra);
        if return_to.is_none()
            && StudentOrCourseCode::of(link, program) == StudentOrCourseCode::Student
        {
            // After this tail call, the course's procedure returns to the student's code.
            self.helpers.push(CallToCourse { procedure: pc, return_to: link });
        }
        let Some(call) = self.from_course.last_mut() else { return Ok(()) };
        let title = format!(
            "`{}` went to {}, and did not return to the lab's driver",
            program.name_of(call.procedure),
            program.name_of(pc)
        );
        let report =
            change.report(title).fix("end a procedure with `jr $ra`, and keep $ra as it was");
        if program.symbols.at(pc).is_none() {
            return Err(report);
        }
        call.last_exit = Some(TestFailure { report, step: machine.steps().minus(1) });
        if return_to.is_none() {
            self.awaited_return = Some(call.return_to);
        }
        Ok(())
    }

    fn check_return(
        &self,
        change: &JumpBetweenStudentAndCourse<'_>,
        call: &CallFromCourse,
    ) -> Result<(), ProblemReport> {
        if self.rules.allows(AllowableViolation::UnrestoredRegisters) {
            return Ok(());
        }
        let machine = change.machine;
        let Some((reg, report)) =
            unrestored_registers(&call.registers, machine, call.must_restore).next()
        else {
            return Ok(());
        };
        let at = change.tracker.writer(reg).unwrap_or(change.jump.from);
        let procedure = machine.program().name_of(call.procedure);
        Err(ProblemReport {
            at,
            ..report.detail(format!("The lab's own code called `{procedure}`."))
        })
    }

    /// The failure of the innermost call from the course that has not returned, if there is one.
    pub fn unfinished_call(&self, machine: &Machine) -> Option<TestFailure> {
        let call = self.from_course.last()?;
        let name = machine.program().name_of(call.procedure);
        let report = ProblemReport::new(format!("`{name}` did not return to the lab's driver"));
        let report =
            ProblemReport { at: call.procedure, ..report.fix("end a procedure with `jr $ra`") };
        Some(
            call.last_exit
                .clone()
                .unwrap_or(TestFailure { report, step: machine.steps().minus(1) }),
        )
    }
}

/// Reports the callee-saved registers among `checked` that differ from `before`: first `$sp`, and
/// then all the others together. Each report comes with the first register that it names.
pub fn unrestored_registers(
    before: &[u32; 32],
    machine: &Machine,
    checked: RegSet,
) -> impl Iterator<Item = (Reg, ProblemReport)> {
    let now = |reg| machine.register_after_loads(Register::Cpu(reg));
    let changed = (checked & CALLEE_SAVED).filter(|reg| before[reg as usize] != now(reg));
    let sp = RegSet::of(Reg::Sp);
    [changed & sp, changed - sp].into_iter().filter_map(move |changed| {
        let reg = changed.iter().next()?;
        let others: String = changed.iter().skip(1).map(|other| format!(", nor {other}")).collect();
        let report = ProblemReport::new(format!("{reg} was not restored{others}"));
        let report = match reg {
            Reg::Sp => report
                .detail(format!("It ends {}.", describe_sp_error(before[reg as usize], now(reg))))
                .fix("add to $sp exactly as much as was subtracted from it"),
            _ => report.fix(format!(
                "save {reg} on the stack on entry, and load it back before returning"
            )),
        };
        Some((reg, report))
    })
}
