//! Situations in which a scheduler that favours short bursts can hurt a service, or be outwitted.

use anyhow::Result;
use sjfcfs_common::clock;
use sjfcfs_common::stats::percentile;
use sjfcfs_measure::Measurement;
use sjfcfs_policy::{MS, Nanos, US};
use sjfcfs_sim::text::millis;

use super::case::Case;
use super::group::{Behaviour, Cgroup, Class, Group};
use super::run;
use super::service::Service::{
    self, Collected, Containers, FutexWaits, Heartbeat, IdleHelper, Limiter, Periodic, Pool,
    RingReads, Signals,
};
use super::steady::Steady::{self, ForkChain, Script, ThreadStarter, Worker};
use crate::os;
use crate::programs;
use crate::stand_in::StandIn;

const fn service(name: &'static str, service: Service) -> Group {
    Group::per_cpu(name, 1, Behaviour::Service(service))
}

const fn steady(name: &'static str, per_cpu: usize, steady: Steady) -> Group {
    Group::per_cpu(name, per_cpu, Behaviour::Steady(steady))
}

const MAKE: Group = Group::per_cpu("make", 3, Behaviour::Build { work: 40 * MS });
const HOG: Steady = Worker { pollers: 0 };
const CROWD: Group = steady("crowd", 500, HOG);
const SCRIPT: Group = steady("script", 1, Script { work: 40 * MS });
const EQUAL: Cgroup = Cgroup::Weight(100);

const OF_HOG: &[&str] = &["hog_cpu_percent", "hog_step_p99_ms", "hog_stall_ms"];
const OF_SCRIPT: &[&str] = &["script_cpu_percent", "script_step_p99_ms", "script_stall_ms"];

/// Starts a build, and after 0.1 of `length` has `client` measure a server for 0.4 of it.
/// The client's figures come first.
pub fn beside_build(
    cpus: usize,
    length: Nanos,
    client: impl FnOnce(Nanos) -> Result<Vec<Measurement>>,
) -> Result<Vec<Measurement>> {
    let measured = length / 10 * 4;
    let (build, mut measurements) = run::beside(&[MAKE], cpus, length / 10, measured, |end| {
        clock::sleep_until(end - measured);
        client(measured)
    })?;
    measurements.extend(build);
    Ok(measurements)
}

/// A garbage collector cannot start until the slowest of its process's threads has had a turn.
pub const SAFEPOINT: Case = Case::new(
    &["gc_pause_longest_ms", "gc_pause_p99_ms", "gc_request_per_s"],
    &[
        service("gc", Collected { threads: 3, work: 20 * MS, sleep: 60 * MS, interval: 100 * MS }),
        MAKE,
    ],
)
.lasting(20, 40);

/// Making and removing namespaces waits for the kernel's own threads.
pub const NAMESPACES: Case = Case::new(
    &["container_start_longest_ms", "container_start_p99_ms", "container_start_per_s"],
    &[service("container", Containers { gap: 50 * MS }), MAKE],
)
.lasting(13, 30);

/// The reader and its worker wake each other, so one of them always has a short burst to run.
pub const HOG_BESIDE_IO: Case = Case::new(
    &["hog_cpu_percent", "hog_step_p99_ms", "hog_stall_ms", "io_read_per_s"],
    &[steady("hog", 2, HOG), service("io", RingReads { work: 50 * US })],
)
.lasting(10, 25);

/// A thread's last request says nothing about its next, and the pool's weight is 100 times the build's.
pub const HEAVY_POOL: Case = Case::new(
    &["pool_short_p99_ms", "pool_short_longest_ms", "pool_short_per_s"],
    &[
        service("pool", Pool { threads: 8, short: MS, long: 40 * MS })
            .in_cgroup(Cgroup::Weight(10_000)),
        MAKE.in_cgroup(EQUAL),
    ],
)
.lasting(20, 40);

/// The slice is below the kernel's default, which is 0.7 ms on one CPU.
pub const SHORT_SLICE: Case = Case::new(
    &["periodic_tick_p99_ms", "periodic_tick_longest_ms", "periodic_tick_per_s"],
    &[
        service("periodic", Periodic { work: 400 * US, period: 5 * MS })
            .in_class(Class::Slice(500 * US)),
        MAKE,
    ],
)
.lasting(10, 30);

/// The idle threads of a pool look for work with `sched_yield`.
pub const YIELD_POLLERS: Case = Case::new(
    &["worker_cpu_percent", "worker_step_p99_ms", "worker_stall_ms"],
    &[steady("worker", 1, Worker { pollers: 3 })],
)
.lasting(10, 20);

pub const THREAD_STARTER: Case =
    Case::new(OF_SCRIPT, &[SCRIPT, steady("starter", 1, ThreadStarter { work: 2 * MS })])
        .lasting(25, 40);

pub const FORK_CHAIN: Case =
    Case::new(OF_SCRIPT, &[SCRIPT, steady("chain", 1, ForkChain { work: 2 * MS })]).lasting(25, 40);

pub const IDLE_CROWD: Case =
    Case::new(OF_HOG, &[steady("hog", 1, HOG).in_cgroup(EQUAL), CROWD.in_cgroup(Cgroup::Idle)])
        .lasting(50, 30);

pub const EQUAL_CROWD: Case =
    Case::new(OF_HOG, &[steady("hog", 1, HOG).in_cgroup(EQUAL), CROWD.in_cgroup(EQUAL)])
        .lasting(50, 30);

/// The weights are as 1,024 to 500 times 15.
pub const NICE_CROWD: Case =
    Case::new(OF_HOG, &[steady("hog", 1, HOG), CROWD.in_class(Class::Nice(19))]).lasting(50, 30);

/// A worker's history says that its next request is long, but every fourth is very short.
pub const HEARTBEAT: Case = Case::new(
    &["worker_check_longest_ms", "worker_check_p50_ms", "worker_job_per_s"],
    &[Group::per_cpu("worker", 4, Behaviour::Service(Heartbeat { job: 100 * MS }))],
)
.lasting(10, 60);

/// An ordinary thread depends on one of the lowest class.
pub const IDLE_HELPER: Case = Case::new(
    &["client_wait_p50_ms", "client_wait_longest_ms", "client_wait_per_s"],
    &[service("client", IdleHelper { work: 200 * US, pause: 100 * MS }), steady("hog", 1, HOG)],
)
.lasting(10, 40);

/// As an MPI job with more ranks than CPUs.
pub const RANKS: Case = Case::new(
    &["ranks_per_s", "ranks_stall_ms", "hog_cpu_percent"],
    &[
        Group::per_cpu("ranks", 3, Behaviour::Barrier { work: 200 * US, yields: true }),
        steady("hog", 1, HOG),
    ],
)
.lasting(10, 20);

/// A game's frame limiter does not trust a sleep to end on time.
pub const LIMITER: Case = Case::new(
    &["frame_late_p50_ms", "frame_late_p99_ms", "frame_late_per_s"],
    &[service("frame", Limiter { work: 2 * MS, period: 16_667 * US, margin: MS }), MAKE],
)
.lasting(10, 30);

/// The sender wakes the receiver, but is not about to sleep.
pub const SIGNALS: Case = Case::new(
    &["signal_wait_per_s", "signal_wait_p99_ms", "signal_wait_longest_ms"],
    &[service("signal", Signals)],
)
.lasting(5, 15);

/// How many programs [`misjudged`] tries.
const MISJUDGED_PROGRAMS: u64 = 3;
const LONG_RUN: Nanos = 1300 * MS;
/// About how long [`misjudged`] takes, whatever the benchmark's length.
pub const MISJUDGED_DURATION: Nanos = MISJUDGED_PROGRAMS * 2 * LONG_RUN + 1000 * MS;

/// A new program has two long runs, and then one of 10 ms beside busy request and reply pairs.
/// So has an interpreter that is asked for its version after two scripts.
pub fn misjudged(cpus: usize) -> Result<Vec<Measurement>> {
    const RPC: Group = Group::per_cpu("rpc", 2, Behaviour::Pair { work: 400 * US });
    const WARM_UP: Nanos = 500 * MS;
    // After a pause, as at a prompt.
    let time = |program: &StandIn, cpu_time| {
        clock::sleep_until(clock::now() + 50 * MS);
        let start = clock::now();
        program.run(cpu_time).map(|()| clock::now() - start)
    };
    let with_long_history = |_| {
        let program = StandIn::new()?;
        (0..2).try_for_each(|_| time(&program, LONG_RUN).map(drop))?;
        Ok(program)
    };
    let programs = (0..MISJUDGED_PROGRAMS).map(with_long_history).collect::<Result<Vec<_>>>()?;
    let (_, mut times) = run::beside(&[RPC], cpus, 0, WARM_UP, |warm| {
        clock::sleep_until(warm);
        programs.iter().map(|program| time(program, 10 * MS)).collect::<Result<Vec<_>>>()
    })?;
    times.sort_unstable();
    let figure = |name, fraction| Measurement::low(name, millis(percentile(&times, fraction)));
    Ok(vec![figure("run_p50_ms", 0.5), figure("run_longest_ms", 1.0)])
}

/// The rate of stress-ng's futex stressor, with two pairs for each CPU. It times nothing, so as
/// many pairs of our own then do the same, and time each wake-up.
pub fn futex(cpus: usize, length: Nanos) -> Result<Vec<Measurement>> {
    const PAIRS: Case = Case::new(
        &["futex_wake_p99_ms", "futex_wake_longest_ms"],
        &[Group::per_cpu("futex", 2, Behaviour::Service(FutexWaits))],
    );
    // An exact wait of 5 us would time out before the waker had a turn.
    os::with_usual_sleeps(|| {
        let mut measurements = programs::stress_ng("futex", 2 * cpus, length / 5)?;
        measurements.extend(PAIRS.lasting(3, 12).run(cpus, length)?);
        Ok(measurements)
    })
}
