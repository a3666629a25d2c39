//! Starting and stopping a server.

use std::fs::{self, File};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, ensure};
use sjfcfs_common::clock;
use sjfcfs_measure::processes::stop_with_parent;
use sjfcfs_measure::processes::{Signal, signal};
use sjfcfs_policy::{MS, SECOND};
use tempfile::TempDir;

/// Dropping this stops the server and removes its files.
pub struct Server {
    pub address: SocketAddr,
    process: Child,
    _folder: TempDir,
}

impl Server {
    /// `command` is given a free address and an empty folder. Returns once the server listens.
    pub fn start(
        name: &str,
        command: impl FnOnce(SocketAddr, &Path) -> Result<Command>,
    ) -> Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0));
        let address = listener.context("cannot listen on the loopback")?.local_addr()?;
        let folder = tempfile::tempdir()?;
        let log_path = folder.path().join("server.log");
        let log = File::create(&log_path)?;
        let mut command = command(address, folder.path())?;
        command.current_dir(&folder).stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log);
        let process = stop_with_parent(&mut command).spawn();
        let process = process.with_context(|| format!("cannot run {name}"))?;
        let mut server = Self { address, process, _folder: folder };
        let deadline = clock::now() + 30 * SECOND;
        while TcpStream::connect(address).is_err() {
            ensure!(
                server.process.try_wait()?.is_none() && clock::now() < deadline,
                "{name} did not start: {}",
                fs::read_to_string(&log_path)?.trim()
            );
            clock::sleep_until(clock::now() + 20 * MS);
        }
        Ok(server)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // Asked, not killed, so that it stops its workers.
        signal(&mut self.process, Signal::SIGTERM);
        _ = self.process.wait();
    }
}
