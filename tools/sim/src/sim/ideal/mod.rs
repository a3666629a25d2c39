//! The policies that papers compare with. They have no quanta and no costs, so no kernel could run them.

mod attained;
mod gittins;
mod replay;
mod sharing;

use std::cmp::Ordering;

pub(super) use replay::simulate;
use sjfcfs_policy::Nanos;

#[derive(Clone, Copy, PartialEq)]
pub enum Ideal {
    ProcessorSharing,
    LeastAttainedService,
    Gittins,
}

/// A size in nanoseconds, and its probability. A distribution is a list of these, in order of size.
pub type Atom = (f64, f64);

/// Work for a [`Server`].
#[derive(Clone, Copy)]
pub struct Job {
    /// The caller's own number for it. It may be used again once the job has finished.
    pub id: usize,
    /// The CPU time that it has had already, and that which it has had when it finishes.
    pub had: Nanos,
    pub size: Nanos,
    /// Which of the distributions its size is from.
    pub class: usize,
    /// What a policy that goes by estimates is told.
    pub estimate: Option<Nanos>,
}

pub struct Finished {
    pub id: usize,
    pub at: Nanos,
    /// From its arrival until it first ran, and the longest that it went without a CPU at a stretch.
    pub first_wait: Nanos,
    pub longest_wait: Nanos,
}

/// CPUs under a policy, which hold only the jobs that are present.
pub trait Server {
    /// A job arrives, at the time that the server has reached.
    fn add(&mut self, job: Job);

    /// Runs until a job finishes, or else until `limit`.
    fn run_until(&mut self, limit: Nanos) -> Option<Finished>;
}

impl Ideal {
    pub const ALL: [Self; 3] = [Self::ProcessorSharing, Self::LeastAttainedService, Self::Gittins];

    pub fn name(self) -> &'static str {
        ["ps", "las", "gittins"][self as usize]
    }

    /// Only gittins looks at the distributions.
    pub fn server(self, cpus: usize, distributions: &[Vec<Atom>]) -> Box<dyn Server> {
        match self {
            Self::ProcessorSharing => Box::new(sharing::Sharing::new(cpus)),
            Self::LeastAttainedService => Box::new(attained::LeastAttained::new(cpus)),
            Self::Gittins => Box::new(gittins::Gittins::new(cpus, distributions)),
        }
    }
}

/// The distribution of these sizes, which are in order.
pub fn distribution_of(sizes: &[Nanos]) -> Vec<Atom> {
    let equals = sizes.chunk_by(|a, b| a == b);
    equals.map(|equal| (equal[0] as f64, equal.len() as f64 / sizes.len() as f64)).collect()
}

/// An entry of a `BinaryHeap` that gives up its least key first, and of equals the least number.
struct Least<T>(f64, u64, T);

impl<T> Ord for Least<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.0.total_cmp(&self.0).then(other.1.cmp(&self.1))
    }
}

impl<T> PartialOrd for Least<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> PartialEq for Least<T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<T> Eq for Least<T> {}

/// A server's time, which is not rounded between events.
#[derive(Default)]
struct Clock(f64);

impl Clock {
    /// Goes on to an event that is so far off, or else to `limit`. Returns the time that has passed,
    /// and whether the event has come.
    fn advance(&mut self, to_event: f64, limit: Nanos) -> (f64, bool) {
        let (to_event, to_limit) = (to_event.max(0.0), (limit as f64 - self.0).max(0.0));
        let step = to_event.min(to_limit);
        self.0 += step;
        (step, to_event <= to_limit)
    }

    fn finished(&self, id: usize, first_wait: f64, longest_wait: f64) -> Finished {
        let [at, first_wait, longest_wait] =
            [self.0, first_wait, longest_wait].map(|time| time.round() as Nanos);
        Finished { id, at, first_wait, longest_wait }
    }
}
