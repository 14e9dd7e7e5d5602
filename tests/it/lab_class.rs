//! Marking a class: the course's files wherever a submission is, and the exports of course
//! websites.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;

use crate::support::{Folder, files_in};

const RIGHT: &[u8] = b"f: li $v0, 1\njr $ra";
const WRONG: &[u8] = b"f: lw $v0, 0($zero)\njr $ra";

fn zipped(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(*name, SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// Marks an export as a zip file and as a folder, with feedback. Returns the rows of the table.
fn mark(files: &[(&str, &[u8])]) -> (Folder, Vec<String>) {
    let folder = Folder::new();
    folder.write(
        "tests.toml",
        "version=2\nfiles='arrays.s'\n[[test]]\nname='t'\ncall='f'\nexpect.v0=1",
    );
    folder.write("export.zip", zipped(files));
    for (name, bytes) in files {
        folder.write(&format!("export/{name}"), bytes);
    }
    let table = folder.run("test --class export.zip --feedback reports").out;
    assert_eq!(folder.run("test --class export").out, table);
    assert_eq!(folder.read("reports/marks.csv"), table);
    assert!(
        table.starts_with("\u{feff}student,id,late,files,score,max_score,error,t\n"),
        "{table}"
    );
    (folder, table.lines().skip(1).map(String::from).collect())
}

#[test]
fn a_canvas_export_is_marked() {
    let inner = zipped(&[("lab3/Arrays.ASM", RIGHT), ("__MACOSX/lab3/._Arrays.ASM", b"\0")]);
    let (folder, rows) = mark(&[
        ("adaa_1_10_arrays.s", WRONG),
        ("adaa_1_11_arrays-1.s", RIGHT),
        ("bob_LATE_2_12_work.zip", &inner),
        ("cy_3_13_my_lab.s", WRONG),
        ("di_4_14_report.pdf", b""),
    ]);
    assert_eq!(
        rows,
        [
            "adaa,1,,arrays-1.s,1,1,,1",
            "bob,2,late,work.zip/lab3/Arrays.ASM,1,1,,1",
            "cy,3,,my_lab.s,0,1,,0",
            "di,4,,,0,1,there is no assembly file,0",
        ]
    );
    let report = folder.read("reports/cy_3.txt");
    assert!(
        report.contains("\n  arrays.s:1: error") && report.contains("marked: my_lab.s"),
        "{report}"
    );
}

#[test]
fn a_moodle_export_is_marked_without_guessing() {
    let (folder, rows) = mark(&[
        ("José Núñez_7_assignsubmission_file_/arrays (1).s", b".include \"more.inc\""),
        ("José Núñez_7_assignsubmission_file_/more.inc", RIGHT),
        ("Kim Lee_8_assignsubmission_file/arrays.s", RIGHT),
        ("Kim Lee_8_assignsubmission_file/old/arrays.s", WRONG),
        ("Lu Wu_9_assignsubmission_file/arrays.s", RIGHT),
        ("Lu Wu_9_assignsubmission_file/arrays_old.s", WRONG),
    ]);
    assert_eq!(
        rows,
        [
            "José Núñez,7,,arrays (1).s,1,1,,1",
            "Kim Lee,8,,,0,1,more than one file could be arrays.s: arrays.s or old/arrays.s,0",
            "Lu Wu,9,,arrays.s,1,1,,1",
        ]
    );
    assert!(folder.read("reports/José Núñez_7.txt").contains("score: 1 of 1"));
}

#[test]
fn a_gradescope_export_is_marked_under_the_students_names() {
    let metadata = "---\nsubmission_5:\n  :submitters:\n  - :name: \"Zo\\xEB\"\n    :sid: '1'\n  - :name: Al\n  \
        :results:\n    tests:\n    - name: t\n  :history:\n  - :submitters:\n    - :name: Old\n";
    let (_, rows) = mark(&[
        ("assignment_1_export/submission_metadata.yml", metadata.as_bytes()),
        ("assignment_1_export/submission_5/arrays.s", RIGHT),
        ("assignment_1_export/submission_6/arrays.s", WRONG),
    ]);
    assert_eq!(rows, ["submission_6,6,,arrays.s,0,1,,0", "Zoë & Al,5,,arrays.s,1,1,,1"]);
}

#[test]
fn a_bad_zip_file_affects_only_its_student() {
    let deep =
        (0..4).fold(zipped(&[("arrays.s", RIGHT)]), |inner, _| zipped(&[("more.zip", &inner)]));
    let large = zipped(&[("arrays.s", &vec![b' '; 33 << 20])]);
    let outside = zipped(&[("arrays.s", RIGHT), ("../../escaped.s", RIGHT)]);
    let (folder, rows) =
        mark(&[("a.zip", &deep), ("b.zip", &large), ("c.zip", b"torn"), ("d.zip", &outside)]);
    for (row, wanted) in rows.iter().zip([
        "more than 3 levels",
        "more than 32 MiB",
        "cannot be opened",
        "d.zip/arrays.s,1,1",
    ]) {
        assert!(row.contains(wanted), "{row}");
    }
    assert!(
        rows.len() == 4
            && files_in(&folder.path("..")).iter().all(|path| !path.ends_with("escaped.s"))
    );
    folder.run("test --class tests.toml").fails(1, &["cannot read the export tests.toml"]);
}

#[test]
fn a_submission_gets_one_verdict_however_it_is_run() {
    let macros = ".macro show (%r)\nmove $a0, %r\nli $v0, 1\nsyscall\n.end_macro";
    let driver = ".include \"macros.asm\"\nmain: jal f\nli $v0, 10\nsyscall\n.include \"work.s\"";
    let linking = "main: jal f\nli $v0, 10\nsyscall";
    let including = ".include \"macros.asm\"\n.globl f\nf: addi $t0, $zero, 7\nshow ($t0)\njr $ra";
    for (head, driver, student) in [
        ("version = 2\nsupport = 'macros.asm'\nonly = ['addi', 'jr']", linking, including),
        ("version = 1", linking, including),
        ("version = 2", driver, "f: addi $t0, $zero, 7\nshow ($t0)\njr $ra"),
        ("version = 1", driver, "f: addi $t0, $zero, 7\nshow ($t0)\njr $ra"),
    ] {
        let folder = Folder::new();
        let tests = "files = 'work.s'\ndriver = 'main.s'\nmachine.no-pseudo = true\n[[test]]\nname = 't'\nstdout = '7'";
        folder.write("lab/tests.toml", format!("{head}\n{tests}"));
        folder.write("lab/main.s", driver);
        folder.write("lab/macros.asm", macros);
        folder.write("lab/work.s", "the instructor's file is never used");
        folder.write("class/ann/work.s", student);
        if head.contains("support") {
            folder.write("class/ann/macros.asm", "the student's copy is never used");
        }
        for command in [
            "cd class/ann && tspim test --tests ../../lab/tests.toml",
            "cd class/ann && tspim test --tests ../../lab/tests.toml --format gradescope",
            "cd lab && tspim test ../class/ann/work.s",
            "tspim test --tests lab/tests.toml --each class/ann",
            "tspim test --tests lab/tests.toml --class class",
        ] {
            let ran = folder.shell(command);
            assert_eq!(ran.status, 0, "{head}\n{command}\n{ran:?}");
        }
    }
}

#[test]
fn a_misnamed_file_is_explained_and_the_marked_file_is_named() {
    let folder = Folder::new();
    folder.write("lab/tests.toml", "version=2\nfiles='arrays.s'\n[[test]]\nname='t'\ncall='f'");
    folder.write("lab/arrays.s", RIGHT);
    folder.write("Arrays.s", RIGHT);
    folder
        .run("test --tests lab/tests.toml")
        .fails(1, &["but there is Arrays.s; rename that file"]);
    folder.write("lab/tests.toml", folder.read("lab/tests.toml").replace("version=2", ""));
    assert!(folder.run("test --tests lab/tests.toml").out.contains("marked: lab/arrays.s\n"));
}
