//! Comparing a program's output with the expected output, one byte at a time.
//!
//! Blanks at the end of a line, and newlines at the end of the output, may differ. Students cannot
//! see them, and an editor adds a final newline to the file of expected output.

/// The most unexpected blanks that are skipped. A program that prints them for ever must end.
const MAX_SKIPPED: usize = 1000;

/// The state of a comparison with the expected output.
pub struct OutputMatcher<'a> {
    expected: &'a [u8],
    /// How many bytes of `expected` have been matched.
    matched: usize,
    skipped: usize,
    pub has_failed: bool,
}

fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\r')
}

impl<'a> OutputMatcher<'a> {
    pub fn new(expected: &'a [u8]) -> Self {
        Self { expected, matched: 0, skipped: 0, has_failed: false }
    }

    /// Compares more output. Returns how many of its bytes are right.
    pub fn feed(&mut self, output: &[u8]) -> usize {
        for (index, &byte) in output.iter().enumerate() {
            self.has_failed = self.has_failed || !self.accept(byte);
            if self.has_failed {
                return index;
            }
        }
        output.len()
    }

    fn accept(&mut self, byte: u8) -> bool {
        let rest = &self.expected[self.matched..];
        if rest.first() == Some(&byte) {
            self.matched += 1;
            return true;
        }
        let blanks = rest.iter().take_while(|byte| is_blank(**byte)).count();
        let is_at_line_end = matches!(rest.get(blanks), None | Some(b'\n'));
        if !is_at_line_end || !is_blank(byte) && byte != b'\n' {
            return false;
        }
        if byte == b'\n' {
            self.matched = (self.matched + blanks + 1).min(self.expected.len());
        }
        self.skipped += 1;
        self.skipped <= MAX_SKIPPED
    }

    pub fn matched(&self) -> usize {
        self.matched
    }

    /// How much of the output is right, in bytes. A number or a word counts only when it is whole,
    /// because one wrong number in ten starts with the right digit.
    pub fn progress(&self) -> usize {
        let (done, rest) = self.expected.split_at(self.matched);
        if rest.first().is_some_and(u8::is_ascii_alphanumeric) {
            return done
                .iter()
                .rposition(|byte| !byte.is_ascii_alphanumeric())
                .map_or(0, |at| at + 1);
        }
        self.matched
    }

    pub fn is_complete(&self) -> bool {
        !self.has_failed && self.expected[self.matched..].trim_ascii().is_empty()
    }

    /// Whether the output was the same byte for byte, apart from a missing final newline.
    pub fn is_exact(&self) -> bool {
        self.skipped == 0 && matches!(self.expected[self.matched..], [] | [b'\n'])
    }
}

/// Whether two outputs differ at most in their blanks and final newlines. `1 2` and `12` are not
/// such a pair, because their numbers differ.
pub fn differ_only_in_blanks(a: &[u8], b: &[u8]) -> bool {
    fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
        let is_same_word = |a: &u8, b: &u8| a.is_ascii_alphanumeric() && b.is_ascii_alphanumeric();
        text.trim_ascii_end().chunk_by(is_same_word).filter(|word| !is_blank(word[0]))
    }
    words(a).eq(words(b))
}

/// The first place at which a program's output is wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OutputDifference {
    pub line: usize,
    pub column: usize,
    /// The expected text from that place on. It is empty if the output should end there.
    pub expected: String,
    pub got: String,
}

impl OutputDifference {
    /// Describes the difference that starts at `got[got_at]` and `expected[expected_at]`.
    pub fn new(got: &[u8], got_at: usize, expected: &[u8], expected_at: usize) -> Self {
        const LONGEST: usize = 24;
        // Show the whole of a number or word that is only partly wrong.
        let is_in_word = |byte: &u8| byte.is_ascii_alphanumeric() || !byte.is_ascii();
        let continues = got.get(got_at).or(expected.get(expected_at)).is_some_and(is_in_word)
            || expected.get(expected_at).is_some_and(is_in_word);
        let before =
            got[..got_at].iter().rev().take(LONGEST / 2).take_while(|byte| is_in_word(byte));
        let back = if continues { before.count().min(expected_at) } else { 0 };
        let shown = |text: &[u8]| {
            let line = text.split_inclusive(|byte| *byte == b'\n').next().unwrap_or_default();
            let line =
                if line.len() > back + 1 { line.strip_suffix(b"\n").unwrap_or(line) } else { line };
            let line = String::from_utf8_lossy(line);
            let ellipsis = (line.chars().count() > LONGEST).then_some('…');
            line.chars().take(LONGEST).chain(ellipsis).collect()
        };
        let right = String::from_utf8_lossy(&got[..got_at - back]);
        Self {
            line: right.matches('\n').count() + 1,
            column: right.rsplit('\n').next().unwrap_or_default().chars().count() + 1,
            expected: shown(&expected[expected_at - back..]),
            got: shown(&got[got_at - back..]),
        }
    }
}

impl std::fmt::Display for OutputDifference {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let quoted =
            |text: &str| if text.is_empty() { "nothing more".into() } else { format!("{text:?}") };
        let (expected, got) = (quoted(&self.expected), quoted(&self.got));
        write!(f, "its line {}, column {}: expected {expected}, got {got}", self.line, self.column)
    }
}
