//! A model of a set-associative cache. It holds tags only, never data.

use std::fmt;
use std::str::FromStr;

use crate::isa::Address;
use crate::machine::MemoryAccessKind;

/// The rule that chooses which block of a set to evict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CacheReplacementPolicy {
    LeastRecentlyUsed,
    FirstInFirstOut,
    /// From a fixed seed, so that a run repeats.
    Random,
}

/// What a cache does with a store.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CacheWritePolicy {
    /// A store that misses brings its block in, and memory is written when the block leaves.
    Back,
    /// Every store goes to memory, and one that misses brings nothing in.
    Through,
}

/// The size, shape and policies of a cache.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CacheConfig {
    bytes: u32,
    block: u32,
    ways: u32,
    replacement: CacheReplacementPolicy,
    writes: CacheWritePolicy,
}

impl Default for CacheConfig {
    fn default() -> Self {
        Self {
            bytes: 1024,
            block: 16,
            ways: 1,
            replacement: CacheReplacementPolicy::LeastRecentlyUsed,
            writes: CacheWritePolicy::Back,
        }
    }
}

impl CacheConfig {
    const MAX_BLOCKS: u32 = 8192;

    pub const fn sets(&self) -> u32 {
        self.bytes / self.block / self.ways
    }

    pub const fn offset_bits(&self) -> u32 {
        self.block.trailing_zeros()
    }

    pub const fn index_bits(&self) -> u32 {
        self.sets().trailing_zeros()
    }

    /// A description such as "1024 B, 16 B blocks, 2-way lru, write-back".
    pub fn describe(&self, with_writes: bool) -> String {
        let ways = if self.ways == 1 {
            "direct".into()
        } else {
            format!("{}-way {}", self.ways, self.policy_names().0)
        };
        let writes =
            if with_writes { format!(", write-{}", self.policy_names().1) } else { String::new() };
        format!("{} B, {} B blocks, {ways}{writes}", self.bytes, self.block)
    }

    fn policy_names(&self) -> (&'static str, &'static str) {
        (
            ["lru", "fifo", "random"][self.replacement as usize],
            ["back", "through"][self.writes as usize],
        )
    }

    /// Splits an address into tag, index and offset.
    pub const fn split(&self, address: Address) -> (u32, u32, u32) {
        let block = address.0 / self.block;
        (block / self.sets(), block % self.sets(), address.0 % self.block)
    }
}

/// The reason why a description of a cache is not valid.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum CacheConfigError {
    #[error(
        "`{0}` is not one of three powers of two (bytes, block, ways), lru, fifo, random, back or through"
    )]
    Word(String),
    #[error("a block holds at least 4 bytes")]
    SmallBlock,
    #[error("{blocks} blocks cannot make {ways} ways")]
    Ways { blocks: u32, ways: u32 },
    #[error("a cache has at most {} blocks", CacheConfig::MAX_BLOCKS)]
    Large,
}

/// Parses `BYTES,BLOCK,WAYS` and the names of policies. Any of them may be left out.
impl FromStr for CacheConfig {
    type Err = CacheConfigError;

    fn from_str(text: &str) -> Result<Self, CacheConfigError> {
        let mut config = Self::default();
        let mut sizes = [config.bytes, config.block, config.ways];
        let mut numbers = sizes.iter_mut();
        for word in text.to_lowercase().split([',', ' ', ':']).filter(|word| !word.is_empty()) {
            match word {
                "lru" => config.replacement = CacheReplacementPolicy::LeastRecentlyUsed,
                "fifo" => config.replacement = CacheReplacementPolicy::FirstInFirstOut,
                "random" => config.replacement = CacheReplacementPolicy::Random,
                "back" => config.writes = CacheWritePolicy::Back,
                "through" => config.writes = CacheWritePolicy::Through,
                _ => {
                    let (digits, scale) =
                        word.strip_suffix('k').map_or((word, 1), |digits| (digits, 1024));
                    let value =
                        digits.parse::<u32>().ok().and_then(|number| number.checked_mul(scale));
                    match (numbers.next(), value.filter(|value| value.is_power_of_two())) {
                        (Some(slot), Some(value)) => *slot = value,
                        _ => return Err(CacheConfigError::Word(word.into())),
                    }
                }
            }
        }
        [config.bytes, config.block, config.ways] = sizes;
        match config.bytes / config.block {
            _ if config.block < 4 => Err(CacheConfigError::SmallBlock),
            blocks if blocks < config.ways => {
                Err(CacheConfigError::Ways { blocks, ways: config.ways })
            }
            blocks if blocks > Self::MAX_BLOCKS => Err(CacheConfigError::Large),
            _ => Ok(config),
        }
    }
}

impl fmt::Display for CacheConfig {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (replacement, writes) = self.policy_names();
        write!(f, "{},{},{},{replacement},{writes}", self.bytes, self.block, self.ways)
    }
}

/// One block in a cache.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CacheLine {
    pub tag: u32,
    pub dirty: bool,
    /// When it was filled, or under LRU last used.
    stamp: u64,
}

/// The contents of a cache, and its counts of accesses and hits.
#[derive(Clone, Debug, PartialEq)]
pub struct CacheModel {
    pub config: CacheConfig,
    lines: Vec<Option<CacheLine>>,
    pub accesses: u64,
    pub hits: u64,
    /// Blocks written back, or stores written through.
    pub memory_writes: u64,
    /// The last access, and whether it hit.
    pub last: Option<(Address, MemoryAccessKind, bool)>,
    seed: u32,
}

impl CacheModel {
    pub fn new(config: CacheConfig) -> Self {
        let lines = vec![None; (config.bytes / config.block) as usize];
        Self { config, lines, accesses: 0, hits: 0, memory_writes: 0, last: None, seed: 1 }
    }

    pub fn set(&self, index: u32) -> &[Option<CacheLine>] {
        &self.lines[(index * self.config.ways) as usize..][..self.config.ways as usize]
    }

    pub fn access(&mut self, address: Address, access: MemoryAccessKind) {
        let config = self.config;
        let (tag, index, _) = config.split(address);
        let set = &mut self.lines[(index * config.ways) as usize..][..config.ways as usize];
        let goes_through =
            access == MemoryAccessKind::Store && config.writes == CacheWritePolicy::Through;
        let dirties = access == MemoryAccessKind::Store && !goes_through;
        self.accesses += 1;
        self.memory_writes += u64::from(goes_through);
        let found = set.iter_mut().flatten().find(|line| line.tag == tag);
        self.last = Some((address, access, found.is_some()));
        if let Some(line) = found {
            self.hits += 1;
            line.dirty |= dirties;
            if config.replacement == CacheReplacementPolicy::LeastRecentlyUsed {
                line.stamp = self.accesses;
            }
        } else if !goes_through {
            // An empty way has no stamp, so it counts as the oldest.
            let mut way =
                (0..set.len()).min_by_key(|way| set[*way].map(|line| line.stamp)).unwrap_or(0);
            if config.replacement == CacheReplacementPolicy::Random && set[way].is_some() {
                self.seed = self.seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                way = (self.seed >> 16) as usize % set.len();
            }
            let evicted = set[way].replace(CacheLine { tag, dirty: dirties, stamp: self.accesses });
            self.memory_writes += u64::from(evicted.is_some_and(|line| line.dirty));
        }
    }

    /// A summary such as "75.0% hits: 48 of 64, 16 missed".
    pub fn summary(&self) -> String {
        use crate::text::grouped;
        let rate = 100.0 * self.hits as f64 / self.accesses.max(1) as f64;
        let (hits, all, misses) = (self.hits, self.accesses, self.accesses - self.hits);
        format!(
            "{rate:.1}% hits: {} of {}, {} missed",
            grouped(hits),
            grouped(all),
            grouped(misses)
        )
    }
}
