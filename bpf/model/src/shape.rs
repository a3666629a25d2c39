//! A machine's CPUs.

use sjfcfs_policy::{MS, Nanos, Topology};
use sjfcfs_sched::tables::Domain;
use sjfcfs_sched::{CpuId, DomainId};

/// CPUs with neighbouring numbers share a core, a domain and a cache.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub cpus: u32,
    pub cpus_per_core: u32,
    /// At most 8.
    pub cpus_per_domain: u32,
    pub cpus_per_cache: u32,
    pub tick: Nanos,
}

impl Shape {
    /// One cache, no SMT, and Debian's tick.
    pub fn new(cpus: u32) -> Self {
        let cpus_per_domain = cpus.div_ceil(cpus.div_ceil(Domain::MAX_CPUS));
        Self { cpus, cpus_per_core: 1, cpus_per_domain, cpus_per_cache: cpus, tick: 4 * MS }
    }

    pub fn domains(&self) -> u32 {
        self.cpus.div_ceil(self.cpus_per_domain)
    }

    pub fn domain_of(&self, cpu: CpuId) -> DomainId {
        cpu / self.cpus_per_domain
    }

    /// The CPUs that share a core with this one, and itself.
    pub fn core_of(&self, cpu: CpuId) -> std::ops::Range<CpuId> {
        self.around(cpu, self.cpus_per_core)
    }

    pub(crate) fn around(&self, cpu: CpuId, size: u32) -> std::ops::Range<CpuId> {
        cpu / size * size..self.cpus.min((cpu / size + 1) * size)
    }

    pub(crate) fn topology(&self) -> Topology {
        let (has_smt, has_caches) = (self.cpus_per_core > 1, self.cpus_per_cache < self.cpus);
        Topology { has_smt, has_caches, has_nodes: false, has_slow_cores: false }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CpuSet(Vec<u64>);

impl CpuSet {
    pub fn contains(&self, cpu: CpuId) -> bool {
        self.word(cpu / 64) >> (cpu % 64) & 1 != 0
    }

    pub fn set(&mut self, cpu: CpuId, is_in: bool) {
        let word = cpu as usize / 64;
        self.0.resize(self.0.len().max(word + 1), 0);
        self.0[word] = self.0[word] & !(1 << (cpu % 64)) | u64::from(is_in) << (cpu % 64);
    }

    pub fn count(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    pub fn iter(&self) -> impl Iterator<Item = CpuId> {
        self.0.iter().zip((0..).step_by(64)).flat_map(|(&word, first)| {
            let rest = std::iter::successors(Some(word), |word| Some(word & word.wrapping_sub(1)));
            rest.take_while(|&word| word != 0).map(move |word| first + word.trailing_zeros())
        })
    }

    pub(crate) fn word(&self, word: u32) -> u64 {
        self.0.get(word as usize).copied().unwrap_or(0)
    }
}

impl FromIterator<CpuId> for CpuSet {
    fn from_iter<I: IntoIterator<Item = CpuId>>(cpus: I) -> Self {
        let mut set = Self::default();
        cpus.into_iter().for_each(|cpu| set.set(cpu, true));
        set
    }
}
