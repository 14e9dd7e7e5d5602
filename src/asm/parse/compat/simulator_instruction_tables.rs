//! The instructions that each simulator has, and the operands that it accepts for each.
//!
//! A form has a letter for each operand, and `-` is the form with none:
//!
//! | Letter | Operand |
//! |---|---|
//! | `r`, `f` | A general register, a floating-point register |
//! | `5`, `s`, `u`, `w` | A constant of five bits, of 16 with and without a sign, of any size |
//! | `x` | A number with a decimal point |
//! | `l` | A label |
//! | `v` | A constant or a label, with any offset |
//! | `o` | A constant offset from a register |
//! | `a` | An address of any form |

use std::sync::LazyLock;

use foldhash::HashMap;

/// Mnemonics, and their forms in SPIM, MARS and mipsy.
#[rustfmt::skip]
const FORMS: &[(&str, [&str; 3])] = &[
    ("add addu sub subu",       ["rrr rrw rw", "rrr rrw", "rrr rrv rr rv rvr"]),
    ("and or xor",              ["rrr rrw rw", "rrr rru ru", "rrr rrv rr rv rvr"]),
    ("slt sltu",                ["rrr rrw rw", "rrr", "rrr rrv rr rv rvr"]),
    ("nor",                     ["rrr rrw ru", "rrr", "rrr rrv rr rv rvr"]),
    ("addi addiu",              ["rrs rs", "rrw", "rrv rv"]),
    ("subi subiu",              ["", "rrw", ""]),
    ("slti sltiu",              ["rrs rs", "rrs", "rrv rs"]),
    ("andi ori xori",           ["rru ru", "rrw rw", "rrv ru"]),
    ("lui",                     ["ru", "ru", "ru"]),
    ("li",                      ["rw", "rw", "rv"]),
    ("sll srl sra",             ["rr5 rrr", "rr5", "rr5 r5"]),
    ("sllv srlv srav",          ["rrr rrw rw", "rrr", "rrr rr rvr"]),
    ("rol ror",                 ["rrr rr5", "rrr rr5", "rrr rr5 rr r5"]),
    ("rotr",                    ["", "", "rr5 r5"]),
    ("rotrv",                   ["", "", "rrr rr rvr"]),
    ("clo clz neg negu abs",    ["rr", "rr", "rr r"]),
    ("not",                     ["rr", "rr", "rr r rv"]),
    ("move madd maddu msub msubu", ["rr", "rr", "rr"]),
    ("seb seh wsbh zeb zeh",    ["", "", "rr r"]),
    ("movn movz",               ["rrr", "rrr", "rrr"]),
    ("movf movt",               ["rrw", "rr rr5", ""]),
    ("mul rem remu sle sleu sgt sgtu sge sgeu", ["rrr rrw", "rrr rrw", "rrr rrv rr rv rvr"]),
    ("seq sne",                 ["rrr rrw", "rrr rrw", "rrr rrv rvr"]),
    ("mulo mulou",              ["rrr rrw", "rrr rrw", ""]),
    ("mulu",                    ["", "rrr rrw", ""]),
    ("div",                     ["rr rrr rrw", "rr rrr rrw", "rr rrr rrv rv rvr"]),
    ("divu",                    ["rr rrr rrw", "rr rrr rrw", "rr rv"]),
    ("mod modu",                ["", "", "rrr rrv rr rv rvr"]),
    ("mult multu teq tne tge tgeu tlt tltu", ["rr", "rr", "rr rv vr"]),
    ("teqi tnei tgei tgeiu tlti tltiu", ["rs", "rs", "rv"]),
    ("mfhi mflo",               ["r", "r", "r"]),
    ("mthi mtlo",               ["r", "r", "r v"]),
    ("lb lbu lh lhu lw sb sh sw la", ["ra", "ra", "ra"]),
    ("lwl lwr",                 ["ra", "ra", "ro"]),
    ("swl swr ll sc ld sd ulw usw ulh ulhu ush", ["ra", "ra", ""]),
    ("beq bne blt bltu ble bleu bgt bgtu bge bgeu", ["rrl rwl", "rrl rwl", "rrv rvv vrv"]),
    ("blez bgtz bltz bgez bltzal bgezal beqz bnez", ["rl", "rl", "rv"]),
    ("beql bnel",               ["rrl rwl", "", ""]),
    ("blezl bgtzl bltzl bgezl bltzall bgezall", ["rl", "", ""]),
    ("b",                       ["l", "l", "v"]),
    ("bal",                     ["l", "", "v"]),
    ("j jal",                   ["l r rr", "l", "l"]),
    ("jr",                      ["r l rr", "r", "r"]),
    ("jalr",                    ["r rr l", "r rr", "r rr"]),
    ("syscall nop",             ["-", "-", "-"]),
    ("break",                   ["w", "- u", "-"]),
    ("eret",                    ["-", "-", ""]),
    ("rfe ssnop tlbr tlbwi tlbwr tlbp", ["-", "", ""]),
    ("sync",                    ["- w", "", ""]),
    ("pref cache",              ["wo", "", ""]),
    ("cop2",                    ["u", "", ""]),
    ("mfc0 mtc0",               ["rr rf", "rr", ""]),
    ("mfc1 mtc1 mfc1.d mtc1.d", ["rf rr", "rf", ""]),
    ("cfc0 ctc0 cfc1 ctc1 mfc2 mtc2 cfc2 ctc2", ["rr rf", "", ""]),
    ("lwc2 ldc2 swc2 sdc2",     ["ra", "", ""]),
    ("lwc1 ldc1 swc1 sdc1 l.s l.d s.s s.d", ["fa", "fa", ""]),
    ("li.s li.d",               ["fx", "", ""]),
    ("add.s sub.s mul.s div.s add.d sub.d mul.d div.d", ["fff", "fff", ""]),
    ("sqrt.s abs.s mov.s neg.s round.w.s trunc.w.s ceil.w.s floor.w.s cvt.w.s cvt.s.w cvt.d.s \
      sqrt.d abs.d mov.d neg.d round.w.d trunc.w.d ceil.w.d floor.w.d cvt.w.d cvt.d.w cvt.s.d",
                                ["ff", "ff", ""]),
    ("movf.s movt.s movf.d movt.d", ["ff ff5", "ff ff5", ""]),
    ("movz.s movn.s movz.d movn.d", ["ffr", "ffr", ""]),
    ("c.eq.s c.lt.s c.le.s c.eq.d c.lt.d c.le.d", ["ff 5ff", "ff 5ff", ""]),
    ("c.f.s c.un.s c.ueq.s c.olt.s c.ult.s c.ole.s c.ule.s c.sf.s c.ngle.s \
      c.seq.s c.ngl.s c.nge.s c.ngt.s c.f.d c.un.d c.ueq.d c.olt.d c.ult.d \
      c.ole.d c.ule.d c.sf.d c.ngle.d c.seq.d c.ngl.d c.nge.d c.ngt.d",
                                ["ff 5ff", "", ""]),
    ("bc1f bc1t",               ["l 5l", "l 5l", ""]),
    ("bc1fl bc1tl",             ["l 5l", "", ""]),
    ("push pop incr decr",      ["", "", "r"]),
    ("begin end",               ["", "", "-"]),
    ("copy",                    ["", "", "rr"]),
];

/// The forms in each dialect, with spaces between them.
pub fn forms_of(mnemonic: &str) -> [&'static str; 3] {
    static BY_NAME: LazyLock<HashMap<&str, &[&str; 3]>> = LazyLock::new(|| {
        let rows = FORMS.iter().flat_map(|(names, forms)| {
            names.split_ascii_whitespace().map(move |name| (name, forms))
        });
        rows.collect()
    });
    BY_NAME.get(mnemonic).map_or([""; 3], |forms| **forms)
}

/// The class of an operand, in as much detail as the table of forms needs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CompatOperandClass {
    Register,
    FloatRegister,
    Constant(i32),
    Float,
    Label,
    /// A label with an offset.
    Sum,
    Offset,
    /// A label, with a register in brackets after it.
    Indexed,
}

impl CompatOperandClass {
    fn matches_letter(self, letter: u8) -> bool {
        match (self, letter) {
            (Self::Constant(value), b'5') => (0..32).contains(&value),
            (Self::Constant(value), b's') => i16::try_from(value).is_ok(),
            (Self::Constant(value), b'u') => u16::try_from(value).is_ok(),
            (Self::Register, b'r') | (Self::FloatRegister, b'f') | (Self::Float, b'x') => true,
            (Self::Constant(_), b'w' | b'v' | b'a') | (Self::Label, b'l' | b'v' | b'a') => true,
            (Self::Sum, b'v' | b'a') | (Self::Offset, b'o' | b'a') | (Self::Indexed, b'a') => true,
            _ => false,
        }
    }
}

pub fn any_matches(forms: &str, operands: &[CompatOperandClass]) -> bool {
    forms.split_ascii_whitespace().map(|form| form.trim_start_matches('-')).any(|form| {
        form.len() == operands.len()
            && operands
                .iter()
                .zip(form.bytes())
                .all(|(operand, letter)| operand.matches_letter(letter))
    })
}

/// Writes the forms out for a message: `sll reg, reg, 0..31`.
pub fn describe(mnemonic: &str, forms: &str) -> String {
    let name = |letter| match letter {
        'r' => "reg",
        'f' => "freg",
        '5' => "0..31",
        's' => "-32768..32767",
        'u' => "0..65535",
        'w' | 'v' => "number",
        'x' => "1.0",
        'l' => "label",
        'o' => "offset(reg)",
        'a' => "address",
        _ => "",
    };
    let written = |form: &str| {
        let operands: Vec<_> = form.chars().map(name).collect();
        format!("`{}`", format!("{mnemonic} {}", operands.join(", ")).trim_end())
    };
    forms.split_ascii_whitespace().map(written).collect::<Vec<_>>().join(" or ")
}
