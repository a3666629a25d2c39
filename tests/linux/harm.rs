//! Services and shares that a scheduler can harm, as the benchmark measures them on one CPU.
//! The clock counts instructions, so the host's load cannot disturb the figures.

use sjfcfs_guest::linux::Machine;

use crate::lab::{benchmark, for_benchmark, median};

/// A case, a metric, and the least and most that it may be.
type Limit = (&'static str, &'static str, f64, f64);

fn keeps_within(schedulers: &str, seconds: u32, limits: &[Limit]) {
    let cases: Vec<_> = limits.iter().map(|limit| format!("harm-{}", limit.0)).collect();
    let flags = format!("--schedulers {schedulers} --seconds {seconds} --only {}", cases.join(","));
    let machine = Machine { cpus: "1".into(), ..for_benchmark(2) };
    let script = format!("ip link set lo up; sjfcfs bench --runs 1 --json json {flags}");
    let (_, all) = benchmark(&machine, &script);
    for scheduler in schedulers.split(',') {
        for (case, &(_, metric, least, most)) in cases.iter().zip(limits) {
            let value = median(all.iter().filter(|s| s["scheduler"] == scheduler), case, metric);
            assert!((least..=most).contains(&value), "{scheduler}, {case}: {metric} is {value}");
        }
    }
}

/// Nine tenths of what the weights ask for. The hog at nice 0 is due 12% on the kernel's scale.
const CROWDS: [Limit; 3] = [
    ("idle-crowd", "hog_cpu_percent", 89.0, 100.1),
    ("equal-crowd", "hog_cpu_percent", 45.0, 55.0),
    ("nice-crowd", "hog_cpu_percent", 10.8, 100.1),
];

#[test]
fn auto_stalls_no_service_and_lets_no_rival_take_a_share() {
    let limits = [
        ("redis", "longest_ms", 0.0, 60.0),
        ("redis", "p99_ms", 0.0, 25.0),
        ("safepoint", "gc_pause_longest_ms", 0.0, 60.0),
        ("hog-beside-io", "hog_stall_ms", 0.0, 60.0),
        ("equal-crowd", "hog_stall_ms", 0.0, 60.0),
        // Four rounds are 50 ms.
        ("nice-crowd", "hog_stall_ms", 0.0, 75.0),
        ("yield-pollers", "worker_cpu_percent", 85.0, 100.1),
        ("thread-starter", "script_cpu_percent", 41.0, 55.0),
    ];
    keeps_within("auto", 10, &[&limits[..], &CROWDS].concat());
}

/// A chain gets more than half, since one process exits while the next runs. The script's share
/// varies by a point in a short run, so this is a long one.
#[test]
fn under_auto_a_script_keeps_its_share_beside_a_chain_of_forks() {
    keeps_within("auto", 40, &[("fork-chain", "script_cpu_percent", 41.0, 55.0)]);
}

/// Each limit is from the kernel's figure: nine tenths of a rate, or half as long again plus 5 ms.
#[test]
fn under_auto_a_task_that_needs_little_does_not_wait_long() {
    let limits = [
        ("misjudged", "run_longest_ms", 0.0, 86.0),
        ("heartbeat", "worker_check_longest_ms", 0.0, 5.3),
        ("idle-helper", "client_wait_longest_ms", 0.0, 6.6),
        ("limiter", "frame_late_p99_ms", 0.0, 9.5),
        ("ranks", "ranks_per_s", 852.0, 1667.0),
    ];
    keeps_within("auto", 10, &limits);
}

/// The table of programs knows how long each step is, but must not make a long one wait for that.
/// If it did, the script would get under half of its share, and not four fifths.
#[test]
fn a_script_of_real_programs_keeps_most_of_its_share_beside_scripts_of_shorter_ones() {
    let script = "
        seq 7000 >long; echo >short
        repeat() { until [ -e stop ]; do \"$@\" >/dev/null; echo; done; }
        steps() {
            rm -f stop
            for _ in 1 2 3; do repeat /bin/sha256sum short >/dev/null & done
            (sleep 5; touch stop) &
            repeat /bin/gzip -c long | wc -l
            sleep 1
        }
        attach; steps; detach >/dev/null; steps";
    let output = Machine { cpus: "1".into(), ..for_benchmark(2) }.run(script).unwrap();
    let steps: Vec<f64> = output.lines().map(|line| line.parse().expect(&output)).collect();
    let [auto, kernel] = steps[..] else { panic!("{output}") };
    println!("{auto} steps, and {kernel} under the kernel");
    assert!(kernel >= 20.0 && auto >= 0.75 * kernel);
}

#[test]
#[ignore = "long: make test-full"]
fn under_no_algorithm_does_the_wait_bound_give_a_crowd_the_cpu() {
    // Under cfs the nice crowd has a whole second in every six, so the measurement lasts six.
    keeps_within("sjf,cfs", 20, &CROWDS);
    // rr's own order lets a nice crowd ahead, so there the hog has only its floor of a third.
    keeps_within("rr", 10, &[CROWDS[0], CROWDS[1], ("nice-crowd", "hog_cpu_percent", 4.0, 100.1)]);
}
