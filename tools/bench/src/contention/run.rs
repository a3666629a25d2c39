//! Starting groups of processes together, and measuring them for a window of time.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::mpsc;

use anyhow::{Context, Result, ensure};
use libc::pid_t;
use sjfcfs_common::clock;
use sjfcfs_common::slice::ask_for_slice;
use sjfcfs_measure::Measurement;
use sjfcfs_policy::Nanos;

use super::figures::{self, Progress, Window};
use super::group::{Behaviour, Class, Group};
use super::processes::{ProcessGroup, cpu_time};
use super::shared::{Gate, Lock, Shared};
use super::stopwatch::{Pending, Stopwatch};
use super::tasks::Task;
use crate::cgroup::{self, Cgroups};
use crate::latencies::Latencies;
use crate::load::spawn;
use crate::os;

/// The timekeeper is real-time, so that a scheduler that starves it cannot move the window.
pub const TIMEKEEPER_PRIORITY: i32 = 50;
const TASK_PRIORITY: i32 = 10;

#[derive(Default)]
struct Start {
    gate: Gate,
    /// Of the window. It is set before the gate opens.
    time: AtomicU64,
}

/// What all the groups share.
struct Common<'a> {
    cpus: usize,
    length: Nanos,
    start: &'a Start,
    /// The nth members of all groups use the nth lock.
    locks: &'a [Lock],
}

/// A group whose processes exist.
struct Started<'a> {
    group: &'a Group,
    processes: Vec<pid_t>,
    progress: Shared<Progress>,
    /// Member by member.
    latencies: Shared<AtomicU64>,
    /// By kind of operation.
    operations: Shared<Latencies>,
    /// Member by member.
    pending: Shared<Pending>,
}

/// Runs the groups for `warm_up`, and measures them for `length`. Meanwhile this thread does
/// `work`, which is told when that ends. The groups go on until it has returned.
pub fn beside<T>(
    groups: &[Group],
    cpus: usize,
    warm_up: Nanos,
    length: Nanos,
    work: impl FnOnce(Nanos) -> Result<T>,
) -> Result<(Vec<Measurement>, T)> {
    let start = &Shared::<Start>::new(1)?[0];
    let locks = Shared::new(groups.iter().map(|group| group.members(cpus)).max().unwrap_or(0))?;
    // Declared before the processes, so that it is dropped after them.
    let mut cgroups = Cgroups::default();
    let (common, mut processes) =
        (Common { cpus, length, start, locks: &locks }, ProcessGroup::default());
    let started = groups.iter().map(|group| start_group(group, &common, &mut processes));
    let started = started.collect::<Result<Vec<_>>>()?;
    started.iter().try_for_each(|started| enter_cgroup(started, cpus, &mut cgroups))?;

    let from = clock::now() + warm_up;
    let window = from..from + length;
    start.time.store(from, Relaxed);
    let (cpu_times, result) = std::thread::scope(|scope| {
        let (working, work_ended) = mpsc::channel::<()>();
        let (started, window, processes) = (&started, &window, &processes);
        let timekeeper = spawn(scope, move || {
            let cpu_times = keep_time(start, started, window);
            _ = work_ended.recv();
            processes.kill();
            cpu_times
        })?;
        let result = work(window.end);
        drop(working);
        anyhow::Ok((timekeeper.join().expect("the timekeeper does not panic")?, result?))
    })?;
    let failed = processes.end();
    ensure!(failed == 0, "{failed} of its processes failed; a limit on processes can cause that");

    let figures = |(started, cpu_time): (&Started, Nanos)| {
        let Started { group, progress, latencies, operations, pending, .. } = started;
        let shares = figures::measurements(group, progress, latencies, cpu_time, &window);
        shares.into_iter().chain(figures::operations(group, operations, pending, &window))
    };
    Ok((started.iter().zip(cpu_times).flat_map(figures).collect(), result))
}

/// Lets the groups go, and returns the CPU time that each used in the window.
fn keep_time(start: &Start, groups: &[Started], window: &Window) -> Result<Vec<Nanos>> {
    os::make_real_time(0, TIMEKEEPER_PRIORITY).context("cannot use SCHED_FIFO")?;
    start.gate.open();
    let used_at = |time| -> Result<Vec<Nanos>> {
        clock::sleep_until(time);
        groups.iter().map(|group| group.processes.iter().copied().map(cpu_time).sum()).collect()
    };
    let (before, after) = (used_at(window.start)?, used_at(window.end)?);
    Ok(after.iter().zip(before).map(|(after, before)| after - before).collect())
}

/// The processes wait at the gate.
fn start_group<'a>(
    group: &'a Group,
    common: &Common,
    all: &mut ProcessGroup,
) -> Result<Started<'a>> {
    let (behaviour, members) = (group.behaviour, group.members(common.cpus));
    let frames = match behaviour {
        Behaviour::Frames { period, .. } => (common.length / period) as usize,
        _ => 0,
    };
    let (progress, latencies) = (Shared::new(members)?, Shared::new(members * frames)?);
    let watches = behaviour.stopwatches();
    let operations = Shared::new(behaviour.operations().len())?;
    let pending = Shared::new(members * watches)?;
    // Only the processes use these two, and each has its own mapping of them.
    let (drawing, arrivals) = (Shared::new(members)?, Shared::<AtomicUsize>::new(1)?);
    let mut processes = Vec::new();
    for member in 0..members {
        let pipes = (0..behaviour.processes()).map(|_| std::io::pipe());
        let pipes = pipes.collect::<Result<Vec<_>, _>>().context("cannot make a pipe")?;
        for stage in 0..pipes.len() {
            let process = all.spawn(|| {
                common.start.gate.wait();
                let from = common.start.time.load(Relaxed);
                let window = from..from + common.length;
                let watch =
                    |pending| Stopwatch { latencies: &operations, pending, window: &window };
                let watches: Vec<_> =
                    pending[member * watches..][..watches].iter().map(watch).collect();
                let task = Task {
                    behaviour,
                    window: window.clone(),
                    watches: &watches,
                    seed: member as u64,
                    stage,
                    from_previous: &pipes[stage].0,
                    to_next: &pipes[(stage + 1) % pipes.len()].1,
                    drawing: &drawing[member],
                    progress: &progress[member],
                    latencies: &latencies[member * frames..][..frames],
                    lock: &common.locks[member],
                    arrivals: &arrivals[0],
                    members,
                };
                task.run()
            })?;
            if stage == 0 {
                set_class(process, group.class, member)?;
            }
            processes.push(process);
        }
    }
    Ok(Started { group, processes, progress, latencies, operations, pending })
}

fn enter_cgroup(started: &Started, cpus: usize, cgroups: &mut Cgroups) -> Result<()> {
    let Some((file, value)) = started.group.cgroup.map(|cgroup| cgroup.setting(cpus)) else {
        return Ok(());
    };
    let folder = cgroups.make(None)?;
    cgroup::write(&folder, file, &value)?;
    let enter = |process: &pid_t| cgroup::write(&folder, "cgroup.procs", &process.to_string());
    started.processes.iter().try_for_each(enter)
}

fn set_class(process: pid_t, class: Class, member: usize) -> Result<()> {
    match class {
        Class::Normal => Ok(()),
        Class::Nice(nice) => os::set_nice(process, nice).context("cannot set a nice value"),
        Class::Slice(slice) => ask_for_slice(process, slice).context("cannot ask for a slice"),
        Class::PinnedNice(nice) => {
            os::pin(process, 2 * member + 1).context("cannot set a CPU affinity")?;
            os::set_nice(process, nice).context("cannot set a nice value")
        }
        Class::Idle => os::make_idle(process).context("cannot use SCHED_IDLE"),
        Class::RealTime => {
            os::make_real_time(process, TASK_PRIORITY).context("cannot use SCHED_FIFO")
        }
    }
}
