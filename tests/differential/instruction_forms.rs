//! Every way of writing an instruction that the generator knows.

use OperandKind::*;

/// The kind of operand that one position of an instruction takes.
#[derive(Clone, Copy)]
pub enum OperandKind {
    /// A general register, now and then `$zero`.
    Reg,
    /// The first of two general registers.
    Pair,
    Single,
    Double,
    OneOf(&'static [&'static str]),
    /// A constant from zero up to this one, which is left out.
    Below(u32),
    /// Constants of 16 bits.
    Signed,
    Unsigned,
    /// A constant of 32 bits.
    Word,
    /// A floating-point constant.
    Real,
    /// The address of this many bytes, in any addressing mode and not always aligned.
    Memory(u32),
    Label,
}

const SHIFT: OperandKind = Below(32);
const FLAG: OperandKind = Below(8);
/// spim 8.0 reads all eight flags rightly, but a comparison into flag `n` writes flag `4 * n`.
const FIRST_FLAG: OperandKind = Below(1);
/// The register that holds the address of [`Label`].
const TARGET: OperandKind = OneOf(&["$t9"]);
/// The registers that are watched for a return address.
const LINK: OperandKind = OneOf(&["$ra", "$s2"]);

/// Mnemonics, with spaces between them, and the lists of operands that each of them takes.
type InstructionFamily = (&'static str, &'static [&'static [OperandKind]]);

#[rustfmt::skip]
const FAMILIES: &[InstructionFamily] = &[
    // Arithmetic and logic.
    ("add addu sub subu and or xor slt sltu", &[&[Reg, Reg, Reg], &[Reg, Reg, Word], &[Reg, Word]]),
    ("nor seq sne sle sleu sgt sgtu sge sgeu", &[&[Reg, Reg, Reg], &[Reg, Reg, Word]]),
    ("addi addiu slti sltiu", &[&[Reg, Reg, Signed], &[Reg, Signed]]),
    ("andi ori xori", &[&[Reg, Reg, Unsigned], &[Reg, Unsigned]]),
    ("sll srl sra rol ror", &[&[Reg, Reg, SHIFT], &[Reg, Reg, Reg]]),
    ("sllv srlv srav", &[&[Reg, Reg, Reg], &[Reg, Reg, SHIFT]]),
    ("clo clz move neg negu not abs", &[&[Reg, Reg]]),
    ("lui", &[&[Reg, Unsigned]]),
    ("li", &[&[Reg, Word]]),
    ("movn movz", &[&[Reg, Reg, Reg]]),
    ("movf movt", &[&[Reg, Reg, FLAG]]),

    // hi and lo.
    ("mult multu madd maddu msub msubu div divu", &[&[Reg, Reg]]),
    ("mul mulo mulou div divu rem remu", &[&[Reg, Reg, Reg], &[Reg, Reg, Word]]),
    ("mfhi mflo mthi mtlo", &[&[Reg]]),

    // Loads and stores.
    ("la lb lbu sb lwl lwr swl swr", &[&[Reg, Memory(1)]]),
    ("lh lhu sh ulh ulhu ush", &[&[Reg, Memory(2)]]),
    ("lw sw ll sc ulw usw", &[&[Reg, Memory(4)]]),
    ("ld sd", &[&[Pair, Memory(8)]]),
    ("lwc1 swc1 l.s s.s", &[&[Single, Memory(4)]]),
    ("ldc1 sdc1 l.d s.d", &[&[Double, Memory(8)]]),

    // Branches and jumps.
    ("beq bne blt bltu ble bleu bgt bgtu bge bgeu", &[&[Reg, Reg, Label], &[Reg, Word, Label]]),
    ("beql bnel", &[&[Reg, Reg, Label], &[Reg, Word, Label]]),
    ("beqz bnez blez bgtz bltz bgez bltzal bgezal", &[&[Reg, Label]]),
    ("blezl bgtzl bltzl bgezl bltzall bgezall", &[&[Reg, Label]]),
    ("bc1f bc1t bc1fl bc1tl", &[&[Label], &[FLAG, Label]]),
    ("b bal j jal", &[&[Label]]),
    ("j jr jal jalr", &[&[TARGET]]),
    ("jal jalr", &[&[LINK, TARGET]]),

    // Traps and the system.
    ("teq tne tge tgeu tlt tltu", &[&[Reg, Reg]]),
    ("teqi tnei tgei tgeiu tlti tltiu", &[&[Reg, Signed]]),
    ("break", &[&[OneOf(&["0", "2", "5"])]]),
    ("nop ssnop sync syscall eret", &[&[]]),
    ("mfc0", &[&[Reg, OneOf(&["$8", "$12", "$13"])]]),
    ("mtc0", &[&[Reg, OneOf(&["$8"])]]),
    ("cfc0 ctc0 mfc2 mtc2 cfc2 ctc2", &[&[Reg, OneOf(&["$2"])]]),
    ("lwc2 swc2 ldc2 sdc2", &[&[OneOf(&["$2"]), Memory(8)]]),
    ("cop2", &[&[Below(1024)]]),

    // Floating point.
    ("mfc1 mtc1", &[&[Reg, Single]]),
    ("mfc1.d mtc1.d", &[&[Pair, Double]]),
    ("cfc1 ctc1", &[&[Reg, OneOf(&["$31"])]]),
    ("li.s", &[&[Single, Real]]),
    ("li.d", &[&[Double, Real]]),
    ("add.s sub.s mul.s div.s", &[&[Single, Single, Single]]),
    ("add.d sub.d mul.d div.d", &[&[Double, Double, Double]]),
    ("sqrt.s abs.s neg.s mov.s", &[&[Single, Single]]),
    ("sqrt.d abs.d neg.d mov.d", &[&[Double, Double]]),
    ("round.w.s trunc.w.s ceil.w.s floor.w.s cvt.w.s cvt.s.w", &[&[Single, Single]]),
    ("round.w.d trunc.w.d ceil.w.d floor.w.d cvt.w.d cvt.s.d", &[&[Single, Double]]),
    ("cvt.d.s cvt.d.w", &[&[Double, Single]]),
    ("movf.s movt.s", &[&[Single, Single, FLAG]]),
    ("movf.d movt.d", &[&[Double, Double, FLAG]]),
    ("movn.s movz.s", &[&[Single, Single, Reg]]),
    ("movn.d movz.d", &[&[Double, Double, Reg]]),
    ("c.f.s c.un.s c.eq.s c.ueq.s c.olt.s c.ult.s c.ole.s c.ule.s \
      c.sf.s c.ngle.s c.seq.s c.ngl.s c.lt.s c.nge.s c.le.s c.ngt.s",
        &[&[Single, Single], &[FIRST_FLAG, Single, Single]]),
    ("c.f.d c.un.d c.eq.d c.ueq.d c.olt.d c.ult.d c.ole.d c.ule.d \
      c.sf.d c.ngle.d c.seq.d c.ngl.d c.lt.d c.nge.d c.le.d c.ngt.d",
        &[&[Double, Double], &[FIRST_FLAG, Double, Double]]),
];

/// Each mnemonic with each list of operands that it takes.
pub fn all() -> impl Iterator<Item = (&'static str, &'static [OperandKind])> {
    FAMILIES.iter().flat_map(|&(mnemonics, lists)| {
        mnemonics
            .split_whitespace()
            .flat_map(move |mnemonic| lists.iter().map(move |&operands| (mnemonic, operands)))
    })
}
