//! Throughput, as other people's programs measure it.

use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use sjfcfs_common::clock;
use sjfcfs_policy::{MS, Nanos, SECOND};

use super::load::beside_hogs;
use super::measurement::Measurement;
use crate::os;

/// Debian's redis-tools has the server under this other name, and starts no service.
pub fn find_redis() -> Result<PathBuf> {
    os::find_program("redis-server")
        .or_else(|missing| os::find_program("redis-check-rdb").or(Err(missing)))
}

/// Runs a command to its end, and returns all that it printed.
pub fn output_of(command: &mut Command) -> Result<String> {
    let name =
        Path::new(command.get_program()).file_name().unwrap_or_default().display().to_string();
    let output =
        os::stop_with_parent(command).output().with_context(|| format!("cannot run {name}"))?;
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    ensure!(output.status.success(), "{name} failed: {}", text.trim());
    Ok(text)
}

fn run(name: &str, arguments: &str) -> Result<String> {
    output_of(
        Command::new(os::find_program(name)?)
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

/// One worker for each CPU.
pub fn stress_ng(stressor: &str, cpus: usize, length: Nanos) -> Result<Vec<Measurement>> {
    // Its other methods differ so much in speed that a short run would count only which it reached.
    let method = if stressor == "cpu" { " --cpu-method int64" } else { "" };
    let seconds = length.div_ceil(SECOND);
    let text = run(
        "stress-ng",
        &format!("--{stressor} {cpus} --timeout {seconds} --metrics-brief{method}"),
    )?;
    // After the stressor come the count, three times, and the rate by the clock.
    let rate = |line: &str| {
        line.split_whitespace().skip_while(|&word| word != stressor).nth(5)?.parse().ok()
    };
    let rate =
        text.lines().find_map(rate).with_context(|| format!("stress-ng gave no rate: {text}"))?;
    Ok(vec![Measurement::high("operations_per_s", rate)])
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

/// A server of our own on the loopback, beside one hog for each CPU.
pub fn redis(cpus: usize, length: Nanos) -> Result<Vec<Measurement>> {
    let address = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?;
    let (folder, ip, port) =
        (tempfile::tempdir()?, address.ip().to_string(), address.port().to_string());
    let mut server = Command::new(find_redis()?);
    server.arg0("redis-server").args(["--bind", &ip, "--port", &port, "--save", ""]);
    let mut server =
        os::stop_with_parent(server.current_dir(&folder).stdout(Stdio::null())).spawn()?;
    let mut measure = || {
        let deadline = clock::now() + 30 * SECOND;
        while TcpStream::connect(address).is_err() {
            ensure!(server.try_wait()?.is_none() && clock::now() < deadline, "redis did not start");
            clock::sleep_until(clock::now() + 20 * MS);
        }
        let seconds_per_request = || {
            let text =
                run("redis-benchmark", &format!("-h {ip} -p {port} -t set -n 3000 -c 20 --csv"))?;
            let rate = text
                .lines()
                .find_map(|line| line.strip_prefix("\"SET\",\"")?.split('"').next()?.parse().ok());
            rate.map(f64::recip).with_context(|| format!("redis-benchmark gave no rate: {text}"))
        };
        beside_hogs(cpus, || mean_seconds(length, seconds_per_request))
    };
    let seconds = measure();
    server.kill()?;
    server.wait()?;
    Ok(vec![Measurement::high("requests_per_s", seconds?.recip())])
}
