//! A QEMU process: starting it, talking to its console, and ending it in time.

use std::io::{Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};

use crate::Reservation;
use crate::transcript::Transcript;

/// What the guest's clock follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clock {
    /// The host's clock, with a host thread for each CPU.
    Real,
    /// Each instruction takes 2^shift ns, and idle time is skipped. What the guest
    /// sees then does not depend on the host's load. All CPUs share one host thread.
    Instructions { shift: u8 },
}

/// The arguments that every guest has.
pub fn command(program: impl AsRef<std::ffi::OsStr>, cpus: &str, clock: Clock) -> Command {
    let mut qemu = Command::new(program);
    qemu.args(["-nographic", "-nic", "none", "-no-reboot", "-smp", cpus]);
    match clock {
        Clock::Real => qemu.args(["-accel", "tcg,thread=multi"]),
        Clock::Instructions { shift } => {
            qemu.args(["-icount", &format!("shift={shift},sleep=off")])
        }
    };
    #[cfg(target_os = "linux")]
    sjfcfs_common::child::stop_with_parent(&mut qemu);
    qemu
}

/// A running QEMU, which ends when this is dropped.
pub struct Process {
    pub child: Child,
    limit: Duration,
    started: Instant,
}

impl Process {
    pub fn start(qemu: &mut Command, limit: Duration) -> Result<Self> {
        let child =
            qemu.spawn().with_context(|| format!("cannot run {}", qemu.get_program().display()))?;
        Ok(Self { child, limit, started: Instant::now() })
    }

    /// Waits for the guest to power off, and returns QEMU's exit status.
    pub fn wait(&mut self) -> Result<u8> {
        while !self.time_left().is_zero() {
            if let Some(status) = self.child.try_wait()? {
                return Ok(status.code().with_context(|| format!("QEMU ended: {status}"))? as u8);
            }
            std::thread::sleep(Duration::from_millis(50));
        }
        // Asked, not killed, so that it restores the terminal.
        // SAFETY: the child has not been collected, so the pid is still its own.
        unsafe { libc::kill(self.child.id() as libc::pid_t, libc::SIGTERM) };
        std::thread::sleep(Duration::from_millis(500));
        bail!("the guest reached its time limit of {:?}", self.limit)
    }

    fn time_left(&self) -> Duration {
        self.limit.saturating_sub(self.started.elapsed())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// A guest whose console a program reads and types at. Dropping it cuts the power.
/// If the thread that started it ever panics, its whole output is saved in a file.
pub struct Session {
    process: Process,
    output: Receiver<Vec<u8>>,
    /// Everything printed so far, without carriage returns, and how much has been returned.
    text: String,
    taken: usize,
    /// After `process`, so that QEMU has gone when they are given up.
    _cores: Reservation,
}

impl Session {
    pub(crate) fn start(qemu: &mut Command, limit: Duration, cores: Reservation) -> Result<Self> {
        let mut process = Process::start(qemu.stdin(Stdio::piped()).stdout(Stdio::piped()), limit)?;
        let mut stdout = process.child.stdout.take().expect("it was piped");
        let (sender, output) = mpsc::channel();
        let transcript = Transcript::begin();
        std::thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(length @ 1..) = stdout.read(&mut buffer) {
                transcript.append(&buffer[..length]);
                _ = sender.send(buffer[..length].to_vec());
            }
        });
        Ok(Self { process, output, text: String::new(), taken: 0, _cores: cores })
    }

    /// QEMU's process id.
    pub fn id(&self) -> u32 {
        self.process.child.id()
    }

    /// QEMU's first thread delivers the guest's timer interrupts. With a busy CPU on every
    /// core it would wait milliseconds for one, so the others are made to give way at once.
    #[cfg(target_os = "linux")]
    pub fn let_timers_preempt(&self) -> Result<()> {
        for thread in std::fs::read_dir(format!("/proc/{}/task", self.id()))? {
            let thread: u32 = thread?.file_name().to_string_lossy().parse()?;
            if thread != self.id() {
                // SAFETY: the kernel's `struct sched_param` is one int, which it only reads.
                unsafe {
                    libc::syscall(libc::SYS_sched_setscheduler, thread, libc::SCHED_IDLE, &0)
                };
            }
        }
        Ok(())
    }

    pub fn send(&mut self, text: &str) -> Result<()> {
        Ok(self.process.child.stdin.as_mut().expect("it was piped").write_all(text.as_bytes())?)
    }

    /// Waits for `marker`, and returns what came between the last one and it.
    pub fn expect(&mut self, marker: &str) -> Result<String> {
        let mut from = self.taken;
        loop {
            if let Some(at) = self.text[from..].find(marker) {
                let before = self.text[self.taken..from + at].into();
                self.taken = from + at + marker.len();
                return Ok(before);
            }
            // Output comes a few bytes at a time, so only its end is searched again.
            from = from
                .max(self.text.floor_char_boundary(self.text.len().saturating_sub(marker.len())));
            if !self.receive()? {
                bail!("the guest stopped before printing {marker:?}:\n{}", self.tail());
            }
        }
    }

    /// Waits for the guest to power off. Returns its status and the rest of its output.
    pub fn finish(mut self) -> Result<(u8, String)> {
        while self.receive()? {}
        Ok((self.process.wait()?, self.text.split_off(self.taken)))
    }

    /// Cuts the power now, and returns the rest of the output.
    pub fn kill(mut self) -> Result<String> {
        self.process.child.kill()?;
        self.process.child.wait()?;
        while self.receive()? {}
        Ok(self.text.split_off(self.taken))
    }

    /// False when there will be no more.
    fn receive(&mut self) -> Result<bool> {
        let left = self.process.time_left();
        match self.output.recv_timeout(left) {
            Err(RecvTimeoutError::Disconnected) => Ok(false),
            Ok(bytes) if !left.is_zero() => {
                self.text += &String::from_utf8_lossy(&bytes).replace('\r', "");
                Ok(true)
            }
            _ => bail!("the guest reached its limit of {:?}:\n{}", self.process.limit, self.tail()),
        }
    }

    fn tail(&self) -> &str {
        &self.text[self.text.floor_char_boundary(self.text.len().saturating_sub(12_000))..]
    }
}
