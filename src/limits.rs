//! The fixed limits on what a program may use. Each is far above real use. They make tspim refuse
//! a runaway program quickly, before it can exhaust a shared computer.
//!
//! The heap and the stack are limited by the memory map, in `dialect::MemoryMap`.

const MIB: usize = 1 << 20;

/// Bytes of source or of an executable, all files together.
pub const SOURCE_BYTES: usize = 32 * MIB;
/// The nesting depth of `.include`.
pub const INCLUDE_DEPTH: usize = 32;
/// Files read for one program, counting each `.include`.
pub const SOURCE_FILES: usize = 1000;
/// The nesting depth of macro calls.
pub const MACRO_DEPTH: usize = 64;
/// Files in a program's folder that are searched for an undefined label.
pub const SIBLING_FILES: usize = 200;
/// Tokens on one line.
pub const LINE_TOKENS: usize = 1_000_000;
/// Operators and brackets in one expression.
pub const EXPRESSION_SIZE: usize = 200;
/// Bytes of static data and text; a byte of text counts as eight, as it is decoded ahead.
pub const STATIC_BYTES: usize = 64 * MIB;
/// Times that `.text` and `.data` may name a new address.
pub const SEGMENTS: usize = 1000;
/// Errors shown for one program. Warnings have the same limit.
pub const ERRORS_SHOWN: usize = 100;
/// Exceptions that `tspim run` explains on standard error.
pub const FAULTS_SHOWN: usize = 10;
/// Files that a program may have open.
pub const OPEN_FILES: usize = 64;
/// Bytes in the name of a file that a program opens.
pub const PATH_BYTES: usize = 4096;
/// Bytes that a run may write to files, unless a flag says otherwise.
pub const FILE_BYTES: u64 = 64 * MIB as u64;
/// Files that a run may create, unless a flag says otherwise.
pub const FILES_CREATED: u64 = 1000;
/// Bytes in one line of input, and in one `read`.
pub const INPUT_BYTES: usize = 16 * MIB;
/// Random-number streams that are remembered; past it, the highest-numbered is forgotten.
pub const RANDOM_STREAMS: usize = 4096;
/// The depth of calls that the debugger records. Deeper calls are only counted.
pub const CALL_DEPTH: usize = 100_000;
/// Blocks from `sbrk` that are tracked. A pointer to a later block is not checked.
pub const HEAP_BLOCKS: usize = 1_000_000;
/// Breaches and remarks that are kept for one run.
pub const NOTES: usize = 100;
/// Bytes of console text that the debugger keeps.
pub const CONSOLE_BYTES: usize = 128 * 1024;
/// Bytes of memory images kept for going back. Past it, checkpoints lie further apart.
pub const CHECKPOINT_BYTES: usize = 64 * MIB;
/// Bytes of recorded input. Past it, the oldest history is forgotten.
pub const JOURNAL_BYTES: usize = 48 * MIB;
/// Steps, time and output for one lab test, unless the lab says otherwise.
pub const TEST_STEPS: u64 = 10_000_000;
pub const TEST_TIME: std::time::Duration = std::time::Duration::from_secs(10);
pub const TEST_OUTPUT_BYTES: u64 = MIB as u64;
/// Bytes in one `space` of a lab test.
pub const TEST_SPACE_BYTES: usize = MIB;
/// Cases in one random lab test, and elements in one of its arrays or strings.
pub const RANDOM_CASES: i64 = 1000;
pub const RANDOM_LIST_LENGTH: i64 = 1000;
/// Entries in a class's export, and bytes that are unpacked from it, counting zip files within it.
pub const EXPORT_ENTRIES: usize = 200_000;
pub const EXPORT_BYTES: u64 = 1024 * MIB as u64;
/// Entries and unpacked bytes in one student's part of an export.
pub const STUDENT_ENTRIES: usize = 5000;
pub const STUDENT_BYTES: u64 = 32 * MIB as u64;
/// The depth of zip files within one student's part of an export.
pub const ZIP_DEPTH: usize = 3;
/// The stack size of a thread that assembles. The limits above assume the main thread's size.
pub const THREAD_STACK_BYTES: usize = 8 * MIB;
/// The memory that grading one submission may need. It decides how many are graded at once.
pub const GRADING_MEMORY_BYTES: u64 = 512 * MIB as u64;

/// The limits on the size of a program's source, which bound the memory that assembling takes.
#[derive(Clone, Copy, Debug)]
pub struct SourceLimits {
    /// Bytes of source, all files together. It also bounds the names and strings that macros make.
    pub bytes: usize,
    /// Tokens that macros and `.eqv` may produce.
    pub expanded_tokens: usize,
    /// Statements, after macros are expanded. Four values in a list count as one.
    pub statements: usize,
}

impl SourceLimits {
    /// The limits for a submission to a lab. They are lower, because many are assembled at once.
    pub const SUBMISSION: Self =
        Self { bytes: 4 * MIB, expanded_tokens: 1_000_000, statements: 250_000 };
}

impl Default for SourceLimits {
    fn default() -> Self {
        Self { bytes: SOURCE_BYTES, expanded_tokens: 4_000_000, statements: 1_500_000 }
    }
}
