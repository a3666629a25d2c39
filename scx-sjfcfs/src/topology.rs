// SPDX-License-Identifier: GPL-2.0-only

//! Grouping CPUs into domains, each of which shares one queue.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

const CPUS: &str = "/sys/devices/system/cpu";

/// Where a CPU is. All is blank for one that is offline, or not there yet.
#[derive(Clone, Default)]
struct Location {
    /// Its NUMA node, and the CPUs that share its last cache.
    cache: (String, String),
    /// The CPUs of its core.
    core: String,
}

/// The CPUs of each domain. Every CPU that could ever be online is in one.
pub fn domains(most_cpus: usize) -> Result<Vec<Vec<usize>>> {
    let possible = fs::read_to_string(Path::new(CPUS).join("possible"))?;
    let last = possible.trim().rsplit(['-', ',']).next().and_then(|last| last.parse().ok());
    let locations: Vec<_> =
        (0..=last.context("cannot tell how many CPUs there are")?).map(locate).collect();
    Ok(group(&locations, most_cpus))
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
    Location { cache: (node.unwrap_or("node".into()), cache.unwrap_or_default()), core }
}

/// Splits each cache's CPUs into domains of about equal size, keeping cores together.
fn group(locations: &[Location], most_cpus: usize) -> Vec<Vec<usize>> {
    let mut caches = BTreeMap::<_, Vec<usize>>::new();
    for (cpu, locate) in locations.iter().enumerate() {
        caches.entry(&locate.cache).or_default().push(cpu);
    }
    let mut domains = Vec::new();
    for mut cpus in caches.into_values() {
        cpus.sort_by_cached_key(|&cpu| {
            locations.iter().position(|other| other.core == locations[cpu].core)
        });
        let size = cpus.len().div_ceil(cpus.len().div_ceil(most_cpus));
        let threads =
            cpus.iter().filter(|&&cpu| locations[cpu].core == locations[cpus[0]].core).count();
        domains
            .extend(cpus.chunks(size.next_multiple_of(threads).min(most_cpus)).map(<[_]>::to_vec));
    }
    domains.sort();
    domains
}

#[cfg(test)]
mod tests {
    use super::{Location, group};

    fn at(cache: usize, core: usize) -> Location {
        Location { cache: ("node0".into(), cache.to_string()), core: core.to_string() }
    }

    #[test]
    fn a_large_cache_is_split_evenly_between_cores() {
        let locations: Vec<_> = (0..12).map(|cpu| at(0, cpu % 6)).collect();
        assert_eq!(group(&locations, 8), [[0, 6, 1, 7, 2, 8], [3, 9, 4, 10, 5, 11]]);
        assert_eq!(group(&locations, 1).len(), 12);
    }

    #[test]
    fn caches_and_absent_cpus_are_kept_apart() {
        let locations = [at(0, 0), at(1, 1), at(0, 2), Location::default(), Location::default()];
        assert_eq!(group(&locations, 8), [vec![0, 2], vec![1], vec![3, 4]]);
    }
}
