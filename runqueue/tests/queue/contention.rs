//! A machine on which tasks go on for ever, and what they do depends on how they are served.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;
use sjfcfs_policy::{MS, NEVER, Nanos, Policy, ProgramId, Task, US};
use sjfcfs_runqueue::{Count, Heap, Preempt, RunQueue};

/// A task may be left with this part of its share, since virtual time runs a little slow.
pub const SPEED: f64 = 0.97;
/// It may get less where lenders wake each other: each is owed its share while the other works.
const LEAST_SHARE: f64 = 0.95;
/// A lag is counted across any sleep that is shorter than this.
const NAP: Nanos = 40 * MS;
const POLL: Nanos = 5 * US;

/// Bursts are from half of `work` to one and a half times it, except a frame's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// Never sleeps.
    Hog,
    /// Sleeps between bursts.
    Napper { work: Nanos, sleep: Nanos },
    /// The same, with sleeps that are exponentially distributed.
    Worker { work: Nanos, sleep: Nanos },
    /// A worker whose bursts are too.
    Erratic { work: Nanos, sleep: Nanos },
    /// A worker for which each burst is a new process, that executes this program.
    Command { work: Nanos, sleep: Nanos, program: u64 },
    /// Each burst is a new task, which starts as the last one exits.
    Forker { work: Nanos },
    /// The same, where a shell waits for each task, and each executes this program.
    Script { work: Nanos, program: u64 },
    /// A forker whose each task is the child of the last.
    Chain { work: Nanos },
    /// Yields after each 5 µs, and never sleeps.
    Poller,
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
    /// What fair sharing would have given it while it was runnable, at the load of the moment.
    pub entitled: f64,
    /// The most by which one of its tasks has fallen short of `LEAST_SHARE` times that, in any interval.
    pub worst_lag: f64,
    /// For each task of a pair.
    lags: [f64; 2],
    slept_at: [Nanos; 2],
    pub longest_wait: Nanos,
    /// Each burst that has ended, and its response time.
    pub responses: Vec<(Nanos, Nanos)>,
    /// Its task that is runnable, or wakes next.
    id: usize,
    /// When its burst began, if it is in one.
    woke: Option<Nanos>,
    is_running: bool,
    /// Its own, so that it has the same bursts under every policy.
    rng: Rng,
    burst: Nanos,
    left: Nanos,
    since: Nanos,
}

pub struct Machine {
    pub groups: Vec<Group>,
    queue: RunQueue<Count, Count>,
    cpus: usize,
    now: Nanos,
    wakes: BinaryHeap<Reverse<(Nanos, usize)>>,
    /// By CPU, when its task's burst will end.
    ends: Heap<Count>,
    /// The weight of the runnable tasks.
    weight: u64,
    runnable: usize,
    /// The CPU time that each unit of weight has been entitled to.
    fair_time: f64,
    /// By group, that when it was last brought up to date.
    marks: Vec<f64>,
}

impl Group {
    /// What it had, over its fair share.
    pub fn share(&self) -> f64 {
        self.ran as f64 / self.entitled
    }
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
            slept_at: [0; 2],
            longest_wait: 0,
            responses: Vec::new(),
            id: 2 * index,
            woke: None,
            is_running: false,
            rng: Rng::with_seed(seed << 32 | index as u64),
            burst: 0,
            left: 0,
            since: 0,
        };
        let mut rng = Rng::with_seed(seed);
        Self {
            groups: kinds.iter().enumerate().map(group).collect(),
            queue,
            cpus,
            now: 0,
            wakes: (0..kinds.len()).map(|group| Reverse((rng.u64(..1 << 20), group))).collect(),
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
            let (passed, busy) = ((next - self.now) as f64, self.runnable.clamp(1, self.cpus));
            self.fair_time += passed * busy as f64 / self.weight.max(1) as f64;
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
        let mark = std::mem::replace(&mut self.marks[index], self.fair_time);
        let elapsed = self.now - std::mem::replace(&mut group.since, self.now);
        if group.woke.is_none() {
            return;
        }
        let entitled = (self.fair_time - mark) * f64::from(group.task.weight());
        let ran = if group.is_running { elapsed } else { 0 };
        group.longest_wait = group.longest_wait.max(elapsed - ran);
        (group.ran, group.left) = (group.ran + ran, group.left - ran);
        group.entitled += entitled;
        let lag = &mut group.lags[group.id % 2];
        *lag = (*lag + LEAST_SHARE * entitled - ran as f64).max(0.0);
        group.worst_lag = group.worst_lag.max(*lag);
    }

    fn wake(&mut self, index: usize) -> Option<usize> {
        self.account(index);
        let group = &mut self.groups[index];
        group.woke = Some(self.now);
        if self.now - group.slept_at[group.id % 2] >= NAP {
            group.lags[group.id % 2] = 0.0;
        }
        group.burst = match group.kind {
            Kind::Hog => NEVER / 2,
            Kind::Poller => POLL,
            Kind::Frames { work, .. } => work,
            Kind::Erratic { work, .. } => exponential(work, &mut group.rng),
            Kind::Napper { work, .. }
            | Kind::Worker { work, .. }
            | Kind::Command { work, .. }
            | Kind::Forker { work }
            | Kind::Script { work, .. }
            | Kind::Chain { work }
            | Kind::PipePair { work } => work / 2 + group.rng.u64(1..=work),
        };
        group.left = group.burst;
        self.weight += u64::from(group.task.weight());
        self.runnable += 1;
        self.queue.put(group.id, self.now)
    }

    fn finish(&mut self, cpu: usize) {
        let index = self.queue.running(cpu).unwrap() / 2;
        self.account(index);
        self.ends.remove(cpu);
        let group = &mut self.groups[index];
        group.is_running = false;
        match group.kind {
            Kind::Poller => {
                group.left = POLL;
                return self.queue.give_way(cpu, self.now);
            }
            Kind::Chain { .. } => self.queue.fork(group.id ^ 1, group.id, self.now),
            // For a script, the other task stands for the shell.
            Kind::Script { .. } | Kind::PipePair { .. } => {
                self.queue.hand_on(group.id, group.id ^ 1, self.now)
            }
            _ => {}
        }
        self.queue.block(cpu, self.now);
        group.slept_at[group.id % 2] = self.now;
        group.responses.push((group.burst, self.now - group.woke.take().unwrap()));
        self.weight -= u64::from(group.task.weight());
        self.runnable -= 1;
        let mut wakes_at = self.now;
        match group.kind {
            Kind::Hog | Kind::Poller => unreachable!(),
            Kind::Napper { sleep, .. } => wakes_at += sleep,
            Kind::Worker { sleep, .. }
            | Kind::Erratic { sleep, .. }
            | Kind::Command { sleep, .. } => wakes_at += exponential(sleep, &mut group.rng),
            Kind::Forker { .. } | Kind::Script { .. } => {}
            Kind::PipePair { .. } | Kind::Chain { .. } => group.id ^= 1,
            Kind::Frames { period, .. } => wakes_at = self.now.next_multiple_of(period),
        }
        if let Kind::Forker { .. } | Kind::Command { .. } | Kind::Script { .. } = group.kind {
            let mut parent = *self.queue.task(group.id ^ 1);
            parent.read_clock(self.queue.clock());
            self.queue.policy().put(&mut parent, self.now);
            let mut child = parent.fork(self.now);
            parent.hand_on(&mut child, self.queue.clock(), self.now);
            self.queue.create(group.id, child);
            group.lags = [0.0; 2];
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
            let group = &mut self.groups[id / 2];
            group.is_running = true;
            self.ends.set(cpu, self.now + group.left);
            if let Kind::Command { program, .. } | Kind::Script { program, .. } = group.kind
                && group.left == group.burst
            {
                self.queue.exec(id, ProgramId::new(program, 0, &[0; _], &[0; _]), self.now);
            }
        }
    }
}

fn exponential(mean: Nanos, rng: &mut Rng) -> Nanos {
    (-(1.0 - rng.f64()).ln() * mean as f64) as Nanos + 1
}
