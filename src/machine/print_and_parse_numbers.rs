//! Printing and parsing numbers as C does, for SPIM, and as Java does, for MARS.

use std::fmt::LowerExp;

use crate::dialect::FloatPrintStyle;

pub fn single(value: f32, format: FloatPrintStyle) -> String {
    match format {
        FloatPrintStyle::C if value.is_finite() => format!("{value:.8}"),
        FloatPrintStyle::C => c_special(value.is_nan(), value.is_sign_negative()),
        FloatPrintStyle::Java => java(value, f32::MANTISSA_DIGITS),
    }
}

pub fn double(value: f64, format: FloatPrintStyle) -> String {
    match format {
        FloatPrintStyle::C => c_general(value, 18, TrailingZeroPolicy::Trim),
        FloatPrintStyle::Java => java(value, f64::MANTISSA_DIGITS),
    }
}

/// Whether to remove zeros from the end of a fraction, as `%g` does and `%#g` does not.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TrailingZeroPolicy {
    Trim,
    Keep,
}

fn c_special(is_nan: bool, is_negative: bool) -> String {
    format!("{}{}", if is_negative { "-" } else { "" }, if is_nan { "nan" } else { "inf" })
}

/// Splits `1.25e3` into its mantissa and its exponent.
fn scientific(text: &str) -> (&str, i32) {
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    (mantissa, exponent.parse().unwrap_or(0))
}

/// C's `%g` with this many significant digits.
pub fn c_general(value: f64, digits: usize, zeros: TrailingZeroPolicy) -> String {
    if !value.is_finite() {
        return c_special(value.is_nan(), value.is_sign_negative());
    }
    let finish = |text: &str| {
        let trims = zeros == TrailingZeroPolicy::Trim && text.contains('.');
        if trims { text.trim_end_matches('0').trim_end_matches('.') } else { text }.to_owned()
    };
    let rounded = format!("{value:.*e}", digits - 1);
    match scientific(&rounded) {
        (_, exponent) if (-4..digits as i32).contains(&exponent) => {
            finish(&format!("{value:.*}", (digits as i32 - 1 - exponent) as usize))
        }
        (mantissa, exponent) => format!("{}e{exponent:+03}", finish(mantissa)),
    }
}

/// Java's `toString` for a type with `precision` bits of mantissa.
fn java<F: Copy + LowerExp + Into<f64>>(value: F, precision: u32) -> String {
    let wide: f64 = value.into();
    let sign = if wide.is_sign_negative() { "-" } else { "" };
    if wide.is_nan() {
        return "NaN".into();
    } else if wide.is_infinite() {
        return format!("{sign}Infinity");
    }
    let shortest = java_integer(wide.abs(), precision).unwrap_or_else(|| format!("{value:e}"));
    let (mantissa, exponent) = scientific(&shortest);
    let digits: String = mantissa.chars().filter(char::is_ascii_digit).collect();
    let pointed = |whole: usize| {
        let padded = format!("{digits:0<width$}", width = whole + 1);
        format!("{sign}{}.{}", &padded[..whole], &padded[whole..])
    };
    match exponent {
        0..7 => pointed(exponent as usize + 1),
        -3..0 => format!("{sign}0.{}{digits}", "0".repeat((-exponent - 1) as usize)),
        _ => format!("{}E{exponent}", pointed(1)),
    }
}

/// Java does not print a large whole number with the fewest digits. It keeps every digit that is
/// larger than the rounding error.
fn java_integer(value: f64, precision: u32) -> Option<String> {
    if value.fract() != 0.0 || !(1.0..2f64.powi(63)).contains(&value) {
        return None;
    }
    let whole = value as u64;
    let noise = 10u64.pow((1u64 << whole.ilog2().saturating_sub(precision + 1)).ilog10());
    Some(format!("{:e}", (whole + noise / 2) / noise * noise))
}

/// C's `atol`, cut down to a word: the digits that the text starts with, or 0.
pub fn leading_integer(text: &str) -> u32 {
    let text = text.trim_start();
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let sign = if text.starts_with('-') { -1 } else { 1 };
    let digits = unsigned.chars().map_while(|c| c.to_digit(10));
    digits.fold(0i64, |sum, digit| sum.saturating_mul(10).saturating_add(sign * i64::from(digit)))
        as u32
}

/// C's `atof`: the longest number that the text starts with, or 0.
pub fn leading_float(text: &str) -> f64 {
    const LONGEST: usize = 255;
    let text = text.trim_start();
    (1..=text.len().min(LONGEST)).rev().find_map(|end| text.get(..end)?.parse().ok()).unwrap_or(0.0)
}

/// Java's `parseFloat` and `parseDouble`, for which the whole text must be a number.
pub fn whole_float<F: std::str::FromStr>(text: &str) -> Option<F> {
    let text = text.trim();
    let number = match text.trim_start_matches(['+', '-']) {
        "NaN" | "Infinity" => text,
        rest if rest.starts_with(char::is_alphabetic) => return None,
        _ => text.strip_suffix(['f', 'F', 'd', 'D']).unwrap_or(text),
    };
    number.parse().ok()
}
