//! Small measurements of a scheduler: how fast it wakes, where, and at what cost.

use std::fs;
use std::sync::{OnceLock, mpsc};

use anyhow::{Context, Result};
use aya::sys::{Stats, enable_stats};
use sjfcfs_common::clock;
use sjfcfs_common::stats::percentile;
use sjfcfs_measure::Measurement;
use sjfcfs_policy::{MS, Nanos, SECOND, US};

use super::cgroup::{self, Cgroups};
use super::contention::ProcessGroup;
use super::load::{beside_hogs, on_threads, spawn, spin_until};

/// How late a thread runs after its timer, beside two hogs for each CPU.
pub fn wake_up(cpus: usize, length: Nanos, seed: u64) -> Result<Vec<Measurement>> {
    let sleeper = |_| {
        let (mut rng, end, mut delays) =
            (fastrand::Rng::with_seed(seed), clock::now() + length, Vec::new());
        while clock::now() < end {
            let due = clock::now() + rng.u64(MS..4 * MS);
            clock::sleep_until(due);
            delays.push(clock::now() - due);
        }
        delays
    };
    let mut delays = beside_hogs(2 * cpus, || on_threads(1, sleeper))?.concat();
    delays.sort_unstable();
    let micros = |fraction| percentile(&delays, fraction) as f64 / US as f64;
    Ok(vec![Measurement::low("p99_us", micros(0.99)), Measurement::low("p50_us", micros(0.5))])
}

/// How often a thread wakes on its last CPU, with one thread for each CPU.
pub fn locality(cpus: usize, length: Nanos, seed: u64) -> Result<Vec<Measurement>> {
    let end = clock::now() + length;
    let stays = on_threads(cpus, |n| {
        let (mut rng, mut stays) = (fastrand::Rng::with_seed(seed + n as u64), Vec::new());
        while stays.is_empty() || clock::now() < end {
            spin_until(clock::thread_cpu_time() + rng.u64(MS / 2..2 * MS));
            let last = nix::sched::sched_getcpu();
            clock::sleep_until(clock::now() + rng.u64(MS / 2..2 * MS));
            stays.push(nix::sched::sched_getcpu() == last);
        }
        stays
    })?
    .concat();
    let share = stays.iter().filter(|&&stayed| stayed).count() as f64 / stays.len() as f64;
    Ok(vec![Measurement::high("same_cpu_percent", 100.0 * share)])
}

/// The first number after `label`, in a file of /proc.
fn field(text: &str, label: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(label)?.split_whitespace().next()?.parse().ok())
}

fn read_all(folder: &str, file: &str) -> Result<Vec<String>> {
    let read =
        |entry: fs::DirEntry| fs::read_to_string(format!("{}{file}", entry.path().display())).ok();
    Ok(fs::read_dir(folder)?.flatten().filter_map(read).collect())
}

/// The time spent in a loader's BPF programs, and the machine's context switches.
fn bpf_time_and_switches(loader: u32) -> Result<[u64; 2]> {
    let descriptors = read_all(&format!("/proc/{loader}/fdinfo"), "")?;
    let time = descriptors.iter().filter_map(|about| field(about, "run_time_ns:")).sum();
    Ok([time, field(&fs::read_to_string("/proc/stat")?, "ctxt").context("no count of switches")?])
}

fn compute_and_nap() {
    spin_until(clock::thread_cpu_time() + 100 * US);
    clock::sleep_until(clock::now() + 200 * US);
}

fn cost_since(loader: u32, before: [u64; 2]) -> Result<Vec<Measurement>> {
    let after = bpf_time_and_switches(loader)?;
    let [time, switches] = [0, 1].map(|n| after[n].saturating_sub(before[n]) as f64);
    Ok(vec![Measurement::low("bpf_ns_per_switch", time / switches)])
}

/// BPF time for each context switch, which is one put and one get, while so many
/// threads compute briefly and nap. The kernel does not count BPF timers.
pub fn cost(loader: u32, threads: usize, length: Nanos) -> Result<Vec<Measurement>> {
    let _counting = enable_stats(Stats::RunTime).context("cannot turn on BPF statistics")?;
    let (end, (ready, readiness)) = (OnceLock::new(), mpsc::channel());
    let napper = || {
        _ = ready.send(());
        let end = *end.wait();
        while clock::now() < end {
            compute_and_nap();
        }
    };
    let before = std::thread::scope(|scope| {
        let started =
            (0..threads).try_for_each(|_| spawn(scope, napper).and_then(|_| Ok(readiness.recv()?)));
        let before = started.and_then(|()| bpf_time_and_switches(loader));
        end.get_or_init(|| clock::now() + length);
        before
    })?;
    cost_since(loader, before)
}

/// The same for ten processes, which are spread evenly over the leaves of a tree of cgroups.
pub fn cost_in_cgroups(loader: u32, tree: &[usize], length: Nanos) -> Result<Vec<Measurement>> {
    const PROCESSES: usize = 10;
    let _counting = enable_stats(Stats::RunTime).context("cannot turn on BPF statistics")?;
    let mut cgroups = Cgroups::default();
    let (leaves, mut processes) = (cgroups.make_tree(tree)?, ProcessGroup::default());
    for number in 0..PROCESSES {
        let process = processes.spawn(|| {
            loop {
                compute_and_nap();
            }
        })?;
        if let Some(leaf) = leaves.get(number * leaves.len() / PROCESSES) {
            cgroup::write(leaf, "cgroup.procs", &process.to_string())?;
        }
    }
    clock::sleep_until(clock::now() + length / 4);
    let before = bpf_time_and_switches(loader)?;
    clock::sleep_until(clock::now() + length);
    cost_since(loader, before)
}

/// A loader's memory, and its CPU time on an idle machine.
pub fn loader(loader: u32, length: Nanos) -> Result<Vec<Measurement>> {
    let cpu_time = || {
        let threads = read_all(&format!("/proc/{loader}/task"), "/schedstat")?;
        anyhow::Ok(threads.iter().filter_map(|stat| field(stat, "")).sum::<Nanos>())
    };
    let before = cpu_time()?;
    clock::sleep_until(clock::now() + length.max(SECOND));
    let share = cpu_time()?.saturating_sub(before) as f64 / length.max(SECOND) as f64;
    let resident = field(&fs::read_to_string(format!("/proc/{loader}/status"))?, "VmRSS:");
    let resident = resident.context("the loader has gone")? as f64 * 1024.0 / 1e6;
    Ok(vec![
        Measurement::low("resident_mb", resident),
        Measurement::low("idle_cpu_percent", 100.0 * share),
    ])
}
