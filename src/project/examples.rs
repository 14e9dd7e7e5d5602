//! The example programs that are built into the binary.

/// An example program, which `example:NAME` opens.
#[derive(Debug, PartialEq, Eq)]
pub struct BundledExample {
    pub name: &'static str,
    pub text: &'static str,
}

impl BundledExample {
    pub fn named(name: &str) -> Option<&'static Self> {
        let is_named = |file: &str| file == name || file.strip_suffix(".s") == Some(name);
        EXAMPLES.iter().find(|example| is_named(example.name))
    }

    /// The comment on its first line.
    pub fn summary(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches(['#', ' '])
    }
}

macro_rules! examples {
    ($($name:literal),*) => {
        &[$(BundledExample { name: $name, text: include_str!(concat!("../../assets/examples/", $name)) }),*]
    };
}

pub static EXAMPLES: &[BundledExample] = examples![
    "hello.s",
    "sum.s",
    "array.s",
    "reverse.s",
    "factorial.s",
    "average.s",
    "sort.s",
    "hanoi.s",
    "interrupts.s",
    "cache.s",
    "snake.s",
    "buggy.s"
];
