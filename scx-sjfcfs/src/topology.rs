// SPDX-License-Identifier: GPL-2.0-only

//! The machine's CPUs: their cores, caches, nodes and speeds, and the domains that share a queue.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use sjfcfs_policy::Topology;

const CPUS: &str = "/sys/devices/system/cpu";
/// Where a CPU's speed may be given, best first. Only one is used, since their units differ.
const CAPACITIES: [&str; 2] = ["cpu_capacity", "cpufreq/cpuinfo_max_freq"];

/// What sysfs says of a CPU. All is blank for one that is offline, or not there yet.
#[derive(Clone, Default)]
struct Location {
    node: String,
    /// The CPUs that share its last cache, and those of its core.
    cache: String,
    core: String,
    capacities: [Option<u32>; CAPACITIES.len()],
}

/// Caches and nodes are numbered from 0.
#[derive(Debug, PartialEq)]
pub struct Place {
    pub cache: usize,
    pub node: usize,
    /// The next CPU of its core, round and round.
    pub sibling: usize,
    pub is_slow: bool,
}

pub struct Machine {
    pub topology: Topology,
    /// For every CPU that could ever be online.
    pub places: Vec<Place>,
    pub caches: usize,
    pub nodes: usize,
    /// The CPUs of each.
    pub domains: Vec<Vec<usize>>,
}

impl Machine {
    /// No domain has more than `most_cpus`.
    pub fn read(most_cpus: usize) -> Result<Self> {
        let possible = fs::read_to_string(Path::new(CPUS).join("possible"))?;
        let last = possible.trim().rsplit(['-', ',']).next().and_then(|last| last.parse().ok());
        let locations: Vec<_> =
            (0..=last.context("cannot tell how many CPUs there are")?).map(locate).collect();
        Ok(Self::new(&locations, most_cpus))
    }

    fn new(locations: &[Location], most_cpus: usize) -> Self {
        let cores = partition(locations, |at| &at.core);
        let nodes = partition(locations, |at| &at.node);
        // A last cache that is one core's own says nothing of what is near, so the node stands in.
        let caches =
            partition(locations, |at| (&at.node, (at.cache != at.core).then_some(&at.cache)));
        let slow = slow_cpus(locations);
        let [core_of, node_of, cache_of] = [&cores, &nodes, &caches].map(|sets| numbering(sets));
        let is_online = |cpu: usize| !locations[cpu].core.is_empty();
        let place = |cpu: usize| {
            let core = &cores[core_of[cpu]];
            let next = core.iter().copied().find(|&other| other > cpu).unwrap_or(core[0]);
            let sibling = if is_online(cpu) { next } else { cpu };
            Place { cache: cache_of[cpu], node: node_of[cpu], sibling, is_slow: slow[cpu] }
        };
        let places: Vec<_> = (0..locations.len()).map(place).collect();
        let online = |sets: &[Vec<usize>]| sets.iter().filter(|set| is_online(set[0])).count();
        let topology = Topology {
            has_smt: places.iter().enumerate().any(|(cpu, place)| place.sibling != cpu),
            has_caches: online(&caches) > online(&nodes),
            has_nodes: online(&nodes) > 1,
            has_slow_cores: slow.contains(&true),
        };
        let split = |cpus: &Vec<usize>| split(cpus, |cpu| cores[core_of[cpu]][0], most_cpus);
        let mut domains: Vec<_> = caches.iter().flat_map(split).collect();
        domains.sort();
        Self { topology, places, caches: caches.len(), nodes: nodes.len(), domains }
    }
}

fn locate(cpu: usize) -> Location {
    let folder = Path::new(CPUS).join(format!("cpu{cpu}"));
    let read = |name: &str| fs::read_to_string(folder.join(name)).ok();
    let Some(core) = read("topology/thread_siblings_list") else { return Location::default() };
    let cache = (0..8).rev().find_map(|index| read(&format!("cache/index{index}/shared_cpu_list")));
    let names = folder.read_dir().into_iter().flatten().flatten();
    let node = names
        .filter_map(|entry| entry.file_name().into_string().ok())
        .find(|n| n.starts_with("node"));
    Location {
        node: node.unwrap_or("node".into()),
        cache: cache.unwrap_or(core.clone()),
        core,
        capacities: CAPACITIES.map(|name| read(name)?.trim().parse().ok()),
    }
}

/// The sets of CPUs that have the same key, each in rising order.
fn partition<'a, K: Ord>(all: &'a [Location], key: impl Fn(&'a Location) -> K) -> Vec<Vec<usize>> {
    let mut sets = BTreeMap::<K, Vec<usize>>::new();
    all.iter().enumerate().for_each(|(cpu, at)| sets.entry(key(at)).or_default().push(cpu));
    sets.into_values().collect()
}

/// For each CPU, the index of its set.
fn numbering(sets: &[Vec<usize>]) -> Vec<usize> {
    let mut numbers = vec![0; sets.iter().map(Vec::len).sum()];
    for (index, set) in sets.iter().enumerate() {
        set.iter().for_each(|&cpu| numbers[cpu] = index);
    }
    numbers
}

/// By the first measure of capacity that shows a difference.
fn slow_cpus(locations: &[Location]) -> Vec<bool> {
    let by_measure = |measure: usize| {
        let capacities = || locations.iter().map(move |at| at.capacities[measure]);
        let (least, greatest) = (capacities().flatten().min()?, capacities().flatten().max()?);
        let is_slow = |capacity| Topology::is_slow(capacity, least, greatest);
        (least < greatest).then(|| capacities().map(|own| own.is_some_and(is_slow)).collect())
    };
    (0..CAPACITIES.len()).find_map(by_measure).unwrap_or(vec![false; locations.len()])
}

/// Splits a cache's CPUs into domains of about equal size, keeping cores together.
fn split(cpus: &[usize], core_of: impl Fn(usize) -> usize, most_cpus: usize) -> Vec<Vec<usize>> {
    let mut cpus = cpus.to_vec();
    cpus.sort_by_key(|&cpu| core_of(cpu));
    let size = cpus.len().div_ceil(cpus.len().div_ceil(most_cpus));
    let threads = cpus.iter().filter(|&&cpu| core_of(cpu) == core_of(cpus[0])).count();
    cpus.chunks(size.next_multiple_of(threads).min(most_cpus)).map(<[_]>::to_vec).collect()
}

#[cfg(test)]
mod tests {
    use super::{Location, Machine};

    fn at(cache: usize, core: usize) -> Location {
        let (cache, core) = (format!("cache {cache}"), core.to_string());
        Location { node: "node0".into(), cache, core, capacities: [None; 2] }
    }

    #[test]
    fn a_large_cache_is_split_evenly_between_cores() {
        let locations: Vec<_> = (0..12).map(|cpu| at(0, cpu % 6)).collect();
        let machine = Machine::new(&locations, 8);
        assert_eq!(machine.domains, [[0, 6, 1, 7, 2, 8], [3, 9, 4, 10, 5, 11]]);
        assert_eq!([1, 7].map(|cpu| machine.places[cpu].sibling), [7, 1]);
        assert!(machine.topology.has_smt && !machine.topology.has_caches);
        assert_eq!(Machine::new(&locations, 1).domains.len(), 12);
    }

    #[test]
    fn caches_and_absent_cpus_are_kept_apart() {
        let locations = [at(0, 0), at(1, 1), at(0, 2), Location::default(), Location::default()];
        let Machine { domains, topology, .. } = Machine::new(&locations, 8);
        assert_eq!(domains, [vec![0, 2], vec![1], vec![3, 4]]);
        assert!(topology.has_caches && !topology.has_nodes && !topology.has_smt);
    }

    #[test]
    fn cores_that_share_no_cache_are_grouped_by_node() {
        let alone = |cpu: usize| {
            let node = format!("node{}", cpu / 3);
            Location { node, cache: cpu.to_string(), ..at(0, cpu) }
        };
        let machine = Machine::new(&(0..6).map(alone).collect::<Vec<_>>(), 8);
        assert_eq!(machine.domains, [[0, 1, 2], [3, 4, 5]]);
        assert!(machine.topology.has_nodes && !machine.topology.has_caches);
    }

    #[test]
    fn top_frequencies_stand_in_for_capacities_that_are_all_the_same() {
        let slow = |capacities: [[u32; 2]; 2]| {
            let located = |own: [u32; 2]| Location { capacities: own.map(Some), ..at(0, 0) };
            let machine = Machine::new(&capacities.map(located), 8);
            [0, 1].map(|cpu| machine.places[cpu].is_slow)
        };
        assert_eq!(slow([[1024, 5000], [1024, 3800]]), [false, true]);
        assert_eq!(slow([[400, 5000], [1024, 3800]]), [true, false]);
        assert_eq!(slow([[1024, 5000], [1024, 4800]]), [false, false]);
    }
}
