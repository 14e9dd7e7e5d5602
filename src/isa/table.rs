//! The instruction table.
//!
//! Each row gives an operation, its mnemonic, its word with all operands zero, its operands, its
//! class, its effect and a summary. What an operation *does* is in `machine::execute`.

use super::{InstructionClass, InstructionSpec, OperandField};

macro_rules! instruction_set {
    (operations { $($op:ident $name:literal $bits:literal $fields:tt $class:ident $effect:literal $summary:literal;)* }
     variants { $($same:ident $vname:literal $vbits:literal $vfields:tt $vclass:ident $veffect:literal $vsummary:literal;)* }) => {
        /// What an instruction does. Several mnemonics may share one operation.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Op { $($op),* }

        impl Op {
            pub const ALL: &[Self] = &[$(Self::$op),*];

            /// Its class. Where the operation is a constant, the compiler works this out.
            #[inline(always)]
            pub const fn class(self) -> InstructionClass {
                const CLASSES: &[InstructionClass] = &[$(InstructionClass::$class),*];
                CLASSES[self as usize]
            }
        }

        /// Every machine instruction. The operations come first, in the order of [`Op`].
        pub static TABLE: &[InstructionSpec] = &[
            $(instruction_set!(@row $op $name $bits $fields $class $effect $summary),)*
            $(instruction_set!(@row $same $vname $vbits $vfields $vclass $veffect $vsummary),)*
        ];
    };
    (@row $op:ident $name:literal $bits:literal [$($field:ident)*] $class:ident $effect:literal $summary:literal) => {
        InstructionSpec {
            op: Op::$op,
            mnemonic: $name,
            bits: $bits,
            fields: &[$(OperandField::$field),*],
            class: InstructionClass::$class,
            effect: $effect,
            summary: $summary,
        }
    };
}

impl Op {
    /// Whether its address is the sum of two registers, and not of a register and an offset.
    pub const fn is_indexed(self) -> bool {
        matches!(self, Self::Lwxc1 | Self::Ldxc1 | Self::Swxc1 | Self::Sdxc1)
    }

    /// The row that introduces this operation.
    pub fn spec(self) -> &'static InstructionSpec {
        &TABLE[self as usize]
    }

    /// Whether a programmer can write it.
    pub const fn is_real(self) -> bool {
        !matches!(self, Self::Reserved | Self::Missing)
    }
}

instruction_set! {
    operations {
        Add       "add"       0x0000_0020 [Rd Rs Rt] Alu "rd = rs + rt" "Add; signed overflow is an exception";
        Addu      "addu"      0x0000_0021 [Rd Rs Rt] Alu "rd = rs + rt" "Add, wrapping on overflow";
        Addi      "addi"      0x2000_0000 [RtOut Rs Signed] Alu "rt = rs + imm" "Add a constant; signed overflow is an exception";
        Addiu     "addiu"     0x2400_0000 [RtOut Rs Signed] Alu "rt = rs + imm" "Add a constant, wrapping on overflow";
        Sub       "sub"       0x0000_0022 [Rd Rs Rt] Alu "rd = rs - rt" "Subtract; signed overflow is an exception";
        Subu      "subu"      0x0000_0023 [Rd Rs Rt] Alu "rd = rs - rt" "Subtract, wrapping on overflow";
        And       "and"       0x0000_0024 [Rd Rs Rt] Alu "rd = rs & rt" "Bitwise AND";
        Andi      "andi"      0x3000_0000 [RtOut Rs Unsigned] Alu "rt = rs & imm" "Bitwise AND with a zero-extended constant";
        Or        "or"        0x0000_0025 [Rd Rs Rt] Alu "rd = rs | rt" "Bitwise OR";
        Ori       "ori"       0x3400_0000 [RtOut Rs Unsigned] Alu "rt = rs | imm" "Bitwise OR with a zero-extended constant";
        Xor       "xor"       0x0000_0026 [Rd Rs Rt] Alu "rd = rs ^ rt" "Bitwise exclusive OR";
        Xori      "xori"      0x3800_0000 [RtOut Rs Unsigned] Alu "rt = rs ^ imm" "Bitwise exclusive OR with a zero-extended constant";
        Nor       "nor"       0x0000_0027 [Rd Rs Rt] Alu "rd = ~(rs | rt)" "Bitwise NOR";
        Lui       "lui"       0x3c00_0000 [RtOut Unsigned] Alu "rt = imm << 16" "Load a constant into the upper half";
        Slt       "slt"       0x0000_002a [Rd Rs Rt] Alu "rd = rs < rt" "1 if less, else 0; signed";
        Sltu      "sltu"      0x0000_002b [Rd Rs Rt] Alu "rd = rs < rt" "1 if less, else 0; unsigned";
        Slti      "slti"      0x2800_0000 [RtOut Rs Signed] Alu "rt = rs < imm" "1 if less than a constant, else 0; signed";
        Sltiu     "sltiu"     0x2c00_0000 [RtOut Rs Signed] Alu "rt = rs < imm" "1 if less than a constant, else 0; unsigned";
        Sll       "sll"       0x0000_0000 [Rd Rt Sa] Alu "rd = rt << sa" "Shift left";
        Sllv      "sllv"      0x0000_0004 [Rd Rt Rs] Alu "rd = rt << rs" "Shift left, by a register";
        Srl       "srl"       0x0000_0002 [Rd Rt Sa] Alu "rd = rt >> sa" "Shift right, bringing in zeros";
        Srlv      "srlv"      0x0000_0006 [Rd Rt Rs] Alu "rd = rt >> rs" "Shift right, bringing in zeros, by a register";
        Sra       "sra"       0x0000_0003 [Rd Rt Sa] Alu "rd = rt >> sa" "Shift right, keeping the sign";
        Srav      "srav"      0x0000_0007 [Rd Rt Rs] Alu "rd = rt >> rs" "Shift right, keeping the sign, by a register";
        Rotr      "rotr"      0x0020_0002 [Rd Rt Sa] Alu "rd = rt rotated right by sa" "Rotate right";
        Rotrv     "rotrv"     0x0000_0046 [Rd Rt Rs] Alu "rd = rt rotated right by rs" "Rotate right, by a register";
        Clo       "clo"       0x7000_0021 [Rd Rs] Alu "rd = leading ones of rs" "Count leading ones";
        Clz       "clz"       0x7000_0020 [Rd Rs] Alu "rd = leading zeros of rs" "Count leading zeros";
        Seb       "seb"       0x7c00_0420 [Rd Rt] Alu "rd = low byte of rt" "Sign-extend a byte";
        Seh       "seh"       0x7c00_0620 [Rd Rt] Alu "rd = low half of rt" "Sign-extend a halfword";
        Wsbh      "wsbh"      0x7c00_00a0 [Rd Rt] Alu "rd = rt with bytes swapped" "Swap the bytes within each halfword";
        Ext       "ext"       0x7c00_0000 [RtOut Rs Sa ExtSize] Alu "rt = size bits of rs from bit sa" "Extract a bit field";
        Ins       "ins"       0x7c00_0004 [RtInOut Rs Sa InsSize] Alu "rt = rt with size bits of rs at bit sa" "Insert a bit field";
        Movn      "movn"      0x0000_000b [Rd Rs Rt] Alu "rd = rs if rt != 0" "Move if a register is not zero";
        Movz      "movz"      0x0000_000a [Rd Rs Rt] Alu "rd = rs if rt == 0" "Move if a register is zero";
        Movf      "movf"      0x0000_0001 [Rd Rs Flag] Alu "rd = rs unless cc" "Move if a floating-point flag is false";
        Movt      "movt"      0x0001_0001 [Rd Rs Flag] Alu "rd = rs if cc" "Move if a floating-point flag is true";
        Mul       "mul"       0x7000_0002 [Rd Rs Rt HiOut LoOut] MulDiv "rd = rs * rt" "Multiply, keeping the low word; also sets hi and lo";
        Mult      "mult"      0x0000_0018 [Rs Rt HiOut LoOut] MulDiv "hi:lo = rs * rt" "Multiply to 64 bits; signed";
        Multu     "multu"     0x0000_0019 [Rs Rt HiOut LoOut] MulDiv "hi:lo = rs * rt" "Multiply to 64 bits; unsigned";
        Div       "div"       0x0000_001a [Rs Rt HiOut LoOut] MulDiv "hi:lo = rs / rt" "Divide: quotient in lo, remainder in hi; signed";
        Divu      "divu"      0x0000_001b [Rs Rt HiOut LoOut] MulDiv "hi:lo = rs / rt" "Divide: quotient in lo, remainder in hi; unsigned";
        Madd      "madd"      0x7000_0000 [Rs Rt Hi Lo HiOut LoOut] MulDiv "hi:lo = hi:lo + rs * rt" "Multiply and add; signed";
        Maddu     "maddu"     0x7000_0001 [Rs Rt Hi Lo HiOut LoOut] MulDiv "hi:lo = hi:lo + rs * rt" "Multiply and add; unsigned";
        Msub      "msub"      0x7000_0004 [Rs Rt Hi Lo HiOut LoOut] MulDiv "hi:lo = hi:lo - rs * rt" "Multiply and subtract; signed";
        Msubu     "msubu"     0x7000_0005 [Rs Rt Hi Lo HiOut LoOut] MulDiv "hi:lo = hi:lo - rs * rt" "Multiply and subtract; unsigned";
        Mfhi      "mfhi"      0x0000_0010 [Rd Hi] MulDiv "rd = hi" "Copy from hi";
        Mflo      "mflo"      0x0000_0012 [Rd Lo] MulDiv "rd = lo" "Copy from lo";
        Mthi      "mthi"      0x0000_0011 [Rs HiOut] MulDiv "hi = rs" "Copy to hi";
        Mtlo      "mtlo"      0x0000_0013 [Rs LoOut] MulDiv "lo = rs" "Copy to lo";
        Lb        "lb"        0x8000_0000 [RtOut Offset Base] Load "rt = byte at address" "Load a byte, extending its sign";
        Lbu       "lbu"       0x9000_0000 [RtOut Offset Base] Load "rt = byte at address" "Load a byte, extending with zeros";
        Lh        "lh"        0x8400_0000 [RtOut Offset Base] Load "rt = halfword at address" "Load a halfword, extending its sign";
        Lhu       "lhu"       0x9400_0000 [RtOut Offset Base] Load "rt = halfword at address" "Load a halfword, extending with zeros";
        Lw        "lw"        0x8c00_0000 [RtOut Offset Base] Load "rt = word at address" "Load a word";
        Lwl       "lwl"       0x8800_0000 [RtOut Offset Base] Load "rt = left part of word at address" "Load the high end of an unaligned word";
        Lwr       "lwr"       0x9800_0000 [RtOut Offset Base] Load "rt = right part of word at address" "Load the low end of an unaligned word";
        Lwc1      "lwc1"      0xc400_0000 [FtOut Offset Base] Load "ft = float at address" "Load a single";
        Ldc1      "ldc1"      0xd400_0000 [DtOut Offset Base] Load "ft = double at address" "Load a double";
        Sb        "sb"        0xa000_0000 [Rt Offset Base] Store "byte at address = rt" "Store the low byte";
        Sh        "sh"        0xa400_0000 [Rt Offset Base] Store "halfword at address = rt" "Store the low halfword";
        Sw        "sw"        0xac00_0000 [Rt Offset Base] Store "word at address = rt" "Store a word";
        Swl       "swl"       0xa800_0000 [Rt Offset Base] Store "left part of word at address = rt" "Store the high end of an unaligned word";
        Swr       "swr"       0xb800_0000 [Rt Offset Base] Store "right part of word at address = rt" "Store the low end of an unaligned word";
        Sc        "sc"        0xe000_0000 [RtInOut Offset Base] Store "word at address = rt" "Store a word, to end an atomic update";
        Swc1      "swc1"      0xe400_0000 [Ft Offset Base] Store "float at address = ft" "Store a single";
        Sdc1      "sdc1"      0xf400_0000 [Dt Offset Base] Store "double at address = ft" "Store a double";
        Beq       "beq"       0x1000_0000 [Rs Rt Branch] Branch "if rs == rt" "Branch if equal";
        Bne       "bne"       0x1400_0000 [Rs Rt Branch] Branch "if rs != rt" "Branch if not equal";
        Blez      "blez"      0x1800_0000 [Rs Branch] Branch "if rs <= 0" "Branch if zero or negative";
        Bgtz      "bgtz"      0x1c00_0000 [Rs Branch] Branch "if rs > 0" "Branch if positive";
        Bltz      "bltz"      0x0400_0000 [Rs Branch] Branch "if rs < 0" "Branch if negative";
        Bgez      "bgez"      0x0401_0000 [Rs Branch] Branch "if rs >= 0" "Branch if zero or positive";
        Bltzal    "bltzal"    0x0410_0000 [Rs Branch RaOut] Branch "if rs < 0" "Call if negative";
        Bgezal    "bgezal"    0x0411_0000 [Rs Branch RaOut] Branch "if rs >= 0" "Call if zero or positive";
        Bc1f      "bc1f"      0x4500_0000 [Flag Branch] Branch "if cc == 0" "Branch if a floating-point flag is false";
        Bc1t      "bc1t"      0x4501_0000 [Flag Branch] Branch "if cc == 1" "Branch if a floating-point flag is true";
        J         "j"         0x0800_0000 [Jump] Jump "go to label" "Jump";
        Jal       "jal"       0x0c00_0000 [Jump RaOut] Jump "call label" "Call: jump, leaving the return address in $ra";
        Jr        "jr"        0x0000_0008 [Rs] Jump "go to rs" "Jump to the address in a register; jr $ra returns";
        Jalr      "jalr"      0x0000_0009 [RdLink Rs] Jump "call rs" "Call the address in a register";
        Teq       "teq"       0x0000_0034 [Rs Rt TrapCode] Trap "trap if rs == rt" "Trap if equal";
        Teqi      "teqi"      0x040c_0000 [Rs Signed] Trap "trap if rs == imm" "With a constant, trap if equal";
        Tne       "tne"       0x0000_0036 [Rs Rt TrapCode] Trap "trap if rs != rt" "Trap if not equal";
        Tnei      "tnei"      0x040e_0000 [Rs Signed] Trap "trap if rs != imm" "With a constant, trap if not equal";
        Tge       "tge"       0x0000_0030 [Rs Rt TrapCode] Trap "trap if rs >= rt" "Trap if greater or equal; signed";
        Tgei      "tgei"      0x0408_0000 [Rs Signed] Trap "trap if rs >= imm" "With a constant, trap if greater or equal; signed";
        Tgeu      "tgeu"      0x0000_0031 [Rs Rt TrapCode] Trap "trap if rs >= rt" "Trap if greater or equal; unsigned";
        Tgeiu     "tgeiu"     0x0409_0000 [Rs Signed] Trap "trap if rs >= imm" "With a constant, trap if greater or equal; unsigned";
        Tlt       "tlt"       0x0000_0032 [Rs Rt TrapCode] Trap "trap if rs < rt" "Trap if less; signed";
        Tlti      "tlti"      0x040a_0000 [Rs Signed] Trap "trap if rs < imm" "With a constant, trap if less; signed";
        Tltu      "tltu"      0x0000_0033 [Rs Rt TrapCode] Trap "trap if rs < rt" "Trap if less; unsigned";
        Tltiu     "tltiu"     0x040b_0000 [Rs Signed] Trap "trap if rs < imm" "With a constant, trap if less; unsigned";
        Break     "break"     0x0000_000d [Code] Trap "raise exception 9" "Raise a breakpoint exception";
        Syscall   "syscall"   0x0000_000c [Code] System "call the system" "Ask for the service whose number is in $v0";
        Nop       "nop"       0x0000_0000 [] Alu "do nothing" "No operation";
        Mfc0      "mfc0"      0x4000_0000 [RtOut Cop0] System "rt = reg" "Copy from coprocessor 0";
        Mtc0      "mtc0"      0x4080_0000 [Rt Cop0Out] System "reg = rt" "Copy to coprocessor 0";
        Cfc0      "cfc0"      0x4040_0000 [RtOut Control] System "rt = control register reg" "Copy from a control register of coprocessor 0";
        Ctc0      "ctc0"      0x40c0_0000 [Rt Control] System "control register reg = rt" "Copy to a control register of coprocessor 0";
        Eret      "eret"      0x4200_0018 [] System "return to EPC" "Return from an exception";
        Rfe       "rfe"       0x4200_0010 [] System "leave exception mode" "MIPS I: restore Status after an exception";
        Rdhwr     "rdhwr"     0x7c00_003b [RtOut Control] System "rt = hardware register reg" "Read a hardware register; $2 counts instructions";
        Cop2      "cop2"      0x4a00_0000 [TrapCode] System "raise exception 11" "Operate coprocessor 2, which is absent";
        Mfc1      "mfc1"      0x4400_0000 [RtOut Fs] Float "rt = bits of fs" "Copy bits from the FPU";
        Mtc1      "mtc1"      0x4480_0000 [Rt FsOut] Float "fs = bits of rt" "Copy bits to the FPU";
        Mfhc1     "mfhc1"     0x4460_0000 [RtOut Ds] Float "rt = high bits of fs" "Copy a double's high word from the FPU";
        Mthc1     "mthc1"     0x44e0_0000 [Rt DsOut] Float "fs = high bits from rt" "Copy a double's high word to the FPU";
        Cfc1      "cfc1"      0x4440_0000 [RtOut Control] Float "rt = control register reg" "Copy from an FPU control register";
        Ctc1      "ctc1"      0x44c0_0000 [Rt Control] Float "control register reg = rt" "Copy to an FPU control register";
        AddS      "add.s"     0x4600_0000 [Fd Fs Ft] Float "fd = fs + ft" "Add singles";
        SubS      "sub.s"     0x4600_0001 [Fd Fs Ft] Float "fd = fs - ft" "Subtract singles";
        MulS      "mul.s"     0x4600_0002 [Fd Fs Ft] Float "fd = fs * ft" "Multiply singles";
        DivS      "div.s"     0x4600_0003 [Fd Fs Ft] Float "fd = fs / ft" "Divide singles";
        SqrtS     "sqrt.s"    0x4600_0004 [Fd Fs] Float "fd = square root of fs" "Square root of a single";
        AbsS      "abs.s"     0x4600_0005 [Fd Fs] Float "fd = |fs|" "Absolute value of a single";
        MovS      "mov.s"     0x4600_0006 [Fd Fs] Float "fd = fs" "Copy a single";
        NegS      "neg.s"     0x4600_0007 [Fd Fs] Float "fd = -fs" "Negate a single";
        RoundWS   "round.w.s" 0x4600_000c [Fd Fs] Float "fd = fs rounded to nearest" "Convert a single to an integer, rounded to nearest";
        TruncWS   "trunc.w.s" 0x4600_000d [Fd Fs] Float "fd = fs rounded toward zero" "Convert a single to an integer, rounded toward zero";
        CeilWS    "ceil.w.s"  0x4600_000e [Fd Fs] Float "fd = fs rounded up" "Convert a single to an integer, rounded up";
        FloorWS   "floor.w.s" 0x4600_000f [Fd Fs] Float "fd = fs rounded down" "Convert a single to an integer, rounded down";
        CvtWS     "cvt.w.s"   0x4600_0024 [Fd Fs] Float "fd = fs as an integer" "Convert a single to an integer";
        CvtSW     "cvt.s.w"   0x4680_0020 [Fd Fs] Float "fd = fs as a single" "Convert an integer to a single";
        CvtDS     "cvt.d.s"   0x4600_0021 [Dd Fs] Float "fd = fs as a double" "Convert a single to a double";
        MovfS     "movf.s"    0x4600_0011 [Fd Fs Flag] Float "fd = fs unless cc" "Copy a single if a flag is false";
        MovtS     "movt.s"    0x4601_0011 [Fd Fs Flag] Float "fd = fs if cc" "Copy a single if a flag is true";
        MovzS     "movz.s"    0x4600_0012 [Fd Fs Rt] Float "fd = fs if rt == 0" "Copy a single if a register is zero";
        MovnS     "movn.s"    0x4600_0013 [Fd Fs Rt] Float "fd = fs if rt != 0" "Copy a single if a register is not zero";
        CompareS  "c.eq.s"    0x4600_0032 [FlagOut Fs Ft] Float "cc = fs == ft" "Compare singles: equal";
        AddD      "add.d"     0x4620_0000 [Dd Ds Dt] Float "fd = fs + ft" "Add doubles";
        SubD      "sub.d"     0x4620_0001 [Dd Ds Dt] Float "fd = fs - ft" "Subtract doubles";
        MulD      "mul.d"     0x4620_0002 [Dd Ds Dt] Float "fd = fs * ft" "Multiply doubles";
        DivD      "div.d"     0x4620_0003 [Dd Ds Dt] Float "fd = fs / ft" "Divide doubles";
        SqrtD     "sqrt.d"    0x4620_0004 [Dd Ds] Float "fd = square root of fs" "Square root of a double";
        AbsD      "abs.d"     0x4620_0005 [Dd Ds] Float "fd = |fs|" "Absolute value of a double";
        MovD      "mov.d"     0x4620_0006 [Dd Ds] Float "fd = fs" "Copy a double";
        NegD      "neg.d"     0x4620_0007 [Dd Ds] Float "fd = -fs" "Negate a double";
        RoundWD   "round.w.d" 0x4620_000c [Fd Ds] Float "fd = fs rounded to nearest" "Convert a double to an integer, rounded to nearest";
        TruncWD   "trunc.w.d" 0x4620_000d [Fd Ds] Float "fd = fs rounded toward zero" "Convert a double to an integer, rounded toward zero";
        CeilWD    "ceil.w.d"  0x4620_000e [Fd Ds] Float "fd = fs rounded up" "Convert a double to an integer, rounded up";
        FloorWD   "floor.w.d" 0x4620_000f [Fd Ds] Float "fd = fs rounded down" "Convert a double to an integer, rounded down";
        CvtWD     "cvt.w.d"   0x4620_0024 [Fd Ds] Float "fd = fs as an integer" "Convert a double to an integer";
        CvtDW     "cvt.d.w"   0x4680_0021 [Dd Fs] Float "fd = fs as a double" "Convert an integer to a double";
        CvtSD     "cvt.s.d"   0x4620_0020 [Fd Ds] Float "fd = fs as a single" "Convert a double to a single";
        MovfD     "movf.d"    0x4620_0011 [Dd Ds Flag] Float "fd = fs unless cc" "Copy a double if a flag is false";
        MovtD     "movt.d"    0x4621_0011 [Dd Ds Flag] Float "fd = fs if cc" "Copy a double if a flag is true";
        MovzD     "movz.d"    0x4620_0012 [Dd Ds Rt] Float "fd = fs if rt == 0" "Copy a double if a register is zero";
        MovnD     "movn.d"    0x4620_0013 [Dd Ds Rt] Float "fd = fs if rt != 0" "Copy a double if a register is not zero";
        CompareD  "c.eq.d"    0x4620_0032 [FlagOut Ds Dt] Float "cc = fs == ft" "Compare doubles: equal";
        RecipS    "recip.s"   0x4600_0015 [Fd Fs] Float "fd = 1 / fs" "Reciprocal of a single";
        RsqrtS    "rsqrt.s"   0x4600_0016 [Fd Fs] Float "fd = 1 / square root of fs" "Reciprocal of the square root of a single";
        MaddS     "madd.s"    0x4c00_0020 [Fd Fr Fs Ft] Float "fd = fs * ft + fr" "Multiply singles, and add";
        MsubS     "msub.s"    0x4c00_0028 [Fd Fr Fs Ft] Float "fd = fs * ft - fr" "Multiply singles, and subtract";
        NmaddS    "nmadd.s"   0x4c00_0030 [Fd Fr Fs Ft] Float "fd = -(fs * ft + fr)" "Multiply singles, add, and negate";
        NmsubS    "nmsub.s"   0x4c00_0038 [Fd Fr Fs Ft] Float "fd = -(fs * ft - fr)" "Multiply singles, subtract, and negate";
        RecipD    "recip.d"   0x4620_0015 [Dd Ds] Float "fd = 1 / fs" "Reciprocal of a double";
        RsqrtD    "rsqrt.d"   0x4620_0016 [Dd Ds] Float "fd = 1 / square root of fs" "Reciprocal of the square root of a double";
        MaddD     "madd.d"    0x4c00_0021 [Dd Dr Ds Dt] Float "fd = fs * ft + fr" "Multiply doubles, and add";
        MsubD     "msub.d"    0x4c00_0029 [Dd Dr Ds Dt] Float "fd = fs * ft - fr" "Multiply doubles, and subtract";
        NmaddD    "nmadd.d"   0x4c00_0031 [Dd Dr Ds Dt] Float "fd = -(fs * ft + fr)" "Multiply doubles, add, and negate";
        NmsubD    "nmsub.d"   0x4c00_0039 [Dd Dr Ds Dt] Float "fd = -(fs * ft - fr)" "Multiply doubles, subtract, and negate";
        Lwxc1     "lwxc1"     0x4c00_0000 [Fd Index Base] Load "fd = float at address" "Load a single from the sum of two registers";
        Ldxc1     "ldxc1"     0x4c00_0001 [Dd Index Base] Load "fd = double at address" "Load a double from the sum of two registers";
        Swxc1     "swxc1"     0x4c00_0008 [Fs Index Base] Store "float at address = fs" "Store a single at the sum of two registers";
        Sdxc1     "sdxc1"     0x4c00_0009 [Ds Index Base] Store "double at address = fs" "Store a double at the sum of two registers";
        Di        "di"        0x4160_6000 [RtOut] System "rt = Status" "Turn interrupts off";
        Ei        "ei"        0x4160_6020 [RtOut] System "rt = Status" "Turn interrupts on";
        Reserved  "(reserved)" 0x0000_0000 [] System "raise exception 10" "A word that is no instruction";
        Missing   "(nothing)" 0x0000_0000 [] System "stop" "An address where nothing was assembled";
    }
    variants {
        Lw        "ll"        0xc000_0000 [RtOut Offset Base] Load "rt = word at address" "Load a word, to begin an atomic update";
        Beq       "beql"      0x5000_0000 [Rs Rt Branch] Likely "if rs == rt" "Branch if equal; else skip the next instruction";
        Bne       "bnel"      0x5400_0000 [Rs Rt Branch] Likely "if rs != rt" "Branch if not equal; else skip the next instruction";
        Blez      "blezl"     0x5800_0000 [Rs Branch] Likely "if rs <= 0" "Branch if zero or negative; else skip the next instruction";
        Bgtz      "bgtzl"     0x5c00_0000 [Rs Branch] Likely "if rs > 0" "Branch if positive; else skip the next instruction";
        Bltz      "bltzl"     0x0402_0000 [Rs Branch] Likely "if rs < 0" "Branch if negative; else skip the next instruction";
        Bgez      "bgezl"     0x0403_0000 [Rs Branch] Likely "if rs >= 0" "Branch if zero or positive; else skip the next instruction";
        Bltzal    "bltzall"   0x0412_0000 [Rs Branch RaOut] Likely "if rs < 0" "Call if negative; else skip the next instruction";
        Bgezal    "bgezall"   0x0413_0000 [Rs Branch RaOut] Likely "if rs >= 0" "Call if zero or positive; else skip the next instruction";
        Bc1f      "bc1fl"     0x4502_0000 [Flag Branch] Likely "if cc == 0" "Branch if a floating-point flag is false; else skip the next instruction";
        Bc1t      "bc1tl"     0x4503_0000 [Flag Branch] Likely "if cc == 1" "Branch if a floating-point flag is true; else skip the next instruction";
        Jr        "jr.hb"     0x0000_0408 [Rs] Jump "go to rs" "jr with a hazard barrier";
        Jalr      "jalr.hb"   0x0000_0409 [RdLink Rs] Jump "call rs" "jalr with a hazard barrier";
        Nop       "ssnop"     0x0000_0040 [] Alu "do nothing" "No operation, in a cycle of its own (no effect here)";
        Nop       "ehb"       0x0000_00c0 [] Alu "do nothing" "Execution hazard barrier (no effect here)";
        Nop       "sync"      0x0000_000f [Code] Alu "do nothing" "Order loads and stores (no effect here)";
        Nop       "synci"     0x041f_0000 [Offset Base] Alu "do nothing" "Make stored instructions visible (no effect here)";
        Nop       "pref"      0xcc00_0000 [Hint Offset Base] Alu "do nothing" "Prefetch (no effect here)";
        Nop       "prefx"     0x4c00_000f [IndexHint Index Base] Alu "do nothing" "Prefetch from the sum of two registers (no effect here)";
        Nop       "wait"      0x4200_0020 [] Alu "do nothing" "Rest until an interrupt, or sooner (no effect here)";
        Nop       "cache"     0xbc00_0000 [Hint Offset Base] Alu "do nothing" "Operate on a cache line (no effect here)";
        Nop       "tlbr"      0x4200_0001 [] Alu "do nothing" "Read a TLB entry (no effect here)";
        Nop       "tlbwi"     0x4200_0002 [] Alu "do nothing" "Write a TLB entry (no effect here)";
        Nop       "tlbwr"     0x4200_0006 [] Alu "do nothing" "Write a random TLB entry (no effect here)";
        Nop       "tlbp"      0x4200_0008 [] Alu "do nothing" "Search the TLB (no effect here)";
        Cop2      "mfc2"      0x4800_0000 [Rt Control] System "raise exception 11" "Transfer with coprocessor 2, which is absent";
        Cop2      "cfc2"      0x4840_0000 [Rt Control] System "raise exception 11" "Transfer with coprocessor 2, which is absent";
        Cop2      "mtc2"      0x4880_0000 [Rt Control] System "raise exception 11" "Transfer with coprocessor 2, which is absent";
        Cop2      "ctc2"      0x48c0_0000 [Rt Control] System "raise exception 11" "Transfer with coprocessor 2, which is absent";
        Cop2      "lwc2"      0xc800_0000 [Rt Offset Base] System "raise exception 11" "Transfer with coprocessor 2, which is absent";
        Cop2      "ldc2"      0xd800_0000 [Rt Offset Base] System "raise exception 11" "Transfer with coprocessor 2, which is absent";
        Cop2      "swc2"      0xe800_0000 [Rt Offset Base] System "raise exception 11" "Transfer with coprocessor 2, which is absent";
        Cop2      "sdc2"      0xf800_0000 [Rt Offset Base] System "raise exception 11" "Transfer with coprocessor 2, which is absent";
        CompareS  "c.f.s"     0x4600_0030 [FlagOut Fs Ft] Float "cc = false" "Compare singles: never true";
        CompareS  "c.un.s"    0x4600_0031 [FlagOut Fs Ft] Float "cc = fs or ft is NaN" "Compare singles: unordered";
        CompareS  "c.ueq.s"   0x4600_0033 [FlagOut Fs Ft] Float "cc = fs == ft or NaN" "Compare singles: equal or unordered";
        CompareS  "c.olt.s"   0x4600_0034 [FlagOut Fs Ft] Float "cc = fs < ft" "Compare singles: less";
        CompareS  "c.ult.s"   0x4600_0035 [FlagOut Fs Ft] Float "cc = fs < ft or NaN" "Compare singles: less or unordered";
        CompareS  "c.ole.s"   0x4600_0036 [FlagOut Fs Ft] Float "cc = fs <= ft" "Compare singles: less or equal";
        CompareS  "c.ule.s"   0x4600_0037 [FlagOut Fs Ft] Float "cc = fs <= ft or NaN" "Compare singles: less, equal or unordered";
        CompareS  "c.sf.s"    0x4600_0038 [FlagOut Fs Ft] Float "cc = false" "Compare singles: never true";
        CompareS  "c.ngle.s"  0x4600_0039 [FlagOut Fs Ft] Float "cc = fs or ft is NaN" "Compare singles: unordered";
        CompareS  "c.seq.s"   0x4600_003a [FlagOut Fs Ft] Float "cc = fs == ft" "Compare singles: equal";
        CompareS  "c.ngl.s"   0x4600_003b [FlagOut Fs Ft] Float "cc = fs == ft or NaN" "Compare singles: equal or unordered";
        CompareS  "c.lt.s"    0x4600_003c [FlagOut Fs Ft] Float "cc = fs < ft" "Compare singles: less";
        CompareS  "c.nge.s"   0x4600_003d [FlagOut Fs Ft] Float "cc = fs < ft or NaN" "Compare singles: less or unordered";
        CompareS  "c.le.s"    0x4600_003e [FlagOut Fs Ft] Float "cc = fs <= ft" "Compare singles: less or equal";
        CompareS  "c.ngt.s"   0x4600_003f [FlagOut Fs Ft] Float "cc = fs <= ft or NaN" "Compare singles: less, equal or unordered";
        CompareD  "c.f.d"     0x4620_0030 [FlagOut Ds Dt] Float "cc = false" "Compare doubles: never true";
        CompareD  "c.un.d"    0x4620_0031 [FlagOut Ds Dt] Float "cc = fs or ft is NaN" "Compare doubles: unordered";
        CompareD  "c.ueq.d"   0x4620_0033 [FlagOut Ds Dt] Float "cc = fs == ft or NaN" "Compare doubles: equal or unordered";
        CompareD  "c.olt.d"   0x4620_0034 [FlagOut Ds Dt] Float "cc = fs < ft" "Compare doubles: less";
        CompareD  "c.ult.d"   0x4620_0035 [FlagOut Ds Dt] Float "cc = fs < ft or NaN" "Compare doubles: less or unordered";
        CompareD  "c.ole.d"   0x4620_0036 [FlagOut Ds Dt] Float "cc = fs <= ft" "Compare doubles: less or equal";
        CompareD  "c.ule.d"   0x4620_0037 [FlagOut Ds Dt] Float "cc = fs <= ft or NaN" "Compare doubles: less, equal or unordered";
        CompareD  "c.sf.d"    0x4620_0038 [FlagOut Ds Dt] Float "cc = false" "Compare doubles: never true";
        CompareD  "c.ngle.d"  0x4620_0039 [FlagOut Ds Dt] Float "cc = fs or ft is NaN" "Compare doubles: unordered";
        CompareD  "c.seq.d"   0x4620_003a [FlagOut Ds Dt] Float "cc = fs == ft" "Compare doubles: equal";
        CompareD  "c.ngl.d"   0x4620_003b [FlagOut Ds Dt] Float "cc = fs == ft or NaN" "Compare doubles: equal or unordered";
        CompareD  "c.lt.d"    0x4620_003c [FlagOut Ds Dt] Float "cc = fs < ft" "Compare doubles: less";
        CompareD  "c.nge.d"   0x4620_003d [FlagOut Ds Dt] Float "cc = fs < ft or NaN" "Compare doubles: less or unordered";
        CompareD  "c.le.d"    0x4620_003e [FlagOut Ds Dt] Float "cc = fs <= ft" "Compare doubles: less or equal";
        CompareD  "c.ngt.d"   0x4620_003f [FlagOut Ds Dt] Float "cc = fs <= ft or NaN" "Compare doubles: less, equal or unordered";
    }
}
