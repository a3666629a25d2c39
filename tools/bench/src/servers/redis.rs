//! redis, as redis-benchmark measures it with 20 clients.

use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};
use sjfcfs_common::clock;
use sjfcfs_measure::Measurement;
use sjfcfs_measure::host;
use sjfcfs_policy::{Nanos, SECOND};

use super::process::Server;
use crate::contention::harm;
use crate::{load, programs};

/// Debian's redis-tools has the server under this other name, and starts no service.
fn find_server() -> Result<PathBuf> {
    host::find_program("redis-server")
        .or_else(|missing| host::find_program("redis-check-rdb").or(Err(missing)))
}

pub fn check() -> Result<()> {
    find_server().and(host::find_program("redis-benchmark")).map(drop)
}

fn start() -> Result<Server> {
    Server::start("redis", |address, _| {
        let (ip, port) = (address.ip().to_string(), address.port().to_string());
        let mut server = Command::new(find_server()?);
        server.arg0("redis-server").args(["--bind", &ip, "--port", &port, "--save", ""]);
        Ok(server)
    })
}

/// `SET`, beside one hog for each CPU.
pub fn beside_hogs(cpus: usize, length: Nanos) -> Result<Vec<Measurement>> {
    let server = start()?;
    load::beside_hogs(cpus, || measure(&server, "set", 3000, length))
}

/// `GET`, beside a build.
pub fn beside_build(cpus: usize, length: Nanos) -> Result<Vec<Measurement>> {
    let server = start()?;
    harm::beside_build(cpus, length, |length| measure(&server, "get", 4000, length))
}

/// What one run of redis-benchmark reports.
#[derive(Debug, PartialEq)]
struct Batch {
    requests: f64,
    seconds: f64,
    p99_ms: f64,
    longest_ms: f64,
}

impl Batch {
    /// After the test's name come the rate, and the mean, least, p50, p95, p99 and longest latency.
    fn read(report: &str, requests: f64) -> Option<Self> {
        report.lines().find_map(|line| {
            let fields = line.split(',').skip(1).map(|field| field.trim_matches('"').parse().ok());
            let [rate, _, _, _, _, p99_ms, longest_ms] =
                fields.collect::<Option<Vec<f64>>>()?.try_into().ok()?;
            (rate > 0.0).then(|| Self { requests, seconds: requests / rate, p99_ms, longest_ms })
        })
    }
}

/// redis-benchmark takes a number of requests, not a time. So the first batch has the `least`,
/// and each further one enough to fill what is left of `length`.
fn measure(server: &Server, test: &str, least: u32, length: Nanos) -> Result<Vec<Measurement>> {
    let (ip, port, end) = (server.address.ip(), server.address.port(), clock::now() + length);
    let (mut batches, mut requests) = (Vec::new(), least);
    loop {
        // Without --csv it stops four times a second to show its progress, which delays requests.
        let arguments = format!("-h {ip} -p {port} -t {test} -n {requests} -c 20 --csv");
        let report = programs::run("redis-benchmark", &arguments)?;
        let batch = Batch::read(&report, requests.into())
            .with_context(|| format!("redis-benchmark gave no figures: {report}"))?;
        let left = end.saturating_sub(clock::now()) as f64 / SECOND as f64;
        requests = least.max((left * batch.requests / batch.seconds) as u32);
        batches.push(batch);
        if left == 0.0 {
            return Ok(measurements(&batches));
        }
    }
}

/// Percentiles cannot be combined, so the p99 is the highest of any batch that has at least
/// a tenth as many requests as the largest.
fn measurements(batches: &[Batch]) -> Vec<Measurement> {
    let all = |figure: fn(&Batch) -> f64| batches.iter().map(figure);
    let most = all(|batch| batch.requests).fold(0.0, f64::max);
    let large = batches.iter().filter(|batch| 10.0 * batch.requests >= most);
    let rate = all(|batch| batch.requests).sum::<f64>() / all(|batch| batch.seconds).sum::<f64>();
    vec![
        Measurement::high("requests_per_s", rate),
        Measurement::low("p99_ms", large.map(|batch| batch.p99_ms).fold(0.0, f64::max)),
        Measurement::low("longest_ms", all(|batch| batch.longest_ms).fold(0.0, f64::max)),
    ]
}

#[cfg(test)]
mod tests {
    use super::{Batch, measurements};

    #[test]
    fn a_report_gives_the_time_the_p99_and_the_longest_request() {
        let report = r#""test","rps","avg_latency_ms","min_latency_ms","p50_latency_ms"
"GET","2000.00","7.440","1.536","7.487","9.279","9.879","14.943""#;
        let batch = Batch { requests: 4000.0, seconds: 2.0, p99_ms: 9.879, longest_ms: 14.943 };
        assert_eq!(Batch::read(report, 4000.0), Some(batch));
        assert_eq!(Batch::read("Could not connect", 4000.0), None);
    }

    #[test]
    fn a_stall_in_a_small_batch_is_the_longest_request_but_not_the_p99() {
        let batches = [
            Batch { requests: 100.0, seconds: 1.0, p99_ms: 500.0, longest_ms: 600.0 },
            Batch { requests: 9900.0, seconds: 3.0, p99_ms: 2.0, longest_ms: 5.0 },
        ];
        let figures: Vec<_> = measurements(&batches).iter().map(|figure| figure.value).collect();
        assert_eq!(figures, [2500.0, 2.0, 600.0]);
    }
}
