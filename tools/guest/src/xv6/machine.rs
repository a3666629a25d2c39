//! Booting xv6.

use std::ffi::OsString;
use std::io::{IsTerminal, Read, Write};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::{Result, ensure};
use xv6_abi::boot::{DEFAULT_HZ, END_OF_INPUT};
use xv6_abi::memlayout::{KERNBASE, PHYSTOP};

use crate::qemu::{self, Clock, Process, Session};
use crate::{Cores, tool};

pub struct Machine {
    pub kernel: PathBuf,
    pub disk: Option<PathBuf>,
    pub cpus: usize,
    pub hz: u64,
    /// The algorithm and its options.
    pub policy: String,
    pub clock: Clock,
    /// Heeded by [`Self::start`] and [`Self::shell`].
    pub cores: Cores,
    pub limit: Duration,
    pub legacy_virtio: bool,
    /// Further arguments for QEMU.
    pub extra: Vec<OsString>,
}

impl Machine {
    /// Builds our kernel, for a machine with this disk and the usual settings.
    pub fn new(disk: &Path) -> Result<Self> {
        Ok(Self {
            kernel: super::kernel()?,
            disk: Some(disk.into()),
            cpus: 3,
            hz: DEFAULT_HZ,
            policy: "rr".into(),
            clock: Clock::Real,
            cores: Cores::Unreserved,
            limit: Duration::from_secs(180),
            legacy_virtio: false,
            extra: Vec::new(),
        })
    }

    pub fn start(&self) -> Result<Session> {
        Session::start(&mut self.command("")?, self.limit, self.cores.reserve()?)
    }

    /// Boots to the shell's prompt.
    pub fn shell(&self) -> Result<Shell> {
        let mut session = self.start()?;
        session.expect(PROMPT)?;
        Ok(Shell(session))
    }

    /// Runs on our own standard input and output, and returns the guest's exit status.
    pub fn run_attached(&self) -> Result<u8> {
        if std::io::stdin().is_terminal() {
            return Process::start(&mut self.command("")?, self.limit)?.wait();
        }
        let mut process = Process::start(self.command("piped")?.stdin(Stdio::piped()), self.limit)?;
        let mut console = process.child.stdin.take().expect("it was piped");
        std::thread::spawn(move || forward_input(&mut console));
        process.wait()
    }

    fn command(&self, mode: &str) -> Result<Command> {
        let program = match std::env::var_os("QEMU").filter(|name| !name.is_empty()) {
            Some(name) => name.into(),
            None => tool::find(&["qemu-system-riscv64"])?,
        };
        let mut qemu = qemu::command(program, &self.cpus.to_string(), self.clock);
        qemu.args([
            "-machine",
            "virt",
            "-bios",
            "none",
            "-m",
            &format!("{}M", (PHYSTOP - KERNBASE) >> 20),
        ]);
        qemu.arg("-kernel").arg(&self.kernel);
        qemu.args(["-append", &format!("hz={} {mode} {}", self.hz, self.policy)]);
        qemu.args(["-global", &format!("virtio-mmio.force-legacy={}", self.legacy_virtio)]);
        if let Some(disk) = &self.disk {
            ensure!(disk.is_file(), "the disk {} does not exist", disk.display());
            // In an option's value, a comma is written twice.
            let mut drive = b"if=none,id=disk,format=raw,file.driver=file,file.filename=".to_vec();
            for &byte in disk.as_os_str().as_bytes() {
                drive.extend(std::iter::repeat_n(byte, if byte == b',' { 2 } else { 1 }));
            }
            qemu.arg("-drive").arg(OsString::from_vec(drive));
            qemu.args(["-device", "virtio-blk-device,drive=disk,bus=virtio-mmio-bus.0"]);
        }
        qemu.args(&self.extra);
        Ok(qemu)
    }
}

/// Copies our standard input, finishes its last line, and marks its end.
fn forward_input(console: &mut impl Write) -> std::io::Result<()> {
    let (mut buffer, mut last) = ([0; 4096], b'\n');
    while let length @ 1.. = std::io::stdin().read(&mut buffer).unwrap_or(0) {
        console.write_all(&buffer[..length])?;
        last = buffer[length - 1];
    }
    console.write_all(if last == b'\n' { &[END_OF_INPUT] } else { &[b'\n', END_OF_INPUT] })
}

const PROMPT: &str = "$ ";

/// A guest at its prompt.
pub struct Shell(pub Session);

impl Shell {
    /// Types a command, and returns what it printed.
    pub fn run(&mut self, line: &str) -> Result<String> {
        self.0.send(&format!("{line}\n"))?;
        self.0.expect("\n")?;
        self.0.expect(PROMPT)
    }
}
