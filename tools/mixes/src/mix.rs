//! What a mix is made of.

use std::fmt::{self, Display, Formatter};
use std::ops::Range;

use crate::{Nanos, US, millis};

/// What a member does in each round, for ever. Work is CPU time. A player varies each length by a
/// quarter either way, so that members do not fall into step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// Never sleeps.
    Hog,
    /// Serves a short request, then sleeps.
    Server { work: Nanos, sleep: Nanos },
    /// Two tasks that take turns. Each works, then wakes the other through a pipe.
    Pair { work: Nanos },
    /// Works, then calls `sched_yield`.
    Yielder { work: Nanos },
    /// Works, works for `held` more under the mix's one sleeping lock, then sleeps.
    LockHolder { work: Nanos, held: Nanos, sleep: Nanos },
    /// Works for [`Role::FORK_WORK`], forks a child that does `work`, and waits for it.
    Forker { work: Nanos },
    /// Does a job, then sleeps. In an [odd round](Role::is_odd) the job is of the `odd` size, if it
    /// has one, so an estimate from its past is wrong.
    Job { usual: Nanos, odd: Option<Nanos>, sleep: Nanos },
}

impl Role {
    pub const FORK_WORK: Nanos = 100 * US;

    /// Every fifth round is, counting from 0.
    pub fn is_odd(round: u64) -> bool {
        round % 5 == 4
    }

    /// How many tasks it has that compete for CPUs. A forker's child stands in for its parent.
    pub fn tasks(self) -> usize {
        if matches!(self, Self::Pair { .. }) { 2 } else { 1 }
    }
}

/// Linux's policies of the same names.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Class {
    Normal,
    Batch,
    Idle,
}

/// One role, and the settings of all its tasks.
#[derive(Clone, Debug, PartialEq)]
pub struct Member {
    pub role: Role,
    pub nice: i32,
    pub class: Class,
    /// Its affinity mask.
    pub cpus: Range<u32>,
    /// A group that has no children, or `None` for the root.
    pub group: Option<usize>,
}

impl Member {
    /// On the scale of `cpu.weight`, where nice 0 is 100. Each step of nice is a factor of 1.25.
    pub fn weight(&self) -> f64 {
        if self.class == Class::Idle { 0.3 } else { 100.0 / 1.25f64.powi(self.nice) }
    }
}

/// A cgroup.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Group {
    /// An earlier group, or `None` for the root.
    pub parent: Option<usize>,
    pub weight: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Mix {
    pub seed: u64,
    pub cpus: u32,
    pub groups: Vec<Group>,
    pub members: Vec<Member>,
}

impl Mix {
    pub fn has_only_hogs(&self) -> bool {
        self.members.iter().all(|member| member.role == Role::Hog)
    }

    /// The member's group, and then each one above it but the root.
    pub fn groups_of(&self, member: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.members[member].group, |&group| self.groups[group].parent)
    }
}

impl Display for Role {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match *self {
            Self::Hog => write!(f, "hog"),
            Self::Server { work, sleep } => {
                write!(f, "server of {} ms, sleeps {}", millis(work), millis(sleep))
            }
            Self::Pair { work } => write!(f, "pair of {} ms", millis(work)),
            Self::Yielder { work } => write!(f, "yielder of {} ms", millis(work)),
            Self::LockHolder { work, held, sleep } => {
                let [work, held, sleep] = [work, held, sleep].map(millis);
                write!(f, "lock holder of {work} ms, holds {held}, sleeps {sleep}")
            }
            Self::Forker { work } => write!(f, "forker of {} ms", millis(work)),
            Self::Job { usual, odd, sleep } => {
                write!(f, "job of {} ms", millis(usual))?;
                odd.map_or(Ok(()), |odd| write!(f, ", now and then {}", millis(odd)))?;
                write!(f, ", sleeps {}", millis(sleep))
            }
        }
    }
}

impl Display for Member {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}", self.role)?;
        match self.class {
            Class::Normal => {}
            Class::Batch => write!(f, "; SCHED_BATCH")?,
            Class::Idle => write!(f, "; SCHED_IDLE")?,
        }
        if self.nice != 0 {
            write!(f, "; nice {}", self.nice)?;
        }
        match self.cpus.len() {
            1 => write!(f, "; CPU {}", self.cpus.start)?,
            _ => write!(f, "; CPUs {}-{}", self.cpus.start, self.cpus.end - 1)?,
        }
        self.group.map_or(Ok(()), |group| write!(f, "; group {group}"))
    }
}

impl Display for Mix {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(
            f,
            "seed {} on {} CPU{}",
            self.seed,
            self.cpus,
            if self.cpus > 1 { "s" } else { "" }
        )?;
        for (number, Group { parent, weight }) in self.groups.iter().enumerate() {
            write!(f, "\n  group {number}: weight {weight}")?;
            parent.map_or(Ok(()), |parent| write!(f, "; in group {parent}"))?;
        }
        let mut members = self.members.iter().enumerate();
        members.try_for_each(|(number, member)| write!(f, "\n  task {number}: {member}"))
    }
}
