use super::*;

const HERE: Address = Address(0x0040_0100);

fn decode(word: u32) -> Instruction {
    Instruction::decode(word, HERE, BranchOffsetBase::NextWord)
}

#[test]
fn every_row_decodes_to_itself() {
    for spec in TABLE.iter().filter(|spec| spec.op.is_real()) {
        let decoded = decode(spec.encode([2, 4, 6, 3]));
        assert_eq!(decoded.spec().mnemonic, spec.mnemonic);
        assert_eq!(spec.bits & !spec.fixed_bits(), 0, "{} overlaps a field", spec.mnemonic);
    }
}

#[test]
fn branch_targets_follow_their_origin() {
    assert_eq!(decode(0x1109_fffe).target(), Some(HERE.minus(4)));
    let spim = Instruction::decode(0x1109_fffe, HERE, BranchOffsetBase::Branch);
    assert_eq!(spim.target(), Some(HERE.minus(8)));
}

#[test]
fn each_notation_has_its_habits() {
    let show = |word, notation| decode(word).disassemble(notation, |_| Some("loop".into()));
    assert_eq!(show(0x8fa4_fff8, DisassemblyStyle::Source), "lw $a0, -8($sp)");
    assert_eq!(show(0x3c01_ffff, DisassemblyStyle::Spim), "lui $1, -1");
    assert_eq!(show(0x0c10_0009, DisassemblyStyle::Spim), "jal 0x00400024 [loop]");
    assert_eq!(show(0x2408_fffb, DisassemblyStyle::Mars), "addiu $8,$0,0xfffffffb");
    assert_eq!(show(0xffff_ffff, DisassemblyStyle::Source), ".word 0xffffffff");
}

#[test]
fn a_double_operand_is_two_registers() {
    let fpu = |n| Register::Fpu(FReg::from_bits(n));
    let add_d = decode(0x4626_2080);
    assert_eq!(add_d.writes().collect::<Vec<_>>(), [fpu(2), fpu(3)]);
    assert_eq!(add_d.reads().collect::<Vec<_>>(), [fpu(4), fpu(5), fpu(6), fpu(7)]);
}
