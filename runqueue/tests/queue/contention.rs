//! A machine on which tasks go on for ever, and what they do depends on how they are served.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;
use sjfcfs_policy::{NEVER, Nanos, Policy, Task};
use sjfcfs_runqueue::{Heap, Preempt, RunQueue, Size};

#[derive(Clone, Copy)]
struct Count(usize);

impl Size for Count {
    type Table<T> = Vec<T>;

    fn table<T: Copy>(self, entry: T) -> Vec<T> {
        vec![entry; self.0]
    }
}

/// Bursts are from half of `work` to one and a half times it, except a frame's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// Never sleeps.
    Hog,
    /// Sleeps between bursts.
    Napper { work: Nanos, sleep: Nanos },
    /// Each burst is a new task, which starts as the last one exits.
    Forker { work: Nanos },
    /// Two tasks that wake each other. They count as one.
    PipePair { work: Nanos },
    /// Wakes at the start of each period, if it has finished.
    Frames { work: Nanos, period: Nanos },
}

pub struct Group {
    pub kind: Kind,
    pub task: Task,
    /// Since the start of the measurement, as are the rest.
    pub ran: Nanos,
    /// What fair sharing would have given it while it was runnable.
    pub entitled: f64,
    /// The most by which one of its tasks has fallen short of `promise` times that, in any interval.
    pub worst_lag: f64,
    /// For each task of a pair.
    lags: [f64; 2],
    pub longest_wait: Nanos,
    pub responses: Vec<Nanos>,
    /// Its task that is runnable, or wakes next.
    id: usize,
    /// When its burst began, if it is in one.
    woke: Option<Nanos>,
    is_running: bool,
    left: Nanos,
    since: Nanos,
}

pub struct Machine {
    pub groups: Vec<Group>,
    pub promise: f64,
    queue: RunQueue<Count, Count>,
    cpus: usize,
    now: Nanos,
    rng: Rng,
    wakes: BinaryHeap<Reverse<(Nanos, usize)>>,
    /// By CPU, when its task's burst will end.
    ends: Heap<Count>,
    /// The weight of the runnable tasks, and the CPU time that each unit has been entitled to.
    weight: u64,
    runnable: usize,
    fair_time: f64,
    /// By group, `fair_time` when it was last brought up to date.
    marks: Vec<f64>,
}

impl Machine {
    /// No weight may be so high that its fair share is more than one CPU.
    pub fn new(policy: Policy, cpus: usize, kinds: &[(Kind, Task)], seed: u64) -> Self {
        let mut queue = RunQueue::with_size(policy, Count(2 * kinds.len()), Count(cpus));
        (0..cpus).for_each(|cpu| assert_eq!(queue.get(cpu, 0), None));
        (0..2 * kinds.len()).for_each(|id| queue.create(id, kinds[id / 2].1));
        let group = |(index, &(kind, task)): (usize, _)| Group {
            kind,
            task,
            ran: 0,
            entitled: 0.0,
            worst_lag: 0.0,
            lags: [0.0; 2],
            longest_wait: 0,
            responses: Vec::new(),
            id: 2 * index,
            woke: None,
            is_running: false,
            left: 0,
            since: 0,
        };
        let mut rng = Rng::with_seed(seed);
        Self {
            groups: kinds.iter().enumerate().map(group).collect(),
            promise: 1.0,
            queue,
            cpus,
            now: 0,
            wakes: (0..kinds.len()).map(|group| Reverse((rng.u64(..1 << 20), group))).collect(),
            rng,
            ends: Heap::with_size(Count(cpus)),
            weight: 0,
            runnable: 0,
            fair_time: 0.0,
            marks: vec![0.0; kinds.len()],
        }
    }

    /// Forgets what has been measured, and runs for so long.
    pub fn measure(&mut self, length: Nanos) {
        for group in &mut self.groups {
            (group.ran, group.entitled, group.longest_wait) = (0, 0.0, 0);
            (group.lags, group.worst_lag, group.responses) = ([0.0; 2], 0.0, Vec::new());
        }
        let end = self.now + length;
        while self.now < end {
            let next = self.step().min(end);
            let busy = self.runnable.min(self.cpus) as f64;
            self.fair_time += (next - self.now) as f64 * busy / self.weight.max(1) as f64;
            self.now = next;
        }
        (0..self.groups.len()).for_each(|group| self.account(group));
    }

    /// Does all that happens now, and returns when more will.
    fn step(&mut self) -> Nanos {
        let mut cpus = Vec::new();
        while let Some((cpu, _)) = self.ends.first().filter(|&(_, at)| at <= self.now) {
            self.finish(cpu);
            cpus.push(cpu);
        }
        while let Some(&Reverse((at, group))) = self.wakes.peek()
            && at <= self.now
        {
            self.wakes.pop();
            let cpu = self.wake(group).filter(|cpu| !cpus.contains(cpu));
            cpus.extend(cpu);
        }
        cpus.into_iter().for_each(|cpu| self.reschedule(cpu));
        for _ in 0..100 * self.cpus {
            match self.queue.check_preempt(self.now) {
                Preempt::Now(cpu) => self.reschedule(cpu),
                Preempt::NotBefore(check) => {
                    let wake = self.wakes.peek().map_or(NEVER, |wake| wake.0.0);
                    return check.min(wake).min(self.ends.first().map_or(NEVER, |end| end.1));
                }
            }
        }
        panic!("tasks displace each other without time passing");
    }

    /// Brings a group's figures up to now. Call it before the group changes state.
    fn account(&mut self, index: usize) {
        let group = &mut self.groups[index];
        let fair_time = self.fair_time - std::mem::replace(&mut self.marks[index], self.fair_time);
        let elapsed = self.now - std::mem::replace(&mut group.since, self.now);
        if group.woke.is_none() {
            return;
        }
        let entitled = fair_time * f64::from(group.task.weight());
        let ran = if group.is_running { elapsed } else { 0 };
        group.longest_wait = group.longest_wait.max(elapsed - ran);
        (group.ran, group.left) = (group.ran + ran, group.left - ran);
        group.entitled += entitled;
        let lag = &mut group.lags[group.id % 2];
        *lag = (*lag + self.promise * entitled - ran as f64).max(0.0);
        group.worst_lag = group.worst_lag.max(*lag);
    }

    fn wake(&mut self, index: usize) -> Option<usize> {
        self.account(index);
        let group = &mut self.groups[index];
        group.woke = Some(self.now);
        group.left = match group.kind {
            Kind::Hog => NEVER / 2,
            Kind::Frames { work, .. } => work,
            Kind::Napper { work, .. } | Kind::Forker { work } | Kind::PipePair { work } => {
                work / 2 + self.rng.u64(1..=work)
            }
        };
        self.weight += u64::from(group.task.weight());
        self.runnable += 1;
        self.queue.put(group.id, self.now)
    }

    fn finish(&mut self, cpu: usize) {
        let index = self.queue.running(cpu).unwrap() / 2;
        self.account(index);
        self.ends.remove(cpu);
        self.queue.block(cpu, self.now);
        let group = &mut self.groups[index];
        group.is_running = false;
        group.responses.push(self.now - group.woke.take().unwrap());
        self.weight -= u64::from(group.task.weight());
        self.runnable -= 1;
        let mut wakes_at = self.now;
        match group.kind {
            Kind::Hog => unreachable!(),
            Kind::Napper { sleep, .. } => wakes_at += sleep,
            Kind::Forker { .. } => {
                self.queue.create(group.id, group.task);
                group.lags = [0.0; 2];
            }
            Kind::PipePair { .. } => group.id ^= 1,
            Kind::Frames { period, .. } => wakes_at = self.now.next_multiple_of(period),
        }
        self.wakes.push(Reverse((wakes_at, index)));
    }

    fn reschedule(&mut self, cpu: usize) {
        if let Some(id) = self.queue.running(cpu) {
            self.account(id / 2);
            self.groups[id / 2].is_running = false;
            self.queue.put_back(cpu, self.now);
        }
        self.ends.remove(cpu);
        if let Some(id) = self.queue.get(cpu, self.now) {
            self.account(id / 2);
            self.groups[id / 2].is_running = true;
            self.ends.set(cpu, self.now + self.groups[id / 2].left);
        }
    }
}
