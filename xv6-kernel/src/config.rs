//! What the host chose: the number of CPUs, and the kernel's command line,
//! which is `[hz=N] [piped] [ALGORITHM [OPTIONS]]`.

use sjfcfs_policy::{Algorithm, Policy, SECOND, Settings, Timing};
use xv6_abi::boot::{DEFAULT_HZ, MAX_HZ};
use xv6_abi::memlayout::{KERNBASE, PHYSTOP};
use xv6_abi::param::NCPU;

pub struct Config {
    pub cpus: usize,
    pub policy: Policy,
    /// The console's input comes from a pipe or a file, not from a person.
    pub piped: bool,
}

impl Config {
    pub fn read(tree: &fdt::Fdt) -> Self {
        let ram: usize = tree.memory().regions().filter_map(|region| region.size).sum();
        if ram < PHYSTOP - KERNBASE {
            fatal!("the machine needs {} MiB of memory", (PHYSTOP - KERNBASE) >> 20);
        }
        let words = tree.chosen().bootargs().unwrap_or("").split_ascii_whitespace();
        let hz = match words.clone().find_map(|word| word.strip_prefix("hz=")).map(str::parse) {
            None => DEFAULT_HZ,
            Some(Ok(hz @ 1..=MAX_HZ)) => hz,
            Some(_) => fatal!("hz must be a whole number from 1 to {MAX_HZ}"),
        };
        let options = words.clone().filter(|&word| word != "piped" && !word.starts_with("hz="));
        let settings =
            Settings::new(Algorithm::Rr).with(options).unwrap_or_else(|error| fatal!("{error}"));
        Self {
            cpus: tree.cpus().count().min(NCPU),
            policy: Policy::new(settings, Timing::ticks(SECOND / hz)),
            piped: words.clone().any(|word| word == "piped"),
        }
    }
}
