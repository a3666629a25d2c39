//! A workload under an ideal policy. The schedule has each burst's times, and no runs.

use sjfcfs_policy::{NEVER, Nanos};

use super::{Finished, Ideal, Job, distribution_of};
use crate::progress::Progress;
use crate::sim::wakeups::Wakeups;
use crate::sim::{Schedule, Setup};
use crate::workload::{Dependency, Workload};

/// How far a task has got. Each wake-up that its burst makes ends one job, and begins another.
struct TaskState<'a> {
    burst: usize,
    done: Nanos,
    to_wake: &'a [Dependency],
}

impl TaskState<'_> {
    fn next_job(&mut self, id: usize, workload: &Workload) -> Job {
        let size =
            self.to_wake.first().map_or(workload.bursts[self.burst].length, |next| next.after);
        Job { id, had: std::mem::replace(&mut self.done, size), size, class: 0, estimate: None }
    }
}

/// gittins knows the distribution of the workload's own bursts.
pub fn simulate(workload: &Workload, setup: &Setup, ideal: Ideal) -> Schedule {
    let mut sizes: Vec<_> = workload.bursts.iter().map(|burst| burst.length).collect();
    sizes.sort_unstable();
    let mut server = ideal.server(setup.cpus, &[distribution_of(&sizes)]);
    let state =
        |bursts: std::ops::Range<usize>| TaskState { burst: bursts.start, done: 0, to_wake: &[] };
    let (mut tasks, mut wakeups): (Vec<_>, _) =
        (workload.tasks().map(state).collect(), Wakeups::new(workload));
    let mut schedule = Schedule::of(setup, sizes.len());
    (schedule.algorithm, schedule.slices_until) = (None, 0);
    schedule.busy.fill(workload.cpu_time() / setup.cpus as Nanos);
    schedule.longest_waits.resize(tasks.len(), 0);

    let (mut progress, mut ended) = (Progress::new(&setup.label, sizes.len() as u64), 0);
    while ended < sizes.len() {
        let limit = wakeups.next_at();
        let Some(Finished { id, at, first_wait, longest_wait }) = server.run_until(limit) else {
            while let Some(id) = wakeups.take(limit) {
                let task = &mut tasks[id];
                (task.done, task.to_wake) = (0, wakeups.made_by(task.burst));
                schedule.burst_times[task.burst].woke = limit;
                server.add(task.next_job(id, workload));
            }
            continue;
        };
        let task = &mut tasks[id];
        let times = &mut schedule.burst_times[task.burst];
        let now = at.max(times.woke + task.done);
        if times.first_ran == NEVER {
            times.first_ran = times.woke + first_wait;
        }
        schedule.longest_waits[id] = schedule.longest_waits[id].max(longest_wait);
        if let Some(dependency) = task.to_wake.split_off_first() {
            wakeups.send(dependency.woken, now);
            server.add(task.next_job(id, workload));
            continue;
        }
        (times.ended, ended) = (now, ended + 1);
        if !workload.is_last(task.burst) {
            wakeups.expect(task.burst + 1, now + workload.bursts[task.burst].sleep);
            task.burst += 1;
        }
        progress.set(ended as u64);
    }
    schedule
}
