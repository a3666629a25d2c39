// SPDX-License-Identifier: GPL-2.0-only

//! How commands reach the running scheduler: JSON over two sockets. Anyone may
//! read `status`, which takes no input. Only root can open `control`.

use std::fs::{self, DirBuilder, Permissions};
use std::io::{Read, Write};
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::fs::{DirBuilderExt, PermissionsExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail, ensure};
use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::socket::sockopt::PeerCredentials;
use nix::sys::socket::{AddressFamily, SockFlag, SockType, UnixAddr, connect, getsockopt, socket};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

const FOLDER: &str = "/run/scx_sjfcfs";
const STATUS: &str = "/run/scx_sjfcfs/status";
const CONTROL: &str = "/run/scx_sjfcfs/root/control";
/// The scheduler's own process may have to wait for a CPU, for up to `--max-wait`.
const TIMEOUT: Duration = Duration::from_secs(30);
/// How often a command that is kept waiting looks whether that process is stopped.
const POLL: Duration = Duration::from_millis(500);

#[derive(Serialize, Deserialize)]
pub enum Request {
    /// It names no task.
    PublicStatus,
    Status,
    Change(Change),
    Tasks,
    /// The totals of each that has the cpu controller.
    Cgroups,
    /// See `aside.rs`.
    StandAside,
}

/// All of it is made, or none.
#[derive(Serialize, Deserialize)]
pub struct Change {
    /// As on a command line. The scheduler applies them to its setting.
    pub options: String,
    /// Cgroups that become latency-critical, or cease to be.
    pub mark: Vec<String>,
    pub unmark: Vec<String>,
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
                let request =
                    if path == STATUS { Ok(Request::PublicStatus) } else { receive(&stream) };
                let reply = request.and_then(&answer).map_err(|error| format!("{error:#}"));
                _ = send(&mut stream, &reply);
            }
        });
    }
    Ok(())
}

pub fn ask<T: DeserializeOwned>(request: &Request) -> Result<T> {
    let public = matches!(request, Request::PublicStatus);
    // With a timeout for sending, connecting gives up too if the socket's queue stays full.
    let socket = socket(AddressFamily::Unix, SockType::Stream, SockFlag::SOCK_CLOEXEC, None)?;
    let mut stream = UnixStream::from(socket);
    stream.set_write_timeout(Some(4 * POLL))?;
    match connect(stream.as_raw_fd(), &UnixAddr::new(if public { STATUS } else { CONTROL })?) {
        Err(Errno::EAGAIN) => {
            bail!("the scheduler takes no requests: see whether its process is stopped")
        }
        Err(_) => bail!("scx_sjfcfs is not running: start it with 'sudo scx_sjfcfs'"),
        Ok(()) => {}
    }
    if !public {
        send(&mut stream, request)?;
    }
    await_answer(&stream)?;
    let reply: Result<T, String> = receive(&stream).context("the scheduler did not answer")?;
    reply.map_err(|message| anyhow!(message))
}

fn await_answer(stream: &UnixStream) -> Result<()> {
    let (pid, began) = (getsockopt(stream, PeerCredentials)?.pid(), Instant::now());
    while poll(&mut [PollFd::new(stream.as_fd(), PollFlags::POLLIN)], PollTimeout::try_from(POLL)?)?
        == 0
    {
        let status = fs::read_to_string(format!("/proc/{pid}/status")).unwrap_or_default();
        ensure!(
            !status.lines().any(|line| line.to_lowercase().starts_with("state:\tt")),
            "scx_sjfcfs is stopped, so it cannot answer, though its scheduler goes on: run 'sudo kill -CONT {pid}'"
        );
        ensure!(
            began.elapsed() < TIMEOUT,
            "scx_sjfcfs (pid {pid}) has not answered in {TIMEOUT:?}: see whether it is frozen"
        );
    }
    Ok(())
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
