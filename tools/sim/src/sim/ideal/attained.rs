//! Least attained service: the CPUs go to the jobs that have had least, and equals share.

use std::collections::BinaryHeap;

use sjfcfs_policy::Nanos;

use super::{Clock, Finished, Job, Least, Server};

struct Member {
    id: usize,
    joined_at: f64,
    /// Before it joined this group.
    longest_wait: f64,
}

/// Jobs that have had the same CPU time. From then on they run together.
struct Group {
    had: f64,
    /// By size.
    members: BinaryHeap<Least<Member>>,
    speed: f64,
    ran_until: f64,
    /// When each wait ended, and its length. None is followed by a longer one.
    waits: Vec<(f64, f64)>,
}

impl Group {
    fn longest_wait(&self, member: &Member) -> f64 {
        let first = self.waits.partition_point(|&(ended, _)| ended <= member.joined_at);
        self.waits.get(first).map_or(0.0, |wait| wait.1).max(member.longest_wait)
    }

    fn end_wait(&mut self, now: f64) {
        let wait = now - std::mem::replace(&mut self.ran_until, now);
        if wait > 0.0 {
            self.waits.truncate(self.waits.partition_point(|earlier| earlier.1 > wait));
            self.waits.push((now, wait));
        }
    }

    /// The smaller group's members move, so that none does so often.
    fn merge(&mut self, mut other: Self, now: f64) {
        other.had = self.had;
        [&mut *self, &mut other].into_iter().for_each(|group| group.end_wait(now));
        if other.members.len() > self.members.len() {
            std::mem::swap(self, &mut other);
        }
        for Least(size, _, member) in std::mem::take(&mut other.members) {
            let longest_wait = other.longest_wait(&member);
            self.members.push(Least(size, 0, Member { joined_at: now, longest_wait, ..member }));
        }
    }
}

#[derive(Clone, Copy)]
enum Event {
    Ends(usize),
    /// This group has had as much as the one before it.
    CatchesUp(usize),
}

pub struct LeastAttained {
    cpus: f64,
    clock: Clock,
    /// The last has had least.
    groups: Vec<Group>,
}

impl LeastAttained {
    pub fn new(cpus: usize) -> Self {
        Self { cpus: cpus as f64, clock: Clock::default(), groups: Vec::new() }
    }

    /// Returns the first of the groups that run.
    fn share_cpus(&mut self) -> usize {
        let mut free = self.cpus;
        for (index, group) in self.groups.iter_mut().enumerate().rev() {
            let count = group.members.len() as f64;
            (group.speed, free) = ((free / count).min(1.0), (free - count).max(0.0));
            if group.speed == 0.0 {
                return index + 1;
            }
        }
        0
    }

    fn next_event(&self, first: usize) -> Option<(f64, Event)> {
        let groups = self.groups.iter().enumerate().skip(first);
        let ends = groups.clone().filter_map(|(index, group)| {
            Some(((group.members.peek()?.0 - group.had) / group.speed, Event::Ends(index)))
        });
        let catches_up = groups.filter_map(|(index, group)| {
            let ahead = &self.groups[index.checked_sub(1)?];
            let gain = group.speed - ahead.speed;
            (gain > 0.0).then(|| ((ahead.had - group.had) / gain, Event::CatchesUp(index)))
        });
        ends.chain(catches_up).min_by(|a, b| a.0.total_cmp(&b.0))
    }
}

impl Server for LeastAttained {
    fn add(&mut self, job: Job) {
        let (had, now) = (job.had as f64, self.clock.0);
        let member = Member { id: job.id, joined_at: now, longest_wait: 0.0 };
        let members = [Least(job.size as f64, 0, member)].into();
        let group = Group { had, members, speed: 0.0, ran_until: now, waits: Vec::new() };
        self.groups.insert(self.groups.partition_point(|group| group.had >= had), group);
    }

    fn run_until(&mut self, limit: Nanos) -> Option<Finished> {
        loop {
            let (first, before) = (self.share_cpus(), self.clock.0);
            let event = self.next_event(first);
            let (step, has_come) =
                self.clock.advance(event.map_or(f64::INFINITY, |event| event.0), limit);
            for group in self.groups[first..].iter_mut().filter(|_| step > 0.0) {
                group.end_wait(before);
                (group.had, group.ran_until) = (group.had + step * group.speed, self.clock.0);
            }
            match event.filter(|_| has_come)?.1 {
                // A job may arrive just then, and the group ahead would go on waiting.
                Event::CatchesUp(_) if self.clock.0 > limit as f64 - 0.5 => {
                    self.clock.0 = limit as f64;
                    return None;
                }
                Event::CatchesUp(index) => {
                    let behind = self.groups.remove(index);
                    self.groups[index - 1].merge(behind, self.clock.0);
                }
                Event::Ends(index) => {
                    let group = &mut self.groups[index];
                    let Least(.., member) = group.members.pop()?;
                    let finished = self.clock.finished(member.id, 0.0, group.longest_wait(&member));
                    if group.members.is_empty() {
                        self.groups.remove(index);
                    }
                    return Some(finished);
                }
            }
        }
    }
}
