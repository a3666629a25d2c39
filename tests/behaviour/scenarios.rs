//! The scripts, and what must be seen when they are played.

use sjfcfs_common::stats::median;

use crate::disturbance::Disturbance;
use crate::timeline::Timeline;

pub struct Scenario {
    pub claim: &'static str,
    pub policies: &'static [&'static str],
    /// Added to each policy.
    pub options: &'static str,
    /// The negative control: a policy under which the check must fail.
    pub control: Option<&'static str>,
    pub disturbance: Option<Disturbance>,
    pub script: String,
    /// Whether the claim held, and the evidence.
    pub check: fn(&Timeline) -> (bool, String),
}

/// One that must fail under FIFO.
fn scenario(
    claim: &'static str,
    policies: &'static [&'static str],
    options: &'static str,
    script: String,
    check: fn(&Timeline) -> (bool, String),
) -> Scenario {
    Scenario { claim, policies, options, control: Some("rr"), disturbance: None, script, check }
}

/// Steps that give a task a history: these bursts, 130 ms apart, from `first`.
fn history(first: u32, bursts: [u32; 4]) -> String {
    (0..).zip(bursts).map(|(n, burst)| format!("@{}ms r{burst}ms ", first + 130 * n)).collect()
}

fn tasks(count: usize, name: &str, steps: &str) -> String {
    (0..count).map(|n| format!("{name}{n} {steps}\n")).collect()
}

/// Three equal jobs arrive in the order long, medium, short, by history.
fn three_histories(blocker: &str) -> String {
    let [long, medium, short] = [history(10, [40; 4]), history(60, [16; 4]), history(90, [5; 4])];
    format!(
        "620ms\nlong {long} @551ms r6ms\nmedium {medium} @553ms r6ms\nshort {short} @555ms r6ms\n{blocker}"
    )
}

fn shortest_history_first(t: &Timeline) -> (bool, String) {
    let ends = ["short", "medium", "long"].map(|name| t.finishes(name));
    (ends.is_sorted(), format!("short, medium and long finish at {ends:.1?}"))
}

/// `changed` had long bursts and then one short one; `steady` has always been in between.
fn two_histories(changed_at: u32, steady_at: u32) -> String {
    let [changed, steady] = [history(10, [30, 30, 30, 2]), history(60, [10; 4])];
    format!(
        "600ms\nchanged {changed} @{changed_at}ms r4ms\nsteady {steady} @{steady_at}ms r4ms\nblocker @550ms r20ms"
    )
}

fn goes_before(t: &Timeline, names: [&str; 2]) -> (bool, String) {
    let starts = names.map(|name| t.starts(name, 550.0));
    (starts[0] < starts[1], format!("{names:?} start at {starts:.1?}"))
}

const WAKES: [f64; 8] = [101.0, 138.0, 175.0, 212.0, 249.0, 286.0, 323.0, 360.0];

fn wakes_beside_hogs(hogs: usize) -> String {
    let steps = WAKES.map(|time| format!("@{time}ms r1ms ")).concat();
    format!("450ms\nshort {steps}\n{}", tasks(hogs, "_hog", "@1ms run"))
}

/// Each time, `short` wakes just too soon to tell that the other job is long. It runs twice
/// before, or its first estimate would be the time that it took to start up.
fn wakes_behind_young_jobs() -> String {
    let steps = WAKES.map(|time| format!("@{}ms r1ms ", time + 0.25)).concat();
    let jobs = WAKES.map(|time| format!("_job{time} @{time}ms r30ms\n")).concat();
    format!("450ms\nshort @40ms r1ms @70ms r1ms {steps}\n{jobs}")
}

fn waiting_task_overtakes() -> Scenario {
    Scenario {
        control: Some("sjf --no-preempt"),
        ..scenario(
            "a waiting task overtakes a job soon after it proves long",
            &["auto"],
            "",
            wakes_behind_young_jobs(),
            |t| {
                let waits = WAKES.map(|time| t.starts("short", time) - time);
                // A whole slice would be 8 ms or more.
                (waits.iter().all(|&wait| wait < 7.5), format!("after {waits:.2?} ms"))
            },
        )
    }
}

/// Newcomers keep an old hog waiting from 300 ms until it is overdue, 120 ms later.
fn old_hog(newcomers: usize) -> String {
    format!("520ms\nold @1ms run\n{}", tasks(newcomers, "new", "@300ms run"))
}

/// The old hog, which is waiting at `waiting_at`, next runs at `expected_start`.
fn has_quantum(
    t: &Timeline,
    waiting_at: f64,
    expected_start: f64,
    expected: f64,
) -> (bool, String) {
    let start = t.starts("old", waiting_at);
    let quantum = t.another_starts("old", start) - start;
    (
        (start - expected_start).abs() < 2.5 && (quantum - expected).abs() < 3.0,
        format!("{quantum:.1} ms from {start:.1}"),
    )
}

/// For a script of 800 ms, with `--max-wait 50ms`.
fn hog_progresses(t: &Timeline, at_most: f64) -> (bool, String) {
    let (wait, cpu) = (t.longest_wait("hog", 800.0), t.cpu("hog"));
    (
        wait < 53.0 && (25.0..at_most).contains(&cpu),
        format!("it ran {cpu:.1} ms, and waited at most {wait:.1}"),
    )
}

fn short_history_goes_first() -> Scenario {
    scenario(
        "a history of short bursts goes first",
        &["sjf"],
        "",
        three_histories(""),
        shortest_history_first,
    )
}

/// Fair sharing would end the short job after 60 ms. With lending, the others have only their
/// head starts and the quarter that they keep.
fn longer_jobs_lend() -> Scenario {
    let job = |(name, first, length)| {
        format!("{name} {} @551ms r{length}ms\n", history(first, [length; 4]))
    };
    let jobs = [("long", 10, 50), ("medium", 65, 40), ("short", 112, 20)].map(job).concat();
    Scenario {
        control: Some("eevdf"),
        ..scenario(
            "longer jobs lend to the shortest",
            &["auto"],
            "",
            format!("680ms\n{jobs}"),
            |t| {
                let took = t.finishes("short") - 551.0;
                (took < 45.0, format!("it took {took:.1} ms"))
            },
        )
    }
}

fn woken_task_preempts(hogs: usize) -> Scenario {
    scenario(
        "a woken task displaces a hog at once",
        &["sjf", "cfs", "eevdf", "auto"],
        "",
        wakes_beside_hogs(hogs),
        |t| {
            let latencies = WAKES.map(|time| t.starts("short", time) - time);
            (latencies.iter().all(|&latency| latency < 0.9), format!("after {latencies:.2?} ms"))
        },
    )
}

/// For a minimum quantum of 2 ms.
pub fn one_cpu() -> Vec<Scenario> {
    let flood = format!("800ms\nhog @1ms run\n{}", tasks(5, "_short", "+200us r1ms again"));
    vec![
        short_history_goes_first(),
        longer_jobs_lend(),
        scenario(
            "a history of short bursts goes first when the CPU falls free",
            &["sjf --no-preempt"],
            "",
            three_histories("blocker @550ms r20ms"),
            shortest_history_first,
        ),
        scenario(
            "a high alpha trusts the last burst",
            &["sjf --no-preempt --alpha 0.9"],
            "",
            two_histories(557, 553),
            |t| goes_before(t, ["changed", "steady"]),
        ),
        scenario(
            "a low alpha trusts the history",
            &["sjf --no-preempt --alpha 0.2"],
            "",
            two_histories(553, 557),
            |t| goes_before(t, ["steady", "changed"]),
        ),
        scenario(
            "a burst is not displaced before the wait bound",
            &["sjf --no-preempt"],
            "--max-wait 200ms",
            short_behind_hog(300, 50),
            |t| {
                let wait = t.starts("short", 50.0) - 50.0;
                ((200.0..202.0).contains(&wait), format!("the short task waited {wait:.1} ms"))
            },
        ),
        woken_task_preempts(6),
        scenario(
            "the task that has run least goes next",
            &["cfs"],
            "",
            "220ms\na @10ms run\nb @70ms run\nc @100ms run".into(),
            |t| {
                let runners = [(72.0, 99.0), (102.0, 127.0), (135.0, 180.0), (198.0, 220.0)];
                let runners = runners.map(|(from, to)| t.runners(from, to).concat());
                (runners == ["b", "c", "bc", "a"], format!("{runners:?}"))
            },
        ),
        scenario(
            "the quantum is 120 ms over 2 tasks",
            &["cfs"],
            "--max-wait 120ms",
            old_hog(1),
            |t| has_quantum(t, 305.0, 420.0, 60.0),
        ),
        scenario(
            "the quantum is 120 ms over 4 tasks",
            &["cfs"],
            "--max-wait 120ms",
            old_hog(3),
            |t| has_quantum(t, 305.0, 420.0, 30.0),
        ),
        scenario(
            "a flood goes first, yet a hog progresses",
            &["sjf"],
            "--max-wait 50ms",
            flood.clone(),
            |t| hog_progresses(t, 100.0),
        ),
        // Its share is at least a sixth. It may end 10 ms behind that.
        Scenario {
            control: Some("sjf"),
            ..scenario("a hog gets its share of a flood", &["auto"], "", flood.clone(), |t| {
                let (wait, cpu) = (t.longest_wait("hog", 800.0), t.cpu("hog"));
                let is_fair = cpu >= 0.97 * 800.0 / 6.0 - 10.0;
                (is_fair && wait < 53.0, format!("it ran {cpu:.1} ms, and waited {wait:.1}"))
            })
        },
        // If all five are in mid-burst, none wakes to displace the hog, and it has its whole
        // quantum: a sixth of its wait, and so a seventh of the time. It also has the minimum
        // quantum once on arrival, and takes about as long to start and to report.
        scenario(
            "a flood leaves a hog no more than its quanta",
            &["cfs"],
            "--max-wait 50ms",
            flood.clone(),
            |t| hog_progresses(t, 800.0 / 7.0 + 4.0),
        ),
        scenario(
            "a napping hog goes first, yet a hog progresses",
            &["cfs"],
            "--max-wait 50ms",
            "800ms\nhog @1ms run\n_napper +100us r3ms again".into(),
            |t| hog_progresses(t, 200.0),
        ),
        waiting_task_overtakes(),
        Scenario {
            control: None,
            ..scenario(
                "a hog progresses under a flood",
                &["sjf --no-preempt", "cfs --no-preempt"],
                "--max-wait 50ms",
                flood,
                |t| hog_progresses(t, 800.0),
            )
        },
    ]
}

/// By their histories, `short` would displace `long`.
fn short_slice_starts_first() -> Scenario {
    let [long, short] = [history(10, [40; 4]), history(90, [8; 4])];
    let script = format!("620ms\nlong {long} s100us @552ms r6ms\nshort {short} @551ms r6ms");
    Scenario {
        control: Some("sjf"),
        ..scenario(
            "a task that asks for a short slice starts at once",
            &["eevdf", "auto"],
            "",
            script,
            |t| {
                let latency = t.starts("long", 552.0) - 552.0;
                (latency < 0.9, format!("after {latency:.2} ms"))
            },
        )
    }
}

pub fn one_linux_cpu() -> Vec<Scenario> {
    let disturbed = [
        ("a kernel thread does not put off a preemption", Disturbance::KernelThread),
        ("a real-time task does not put off a preemption", Disturbance::RealTimeTask),
    ];
    let overtakes = |(claim, disturbance)| Scenario {
        claim,
        disturbance: Some(disturbance),
        ..waiting_task_overtakes()
    };
    one_cpu()
        .into_iter()
        .chain(disturbed.map(overtakes))
        .chain([short_slice_starts_first()])
        .collect()
}

/// For xv6 as it boots by default, with a tick of 100 ms.
pub fn slow_tick() -> Vec<Scenario> {
    vec![
        // A second hog would not have run yet, and so under cfs would tie with the woken task.
        woken_task_preempts(1),
        short_history_goes_first(),
        Scenario {
            control: Some("sjf"),
            ..scenario(
                "hogs take turns of one tick",
                &["rr"],
                "",
                "650ms\na @1ms run\nb @2ms run\nc @3ms run".into(),
                |t| {
                    let turn =
                        |n| t.runners(f64::from(100 * n + 5), f64::from(100 * n + 99)).concat();
                    let turns: Vec<_> = (0..6).map(turn).collect();
                    (turns == ["a", "b", "c", "a", "b", "c"], format!("{turns:?}"))
                },
            )
        },
        scenario(
            "500 ms over 2 tasks is a quantum of 2 ticks",
            &["cfs"],
            "--max-wait off",
            "1250ms\nold @1ms run\nnew @450ms run".into(),
            |t| has_quantum(t, 455.0, 950.0, 200.0),
        ),
        scenario(
            "the wait bound ends an unlimited quantum, between ticks",
            &["sjf --no-preempt"],
            "",
            short_behind_hog(1200, 150),
            |t| {
                let wait = t.starts("short", 150.0) - 150.0;
                ((1000.0..1002.0).contains(&wait), format!("the short task waited {wait:.1} ms"))
            },
        ),
    ]
}

/// A sleep does not restart a wait, so `short` first runs, to pay off any wait at its creation.
fn short_behind_hog(length: u32, wakes_at: u32) -> String {
    format!("{length}ms\nhog @20ms run\nshort r10ms @{wakes_at}ms r1ms")
}

fn four_hogs() -> Scenario {
    const SECONDS: u32 = 3;
    Scenario {
        claim: "four hogs use both CPUs and share them evenly",
        policies: &["rr", "sjf", "sjf --no-preempt", "cfs", "eevdf", "auto"],
        options: "--max-wait 40ms",
        control: None,
        disturbance: None,
        script: format!("{SECONDS}s\n{}", tasks(4, "_hog", "run")),
        check: |t| {
            let times = [0, 1, 2, 3].map(|n| t.cpu(&format!("_hog{n}")));
            let total: f64 = times.iter().sum();
            let even = times.iter().all(|time| (time / total - 0.25).abs() < 0.05);
            let both = total > f64::from(SECONDS * 5000 / 3);
            (both && even, format!("they ran {times:.0?} ms in {SECONDS} s"))
        },
    }
}

/// Far enough apart that even under rr each job has ended before the next. One that had not would
/// start again at a random point of its wait, and so might seem prompt.
const SLOW_WAKES: [f64; 7] = [450.0, 700.0, 950.0, 1200.0, 1450.0, 1700.0, 1950.0];

/// `count` tasks wake together, for 10 ms each. One that started only when another had
/// finished would wait 10 ms, and one that queued behind the hogs would wait about 25.
/// The median is judged, since on the real clock the host may hold up any one wake-up.
fn woken_tasks_preempt(claim: &'static str, count: usize) -> Scenario {
    let steps = SLOW_WAKES.map(|time| format!("@{time}ms r10ms ")).concat();
    let script = format!("2s\n{}{}", tasks(count, "short", &steps), tasks(24, "_hog", "@1ms run"));
    scenario(claim, &["sjf", "cfs", "eevdf", "auto"], "", script, |t| {
        let waits = SLOW_WAKES.map(|time| t.all_have_started("short", time) - time);
        // A wake-up that never got a CPU counts as the whole script.
        let typical = median(waits.map(|wait| wait.min(2000.0)));
        (typical.is_some_and(|wait| wait < 8.0), format!("after {waits:.1?} ms"))
    })
}

pub fn two_cpus() -> Vec<Scenario> {
    vec![four_hogs(), woken_tasks_preempt("two woken tasks take both CPUs from hogs", 2)]
}

/// A woken task preempts only in its own domain, so two might have to share a CPU.
pub fn two_domains() -> Vec<Scenario> {
    vec![four_hogs(), woken_tasks_preempt("a woken task takes a CPU from hogs", 1)]
}
