//! One of our policies as a [`Server`]: the simulator's single queue, for jobs that come and go.

use sjfcfs_policy::{NEVER, Nanos, Policy, Task};
use sjfcfs_runqueue::{Count, CpuId, Heap, RunQueue, TaskId};
use sjfcfs_sim::sim::Setup;
use sjfcfs_sim::sim::choices::{self, Choices, Cpus};
use sjfcfs_sim::sim::ideal::{Finished, Job, Server};

#[derive(Clone, Copy)]
struct Present {
    job: Job,
    ready_since: Nanos,
    first_wait: Option<Nanos>,
    longest_wait: Nanos,
}

#[derive(Clone, Copy, Default)]
struct Cpu {
    /// The job that it runs, or last ran if that is still here.
    job: Option<TaskId>,
    /// When that began, or will begin, to make progress.
    since: Nanos,
}

pub struct Queue {
    queue: choices::Queue,
    now: Nanos,
    /// By id.
    jobs: Vec<Present>,
    cpus: Vec<Cpu>,
    /// By CPU, when its job will end.
    ends: Heap<Count>,
    choices: Choices,
    costs: [Nanos; 2],
    /// By class, a task that has had each finished job as a burst. It is empty if nothing is learnt.
    histories: Vec<Task>,
    learner: Policy,
}

impl Queue {
    pub fn new(setup: &Setup, cpus: usize, programs: usize) -> Self {
        let mut queue = RunQueue::with_size(setup.policy, Count(0), Count(cpus));
        queue.set_affinity(setup.has_affinity);
        let mut choices = Choices::default();
        (0..cpus).for_each(|cpu| choices.note_free(cpu));
        Self {
            queue,
            now: 0,
            jobs: Vec::new(),
            cpus: vec![Cpu::default(); cpus],
            ends: Heap::with_size(Count(cpus)),
            choices,
            costs: [setup.switch_cost, setup.migration_cost],
            histories: vec![Task::new(); programs],
            learner: setup.policy,
        }
    }

    /// Credits the CPU's job with what it has done.
    fn stop(&mut self, cpu: CpuId) -> TaskId {
        let Cpu { job: Some(id), since } = self.cpus[cpu] else { unreachable!("the CPU is busy") };
        let present = &mut self.jobs[id];
        if self.now > since {
            let wait = since - std::mem::replace(&mut present.ready_since, self.now);
            (present.first_wait, present.longest_wait) =
                (present.first_wait.or(Some(wait)), present.longest_wait.max(wait));
            present.job.had += self.now - since;
        }
        self.ends.remove(cpu);
        id
    }

    fn finish(&mut self, cpu: CpuId) -> Finished {
        let id = self.stop(cpu);
        let Present { job, first_wait, longest_wait, .. } = self.jobs[id];
        self.queue.block(cpu, self.now);
        self.choices.note_free(cpu);
        self.cpus[cpu].job = None;
        if let Some(history) = self.histories.get_mut(job.class) {
            history.resume(0);
            history.charge(job.size);
            self.learner.end_burst(history);
        }
        Finished { id, at: self.now, first_wait: first_wait.unwrap_or(0), longest_wait }
    }
}

impl Cpus for Queue {
    fn queue(&mut self) -> &mut choices::Queue {
        &mut self.queue
    }

    fn get(&mut self, cpu: CpuId) {
        let (migrations, before) = (self.queue.counters().migrations, self.cpus[cpu]);
        let Some(id) = self.queue.get(cpu, self.now) else { return };
        let since = match (self.queue.counters().migrations > migrations, before.job == Some(id)) {
            (true, _) => self.now + self.costs[0] + self.costs[1],
            (false, false) => self.now + self.costs[0],
            (false, true) => self.now.max(before.since),
        };
        self.queue.delay(cpu, since);
        self.cpus[cpu] = Cpu { job: Some(id), since };
        let Job { size, had, .. } = self.jobs[id].job;
        self.ends.set(cpu, since + (size - had));
    }

    fn switch(&mut self, cpu: CpuId, _for_woken: bool) {
        self.stop(cpu);
        self.queue.put_back(cpu, self.now);
        self.get(cpu);
    }
}

impl Server for Queue {
    fn add(&mut self, job: Job) {
        let present = Present { job, ready_since: self.now, first_wait: None, longest_wait: 0 };
        if job.id >= self.jobs.len() {
            self.jobs.resize(job.id + 1, present);
            self.queue.make_room(job.id + 1);
        }
        self.jobs[job.id] = present;
        let mut task = Task::new();
        match (job.estimate, self.histories.get(job.class)) {
            (Some(estimate), _) => task.set_estimate(estimate),
            (None, Some(history)) => task.copy_history(history),
            (None, None) => {}
        }
        self.queue.create(job.id, task);
        let cpu = self.queue.put(job.id, self.now);
        self.choices.note_put(&self.queue, cpu);
    }

    /// The choices at `limit` wait for the jobs that arrive then.
    fn run_until(&mut self, limit: Nanos) -> Option<Finished> {
        loop {
            match self.ends.first() {
                Some((cpu, at)) if at <= self.now => return Some(self.finish(cpu)),
                _ if self.now == limit => return None,
                _ => {}
            }
            let mut choices = std::mem::take(&mut self.choices);
            choices.make(self, self.now);
            self.choices = choices;
            let check = self.end_turns(self.now);
            self.now = check.min(limit).min(self.ends.first().map_or(NEVER, |(_, at)| at));
        }
    }
}

#[cfg(test)]
mod tests {
    use sjfcfs_policy::{Algorithm, MS, Settings};
    use sjfcfs_sim::sim::{Keep, simulate};
    use sjfcfs_sim::workload::{Burst, Workload};

    use super::*;

    /// Whole milliseconds make many things happen at one instant.
    #[test]
    fn every_job_ends_when_it_does_in_sim() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (&algorithm, cpus) in Algorithm::ALL.iter().flat_map(|each| [(each, 1), (each, 3)]) {
            for (oracle, cost) in [(false, 0), (true, 0), (true, MS / 4)] {
                let mut arrival = 0;
                let job = |task| {
                    arrival += rng.u64(0..30 / cpus as u64) * MS;
                    Burst { task, arrival, length: rng.u64(1..25) * MS, sleep: 0 }
                };
                let workload =
                    Workload::new(vec![String::new(); 300], (0..300).map(job).collect()).unwrap();
                let (switch_cost, migration_cost) = (cost, cost);
                let setup = Setup {
                    oracle,
                    switch_cost,
                    migration_cost,
                    ..Setup::new(Settings::new(algorithm), cpus)
                };
                let schedule = simulate(&workload, &setup, Keep::default()).unwrap();

                let (mut queue, mut ends) = (Queue::new(&setup, cpus, 0), Vec::new());
                for Burst { task: id, arrival, length: size, .. } in workload.bursts {
                    ends.extend(std::iter::from_fn(|| queue.run_until(arrival)));
                    queue.add(Job { id, had: 0, size, class: 0, estimate: oracle.then_some(size) });
                }
                ends.extend(std::iter::from_fn(|| queue.run_until(NEVER)));
                assert_eq!(ends.len(), 300);
                for Finished { id, at, longest_wait, .. } in ends {
                    let expected = (schedule.burst_times[id].ended, schedule.longest_waits[id]);
                    assert_eq!((at, longest_wait), expected, "{algorithm} on {cpus}, job {id}");
                }
            }
        }
    }
}
