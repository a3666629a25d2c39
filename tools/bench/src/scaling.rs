//! The simulator on 256 CPUs: its time and memory as the input grows, and the policies'
//! balance and order.

use std::fs::File;
use std::io::{BufWriter, Write, stdout};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Result, ensure};
use sjfcfs_measure::format_value;
use sjfcfs_policy::{Algorithm, SECOND, Settings};
use sjfcfs_sim::sim::Setup;
use sjfcfs_sim::text::{log, write_table};

use super::batches::{Batches, Kind};
use super::jobs::Sizes;
use crate::os;

const CPUS: usize = 256;
const BURSTS: [usize; 2] = [100_000, 1_000_000];
const LOADS: [f64; 2] = [0.95, 1.5];

/// Each burst is a task, which is the most that memory can be asked for.
fn write_workload(path: &Path, bursts: usize, load: f64, sizes: Sizes, seed: u64) -> Result<()> {
    let (mut out, mut rng, mut arrival) =
        (BufWriter::new(File::create(path)?), fastrand::Rng::with_seed(seed), 0.0);
    let mut size = || sizes.quantile(rng.f64(), &mut rng);
    let lengths: Vec<_> = (0..bursts).map(|_| size()).collect();
    let gap = lengths.iter().sum::<u64>() as f64 / bursts as f64 / CPUS as f64 / load;
    writeln!(out, "name,arrival (ns),burst (ns)")?;
    for (task, length) in lengths.into_iter().enumerate() {
        arrival -= gap * (1.0 - rng.f64()).ln();
        writeln!(out, "t{task},{arrival:.0},{length}")?;
    }
    Ok(out.flush()?)
}

/// The seconds and megabytes that the whole command takes.
fn measure(path: &Path, algorithm: Algorithm) -> Result<[f64; 2]> {
    let mut sim = Command::new(std::env::current_exe()?);
    sim.arg("sim").arg(path).args(["--cpus", &CPUS.to_string(), "--alg", algorithm.name()]);
    let start = Instant::now();
    let (succeeded, bytes) = os::wait_with_peak_memory(sim.stdout(Stdio::null()).spawn()?);
    ensure!(succeeded, "the simulation failed");
    Ok([start.elapsed().as_secs_f64(), bytes as f64 / 1e6])
}

/// The rest are for small examples.
fn algorithms() -> impl Iterator<Item = Algorithm> {
    Algorithm::ALL.iter().copied().filter(|each| each.runs_on_linux())
}

/// The batches are as long as they are by default on a real machine.
fn write_batches() -> Result<()> {
    let mut rows = vec![["policy", "balance", "order"].map(String::from).to_vec()];
    for algorithm in algorithms() {
        let (setup, mut row) =
            (Setup::new(Settings::new(algorithm), CPUS), vec![algorithm.to_string()]);
        for kind in [Kind::Balance, Kind::Order] {
            row.push(format_value(
                Batches::new(kind, CPUS, 10 * SECOND / 4).simulate(&setup)?.value,
            ));
        }
        rows.push(row);
    }
    write_table(&mut stdout(), &rows)?;
    Ok(writeln!(stdout())?)
}

pub fn run(sizes: Sizes, seed: u64) -> Result<()> {
    write_batches()?;
    let folder = tempfile::tempdir()?;
    let paths = BURSTS.map(|bursts| folder.path().join(bursts.to_string()));
    let headings =
        ["policy", "load", "100k bursts: s", "MB", "1M bursts: s", "MB", "ratio: time", "memory"];
    let mut rows = vec![headings.map(String::from).to_vec()];
    for load in LOADS {
        paths
            .iter()
            .zip(BURSTS)
            .try_for_each(|(path, bursts)| write_workload(path, bursts, load, sizes, seed))?;
        for algorithm in algorithms() {
            log(format_args!("simulating {algorithm} on {CPUS} CPUs at a load of {load}"));
            let (small, large) = (measure(&paths[0], algorithm)?, measure(&paths[1], algorithm)?);
            let figures =
                [[load].as_slice(), &small, &large, &[0, 1].map(|n| large[n] / small[n])].concat();
            rows.push(
                [algorithm.to_string()]
                    .into_iter()
                    .chain(figures.into_iter().map(format_value))
                    .collect(),
            );
        }
    }
    Ok(write_table(&mut stdout(), &rows)?)
}
