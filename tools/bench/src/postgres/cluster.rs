//! A PostgreSQL server of our own, in a temporary folder. It listens only on a Unix socket
//! there, which no other user can reach.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, ensure};
use sjfcfs_common::clock;
use sjfcfs_measure::host;
use sjfcfs_measure::processes::stop_with_parent;
use sjfcfs_measure::processes::{Signal, signal};
use sjfcfs_policy::{MS, SECOND};
use tempfile::TempDir;

use crate::programs::output_of;

/// PostgreSQL refuses to run as root.
const NOBODY: u32 = 65534;
/// Debian keeps each version's programs in a folder here, off the `PATH`.
const DEBIAN_VERSIONS: &str = "/usr/lib/postgresql";
/// A query is one process's CPU time: no disk, no helpers, no compiler, no housekeeping.
const SETTINGS: [&str; 7] = [
    "listen_addresses=",
    "fsync=off",
    "autovacuum=off",
    "jit=off",
    "max_parallel_workers_per_gather=0",
    "max_logical_replication_workers=0",
    "dynamic_shared_memory_type=mmap",
];

/// The folder that has the server and its tools.
pub fn find_programs() -> Result<PathBuf> {
    let on_path = host::find_program("postgres").and_then(|server| Ok(server.canonicalize()?));
    let on_path = on_path.ok().and_then(|server| Some(server.parent()?.to_path_buf()));
    let versions = fs::read_dir(DEBIAN_VERSIONS).into_iter().flatten().flatten();
    let mut debian: Vec<_> = versions.map(|version| version.path().join("bin")).collect();
    debian.sort();
    let is_whole = |folder: &PathBuf| {
        ["postgres", "initdb", "pgbench"].iter().all(|name| folder.join(name).is_file())
    };
    let mut folders = on_path.into_iter().chain(debian.into_iter().rev());
    folders.find(is_whole).context("PostgreSQL, with initdb and pgbench, is not installed")
}

/// Dropping this stops the server and removes its files.
pub struct Cluster {
    programs: PathBuf,
    server: Option<Child>,
    folder: TempDir,
}

impl Cluster {
    /// Creates a database, runs `setup` in it, and starts the server. Each line of `setup` is a statement.
    pub fn start(setup: &str, connections: usize) -> Result<Self> {
        let folder =
            tempfile::Builder::new().permissions(Permissions::from_mode(0o700)).tempdir()?;
        let mut cluster = Self { programs: find_programs()?, server: None, folder };
        let [statements, log] = ["setup.sql", "server.log"].map(|name| cluster.path().join(name));
        fs::write(&statements, setup)?;
        let (statements, log_file) = (File::open(statements)?, File::create(&log)?);
        chown(cluster.path(), Some(NOBODY), Some(NOBODY))?;

        let options = ["--no-sync", "--no-locale", "--auth=trust", "--username=bench"];
        output_of(cluster.command("initdb").args(options))?;
        let single_user = ["--single", "-F", "-c", "exit_on_error=on", "postgres"];
        output_of(cluster.command("postgres").args(single_user).stdin(statements))?;

        let mut server = cluster.command("postgres");
        server.args(SETTINGS.iter().flat_map(|setting| ["-c", setting]));
        // Those of one pgbench may not all have closed when the next one starts.
        server.args(["-N", &(2 * connections + 10).to_string(), "-k"]).arg(cluster.path());
        server.stdout(Stdio::null()).stderr(log_file);
        let server = cluster.server.insert(stop_with_parent(&mut server).spawn()?);
        let deadline = clock::now() + 120 * SECOND;
        loop {
            let text = fs::read_to_string(&log)?;
            if text.contains("ready to accept connections") {
                return Ok(cluster);
            }
            let is_starting = server.try_wait()?.is_none() && clock::now() < deadline;
            ensure!(is_starting, "postgres did not start: {}", text.trim());
            clock::sleep_until(clock::now() + 50 * MS);
        }
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    /// One of PostgreSQL's programs, which will know of no cluster but this one.
    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(self.programs.join(program));
        command.uid(NOBODY).gid(NOBODY).current_dir(self.path()).stdin(Stdio::null());
        command.env_clear().env("PGDATA", self.path().join("data")).env("PGHOST", self.path());
        command.envs([("PGUSER", "bench"), ("PGDATABASE", "postgres"), ("TZ", "GMT")]);
        command
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        if let Some(server) = &mut self.server {
            signal(server, Signal::SIGINT);
            _ = server.wait();
        }
    }
}
