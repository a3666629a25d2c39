//! The list of workloads, and running one.

use anyhow::{Context, Result};
use sjfcfs_measure::Measurement;
use sjfcfs_measure::host;
use sjfcfs_measure::scheduler::{KERNEL, Scheduler, TOLD};
use sjfcfs_policy::Nanos;
use sjfcfs_sim::sim::Setup;

use super::batches::{Batches, Kind};
use super::compile::{self, Project};
use super::contention::{Case, cases, freeze, harm};
use super::jobs::{Pattern, Sizes, Stream};
use super::postgres::{self, Database};
use super::program_stream::{self, Catalogue, LaunchedBy};
use super::servers::{nginx, redis};
use super::{cgroup, probes, programs, server, suites};
use crate::os;

#[derive(Clone, Copy)]
pub enum Workload {
    /// At this load.
    Jobs(Pattern, f64),
    /// A stream of real programs, at this load.
    Programs(LaunchedBy, f64),
    Batches(Kind),
    Contention(Case),
    StressNg(&'static str),
    /// With one worker, and so two processes that wake each other.
    PingPong(&'static str),
    PipeRoundTrip,
    Stressors,
    Hackbench,
    Redis,
    RedisBesideBuild,
    NginxBesideBuild,
    Futex,
    Misjudged,
    Freeze,
    Schbench,
    Sysbench,
    Cyclictest,
    Postgres,
    Compile {
        beside_frames: bool,
    },
    WakeUp,
    Locality,
    /// With so many threads.
    Cost(usize),
    /// In a tree of cgroups, each level of which has so many children to a parent.
    CostInCgroups(&'static [usize]),
    Loader,
}

/// In the order in which they run. Those up to `cyclictest` come first because they depend on the
/// cost of a fork, which rises once the threads of a stream of jobs have enlarged this process.
pub const ALL: [(&str, Workload); 76] = [
    ("programs-85", Workload::Programs(LaunchedBy::Ordinary, 0.85)),
    ("programs-rt-85", Workload::Programs(LaunchedBy::RealTime, 0.85)),
    ("harm-redis", Workload::RedisBesideBuild),
    ("harm-nginx", Workload::NginxBesideBuild),
    ("harm-safepoint", Workload::Contention(harm::SAFEPOINT)),
    ("harm-namespaces", Workload::Contention(harm::NAMESPACES)),
    ("harm-hog-beside-io", Workload::Contention(harm::HOG_BESIDE_IO)),
    ("harm-heavy-pool", Workload::Contention(harm::HEAVY_POOL)),
    ("harm-short-slice", Workload::Contention(harm::SHORT_SLICE)),
    ("harm-yield-pollers", Workload::Contention(harm::YIELD_POLLERS)),
    ("harm-futex", Workload::Futex),
    ("harm-thread-starter", Workload::Contention(harm::THREAD_STARTER)),
    ("harm-fork-chain", Workload::Contention(harm::FORK_CHAIN)),
    ("harm-misjudged", Workload::Misjudged),
    ("harm-heartbeat", Workload::Contention(harm::HEARTBEAT)),
    ("harm-idle-helper", Workload::Contention(harm::IDLE_HELPER)),
    ("harm-ranks", Workload::Contention(harm::RANKS)),
    ("harm-limiter", Workload::Contention(harm::LIMITER)),
    ("harm-signals", Workload::Contention(harm::SIGNALS)),
    ("harm-freeze", Workload::Freeze),
    ("harm-idle-crowd", Workload::Contention(harm::IDLE_CROWD)),
    ("harm-equal-crowd", Workload::Contention(harm::EQUAL_CROWD)),
    ("harm-nice-crowd", Workload::Contention(harm::NICE_CROWD)),
    ("cyclictest", Workload::Cyclictest),
    ("recurring-70", Workload::Jobs(Pattern::Recurring, 0.70)),
    ("recurring-85", Workload::Jobs(Pattern::Recurring, 0.85)),
    ("recurring-95", Workload::Jobs(Pattern::Recurring, 0.95)),
    ("fresh-70", Workload::Jobs(Pattern::Fresh, 0.70)),
    ("fresh-85", Workload::Jobs(Pattern::Fresh, 0.85)),
    ("fresh-95", Workload::Jobs(Pattern::Fresh, 0.95)),
    ("changing-85", Workload::Jobs(Pattern::Changing, 0.85)),
    ("equal-85", Workload::Jobs(Pattern::Equal, 0.85)),
    ("mixed-85", Workload::Jobs(Pattern::Mixed, 0.85)),
    ("balance", Workload::Batches(Kind::Balance)),
    ("order", Workload::Batches(Kind::Order)),
    ("contention-long-beside-build", Workload::Contention(cases::LONG_BESIDE_BUILD)),
    ("contention-long-beside-pipes", Workload::Contention(cases::LONG_BESIDE_PIPES)),
    ("contention-long-beside-napper", Workload::Contention(cases::LONG_BESIDE_NAPPER)),
    ("contention-frame-beside-build", Workload::Contention(cases::FRAME_BESIDE_BUILD)),
    ("contention-frame-beside-flood", Workload::Contention(cases::FRAME_BESIDE_FLOOD)),
    ("contention-audio-beside-build", Workload::Contention(cases::AUDIO_BESIDE_BUILD)),
    ("contention-shell-beside-rpc", Workload::Contention(cases::SHELL_BESIDE_RPC)),
    ("contention-lock-holder", Workload::Contention(cases::LOCK_HOLDER)),
    ("contention-spin-barrier", Workload::Contention(cases::SPIN_BARRIER)),
    ("contention-nice", Workload::Contention(cases::NICE)),
    ("contention-sched-idle", Workload::Contention(cases::SCHED_IDLE)),
    ("cgroup-weight", Workload::Contention(cases::CGROUP_WEIGHT)),
    ("cgroup-flood", Workload::Contention(cases::CGROUP_FLOOD)),
    ("cgroup-idle", Workload::Contention(cases::CGROUP_IDLE)),
    ("cgroup-max", Workload::Contention(cases::CGROUP_MAX)),
    ("stress-cpu", Workload::StressNg("cpu")),
    ("stress-switch", Workload::StressNg("switch")),
    ("stress-pipe", Workload::StressNg("pipe")),
    ("stress-fork", Workload::StressNg("fork")),
    ("stressors", Workload::Stressors),
    ("pingpong-switch", Workload::PingPong("switch")),
    ("pingpong-futex", Workload::PingPong("futex")),
    ("pingpong-pipe", Workload::PipeRoundTrip),
    ("hackbench", Workload::Hackbench),
    ("schbench", Workload::Schbench),
    ("sysbench", Workload::Sysbench),
    ("redis", Workload::Redis),
    ("postgres", Workload::Postgres),
    ("compile-alone", Workload::Compile { beside_frames: false }),
    ("compile-beside-frames", Workload::Compile { beside_frames: true }),
    ("wakeup", Workload::WakeUp),
    ("locality", Workload::Locality),
    ("cost-1", Workload::Cost(1)),
    ("cost-10", Workload::Cost(10)),
    ("cost-200", Workload::Cost(200)),
    ("cost-2000", Workload::Cost(2000)),
    ("overhead-no-cgroup", Workload::CostInCgroups(&[])),
    ("overhead-one-cgroup", Workload::CostInCgroups(&[1])),
    ("overhead-ten-cgroups", Workload::CostInCgroups(&[10])),
    ("overhead-deep-cgroups", Workload::CostInCgroups(&[3, 3, 3, 5, 7])),
    ("loader", Workload::Loader),
];

/// What every scheduler gets.
#[derive(Clone, Copy)]
pub struct Conditions {
    pub cpus: usize,
    /// Of a stream of jobs. Most other workloads last a quarter of this.
    pub length: Nanos,
    pub sizes: Sizes,
    /// The first run's.
    pub seed: u64,
}

/// Measurements, each set under the name of what gave it.
pub type Measured = Vec<(String, Vec<Measurement>)>;

/// A workload that has been set up. It measures an attached scheduler once, given
/// its loader's process id and the run's seed.
pub type Measure = Box<dyn Fn(&Scheduler, Option<u32>, u64) -> Result<Measured>>;

impl Workload {
    /// Fails if a program that it needs is missing.
    pub fn check(self) -> Result<()> {
        match self {
            Self::Programs(..) => program_stream::find_programs().map(drop),
            Self::Contention(case) => case.check(),
            Self::CostInCgroups(_) | Self::Freeze => cgroup::check(),
            Self::Schbench => host::find_program("schbench").map(drop),
            Self::Sysbench => host::find_program("sysbench").map(drop),
            Self::Cyclictest => host::find_program("cyclictest").map(drop),
            Self::StressNg(_) | Self::PingPong(_) | Self::Stressors | Self::Futex => {
                host::find_program("stress-ng").map(drop)
            }
            Self::Hackbench => host::find_program("hackbench").map(drop),
            Self::Redis | Self::RedisBesideBuild => redis::check(),
            Self::NginxBesideBuild => host::find_program("nginx").map(drop),
            Self::Postgres => postgres::find_programs().map(drop),
            Self::Compile { .. } => {
                compile::PROGRAMS.iter().try_for_each(|name| host::find_program(name).map(drop))
            }
            _ => Ok(()),
        }
    }

    /// `told` needs the sizes of jobs, and only a loader has costs to read.
    pub fn applies_to(self, scheduler: &Scheduler) -> bool {
        match self {
            Self::Jobs(..) => true,
            Self::Cost(_) | Self::CostInCgroups(_) | Self::Loader => scheduler.has_loader(),
            _ => scheduler.name != TOLD,
        }
    }

    /// About how long it takes to measure once.
    pub fn duration(self, Conditions { cpus, length, .. }: Conditions) -> Nanos {
        match self {
            Self::Jobs(..) | Self::Postgres => length / 4 * 5,
            Self::Programs(..) => program_stream::measured_length(length, cpus) / 4 * 5,
            Self::Contention(case) => case.duration(length),
            Self::Stressors => programs::STRESSORS.len() as Nanos * length / 4,
            Self::Compile { .. } => length / 10 * 7,
            Self::RedisBesideBuild | Self::NginxBesideBuild | Self::Futex => length / 2,
            Self::Freeze | Self::Schbench | Self::Cyclictest => length / 2,
            Self::Misjudged => harm::MISJUDGED_DURATION,
            _ => length / 4,
        }
    }

    /// How many of its first metrics a summary shows.
    pub fn main_metrics(self) -> usize {
        match self {
            Self::Programs(..) => 5,
            Self::Stressors => 1 + programs::STRESSORS.len(),
            Self::Contention(case) => case.main_metrics(),
            _ => 3,
        }
    }

    /// Whether [`Self::set_up`] runs anything.
    pub fn has_set_up(self) -> bool {
        matches!(self, Self::Programs(..) | Self::Postgres | Self::Compile { .. })
    }

    /// Does what is needed once for all turns.
    pub fn set_up(self, conditions: Conditions) -> Result<Measure> {
        let Conditions { cpus, length, sizes, seed } = conditions;
        let short = length / 4;
        Ok(match self {
            Self::Jobs(pattern, load) => Box::new(move |scheduler, _, seed| {
                serve(
                    scheduler,
                    cpus,
                    Stream { pattern, sizes, demand: load * cpus as f64, length, seed },
                )
            }),
            Self::Programs(launched_by, load) => {
                let catalogue = Catalogue::calibrate(seed)?;
                of_seed(move |seed| {
                    program_stream::measure(&catalogue, launched_by, load, cpus, length, seed)
                })
            }
            Self::Batches(kind) => {
                of_seed(move |_| Ok(vec![Batches::new(kind, cpus, short).run()?]))
            }
            Self::Contention(case) => of_seed(move |_| case.run(cpus, length)),
            Self::StressNg(stressor) => {
                of_seed(move |_| programs::stress_ng(stressor, cpus, short))
            }
            Self::PingPong(stressor) => {
                of_seed(move |_| os::with_usual_sleeps(|| programs::stress_ng(stressor, 1, short)))
            }
            Self::PipeRoundTrip => of_seed(move |_| programs::pipe_round_trips(short)),
            Self::Stressors => {
                of_seed(move |_| os::with_usual_sleeps(|| programs::stressors(2 * cpus, short)))
            }
            Self::Hackbench => of_seed(move |_| programs::hackbench(cpus, short)),
            Self::Redis => of_seed(move |_| redis::beside_hogs(cpus, short)),
            Self::RedisBesideBuild => of_seed(move |_| redis::beside_build(cpus, length)),
            Self::NginxBesideBuild => of_seed(move |_| nginx::beside_build(cpus, length)),
            Self::Futex => of_seed(move |_| harm::futex(cpus, length)),
            Self::Misjudged => of_seed(move |_| harm::misjudged(cpus)),
            Self::Freeze => of_seed(move |_| freeze::beside_build(cpus, length)),
            Self::Schbench => {
                of_seed(move |_| os::with_usual_sleeps(|| suites::schbench(cpus, length / 2)))
            }
            Self::Sysbench => of_seed(move |_| suites::sysbench_threads(cpus, short)),
            Self::Cyclictest => of_seed(move |_| suites::cyclictest_beside_build(cpus, length)),
            Self::Postgres => {
                let database = Database::start(cpus, length, seed)?;
                of_seed(move |seed| database.measure(length, seed))
            }
            Self::Compile { beside_frames } => {
                let project = Project::generate(cpus, seed)?;
                let build = if beside_frames { Project::beside_frames } else { Project::alone };
                of_seed(move |_| build(&project, length / 2))
            }
            Self::WakeUp => of_seed(move |seed| probes::wake_up(cpus, short, seed)),
            Self::Locality => of_seed(move |seed| probes::locality(cpus, short, seed)),
            Self::Cost(threads) => of_loader(move |loader| probes::cost(loader, threads, short)),
            Self::CostInCgroups(tree) => {
                of_loader(move |loader| probes::cost_in_cgroups(loader, tree, short))
            }
            Self::Loader => of_loader(move |loader| probes::loader(loader, short)),
        })
    }
}

/// For a measurement that needs only the seed.
fn of_seed(measure: impl Fn(u64) -> Result<Vec<Measurement>> + 'static) -> Measure {
    Box::new(move |scheduler, _, seed| Ok(vec![(scheduler.name.clone(), measure(seed)?)]))
}

/// For one that needs only the loader's process id.
fn of_loader(measure: impl Fn(u32) -> Result<Vec<Measurement>> + 'static) -> Measure {
    Box::new(move |scheduler, loader, _| {
        Ok(vec![(scheduler.name.clone(), measure(loader.context("it has no loader")?)?)])
    })
}

/// The names that a scheduler's measurements go under: its own, then that of its simulation.
pub fn row_names(scheduler: &Scheduler) -> [String; 2] {
    let simulated = if scheduler.name == KERNEL { "srt" } else { &scheduler.name };
    [scheduler.name.clone(), format!("sim {simulated}")]
}

/// Whether a row is the second of some [`row_names`].
pub fn is_simulated(row: &str) -> bool {
    row.starts_with("sim ")
}

/// A policy of ours is also simulated on the same threads. The kernel's run brings the clairvoyant one.
fn serve(scheduler: &Scheduler, cpus: usize, stream: Stream) -> Result<Measured> {
    let jobs = stream.jobs();
    let done = server::serve(&jobs, scheduler.name == TOLD)?;
    let mut responses = vec![done.iter().map(|done| done.response).collect()];
    if let Some(settings) = scheduler.settings {
        let threads = done.iter().map(|done| done.thread);
        responses.push(server::in_simulator(&jobs, threads, &Setup::new(settings, cpus))?);
    } else if scheduler.name == KERNEL {
        responses.push(server::in_simulator(&jobs, 0.., &Setup::clairvoyant(true, cpus))?);
    }
    let measurements =
        responses.into_iter().map(|responses| server::measurements(&jobs, responses));
    Ok(row_names(scheduler).into_iter().zip(measurements).collect())
}
