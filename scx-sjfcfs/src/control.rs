// SPDX-License-Identifier: GPL-2.0-only

//! How commands reach the running scheduler: JSON over two sockets. Anyone may
//! read `status`, which takes no input. Only root can open `control`.

use std::fs::{self, DirBuilder, Permissions};
use std::io::{Read, Write};
use std::os::unix::fs::{DirBuilderExt, PermissionsExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::stats::Metrics;
use crate::tasks::Wait;

const FOLDER: &str = "/run/scx_sjfcfs";
const STATUS: &str = "/run/scx_sjfcfs/status";
const CONTROL: &str = "/run/scx_sjfcfs/root/control";
/// The scheduler's own process may have to wait for a CPU, for up to `--max-wait`.
const TIMEOUT: Duration = Duration::from_secs(60);

#[derive(Serialize, Deserialize)]
pub enum Request {
    Status,
    /// Options, as on a command line. The scheduler applies them to its setting.
    Set(String),
    Change(Change),
    Tasks,
    /// The totals of each that has the cpu controller.
    Cgroups,
    /// See `aside.rs`.
    StandAside,
}

/// All of it is made, or none.
#[derive(Default, Serialize, Deserialize)]
pub struct Change {
    /// As for [`Request::Set`].
    pub options: String,
    /// Cgroups that become latency-critical, or cease to be.
    pub mark: Vec<String>,
    pub unmark: Vec<String>,
}

/// What `status --json` prints. Counters are since the scheduler last attached.
#[derive(Serialize, Deserialize)]
pub struct Status {
    pub setting: String,
    pub algorithm: String,
    pub alpha: f64,
    pub preempt: bool,
    pub max_wait_ms: f64,
    pub partial: bool,
    pub pid: u32,
    /// Times it has had to attach again.
    pub restarts: u64,
    /// Which of cgroups' CPU settings are ignored, each with the cause.
    #[serde(default)]
    pub not_honoured: Vec<String>,
    #[serde(default)]
    pub latency_critical: Vec<String>,
    #[serde(flatten)]
    pub metrics: Metrics,
    /// The one behind `longest_wait_us`, unless that is under a millisecond.
    #[serde(default)]
    pub longest_wait: Option<LongestWait>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct LongestWait {
    /// The task that waited.
    pub pid: i32,
    pub name: String,
    #[serde(flatten)]
    pub wait: Wait,
}

/// Starts the threads that pass requests to `answer`.
pub fn serve(answer: impl Fn(Request) -> Result<Value> + Clone + Send + 'static) -> Result<()> {
    fs::create_dir_all(FOLDER)?;
    fs::set_permissions(FOLDER, Permissions::from_mode(0o755))?;
    DirBuilder::new().recursive(true).mode(0o700).create(Path::new(FOLDER).join("root"))?;
    for (path, mode) in [(STATUS, 0o666), (CONTROL, 0o600)] {
        _ = fs::remove_file(path);
        let listener = UnixListener::bind(path).with_context(|| format!("cannot create {path}"))?;
        fs::set_permissions(path, Permissions::from_mode(mode))?;
        let answer = answer.clone();
        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let request = if path == STATUS { Ok(Request::Status) } else { receive(&stream) };
                let reply = request.and_then(&answer).map_err(|error| format!("{error:#}"));
                _ = send(&mut stream, &reply);
            }
        });
    }
    Ok(())
}

pub fn ask<T: DeserializeOwned>(request: &Request) -> Result<T> {
    let public = matches!(request, Request::Status);
    let mut stream = UnixStream::connect(if public { STATUS } else { CONTROL })
        .map_err(|_| anyhow!("scx_sjfcfs is not running: start it with 'sudo scx_sjfcfs'"))?;
    if !public {
        send(&mut stream, request)?;
    }
    let reply: Result<T, String> = receive(&stream).context("the scheduler did not answer")?;
    reply.map_err(|message| anyhow!(message))
}

fn send(stream: &mut UnixStream, message: &impl Serialize) -> Result<()> {
    stream.set_write_timeout(Some(TIMEOUT))?;
    stream.write_all(&serde_json::to_vec(message)?)?;
    Ok(stream.shutdown(std::net::Shutdown::Write)?)
}

fn receive<T: DeserializeOwned>(mut stream: &UnixStream) -> Result<T> {
    let mut bytes = Vec::new();
    stream.set_read_timeout(Some(TIMEOUT))?;
    stream.read_to_end(&mut bytes)?;
    Ok(serde_json::from_slice(&bytes)?)
}
