//! Playing a seeded mix with real processes.

mod roles;

use std::path::PathBuf;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Context, Result, ensure};
use libc::pid_t;
use sjfcfs_common::clock;
use sjfcfs_mixes::{Class, Member, Mix, Outcome};
use sjfcfs_policy::Nanos;

use super::figures::Window;
use super::processes::{ProcessGroup, cpu_time};
use super::run::TIMEKEEPER_PRIORITY;
use super::shared::{Gate, Lock, Shared};
use crate::cgroup::{self, Cgroups};
use crate::load::on_threads;
use crate::os;
use roles::{Record, Task};

/// What all the processes share.
#[derive(Default)]
struct Common {
    gate: Gate,
    /// Of the window. It is set before the gate opens.
    start: AtomicU64,
    lock: Lock,
}

/// A member whose processes exist.
struct Started<'a> {
    processes: Vec<pid_t>,
    record: &'a Record,
}

/// Runs the mix for `warm_up`, and returns what each member got in the next `length`.
pub fn play(mix: &Mix, warm_up: Nanos, length: Nanos) -> Result<Vec<Outcome>> {
    let (common, records) = (&Shared::<Common>::new(1)?[0], Shared::new(mix.members.len())?);
    // Declared before the processes, so that it is dropped after them.
    let mut cgroups = Cgroups::default();
    let folders = make_cgroups(mix, &mut cgroups)?;
    let (mut processes, mut members) = (ProcessGroup::default(), Vec::new());
    for (member, record) in mix.members.iter().zip(records.iter()) {
        let started = start(member, record, common, length, &mut processes)?;
        started.processes.iter().try_for_each(|&process| configure(process, member, &folders))?;
        members.push(started);
    }

    let from = clock::now() + warm_up;
    let window = from..from + length;
    common.start.store(from, Relaxed);
    let timekeeper = |_| {
        let cpu_times = keep_time(&common.gate, &members, &window);
        processes.kill();
        cpu_times
    };
    let cpu_times = on_threads(1, timekeeper)?.remove(0)?;
    let failed = processes.end();
    ensure!(failed == 0, "{failed} of its processes failed; a limit on processes can cause that");
    Ok(records.iter().zip(cpu_times).map(|(record, used)| record.outcome(used, &window)).collect())
}

/// Returns each group's folder.
fn make_cgroups(mix: &Mix, cgroups: &mut Cgroups) -> Result<Vec<PathBuf>> {
    let mut folders: Vec<PathBuf> = Vec::new();
    for group in &mix.groups {
        cgroup::check()?;
        let folder = cgroups.make(group.parent.map(|parent| folders[parent].as_path()))?;
        cgroup::write(&folder, "cpu.weight", &group.weight.to_string())?;
        folders.push(folder);
    }
    Ok(folders)
}

/// The processes wait at the gate.
fn start<'a>(
    member: &Member,
    record: &'a Record,
    common: &Common,
    length: Nanos,
    all: &mut ProcessGroup,
) -> Result<Started<'a>> {
    let pipes = (0..member.role.tasks()).map(|_| std::io::pipe());
    let pipes = pipes.collect::<Result<Vec<_>, _>>().context("cannot make a pipe")?;
    let spawn = |place: usize| {
        all.spawn(|| {
            common.gate.wait();
            let from = common.start.load(Relaxed);
            let task = Task {
                role: member.role,
                is_first: place == 0,
                from_partner: &pipes[place].0,
                to_partner: &pipes[(place + 1) % pipes.len()].1,
                lock: &common.lock,
                record,
                window: from..from + length,
            };
            task.run()
        })
    };
    Ok(Started { processes: (0..pipes.len()).map(spawn).collect::<Result<_>>()?, record })
}

fn configure(process: pid_t, member: &Member, folders: &[PathBuf]) -> Result<()> {
    if let Some(group) = member.group {
        cgroup::write(&folders[group], "cgroup.procs", &process.to_string())?;
    }
    os::confine(process, member.cpus.clone()).context("cannot set a CPU affinity")?;
    os::set_nice(process, member.nice).context("cannot set a nice value")?;
    match member.class {
        Class::Normal => Ok(()),
        Class::Batch => os::make_batch(process).context("cannot use SCHED_BATCH"),
        Class::Idle => os::make_idle(process).context("cannot use SCHED_IDLE"),
    }
}

/// Lets the members go, and returns the CPU time that each used in the window.
fn keep_time(gate: &Gate, members: &[Started], window: &Window) -> Result<Vec<Nanos>> {
    os::make_real_time(0, TIMEKEEPER_PRIORITY).context("cannot use SCHED_FIFO")?;
    gate.open();
    let used = |member: &Started| {
        let own: Result<Nanos> = member.processes.iter().copied().map(cpu_time).sum();
        Ok(own? + member.record.children_cpu_time.load(Relaxed))
    };
    let used_at = |time| -> Result<Vec<Nanos>> {
        clock::sleep_until(time);
        members.iter().map(used).collect()
    };
    let (before, after) = (used_at(window.start)?, used_at(window.end)?);
    Ok(after.iter().zip(before).map(|(after, before)| after - before).collect())
}
