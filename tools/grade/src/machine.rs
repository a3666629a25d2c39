//! Booting a student's kernel in QEMU, to play trials or to type at its shell.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;

use anyhow::Result;
use xv6_mkfs::Image;

use crate::build::Products;
use crate::course::Course;
use crate::probe::{Decoder, Observed, Plan, Record};
use crate::report::Failure;
use crate::sandbox::{Access, End, Running, Sandbox};

/// An instruction takes 2 to this power ns, so MIT's tick has some 200,000 of them.
const FIRST_SHIFT: u32 = 9;
/// With fewer polls in a tick, the kernel's own work would blur the schedule.
const LEAST_SPEED: u32 = 30;
/// All that one boot may play, so that the plans fit in an xv6 file.
const MOST_PLAN_BYTES: usize = 200 << 10;
/// In real time the CPUs compete for the host's, and MIT's idle ones spin.
const REAL_TIME_FACTOR: u32 = 3;
const PROMPT: &str = "$ ";

pub struct Machine<'a> {
    pub course: &'a Course,
    pub sandbox: &'a Sandbox,
    pub qemu: &'a Path,
    pub products: &'a Products,
    pub scratch: &'a Path,
    /// One CPU counts instructions, so the host's load changes nothing. Several run in real time.
    pub cpus: u8,
}

struct Guest {
    running: Running,
    console: Decoder,
    seconds: u32,
}

impl Guest {
    /// Reads until `take` finds what it waits for.
    fn wait_for<T>(
        &mut self,
        mut take: impl FnMut(&mut Decoder) -> Option<T>,
    ) -> Result<T, Failure> {
        let mut searched = 0;
        let what = loop {
            if let Some(found) = take(&mut self.console) {
                return Ok(found);
            }
            // MIT's kernel spins for ever after a panic.
            let lines = self.console.text[searched..].split_inclusive(|&byte| byte == b'\n');
            let mut lines =
                lines.filter(|line| line.ends_with(b"\n")).inspect(|line| searched += line.len());
            if lines.any(|line| line.windows(6).any(|word| word == b"panic:")) {
                // Its reason may be on the next line.
                self.running.allow(1);
                while let Ok(bytes) = self.running.read() {
                    self.console.feed(&bytes);
                }
                break "The kernel panics.".into();
            }
            match self.running.read() {
                Ok(bytes) => self.console.feed(&bytes),
                Err(End::Time(seconds)) => {
                    break format!("The kernel hangs: it did not finish in {seconds} seconds.");
                }
                Err(end) => break format!("The kernel {end}."),
            }
        };
        Err(Failure::new(what, &self.console.text))
    }

    fn start_afresh(&mut self) {
        self.running.allow(self.seconds);
        self.console.text.clear();
    }

    fn speed(&mut self) -> Result<u32, Failure> {
        self.wait_for(|console| match console.records.pop_front()? {
            Record::Speed(speed) => Some(speed),
            _ => None,
        })
    }

    /// The outer error is the end of this boot.
    fn trial(&mut self, plan: &Plan, speed: u32) -> Result<Result<Observed, Failure>, Failure> {
        self.running.allow(self.seconds);
        self.console.forget_earlier_text();
        let mut logs = BTreeMap::new();
        self.wait_for(|console| {
            loop {
                match console.records.pop_front()? {
                    Record::Log(process, entries) => _ = logs.insert(process, entries),
                    Record::Done => return Some(()),
                    Record::Speed(_) => {}
                }
            }
        })?;
        Ok(Observed::new(plan, &logs, speed).map_err(|what| Failure::new(what, &self.console.text)))
    }
}

impl Machine<'_> {
    fn boot(&self, disk: &[u8], shift: u32) -> Result<Guest> {
        let (path, kernel) = (self.scratch.join("booted"), &self.products.kernel);
        std::fs::write(&path, disk)?;
        let access = Access { reads: &[self.qemu, kernel], writes: &[&path], workspace: None };
        let mut qemu = self.sandbox.command(self.qemu, &access);
        qemu.args("-machine virt -bios none -m 128M -nic none -no-reboot".split(' '));
        qemu.args("-display none -monitor none -serial stdio -smp".split(' '))
            .arg(self.cpus.to_string());
        qemu.arg("-kernel").arg(kernel).arg("-drive");
        qemu.arg(format!(
            "if=none,id=disk,format=raw,file={}",
            path.to_string_lossy().replace(',', ",,")
        ));
        qemu.args(["-device", "virtio-blk-device,drive=disk,bus=virtio-mmio-bus.0"]);
        if self.cpus == 1 {
            qemu.args(["-icount", &format!("shift={shift},sleep=off")]);
        }
        qemu.args(&self.course.build.qemu);
        let seconds = self.sandbox.limits.test_seconds.saturating_mul(if self.cpus == 1 {
            1
        } else {
            REAL_TIME_FACTOR
        });
        let mut guest =
            Guest { running: self.sandbox.start(qemu)?, console: Decoder::default(), seconds };
        guest.start_afresh();
        Ok(guest)
    }

    /// A disk on which the probe is the first process.
    fn disk_for(&self, plans: &[u8]) -> Result<Vec<u8>> {
        let mut image = Image::format(1000, 200)?;
        image.write("init", &std::fs::read(&self.products.probe)?)?;
        image.write("plan", plans)?;
        Ok(image.fs.disk().bytes().to_vec())
    }

    /// Plays each plan. After a hang or a panic the kernel is booted again, for the next plan of
    /// another group.
    pub fn play<G: PartialEq>(
        &self,
        plans: &[(G, &Plan)],
    ) -> Result<Vec<Result<Observed, Failure>>> {
        let (mut results, mut shift) = (Vec::new(), FIRST_SHIFT);
        while results.len() < plans.len() {
            let (mut bytes, rest) = (Vec::new(), &plans[results.len()..]);
            let fits = |(_, plan): &&(G, &Plan)| {
                bytes.extend(plan.bytes());
                bytes.len() < MOST_PLAN_BYTES
            };
            let count = rest.iter().take_while(fits).count();
            let booted = match self.disk_for(&bytes) {
                Ok(disk) => {
                    let mut guest = self.boot(&disk, shift)?;
                    guest.speed().map(|speed| (guest, speed))
                }
                Err(error) => {
                    Err(Failure::new(format!("The probe does not fit on a disk: {error}."), &[]))
                }
            };
            let (mut guest, speed) = match booted {
                Ok(booted) => booted,
                Err(failure) => {
                    results.resize_with(plans.len(), || Err(failure.at_boot()));
                    break;
                }
            };
            // The student may have made the tick shorter.
            if self.cpus == 1 && speed < LEAST_SPEED && shift > 0 {
                shift = shift.saturating_sub((LEAST_SPEED / speed.max(1)).ilog2().max(1));
                continue;
            }
            for (index, (group, plan)) in rest[..count].iter().enumerate() {
                match guest.trial(plan, speed) {
                    Ok(result) => results.push(result),
                    Err(failure) => {
                        let same = rest[index..].iter().take_while(|(other, _)| other == group);
                        results.extend(same.map(|_| Err(failure.clone())));
                        break;
                    }
                }
            }
        }
        Ok(results)
    }

    /// Boots the student's own disk, and types the course's commands.
    pub fn type_commands(&self) -> Result<Result<(), Failure>> {
        let mut guest = self.boot(&std::fs::read(&self.products.disk)?, 3)?;
        let prompt = |console: &mut Decoder| {
            let found = console.text.windows(PROMPT.len()).any(|word| word == PROMPT.as_bytes());
            found.then(|| console.text.clone())
        };
        let mut type_all = || {
            guest.wait_for(prompt).map_err(|failure| failure.at_boot())?;
            for command in &self.course.commands {
                guest.start_afresh();
                // If QEMU has gone, reading says so.
                _ = guest
                    .running
                    .child
                    .stdin
                    .as_mut()
                    .map(|console| writeln!(console, "{}", command.run));
                let printed = guest.wait_for(prompt)?;
                let after_echo =
                    printed.splitn(2, |&byte| byte == b'\n').nth(1).unwrap_or_default();
                if !String::from_utf8_lossy(after_echo).contains(&command.prints) {
                    return Err(Failure::new(
                        format!("`{}` does not print `{}`.", command.run, command.prints),
                        &printed,
                    ));
                }
            }
            Ok(())
        };
        Ok(type_all())
    }
}
