//! `make bench-xv6`: our kernel beside another xv6, on the same disk and binaries.

use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use sjfcfs_common::stats;

use super::{Machine, compile, update_disk};
use crate::tool::{self, root};

const CPUS: usize = 2;
const POLICIES: [&str; 3] = ["rr", "cfs", "sjf"];
const MEASURES: [(&str, &str); 4] = [
    ("speed pipe", "pipe round trips in 3 s"),
    ("speed fork", "fork and wait in 3 s"),
    ("speed hogs", "round trips in 6 s beside 6 hogs"),
    ("usertests -q", "seconds for `usertests -q`"),
];

/// One figure for each of [`MEASURES`].
fn measure(machine: &Machine) -> Result<Vec<f64>> {
    let mut shell = machine.shell()?;
    let run = |(command, _): (&str, &str)| {
        let start = Instant::now();
        let output = shell.run(command)?;
        if command.starts_with("speed") {
            return output.trim().parse().with_context(|| format!("{command} printed {output}"));
        }
        ensure!(output.contains("ALL TESTS PASSED"), "{command} failed:\n{output}");
        Ok(start.elapsed().as_secs_f64())
    };
    MEASURES.into_iter().map(run).collect()
}

/// Prints a table of medians. `peer` is a built xv6 tree, with `kernel/kernel`
/// and an `fs.img` that holds `usertests`. The kernels take turns in each round.
pub fn compare(peer: &Path, rounds: usize) -> Result<()> {
    let (kernel, image) = (peer.join("kernel/kernel"), tool::read(&peer.join("fs.img"))?);
    let speed = compile(&[root().join("tools/guest/speed.c")])?;
    let disk = tempfile::NamedTempFile::new_in(tool::work_dir("tmp")?)?;
    let mut results = vec![Vec::new(); 1 + POLICIES.len()];
    for round in 1..=rounds {
        for (policy, results) in [None].into_iter().chain(POLICIES.map(Some)).zip(&mut results) {
            eprintln!("round {round} of {rounds}: {}", policy.unwrap_or("peer"));
            std::fs::write(&disk, &image)?;
            update_disk(disk.path(), &speed)?;
            let mut machine = Machine::new(disk.path())?;
            (machine.cpus, machine.limit) = (CPUS, Duration::from_secs(900));
            match policy {
                Some(policy) => machine.policy = policy.into(),
                None => machine.kernel = kernel.clone(),
            }
            results.push(measure(&machine)?);
        }
    }
    println!("| | peer | {} |\n|---{}|", POLICIES.join(" | "), "|---:".repeat(results.len()));
    for (index, (_, title)) in MEASURES.iter().enumerate() {
        let median = |rounds: &Vec<Vec<f64>>| {
            stats::median(rounds.iter().map(|round| round[index])).unwrap_or(f64::NAN)
        };
        let peer = median(&results[0]);
        let ours = results[1..]
            .iter()
            .map(median)
            .map(|ours| format!(" {ours:.0} ({:.2}x) |", ours / peer));
        println!("| {title} | {peer:.0} |{}", ours.collect::<String>());
    }
    Ok(())
}
