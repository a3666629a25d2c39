//! `schedbench [ALGORITHM...]` runs one mix of CPU-bound and interactive processes
//! under each of those algorithms in turn, or under all. Response time runs from the
//! moment a request is due to the end of its work.

#![no_std]
#![no_main]

use sjfcfs_policy::{Algorithm, MS, Nanos, SECOND, Settings};
use xv6_user::io;
use xv6_user::prelude::*;
use xv6_user::processes::{millis, spin};

xv6_user::main!(run);

const HOGS_PER_CPU: u64 = 2;
const HOG_WORK: Nanos = SECOND;
const INTERACTIVE: u64 = 4;
const REQUESTS: usize = 25;
const REQUEST_WORK: Nanos = 2 * MS;

fn interact(seed: u64, results: Fd) -> i32 {
    let mut rng = fastrand::Rng::with_seed(seed);
    for _ in 0..REQUESTS {
        let due = sys::clock() + rng.u64(20 * MS..60 * MS);
        sys::sleep_until(due);
        spin(REQUEST_WORK);
        _ = sys::write(results, &(sys::clock() - due).to_le_bytes());
    }
    0
}

/// Runs the mix, and returns every response time.
fn run_mix(hogs: u64) -> Result<Vec<Nanos>, String> {
    let [reader, writer] = sys::pipe().or(Err("cannot make a pipe"))?;
    // Everyone starts together, so that the first hog cannot hold up the forks.
    let start = sys::clock() + 50 * MS;
    let started = (0..hogs + INTERACTIVE).try_for_each(|n| {
        let child = || {
            sys::sleep_until(start);
            if n >= hogs {
                return interact(n, writer);
            }
            spin(HOG_WORK);
            0
        };
        sys::spawn(child).map(drop)
    });
    _ = sys::close(writer);
    let bytes = io::read_to_end(reader)?;
    _ = sys::close(reader);
    while sys::wait().is_ok() {}
    started.or(Err("cannot fork"))?;
    Ok(bytes.as_chunks().0.iter().copied().map(Nanos::from_le_bytes).collect())
}

fn measure(name: &str, settings: Settings) -> Outcome {
    sys::sched_set(settings).or(Err("cannot set the algorithm"))?;
    let (before, start) = (sys::sysinfo(), sys::clock());
    let mut responses = run_mix(HOGS_PER_CPU * before.cpus)?;
    let (after, total) = (sys::sysinfo(), sys::clock() - start);

    responses.sort_unstable();
    let p99 = responses.get(responses.len().saturating_sub(1) * 99 / 100).ok_or("no results")?;
    let mean = responses.iter().sum::<Nanos>() / responses.len() as u64;
    let migrations = after.migrations - before.migrations;
    print!("{name:17}{:>10}{:>10}{:>10}{migrations:12} ", millis(mean), millis(*p99), total / MS);
    for cpu in 0..after.cpus as usize {
        print!(" {}%", 100 * (after.busy[cpu] - before.busy[cpu]) / total);
    }
    println!("");
    Ok(())
}

fn run(arguments: &[&str]) -> Outcome {
    let parse =
        |name: &&str| name.parse().map_err(|error| format!("bad algorithm '{name}': {error}"));
    let named = arguments.iter().map(parse).collect::<Result<Vec<Algorithm>, _>>()?;
    let algorithms = if named.is_empty() { Algorithm::ALL } else { &named };
    let original = sys::sched_get().or(Err("cannot read the setting"))?;
    let (hogs, hog_ms, request_ms) =
        (HOGS_PER_CPU * sys::sysinfo().cpus, HOG_WORK / MS, REQUEST_WORK / MS);
    println!(
        "{hogs} hogs of {hog_ms} ms, beside {INTERACTIVE} x {REQUESTS} requests of {request_ms} ms"
    );
    println!("algorithm           mean ms    p99 ms  total ms  migrations  load per CPU");
    let mut patient = Settings::new(Algorithm::Sjf);
    patient.preempt = false;
    let outcome = algorithms
        .iter()
        .try_for_each(|&algorithm| measure(algorithm.name(), Settings::new(algorithm)))
        .and_then(
            |()| if named.is_empty() { measure("sjf --no-preempt", patient) } else { Ok(()) },
        );
    _ = sys::sched_set_options(original);
    outcome
}
