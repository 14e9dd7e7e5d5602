//! Labs of one test, whose files are written on one line with ` ; ` between their lines.

use super::{CommandOutput, Folder};

/// The files of a lab with one test. An empty driver or support file is left out.
#[derive(Clone, Copy, Debug, Default)]
pub struct SmallLab<'a> {
    pub student: &'a str,
    pub driver: &'a str,
    pub support: &'a str,
    pub reference: &'a str,
    /// The lines of the test, after its name.
    pub test: &'a str,
}

impl<'a> SmallLab<'a> {
    pub fn new(student: &'a str, test: &'a str) -> Self {
        Self { student, test, ..Self::default() }
    }

    /// A folder that has the student's file `a.s`, and the tests in this version.
    pub fn folder(self, version: u32) -> Folder {
        let lines = |text: &str| text.replace(" ; ", "\n");
        let folder = Folder::with(lines(self.student));
        let mut tests = format!("version = {version}\nfiles = ['a.s']\n");
        let others =
            [("driver", self.driver), ("support", self.support), ("reference", self.reference)];
        for (key, text) in others.into_iter().filter(|(_, text)| !text.is_empty()) {
            folder.write(&format!("{key}.s"), lines(text));
            tests += &format!("{key} = '{key}.s'\n");
        }
        folder.write("tests.toml", tests + "[[test]]\nname = 't'\n" + &lines(self.test));
        folder
    }

    pub fn run(self, version: u32) -> CommandOutput {
        self.folder(version).run("test")
    }

    #[track_caller]
    pub fn passes(self, version: u32) {
        let ran = self.run(version);
        assert_eq!(ran.status, 0, "version {version}: {self:?}\n{}{}", ran.out, ran.err);
    }

    /// Checks that the test fails, and that the report has this reason.
    #[track_caller]
    pub fn fails(self, version: u32, reason: &str) {
        let ran = self.run(version);
        let is_right = ran.status == 3 && ran.out.contains(reason);
        assert!(is_right, "version {version}, `{reason}`: {self:?}\n{}{}", ran.out, ran.err);
    }
}
