//! Situations that people report against schedulers. A group's size is for two CPUs.

use anyhow::Result;
use sjfcfs_measure::Measurement;
use sjfcfs_policy::{MS, Nanos, US};

use super::case::Case;
use super::group::Behaviour::{self, Barrier, Build, Frames, Hog, LockHolder, Napper, Pair};
use super::group::{Cgroup, Class, Group};
use super::run;

/// Does `work` beside frames, which are measured for `length`. It is told when that ends.
pub fn beside_frames<T>(
    cpus: usize,
    length: Nanos,
    work: impl FnOnce(Nanos) -> Result<T>,
) -> Result<(Vec<Measurement>, T)> {
    run::beside(&[UI], cpus, length / 10, length, work)
}

/// A user interface that draws at 60 Hz.
const UI: Group =
    Group::new("ui", 1, Frames { period: 16_667 * US, stages: 1, work: 5 * MS, locked: 0 });
const MAKE: Group = Group::new("make", 4, Build { work: 40 * MS });
const SHORT_BURSTS: Behaviour = Napper { work: 600 * US, sleep: 100 * US };

/// A virtual machine or an encoder, beside a parallel build.
pub const LONG_BESIDE_BUILD: Case = Case::new(
    &["long_cpu_percent", "long_stall_ms", "make_per_s", "make_stall_ms"],
    &[Group::new("long", 1, Hog), MAKE],
);

pub const LONG_BESIDE_PIPES: Case = Case::new(
    &["long_cpu_percent", "long_stall_ms", "pairs_per_s"],
    &[Group::new("long", 1, Hog), Group::new("pairs", 4, Pair { work: 0 })],
);

/// The nappers want as much as the hogs do, but each nap ends a burst.
pub const LONG_BESIDE_NAPPER: Case = Case::new(
    &["long_cpu_percent", "long_stall_ms"],
    &[
        Group::new("long", 2, Hog),
        Group::new("napper", 2, Napper { work: 500 * MS, sleep: 100 * US }),
    ],
);

pub const FRAME_BESIDE_BUILD: Case = Case::new(
    &["ui_missed_percent", "ui_p99_ms"],
    &[UI, Group::new("make", 4, Build { work: 12 * MS })],
);

/// Every burst of the flood is shorter than a frame's.
pub const FRAME_BESIDE_FLOOD: Case =
    Case::new(&["ui_missed_percent", "ui_p99_ms"], &[UI, Group::new("flood", 4, SHORT_BURSTS)]);

/// A real-time sound server and two ordinary filters, with 512 samples at 48 kHz.
pub const AUDIO_BESIDE_BUILD: Case = Case::new(
    &["ui_missed_percent", "ui_p99_ms"],
    &[
        Group::new("ui", 1, Frames { period: 10_667 * US, stages: 3, work: 700 * US, locked: 0 })
            .in_class(Class::RealTime),
        MAKE,
    ],
);

/// A shell that echoes keys, on a server that is flooded with requests.
pub const SHELL_BESIDE_RPC: Case = Case::new(
    &["ui_stall_ms", "pairs_per_s"],
    &[
        Group::new("ui", 1, Frames { period: 20 * MS, stages: 1, work: 100 * US, locked: 0 }),
        Group::new("pairs", 80, Pair { work: 400 * US }),
    ],
);

/// Priority inversion: a short task needs a lock that a long one often holds.
pub const LOCK_HOLDER: Case = Case::new(
    &["ui_p99_ms", "ui_stall_ms"],
    &[
        Group::new(
            "ui",
            1,
            Frames { period: 10 * MS, stages: 1, work: 200 * US, locked: 100 * US },
        ),
        Group::new("holder", 1, LockHolder { work: 2 * MS, locked: MS }),
        Group::new("other", 3, Hog),
    ],
);

/// More workers than CPUs, as OpenMP has in a container.
pub const SPIN_BARRIER: Case = Case::new(
    &["spin_per_s", "spin_stall_ms"],
    &[Group::new("spin", 4, Barrier { work: MS, yields: false })],
);

/// Their weights are as 90 to 10.
pub const NICE: Case = Case::new(
    &["high_cpu_percent", "high_stall_ms"],
    &[
        Group::new("high", 1, Hog).in_class(Class::PinnedNice(-5)),
        Group::new("low", 1, Hog).in_class(Class::PinnedNice(5)),
    ],
);

pub const SCHED_IDLE: Case = Case::new(
    &["fg_cpu_percent", "fg_stall_ms"],
    &[Group::new("fg", 2, Hog), Group::new("bg", 4, SHORT_BURSTS).in_class(Class::Idle)],
);

/// Their weights are as 160 to 40, and the lighter has three times the tasks.
pub const CGROUP_WEIGHT: Case = Case::new(
    &["heavy_cpu_percent", "heavy_stall_ms"],
    &[
        Group::new("heavy", 2, Hog).in_cgroup(Cgroup::Weight(200)),
        Group::new("light", 6, Hog).in_cgroup(Cgroup::Weight(50)),
    ],
);

/// Two containers of equal weight. One is a flood of short-lived processes.
pub const CGROUP_FLOOD: Case = Case::new(
    &["long_cpu_percent", "long_stall_ms"],
    &[
        Group::new("long", 2, Hog).in_cgroup(Cgroup::Weight(100)),
        Group::new("flood", 12, Build { work: 4 * MS }).in_cgroup(Cgroup::Weight(100)),
    ],
);

pub const CGROUP_IDLE: Case = Case::new(
    &["fg_cpu_percent", "fg_stall_ms"],
    &[
        Group::new("fg", 2, Hog).in_cgroup(Cgroup::Weight(100)),
        Group::new("bg", 4, Hog).in_cgroup(Cgroup::Idle),
    ],
);

pub const CGROUP_MAX: Case = Case::new(
    &["limited_cpu_percent"],
    &[Group::new("limited", 3, Hog).in_cgroup(Cgroup::Quota(50))],
);
