//! Running what students wrote, with limits on time, memory and output.
//!
//! bubblewrap gives it namespaces of its own: no network, no view of other processes, and only the
//! files that are named. All of it ends when its first process does.

use std::ffi::OsStr;
use std::io::Read;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{env, fmt, fs};

use anyhow::{Context, Result, ensure};
use sjfcfs_common::signals::is_stopping;

use crate::course::Limits;

const SYSTEM: [&str; 4] = ["/usr", "/opt", "/etc/alternatives", "/etc/ld.so.cache"];
/// On most systems these lead into /usr.
const LINKS: [&str; 4] = ["/bin", "/sbin", "/lib", "/lib64"];
const VARIABLES: [&str; 5] = ["PATH", "HOME", "CARGO_HOME", "RUSTUP_HOME", "RUSTUP_TOOLCHAIN"];
const WATCH_EVERY: Duration = Duration::from_millis(50);

pub(crate) struct Sandbox {
    /// If not, only the limits on time and output hold.
    pub is_on: bool,
    pub limits: Limits,
    /// What every command may read.
    readable: Vec<PathBuf>,
}

/// What one command may use besides. Each keeps its path.
#[derive(Default)]
pub(crate) struct Access<'a> {
    pub reads: &'a [&'a Path],
    pub writes: &'a [&'a Path],
    /// An empty folder to start in, which is gone afterwards.
    pub workspace: Option<&'a Path>,
}

/// The compilers and libraries, and not the credentials beside them.
fn rust_toolchain() -> Vec<PathBuf> {
    let home = |variable, name| {
        env::var_os(variable).map(PathBuf::from).or_else(|| Some(env::home_dir()?.join(name)))
    };
    let cargo = home("CARGO_HOME", ".cargo").into_iter();
    let cargo =
        cargo.flat_map(|home| ["bin", "registry", "config.toml"].map(|part| home.join(part)));
    cargo.chain(home("RUSTUP_HOME", ".rustup")).collect()
}

impl Sandbox {
    pub fn new(is_on: bool, limits: Limits, tools: &[PathBuf]) -> Result<Self> {
        let readable =
            [&SYSTEM.map(PathBuf::from)[..], &LINKS.map(PathBuf::from), &rust_toolchain(), tools]
                .concat();
        let sandbox = Self { is_on, limits, readable };
        let advice = "the sandbox needs Linux, and bubblewrap 0.7 or later with user namespaces. \
            For code that you trust, or inside a container, there is --no-sandbox";
        let output = sandbox.command("true", &Access::default()).output().context(advice)?;
        ensure!(
            output.status.success(),
            "{advice}: {}",
            String::from_utf8_lossy(&output.stderr).trim()
        );
        Ok(sandbox)
    }

    pub fn command(&self, program: impl AsRef<OsStr>, access: &Access) -> Command {
        if !self.is_on {
            let mut command = Command::new(program);
            access.workspace.inspect(|folder| _ = command.current_dir(folder));
            return command;
        }
        let (mut bwrap, size) =
            (Command::new("bwrap"), (u64::from(self.limits.disk_mb) << 20).to_string());
        bwrap
            .env_clear()
            .envs(VARIABLES.iter().filter_map(|name| Some((name, env::var_os(name)?))));
        bwrap.args("--unshare-all --cap-drop ALL --die-with-parent --new-session".split(' '));
        bwrap.args("--proc /proc --dev /dev --remount-ro /dev".split(' '));
        for folder in [Path::new("/tmp")].into_iter().chain(access.workspace) {
            bwrap.args(["--size", &size, "--tmpfs"]).arg(folder);
        }
        for path in self.readable.iter().map(PathBuf::as_path).chain(access.reads.iter().copied()) {
            // A compiler finds its own files by way of links such as /lib.
            match path.read_link().ok().filter(|_| LINKS.iter().any(|link| path == *link)) {
                Some(target) => bwrap.arg("--symlink").args([&*target, path]),
                None => bwrap.arg("--ro-bind-try").args([path, path]),
            };
        }
        for path in access.writes {
            bwrap.arg("--bind").args([path, path]);
        }
        bwrap
            .args(["--remount-ro", "/", "--chdir"])
            .arg(access.workspace.unwrap_or(Path::new("/")));
        // The files that it may write are on the host's disk.
        bwrap.args(["prlimit", "--core=0", &format!("--fsize={size}")]).arg(program);
        bwrap
    }

    pub fn start(&self, mut command: Command) -> Result<Running> {
        let (mut reader, writer) = std::io::pipe()?;
        command.stdin(Stdio::piped()).stdout(writer.try_clone()?).stderr(writer).process_group(0);
        #[cfg(target_os = "linux")]
        sjfcfs_common::child::stop_with_parent(&mut command);
        let child = command
            .spawn()
            .with_context(|| format!("cannot run {}", command.get_program().display()))?;
        let (sender, output) = mpsc::sync_channel(64);
        std::thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(length @ 1..) = reader.read(&mut buffer)
                && sender.send(buffer[..length].to_vec()).is_ok()
            {}
        });
        let (now, is_watched) = (Instant::now(), self.is_on);
        Ok(Running {
            child,
            output,
            limits: self.limits,
            is_watched,
            watched_at: now,
            since: now,
            seconds: 0,
            printed: 0,
        })
    }
}

/// Why there is no more output.
pub(crate) enum End {
    Exited(ExitStatus),
    Time(u32),
    Memory(u32),
    Processes(u32),
    Output(u32),
    Interrupted,
}

impl fmt::Display for End {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Exited(status) => write!(f, "ended ({status})"),
            Self::Time(seconds) => write!(f, "did not finish in {seconds} seconds"),
            Self::Memory(most) => write!(f, "used more than {most} MB of memory"),
            Self::Processes(most) => write!(f, "started more than {most} processes"),
            Self::Output(most) => write!(f, "printed more than {most} KB"),
            Self::Interrupted => f.write_str("was interrupted"),
        }
    }
}

/// Dropping it ends the command, and all that it has started.
pub(crate) struct Running {
    pub child: Child,
    output: Receiver<Vec<u8>>,
    limits: Limits,
    is_watched: bool,
    watched_at: Instant,
    since: Instant,
    seconds: u32,
    printed: usize,
}

impl Running {
    /// From now it has so much time, and may print as much as at the start.
    pub fn allow(&mut self, seconds: u32) {
        (self.since, self.seconds, self.printed) = (Instant::now(), seconds, 0);
    }

    pub fn read(&mut self) -> Result<Vec<u8>, End> {
        loop {
            self.check()?;
            match self.output.recv_timeout(WATCH_EVERY) {
                Ok(bytes) => {
                    self.printed += bytes.len();
                    return Ok(bytes);
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => match self.child.try_wait() {
                    Ok(Some(status)) => return Err(End::Exited(status)),
                    _ => std::thread::sleep(WATCH_EVERY / 10),
                },
            }
        }
    }

    fn check(&mut self) -> Result<(), End> {
        let Limits { memory_mb, output_kb, processes, .. } = self.limits;
        if is_stopping() {
            return Err(End::Interrupted);
        } else if self.since.elapsed().as_secs() >= self.seconds.into() {
            return Err(End::Time(self.seconds));
        } else if self.printed >> 10 > output_kb as usize {
            return Err(End::Output(output_kb));
        } else if !self.is_watched || self.watched_at.elapsed() < WATCH_EVERY {
            return Ok(());
        }
        self.watched_at = Instant::now();
        let (mut count, mut kilobytes, mut pending) = (0, 0, vec![self.child.id().to_string()]);
        while let Some(process) = pending.pop().map(|id| Path::new("/proc").join(id)) {
            kilobytes += private_memory(&process);
            for thread in process.join("task").read_dir().into_iter().flatten().flatten() {
                let children =
                    fs::read_to_string(thread.path().join("children")).unwrap_or_default();
                pending.extend(children.split_whitespace().map(String::from));
                count += 1;
            }
            if count > processes {
                return Err(End::Processes(processes));
            }
        }
        if kilobytes >> 10 > u64::from(memory_mb) { Err(End::Memory(memory_mb)) } else { Ok(()) }
    }
}

/// In kilobytes, and without what is mapped from files.
fn private_memory(process: &Path) -> u64 {
    let status = fs::read_to_string(process.join("status")).unwrap_or_default();
    let counts = |line: &&str| {
        ["RssAnon:", "RssShmem:", "VmSwap:"].iter().any(|name| line.starts_with(name))
    };
    status
        .lines()
        .filter(counts)
        .filter_map(|line| line.split_whitespace().nth(1)?.parse::<u64>().ok())
        .sum()
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Ok(None) = self.child.try_wait() {
            // SAFETY: it only sends a signal. The child has not been collected, so the group is still its own.
            unsafe { libc::killpg(self.child.id() as libc::pid_t, libc::SIGKILL) };
            _ = self.child.wait();
        }
    }
}
