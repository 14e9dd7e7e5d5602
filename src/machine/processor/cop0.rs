//! Coprocessor 0: the registers behind exceptions, interrupts and the timer.

use std::ops::{Index, IndexMut};

use crate::dialect::DialectRules;
use crate::isa::Cop0Reg::{self, BadVAddr, Cause, Compare, Config, Count, Epc, Status};
use crate::isa::{Address, Endian};

// Fields of Status.
const INTERRUPT_ENABLE: u32 = 1;
const EXCEPTION_LEVEL: u32 = 1 << 1;
/// The bits for user mode and for the two usable coprocessors, which a program cannot change.
const FIXED_STATUS: u32 = 0x3000_0010;
/// The mask in Status and the pending bits in Cause.
const INTERRUPTS: u32 = 0xff00;
// Fields of Cause.
const EXCEPTION_CODE: u32 = 0x1f << 2;
const TIMER_INTERRUPT: u32 = 1 << 15;
const BRANCH_DELAY: u32 = 1 << 31;
// The one field of Config.
const BIG_ENDIAN: u32 = 1 << 15;

/// The state of coprocessor 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Cop0 {
    registers: [u32; 32],
    pub control: [u32; 32],
    pub timer_in_use: bool,
    eret_acknowledges: bool,
    /// Interrupts that the running handler was entered for.
    being_served: u32,
    /// Interrupts that were raised while the handler ran. The handler may clear Cause without
    /// having seen them, so they are raised again at `eret`.
    raised_in_handler: u32,
}

impl Cop0 {
    pub fn new(rules: &DialectRules, endian: Endian) -> Self {
        let mut cop0 = Self {
            registers: [0; 32],
            control: [0; 32],
            timer_in_use: false,
            eret_acknowledges: rules.eret_acknowledges,
            being_served: 0,
            raised_in_handler: 0,
        };
        cop0[Status] = rules.initial_status;
        cop0[Config] = if endian == Endian::Big { BIG_ENDIAN } else { 0 };
        cop0
    }

    pub fn read(&mut self, number: u32) -> u32 {
        self.timer_in_use |= number == Count as u32;
        self.registers[(number & 31) as usize]
    }

    pub fn write(&mut self, number: u32, value: u32) {
        self.timer_in_use |= number == Count as u32 || number == Compare as u32;
        self.registers[(number & 31) as usize] = match Cop0Reg::from_number(number) {
            Some(Status) => {
                let writable = INTERRUPTS | EXCEPTION_LEVEL | INTERRUPT_ENABLE;
                value & writable | self[Status] & FIXED_STATUS
            }
            Some(Cause) => value & (BRANCH_DELAY | INTERRUPTS | EXCEPTION_CODE),
            Some(Compare) => {
                self.lower(TIMER_INTERRUPT);
                value
            }
            _ => value,
        };
    }

    pub fn tick(&mut self) {
        self[Count] = self[Count].wrapping_add(1);
        if self[Count] == self[Compare] {
            self.raise(TIMER_INTERRUPT);
        }
    }

    pub fn is_in_handler(&self) -> bool {
        self[Status] & EXCEPTION_LEVEL != 0
    }

    pub fn raise(&mut self, interrupt: u32) {
        self[Cause] |= interrupt;
        if self.is_in_handler() {
            self.raised_in_handler |= interrupt;
        }
    }

    pub fn lower(&mut self, interrupt: u32) {
        self[Cause] &= !interrupt;
        self.raised_in_handler &= !interrupt;
    }

    pub fn interrupt_is_due(&self) -> bool {
        self[Status] & (INTERRUPT_ENABLE | EXCEPTION_LEVEL) == INTERRUPT_ENABLE
            && self[Status] & self[Cause] & INTERRUPTS != 0
    }

    /// Records an exception. `resume` is the faulting instruction, or the branch before it.
    pub fn enter_handler(&mut self, code: u32, resume: Address, in_delay_slot: bool) {
        if self[Status] & EXCEPTION_LEVEL == 0 {
            self[Epc] = resume.0;
            self[Cause] =
                self[Cause] & !BRANCH_DELAY | if in_delay_slot { BRANCH_DELAY } else { 0 };
        }
        if code == 0 && self.eret_acknowledges {
            self.being_served = self[Status] & self[Cause] & INTERRUPTS;
        }
        self[Cause] = self[Cause] & !EXCEPTION_CODE | code << 2;
        self[Status] |= EXCEPTION_LEVEL;
    }

    pub fn set_bad_address(&mut self, address: Address) {
        self[BadVAddr] = address.0;
    }

    /// Ends exception mode, and returns the address at which the program resumes.
    pub fn leave_handler(&mut self) -> Address {
        self[Status] &= !EXCEPTION_LEVEL;
        self[Cause] &= !std::mem::take(&mut self.being_served);
        self[Cause] |= std::mem::take(&mut self.raised_in_handler);
        Address(self[Epc])
    }
}

impl Index<Cop0Reg> for Cop0 {
    type Output = u32;
    fn index(&self, reg: Cop0Reg) -> &u32 {
        &self.registers[reg as usize]
    }
}

impl IndexMut<Cop0Reg> for Cop0 {
    fn index_mut(&mut self, reg: Cop0Reg) -> &mut u32 {
        &mut self.registers[reg as usize]
    }
}
