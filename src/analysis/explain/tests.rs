use crate::analysis::explain::MachineExplainer;
use crate::asm::PSEUDO_INSTRUCTIONS;
use crate::isa::Reg;
use crate::machine::NullWorld;
use crate::testing::project;

/// Every pseudo-instruction, with each kind of operand, is explained without `$at`. The
/// explanation has the value that its destination ends up with, or says whether it branches.
#[test]
fn every_pseudo_instruction_is_explained_by_its_result() {
    let mut checked = 0;
    for dialect in ["spim", "mars", "mipsy"] {
        for (pseudo, operand) in PSEUDO_INSTRUCTIONS
            .iter()
            .flat_map(|pseudo| ["$t1", "-21", "70000"].map(|operand| (pseudo, operand)))
        {
            let mut line = pseudo.form().replace("[rs,]", "rs,");
            for (name, text) in [
                (" rd", " $t2"),
                (" rt", " $t2"),
                (" rs", " $t0"),
                (" fd", " $f2"),
                (" fs", " $f2"),
                (" ft", " $f2"),
                ("src2", operand),
                ("constant", operand),
                ("address", "cell"),
                ("label", "away"),
            ] {
                line = line.replace(name, text);
            }
            let source = format!(
                ".data\ncell: .word 77, 78\n.text\nmain: li $t0, -21\nli $t1, 4\nli $t2, 999\n\
                 here: {line}\nnext: nop\naway: nop"
            );
            let Ok(build) = project(&source, &format!("--dialect {dialect}")).build() else {
                continue; // It does not take this kind of operand.
            };
            let label = |name| build.program.symbols.find(name).unwrap().address;
            let mut machine = build.machine();
            while machine.pc() != label("here") {
                machine.run(1, &mut (), &mut NullWorld);
            }
            let effect = MachineExplainer { machine: &machine, tracker: None }.line_effect();
            let text = effect.into_phrase().plain(&build.program);
            if text.starts_with("fault") {
                continue;
            }
            while (label("here")..label("next")).contains(&machine.pc()) {
                machine.run(1, &mut (), &mut NullWorld);
            }
            let context = format!("{dialect}: {line}: {text}");
            let explainer = MachineExplainer { machine: &machine, tracker: None };
            let result = machine.cpu()[Reg::T2];
            assert!(!text.contains("$at"), "{context}");
            assert!(result == 999 || text.contains(&explainer.value(result)), "{context}");
            let leaves = ["taken", "go to", "call"].iter().any(|word| text.starts_with(word));
            let is_skipping = line.split(' ').next().unwrap().ends_with('l');
            assert!(leaves == (machine.pc() != label("next")) || is_skipping, "{context}");
            checked += 1;
        }
    }
    assert!(checked > 700, "{checked}");
}
