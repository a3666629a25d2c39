//! Throughput, as other people's programs measure it.

use std::io::{Read, Write, pipe};
use std::path::Path;
use std::process::Command;
use std::thread;

use anyhow::{Context, Result, ensure};
use sjfcfs_common::clock;
use sjfcfs_measure::Measurement;
use sjfcfs_measure::host;
use sjfcfs_measure::processes::stop_with_parent;
use sjfcfs_policy::{Nanos, SECOND};

/// Runs a command to its end, and returns all that it printed.
pub fn output_of(command: &mut Command) -> Result<String> {
    let name =
        Path::new(command.get_program()).file_name().unwrap_or_default().display().to_string();
    let output =
        stop_with_parent(command).output().with_context(|| format!("cannot run {name}"))?;
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    ensure!(output.status.success(), "{name} failed: {}", text.trim());
    Ok(text)
}

/// Runs a program with arguments that hold no spaces.
pub fn run(name: &str, arguments: &str) -> Result<String> {
    output_of(
        Command::new(host::find_program(name)?)
            .args(arguments.split(' '))
            .current_dir(std::env::temp_dir()),
    )
}

/// The mean time of a batch of work, which is repeated for at least `length`.
pub fn mean_seconds(length: Nanos, mut batch: impl FnMut() -> Result<f64>) -> Result<f64> {
    let (end, mut times) = (clock::now() + length, Vec::new());
    while times.is_empty() || clock::now() < end {
        times.push(batch()?);
    }
    Ok(times.iter().sum::<f64>() / times.len() as f64)
}

pub fn stress_ng(stressor: &str, workers: usize, length: Nanos) -> Result<Vec<Measurement>> {
    // Its other methods differ so much in speed that a short run would count only which it reached.
    let method = if stressor == "cpu" { " --cpu-method int64" } else { "" };
    let seconds = length.div_ceil(SECOND);
    let text = run(
        "stress-ng",
        &format!("--{stressor} {workers} --timeout {seconds} --metrics-brief{method}"),
    )?;
    // After the stressor come the count, three times, and the rate by the clock.
    let rate = |line: &str| {
        line.split_whitespace().skip_while(|&word| word != stressor).nth(5)?.parse().ok()
    };
    let rate =
        text.lines().find_map(rate).with_context(|| format!("stress-ng gave no rate: {text}"))?;
    Ok(vec![Measurement::high("operations_per_s", rate)])
}

/// Those of stress-ng's stressors that depend most on the scheduler, and one that does not.
pub const STRESSORS: [&str; 13] = [
    "cpu", "switch", "pipe", "fork", "vfork", "futex", "sem", "msg", "mq", "eventfd", "sock",
    "yield", "pthread",
];

/// The geometric mean of their rates, and then each rate.
pub fn stressors(workers: usize, length: Nanos) -> Result<Vec<Measurement>> {
    let rate = |name| {
        Ok(Measurement::high(format!("{name}_per_s"), stress_ng(name, workers, length)?[0].value))
    };
    let rates = STRESSORS.into_iter().map(rate).collect::<Result<Vec<_>>>()?;
    let mean = rates.iter().map(|rate| rate.value.ln()).sum::<f64>() / rates.len() as f64;
    Ok([Measurement::high("geometric_mean_per_s", mean.exp())].into_iter().chain(rates).collect())
}

/// Two threads pass a byte to and fro.
pub fn pipe_round_trips(length: Nanos) -> Result<Vec<Measurement>> {
    const BATCH: u32 = 1000;
    let ((mut requests, mut ask), (mut answers, mut answer)) = (pipe()?, pipe()?);
    let echo = thread::spawn(move || {
        let mut byte = [0];
        while requests.read_exact(&mut byte).and_then(|()| answer.write_all(&byte)).is_ok() {}
    });
    let seconds = mean_seconds(length, || {
        let start = clock::now();
        (0..BATCH)
            .try_for_each(|_| ask.write_all(&[0]).and_then(|()| answers.read_exact(&mut [0])))?;
        Ok((clock::now() - start) as f64 / SECOND as f64)
    });
    drop(ask);
    ensure!(echo.join().is_ok(), "the second thread failed");
    Ok(vec![Measurement::high("round_trips_per_s", f64::from(BATCH) / seconds?)])
}

/// One group of 20 senders and 20 receivers for each CPU.
pub fn hackbench(cpus: usize, length: Nanos) -> Result<Vec<Measurement>> {
    const LOOPS: usize = 50;
    let seconds = mean_seconds(length, || {
        let text = run("hackbench", &format!("-P -g {cpus} -l {LOOPS}"))?;
        let time = text.lines().find_map(|line| line.strip_prefix("Time: ")?.parse().ok());
        time.with_context(|| format!("hackbench gave no time: {text}"))
    })?;
    Ok(vec![Measurement::high("messages_per_s", (cpus * 20 * 20 * LOOPS) as f64 / seconds)])
}
