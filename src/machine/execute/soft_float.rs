//! IEEE 754 arithmetic in any rounding mode, with the exceptions that each operation meets.
//!
//! The host rounds only to the nearest number. But the sign of the error that it made can be worked
//! out exactly, and that says whether the result is inexact and which neighbour another mode wants.

use crate::isa::Op;

// The exceptions, in the order of their bits in FCSR.
const INEXACT: u32 = 1;
const UNDERFLOW: u32 = 2;
const OVERFLOW: u32 = 4;
const DIVISION_BY_ZERO: u32 = 8;
const INVALID: u32 = 16;

/// Below this size an error could itself be too small for a double, unless it is scaled up.
const TINY: f64 = 1e-280;
const SCALE: f64 = (1u128 << 100) as f64;

/// An IEEE 754 rounding mode. They are listed in the order of their numbers in FCSR.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RoundingMode {
    Nearest,
    TowardZero,
    Up,
    Down,
}

impl RoundingMode {
    pub const fn from_bits(bits: u32) -> Self {
        [Self::Nearest, Self::TowardZero, Self::Up, Self::Down][(bits & 3) as usize]
    }

    /// The mode that is part of an instruction's name, as in `floor.w.s`.
    pub const fn of_conversion(op: Op) -> Option<Self> {
        Some(match op {
            Op::RoundWS | Op::RoundWD => Self::Nearest,
            Op::TruncWS | Op::TruncWD => Self::TowardZero,
            Op::CeilWS | Op::CeilWD => Self::Up,
            Op::FloorWS | Op::FloorWD => Self::Down,
            _ => return None,
        })
    }

    pub fn to_integer(self, value: f64) -> f64 {
        match self {
            Self::Nearest => value.round_ties_even(),
            Self::TowardZero => value.trunc(),
            Self::Up => value.ceil(),
            Self::Down => value.floor(),
        }
    }
}

/// A software floating-point unit for one instruction, which collects the exceptions that occur.
/// Singles are held as doubles, which loses nothing.
pub struct SoftFloat {
    rounding: RoundingMode,
    /// Whether results are rounded to single precision.
    is_single: bool,
    /// Whether a subnormal result becomes zero. As in qemu, that raises no exception.
    flushes_to_zero: bool,
    exceptions: u32,
}

impl SoftFloat {
    pub const fn new(rounding: RoundingMode, is_single: bool, flushes_to_zero: bool) -> Self {
        Self { rounding, is_single, flushes_to_zero, exceptions: 0 }
    }

    pub const fn exceptions(&self) -> u32 {
        self.exceptions
    }

    pub fn invalid(&mut self) {
        self.exceptions |= INVALID;
    }

    pub fn add(&mut self, a: f64, b: f64) -> f64 {
        let sum = a + b;
        if sum == 0.0 && self.rounding == RoundingMode::Down {
            // Numbers that cancel give -0 in this mode alone.
            return -(-a - b);
        }
        let (large, small) = if a.abs() >= b.abs() { (a, b) } else { (b, a) };
        self.round(sum, small - (sum - large), [a, b])
    }

    pub fn multiply(&mut self, a: f64, b: f64) -> f64 {
        let product = a * b;
        let (large, small) = if a.abs() >= b.abs() { (a, b) } else { (b, a) };
        let error = match product.abs() {
            0.0 if small != 0.0 => product.signum(),
            ..TINY => (small * SCALE * SCALE).mul_add(large, -product * SCALE * SCALE),
            _ => a.mul_add(b, -product),
        };
        self.round(product, error, [a, b])
    }

    pub fn divide(&mut self, a: f64, b: f64) -> f64 {
        let quotient = a / b;
        if b == 0.0 && a.is_finite() && a != 0.0 {
            self.exceptions |= DIVISION_BY_ZERO;
            return quotient;
        }
        let scale = if a.abs() < TINY { SCALE * SCALE } else { 1.0 };
        let remainder = (-quotient * scale).mul_add(b, a * scale);
        self.round(quotient, remainder * b.signum(), [a, b])
    }

    pub fn root(&mut self, a: f64) -> f64 {
        let (root, scale) = (a.sqrt(), if a < TINY { SCALE } else { 1.0 });
        self.round(root, (-root * scale).mul_add(root * scale, a * scale * scale), [a, a])
    }

    /// Rounds a number to the precision of the results.
    pub fn convert(&mut self, a: f64) -> f64 {
        self.round(a, 0.0, [a, a])
    }

    pub fn word(&mut self, a: f64) -> i32 {
        let rounded = self.rounding.to_integer(a);
        if !(f64::from(i32::MIN)..=f64::from(i32::MAX)).contains(&rounded) {
            self.invalid();
            return i32::MAX;
        }
        self.exceptions |= if rounded == a { 0 } else { INEXACT };
        rounded as i32
    }

    /// Rounds a result. `double` is the nearest double, and the true value lies to the side of it
    /// that the sign of `error` shows.
    fn round(&mut self, double: f64, error: f64, operands: [f64; 2]) -> f64 {
        if double.is_nan() && !operands.iter().any(|operand| operand.is_nan()) {
            self.invalid();
        }
        if double.is_nan() || operands.iter().any(|operand| operand.is_infinite()) {
            return double;
        }
        let nearest = if self.is_single { f64::from(double as f32) } else { double };
        let error = match nearest {
            _ if nearest.is_infinite() => -nearest,
            _ if nearest != double => double - nearest,
            _ => error,
        };

        let (below, above, least, most) = if self.is_single {
            let single = nearest as f32;
            [single.next_down(), single.next_up(), f32::MIN_POSITIVE, f32::MAX]
                .map(f64::from)
                .into()
        } else {
            (nearest.next_down(), nearest.next_up(), f64::MIN_POSITIVE, f64::MAX)
        };
        let is_subnormal =
            nearest.abs() < least || nearest.abs() == least && error * nearest.signum() < 0.0;
        if self.flushes_to_zero && is_subnormal {
            return 0f64.copysign(nearest);
        } else if error == 0.0 {
            return nearest;
        }
        let rounded = match self.rounding {
            RoundingMode::Up if error > 0.0 => above,
            RoundingMode::Down if error < 0.0 => below,
            RoundingMode::TowardZero if error > 0.0 && nearest < 0.0 => above,
            RoundingMode::TowardZero if error < 0.0 && nearest > 0.0 => below,
            _ => nearest,
        };
        self.exceptions |= match rounded.abs() {
            size if size.max(nearest.abs()) > most => INEXACT | OVERFLOW,
            size if size < least => INEXACT | UNDERFLOW,
            _ => INEXACT,
        };
        rounded
    }
}
