//! The tests that a course can set. Each is a few *trials*: a plan for the probe, and a judge of what
//! came of it. What a judge expects follows from the assignment's rules, and not from our policies.

mod cfs;
mod lottery;
mod mlfq;
mod performance;
mod sjf;
mod system;
mod trial;
mod turns;

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
pub use performance::{Figures, compare, measure, references};
pub use trial::{Fault, Trial};

use crate::course::Course;
use crate::course::Policy::{self, Cfs, Lottery, Mlfq, Sjf};

/// Where a test is run.
#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    OneCpu,
    /// One CPU too, but its figures are compared, and not judged right or wrong.
    Race,
    SeveralCpus,
    Shell,
}

pub struct Test {
    pub name: &'static str,
    pub summary: &'static str,
    pub place: Place,
    /// The course must have one of these, if there are any.
    needs: &'static [Policy],
    draw: fn(&Course, &mut Rng) -> Vec<Trial>,
}

const fn test(
    name: &'static str,
    needs: &'static [Policy],
    draw: fn(&Course, &mut Rng) -> Vec<Trial>,
    summary: &'static str,
) -> Test {
    Test { name, summary, place: Place::OneCpu, needs, draw }
}

#[rustfmt::skip]
pub const ALL: &[Test] = &[
    test("sjf-order", &[Sjf], sjf::order, "SJF runs the job with the least predicted burst"),
    test("sjf-alpha", &[Sjf], sjf::alpha, "Alpha is the weight of the last burst in the prediction"),
    test("sjf-non-preemptive", &[Sjf], sjf::non_preemptive, "Without preemption, a job keeps the CPU until it blocks"),
    test("sjf-preemptive", &[Sjf], sjf::preemptive, "With preemption, a shorter job takes the CPU, and a longer one does not"),
    test("cfs-order", &[Cfs], cfs::order, "CFS runs the job that has run least"),
    test("cfs-quantum", &[Cfs], cfs::quantum, "A quantum is the time just waited, divided by the number of processes"),
    test("cfs-new-burst", &[Cfs], cfs::new_burst, "A job that wakes has run for no time"),
    test("lottery-shares", &[Lottery], lottery::shares, "Jobs win at random, in proportion to their tickets"),
    test("lottery-inheritance", &[Lottery], lottery::inheritance, "A child has its parent's tickets"),
    test("mlfq-levels", &[Mlfq], mlfq::levels, "Jobs take turns at each level, and move down after its quantum"),
    test("mlfq-newcomer", &[Mlfq], mlfq::newcomer, "A new job starts at the highest level, and preempts a lower one"),
    test("mlfq-wake", &[Mlfq], mlfq::wake, "A job wakes at the level that the course has set"),
    test("mlfq-allotment", &[Mlfq], mlfq::allotment, "Blocking before a quantum ends does not keep a job at its level"),
    test("mlfq-boost", &[Mlfq], mlfq::boost, "Every job returns to the highest level at each boost"),
    test("starvation", &[Sjf, Cfs], system::starvation, "A stream of short jobs does not keep a long one waiting for ever"),
    test("bad-arguments", &[Sjf, Lottery], system::bad_arguments, "A call with a bad argument fails, and changes nothing"),
    Test { place: Place::SeveralCpus, ..test("several-cpus", &[], system::several_cpus, "On several CPUs, all jobs finish while the algorithm is changed") },
    Test { place: Place::Shell, ..test("xv6-works", &[], |_, _| Vec::new(), "The rest of xv6 still works") },
    Test { place: Place::Race, ..test("performance", &[], performance::race, "Mean response time and total time, beside our own policies'") },
];

pub fn named(name: &str) -> Result<&'static Test> {
    let names = || ALL.iter().map(|test| test.name).collect::<Vec<_>>().join(", ");
    ALL.iter()
        .find(|test| test.name == name)
        .with_context(|| format!("there is no test '{name}'. There are: {}", names()))
}

impl Test {
    pub fn check_fits(&self, course: &Course) -> Result<()> {
        let names: Vec<_> = self.needs.iter().map(|policy| policy.name()).collect();
        ensure!(
            self.needs.is_empty() || self.needs.iter().any(|&policy| course.has(policy)),
            "{} needs {} in `policies`",
            self.name,
            names.join(" or ")
        );
        if self.needs == [Mlfq] { mlfq::check_fits(self.name, &course.mlfq) } else { Ok(()) }
    }

    /// A ranking has one set of jobs, so it takes only the first seed.
    pub fn trials(&self, course: &Course, seeds: &[u64]) -> Vec<Trial> {
        let own = |seed: u64| {
            self.name
                .bytes()
                .fold(seed, |seed, byte| seed.wrapping_mul(31).wrapping_add(byte.into()))
        };
        let seeds = seeds.iter().take(if self.place == Place::Race { 1 } else { usize::MAX });
        seeds.flat_map(|&seed| (self.draw)(course, &mut Rng::with_seed(own(seed)))).collect()
    }
}
