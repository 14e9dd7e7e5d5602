//! The options that a user can set, as flags or in `tspim.toml`. Comments on fields are `--help`.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, FromArgMatches, ValueEnum};

use super::negated_flags::NegatedFlags;
use crate::analysis::{
    BitmapCommentSettings, BranchStage, CacheConfig, FindingSeverity, PerformanceModelSettings,
    PipelineConfig, PixelSize, PredictionScheme, PredictorTableSize, TraceFormat,
};
use crate::dialect::{Dialect, MemoryConfiguration, MemoryMap};
use crate::host::{FileAccessLevel, FileQuota};
use crate::isa::Endian;
use crate::program::{Program, SourceFiles};

/// All the options that a user can set.
#[derive(Args, Clone, Debug, Default)]
pub struct UserOptions {
    #[command(flatten)]
    pub machine: MachineOptions,
    #[command(flatten)]
    pub run: RunOptions,
    #[command(flatten)]
    pub views: ToolViewOptions,
}

/// The options that configure the assembler and the machine.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Machine")]
pub struct MachineOptions {
    /// Which simulator to behave like [default: auto]
    #[arg(long, global = true)]
    pub dialect: Option<DialectOption>,
    /// Refuse what the dialect's own simulator refuses, and warn about what would run differently there
    #[arg(long, global = true)]
    pub strict: bool,
    /// Start at this label
    #[arg(long, global = true, value_name = "LABEL")]
    pub entry: Option<String>,
    /// The bare machine: delay slots, and no pseudo-instructions
    #[arg(long, global = true)]
    pub bare: bool,
    /// Execute the instruction after each branch and jump
    #[arg(long, global = true)]
    pub delayed_branches: bool,
    /// A loaded value arrives one instruction late
    #[arg(long, global = true)]
    pub delayed_loads: bool,
    /// Refuse pseudo-instructions
    #[arg(long, global = true)]
    pub no_pseudo: bool,
    /// Leave out the start-up code and the standard exception handler
    #[arg(long, global = true)]
    pub no_exception: bool,
    /// Take the start-up code and the exception handler from this file
    #[arg(long, global = true, value_name = "FILE")]
    pub exception_file: Option<PathBuf>,
    /// Turn on the memory-mapped console at 0xffff0000
    #[arg(long, global = true)]
    pub mapped_io: bool,
    /// Byte order [default: little]
    #[arg(long, global = true)]
    pub endian: Option<EndianOption>,
    /// Define a name for .if, .ifdef and operands; the value is 1 if left out
    #[arg(long, global = true, value_name = "NAME[=VALUE]", value_parser = definition)]
    pub define: Vec<(String, String)>,
    /// Which files the program may open or include [default: here]
    #[arg(long = "files", id = "file-access", global = true, value_name = "FILES")]
    pub files: Option<FileAccessLevel>,
    /// Bytes that a run may write to files; more gives status 124 [default: 67108864]
    #[arg(long, global = true, value_name = "BYTES")]
    pub max_file_bytes: Option<u64>,
    /// Files that a run may create; more gives status 124 [default: 1000]
    #[arg(long, global = true, value_name = "N")]
    pub max_files: Option<u64>,
    #[command(flatten)]
    pub off: NegatedFlags,
    /// Ignore tspim.toml. To undo one of its switches, add or drop a "no-": --no-bare, --pseudo
    #[arg(long, global = true)]
    pub no_config: bool,
    #[arg(skip)]
    pub legacy: SpimMarsOptions,
}

/// The options of `tspim run`.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Running")]
pub struct RunOptions {
    /// Stop with status 3 at the first exception, mistake or breach of a convention; with
    /// =mistakes, a breach is only a note
    #[arg(long, value_name = "WHAT", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "all")]
    pub check: Option<CheckLevel>,
    /// Stop with status 124 after this many instructions
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,
    /// Stop with status 124 after this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: Option<Duration>,
    /// Stop with status 124 if the program prints more than this
    #[arg(long, value_name = "BYTES")]
    pub max_output: Option<u64>,
    /// Write how the run ended to this file, as JSON
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// Print the profile, cache and pipeline figures on standard error
    #[arg(long)]
    pub stats: bool,
    /// Write each instruction that runs, with what it wrote, to this file
    #[arg(long, value_name = "FILE")]
    pub trace: Option<PathBuf>,
    /// The form of the trace [default: full]
    #[arg(long, value_name = "FORMAT", requires = "trace")]
    pub trace_format: Option<TraceFormat>,
    /// The report was named in `tspim.toml`, so it may replace only an earlier report.
    #[arg(skip)]
    pub report_is_untrusted: bool,
    #[command(flatten)]
    pub off: NegatedFlags,
}

/// The options of the bitmap display, the caches and the pipeline.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Views")]
pub struct ToolViewOptions {
    /// Open the bitmap display, this many pixels wide and high
    #[arg(long, global = true, value_name = "WIDTHxHEIGHT")]
    pub bitmap: Option<PixelSize>,
    /// Pixels that one word of the bitmap covers, as N or WIDTHxHEIGHT [default: 1]
    #[arg(long, global = true, value_name = "SIZE")]
    pub bitmap_unit: Option<PixelSize>,
    /// Where the bitmap starts: an address, a label, global, gp, static, heap or mmio [default: static]
    #[arg(long, global = true, value_name = "ADDRESS")]
    pub bitmap_base: Option<String>,
    /// Run at most this many instructions a second
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub speed: Option<u64>,
    /// The instruction cache: BYTES,BLOCK,WAYS and lru, fifo or random [default: 1024,16,1,lru]
    #[arg(long, global = true, value_name = "CACHE")]
    pub icache: Option<CacheConfig>,
    /// The data cache: the same, and back or through [default: 1024,16,1,lru,back]
    #[arg(long, global = true, value_name = "CACHE")]
    pub dcache: Option<CacheConfig>,
    /// Time the pipeline without forwarding
    #[arg(long, global = true)]
    pub no_forwarding: bool,
    /// The pipeline stage in which branches resolve [default: id]
    #[arg(long, global = true, value_name = "STAGE")]
    pub branch_stage: Option<BranchStage>,
    /// How the pipeline predicts branches [default: not-taken]
    #[arg(long, global = true)]
    pub prediction: Option<PredictionScheme>,
    /// Rows in the table of a 1-bit or 2-bit predictor [default: 16]
    #[arg(long, global = true, value_name = "N")]
    pub prediction_rows: Option<PredictorTableSize>,
    #[command(flatten)]
    pub off: NegatedFlags,
}

/// The options that only SPIM's and MARS's command lines can set.
#[derive(Clone, Debug, Default)]
pub struct SpimMarsOptions {
    pub memory: MemoryConfiguration,
    pub start_at_main: bool,
    pub self_modifying: bool,
    /// Exceptions that do not end the run are not explained.
    pub quiet: bool,
    pub text_size: Option<u32>,
    pub data_size: Option<u32>,
    pub stack_size: Option<u32>,
    pub kernel_text_size: Option<u32>,
    pub kernel_data_size: Option<u32>,
    pub data_limit: Option<u32>,
    pub stack_limit: Option<u32>,
    pub kernel_data_limit: Option<u32>,
}

/// The value of `--dialect`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum DialectOption {
    Auto,
    Spim,
    Mars,
    Mipsy,
}

impl From<Dialect> for DialectOption {
    fn from(dialect: Dialect) -> Self {
        match dialect {
            Dialect::Spim => Self::Spim,
            Dialect::Mars => Self::Mars,
            Dialect::Mipsy => Self::Mipsy,
        }
    }
}

/// The value of `--check`: which findings end the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum CheckLevel {
    All,
    Mistakes,
}

impl CheckLevel {
    /// The lowest severity that ends the run.
    pub const fn grade(self) -> FindingSeverity {
        match self {
            Self::All => FindingSeverity::Breach,
            Self::Mistakes => FindingSeverity::Mistake,
        }
    }
}

/// The value of `--endian`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum EndianOption {
    Little,
    Big,
}

fn definition(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').unwrap_or((text, "1"));
    let is_name = name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_alphanumeric() || matches!(c, '_' | '.'));
    if is_name { Ok((name.into(), value.into())) } else { Err("expected NAME or NAME=VALUE") }
}

pub fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    const CENTURY: f64 = 3.2e9;
    match text.parse::<f64>() {
        Ok(seconds) if seconds > 0.0 => Ok(Duration::from_secs_f64(seconds.min(CENTURY))),
        _ => Err("expected a number of seconds above 0"),
    }
}

impl MachineOptions {
    /// The dialect that the user chose, or `None` for `auto`.
    pub fn dialect(&self) -> Option<Dialect> {
        match self.dialect? {
            DialectOption::Auto => None,
            DialectOption::Spim => Some(Dialect::Spim),
            DialectOption::Mars => Some(Dialect::Mars),
            DialectOption::Mipsy => Some(Dialect::Mipsy),
        }
    }

    pub fn endian(&self) -> Endian {
        if self.endian == Some(EndianOption::Big) { Endian::Big } else { Endian::Little }
    }

    pub fn quota(&self) -> FileQuota {
        let usual = FileQuota::default();
        FileQuota {
            bytes: self.max_file_bytes.unwrap_or(usual.bytes),
            files: self.max_files.unwrap_or(usual.files),
        }
    }

    /// The dialect's memory map, with any sizes that were asked for.
    pub fn layout(&self, dialect: Dialect) -> MemoryMap {
        let sizes = &self.legacy;
        let mut layout = MemoryMap::new(dialect, sizes.memory);
        // No segment may grow into the one above it.
        let end = |start: u32, size: u32| start + size.min(0x0fc0_0000);
        if self.bare && dialect.rules().has_system_code {
            layout.static_data = layout.small_data;
        }
        if let Some(size) = sizes.text_size {
            layout.text.end = end(layout.text.start, size);
        }
        if let Some(size) = sizes.kernel_text_size {
            layout.kernel_text.end = end(layout.kernel_text.start, size);
        }
        if let Some(size) = sizes.kernel_data_size.max(sizes.kernel_data_limit) {
            layout.kernel_data.end = end(layout.kernel_data.start, size);
        }
        if let Some(size) = sizes.data_size {
            layout.data.end = end(layout.data.start, size).next_multiple_of(4);
            layout.heap = layout.data.end;
        }
        if let Some(limit) = sizes.data_limit {
            layout.data_limit = end(layout.data.start, limit).max(layout.heap);
            layout.data.end = layout.data.end.min(layout.data_limit);
        }
        let default_stack = layout.stack.end - layout.stack.start;
        let stack = sizes.stack_limit.unwrap_or(default_stack).max(sizes.stack_size.unwrap_or(0));
        layout.stack.start = layout.stack.end - end(0, stack);
        layout
    }
}

impl ToolViewOptions {
    pub fn config(&self) -> PerformanceModelSettings {
        PerformanceModelSettings {
            instruction_cache: self.icache.unwrap_or_default(),
            data_cache: self.dcache.unwrap_or_default(),
            pipeline: PipelineConfig {
                forwarding: !self.no_forwarding,
                branch_stage: self.branch_stage.unwrap_or_default(),
                prediction: self.prediction.unwrap_or_default(),
                table_size: self.prediction_rows.unwrap_or_default(),
            },
        }
    }

    /// Whether these options, or else the program's comments, put a bitmap at the devices' address.
    pub fn has_bitmap_at(&self, devices: u32, program: &Program) -> bool {
        let options = self.clone().with_source_comment(&program.sources);
        let base = match options.bitmap {
            Some(_) => options.bitmap_base,
            None => BitmapCommentSettings::from_program(program)
                .map(|header| options.bitmap_base.unwrap_or(header.base)),
        };
        base.is_some_and(|base| base == "mmio" || base.to_lowercase() == format!("{devices:#x}"))
    }

    /// Adds the options that a program gives in a comment, such as `# tspim: --bitmap 32x16`. They
    /// are ignored if a bitmap has already been chosen.
    pub fn with_source_comment(self, sources: &SourceFiles) -> Self {
        const LINES_READ: usize = 20;
        let source = sources.iter().next().map_or("", |(_, file)| file.text());
        let comment =
            source.lines().take(LINES_READ).find_map(|line| line.trim().strip_prefix("# tspim:"));
        match comment.map(|flags| UserOptions::parse(flags.split_whitespace())) {
            Some(Ok(options)) if self.bitmap.is_none() => {
                UserOptions { views: self, ..UserOptions::default() }.or(options).views
            }
            _ => self,
        }
    }
}

impl From<MachineOptions> for UserOptions {
    fn from(machine: MachineOptions) -> Self {
        Self { machine, ..Self::default() }
    }
}

impl UserOptions {
    /// The parser for a list of flags without a command or files.
    pub fn command() -> clap::Command {
        let command = clap::Command::new("tspim").no_binary_name(true).disable_help_flag(true);
        Self::augment_args(command)
    }

    pub fn parse(
        flags: impl IntoIterator<Item: Into<OsString> + Clone>,
    ) -> Result<Self, clap::Error> {
        Self::from_arg_matches(&Self::command().try_get_matches_from(flags)?)
    }

    /// Whether a flag has undone the switch with this name.
    pub fn turns_off(&self, name: &str) -> bool {
        [&self.machine.off, &self.run.off, &self.views.off].iter().any(|off| off.has(name))
    }

    /// Takes each option that is unset here from `defaults`.
    pub fn or(mut self, defaults: Self) -> Self {
        macro_rules! merge {
            ($group:ident: $($value:ident)*; $($switch:ident)*) => {
                $(self.$group.$value = self.$group.$value.or(defaults.$group.$value);)*
                $(self.$group.$switch |= defaults.$group.$switch;)*
                self.$group.off.join(defaults.$group.off);
            };
        }
        self.run.report_is_untrusted = self.run.report.is_none();
        merge!(machine: dialect entry exception_file endian files max_file_bytes max_files;
            strict bare delayed_branches delayed_loads no_pseudo no_exception mapped_io no_config);
        merge!(run: max_steps timeout max_output report check; stats);
        merge!(views: bitmap bitmap_unit bitmap_base speed icache dcache branch_stage
            prediction prediction_rows; no_forwarding);
        self.machine.define.splice(..0, defaults.machine.define);
        self
    }
}
