//! What tasks get of the CPUs when they contend, as the benchmark measures it. The clock
//! counts instructions, so the host's load cannot disturb the figures.

use serde_json::Value;

use crate::lab::{benchmark, for_benchmark, median};

struct Figures(Vec<Value>);

fn workload(case: &str) -> String {
    if case.starts_with("cgroup") { case.into() } else { format!("contention-{case}") }
}

impl Figures {
    fn measure(schedulers: &str, cases: &[&str]) -> Self {
        Self::median_of(1, 4, schedulers, cases)
    }

    fn median_of(runs: u32, shift: u8, schedulers: &str, cases: &[&str]) -> Self {
        let machine = for_benchmark(shift);
        let cases: Vec<_> = cases.iter().map(|case| workload(case)).collect();
        let flags = format!("--schedulers {schedulers} --only {}", cases.join(","));
        Self(benchmark(&machine, &format!("sjfcfs bench --runs {runs} --json json {flags}")).1)
    }

    #[track_caller]
    fn of(&self, scheduler: &str, case: &str, metric: &str) -> f64 {
        let its_own = self.0.iter().filter(|series| series["scheduler"] == scheduler);
        median(its_own, &workload(case), metric)
    }
}

#[test]
fn auto_gives_frames_their_time_beside_a_flood_of_brief_bursts() {
    // On the slower clock of the other tests, the switches lengthen the flood's bursts to about 1 ms,
    // and whether they are brief differs from boot to boot. One late frame makes the next few
    // late, so a single run's count varies too.
    let figures = Figures::median_of(3, 3, "kernel,auto", &["frame-beside-flood"]);
    let missed = |scheduler| figures.of(scheduler, "frame-beside-flood", "ui_missed_percent");
    assert!(missed("auto") <= 2.0 && missed("kernel") >= 5.0);
}

#[test]
fn auto_gives_each_task_its_share() {
    let cases = ["long-beside-build", "long-beside-napper", "nice", "sched-idle"];
    let figures = Figures::median_of(3, 4, "auto", &cases);
    let of = |case, metric| figures.of("auto", case, metric);
    // A little under two fifths, since a child's exit overlaps its parent's next step.
    let beside_build =
        Figures::measure("kernel", &cases[..1]).of("kernel", cases[0], "long_cpu_percent");
    for (case, share) in [("long-beside-build", beside_build), ("long-beside-napper", 100.0)] {
        assert!(of(case, "long_cpu_percent") >= 0.9 * share, "{case}");
        assert!(of(case, "long_stall_ms") <= 100.0, "{case}");
    }
    assert!((87.0..=93.0).contains(&of("nice", "high_cpu_percent")));
    assert!(of("sched-idle", "fg_cpu_percent") >= 195.0);
}

#[test]
fn sjf_and_cfs_leave_a_long_task_a_quarter_of_its_share_and_put_idle_tasks_last() {
    let figures = Figures::measure("sjf,cfs", &["long-beside-build", "sched-idle"]);
    for policy in ["sjf", "cfs"] {
        let long = figures.of(policy, "long-beside-build", "long_cpu_percent");
        // Its share is at most 40%. With nearly all of that, the build would not be going first.
        assert!((10.0..24.0).contains(&long), "{policy}");
        assert!(figures.of(policy, "sched-idle", "fg_cpu_percent") >= 195.0, "{policy}");
    }
}

#[test]
fn cgroups_get_their_shares_under_every_algorithm() {
    let cases = ["cgroup-weight", "cgroup-flood", "cgroup-idle", "cgroup-max"];
    let figures = Figures::measure("rr,sjf,cfs,auto", &cases);
    // Not quite a whole CPU, since kernel threads clean up after the flood.
    let beside_flood =
        Figures::measure("kernel", &cases[1..2]).of("kernel", cases[1], "long_cpu_percent");
    for policy in ["rr", "sjf", "cfs", "auto"] {
        let of = |case: usize, group: &str| {
            figures.of(policy, cases[case], &format!("{group}_cpu_percent"))
        };
        assert!((150.0..=170.0).contains(&of(0, "heavy")), "{policy}");
        assert!((0.9 * beside_flood..=110.0).contains(&of(1, "long")), "{policy}");
        assert!(of(2, "fg") >= 190.0, "{policy}");
        assert!((45.0..=55.0).contains(&of(3, "limited")), "{policy}");
    }
}
