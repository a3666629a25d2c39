//! What courses ask of xv6: priorities, tickets, levels, deadlines, times and affinity.

use sjfcfs_guest::{root, xv6};
use sjfcfs_policy::Algorithm;
use sjfcfs_tests::{Disk, Placement, assert_has};

fn numbers(text: &str) -> Vec<u64> {
    text.split_whitespace().map(|word| word.parse().expect(text)).collect()
}

/// The loop is twenty million instructions of 16 ns, which is 32 ticks. On a slower clock, the
/// kernel's own work would round that up.
#[test]
fn a_courses_busy_loops_take_time_and_end_in_the_policys_order() {
    let disk = Disk::new(&xv6::compile(&[root().join("tests/support/xv6/c/course.c")]).unwrap());
    let machine = xv6::Machine { hz: 100, ..disk.machine(1, "rr").counting_instructions(4) };
    let mut shell = machine.shell().unwrap();
    // Each child, and how long it waits. With tickets they run at 2 : 1 : 5, and then at 2 : 1.
    for (algorithm, expected, tolerance) in [
        (Algorithm::Fcfs, [(0, 0), (1, 32), (2, 64)], 1),
        (Algorithm::Priority, [(1, 0), (2, 32), (0, 64)], 1),
        (Algorithm::Stride, [(2, 19), (0, 48), (1, 64)], 2),
        (Algorithm::Lottery, [(2, 19), (0, 48), (1, 64)], 12),
        (Algorithm::Mlfq, [(0, 64), (1, 64), (2, 64)], 2),
    ] {
        let output = shell.run(&format!("course {}", algorithm as u32)).unwrap();
        let rows = numbers(&output);
        assert_eq!(rows.len(), 9, "{output}");
        for (row, (child, waited)) in rows.chunks(3).zip(expected) {
            let is_right = row[0] == child && row[1].abs_diff(waited) <= tolerance && row[2] == 32;
            assert!(is_right, "{algorithm}:\n{output}");
        }
    }
}

#[test]
fn the_public_test_finishes_and_responds_sooner_under_sjf_and_cfs() {
    let disk = Disk::new(&xv6::compile(&[root().join("xv6-user/examples/mix.c")]).unwrap());
    let mut shell = disk.machine(1, "rr").counting_instructions(10).shell().unwrap();
    let policies = ["rr", "sjf --overrun zero", "cfs --no-preempt"];
    let [rr, sjf, cfs] = policies.map(|policy| {
        let output = shell.run(&format!("sched {policy} --max-wait off; mix")).unwrap();
        assert_has(&output, "9 of 9 finished");
        output.split(' ').nth(6).unwrap().parse::<f64>().unwrap()
    });
    assert!(sjf < rr && cfs < rr, "{rr} {sjf} {cfs}");
}

#[test]
fn no_time_is_so_short_that_timers_leave_none_for_work() {
    let disk = Disk::new(&xv6::compile(&[root().join("tests/support/xv6/c/crowd.c")]).unwrap());
    for cpus in [3, 8] {
        let mut shell = disk.machine(cpus, "rr").in_real_time().shell().unwrap();
        for algorithm in Algorithm::ALL {
            let own = algorithm.parameters().iter().filter(|own| own.is_time());
            for option in own.map(|own| own.name()).chain(["max-wait"]) {
                for time in ["1us", "30us"] {
                    // A setting may be refused, and the last one then stays.
                    let command = format!("sched {algorithm} --{option} {time}; crowd");
                    assert_has(&shell.run(&command).unwrap(), "12 ended");
                }
            }
        }
    }
}

#[test]
fn nice_sets_what_ps_shows_and_time_counts_ticks() {
    let disk = Disk::new(&[]);
    let machine = disk.machine(1, "rr").counting_instructions(6);
    let mut shell = machine.shell().unwrap();
    for (line, answer) in [
        ("nice ps", "   10   10      11 ps\n"),
        ("nice -n -5 -p 7 ps", "    7   -5     305 ps\n"),
        ("nice -t 250 --pid 1; ps", "    0    0     250 init\n"),
        ("nice -n 20 ps", "bad -n '20': expected a whole number from -20 to 19"),
        ("nice -n 1 --pid 999", "there is no such process"),
        ("nice -n 1", "usage: nice"),
        ("nice --period 1s ps", " TICKETS     PERIOD NAME\n"),
        ("nice --period 1s ps", " 100          - sh\n"),
        ("nice --deadline 5ms --period 1s ps", " 100      5.000   1000.000 ps\n"),
        ("nice --deadline 5ms nice --deadline off ps", " TICKETS NAME\n"),
        ("nice --deadline 5 ps", "bad --deadline '5': expected a time above zero with its unit"),
        ("nice --period 9000000000s ps", "bad --period '9000000000s': expected at most"),
        ("nice nothing", "cannot run nothing"),
        ("time spin 500ms", "spin: ran 5, waited 0, of "),
        ("sched mlfq --levels 4; sched", "mlfq --levels 4 --growth 1 --boost 1s --max-wait 1s\n"),
        ("sched mlfq --levels 200ms,400ms,off; sched", "mlfq --levels 200ms,400ms,off "),
        ("sched priority --first greatest --ageing 1s; sched", " --ageing 1s --first greatest "),
        ("sched --help", "    --seed N: the same seed"),
    ] {
        assert_has(&shell.run(line).unwrap(), answer);
    }
}

#[test]
fn edf_meets_deadlines_that_rm_misses_and_nice_sets_the_order() {
    let disk = Disk::new(&xv6::compile(&[root().join("xv6-user/examples/periodic.c")]).unwrap());
    let mut shell = disk.machine(1, "rr").counting_instructions(6).shell().unwrap();
    for (policy, missed) in [("edf", 0), ("rm", 1)] {
        let expected =
            format!("200 ms of every 500: 0 missed\n350 ms of every 700: {missed} missed\n");
        assert_eq!(shell.run(&format!("sched {policy}; periodic")).unwrap(), expected);
    }
    shell.run("echo 'spin 200ms; echo a' >a; echo 'spin 200ms; echo b' >b").unwrap();
    for (policy, flag) in [("edf", "--deadline"), ("rm", "--period")] {
        // The shell goes first, so that it starts both before either has run for long.
        shell.run(&format!("sched {policy}; nice {flag} 1ms --pid 2")).unwrap();
        for (a, b, order) in [("2s", "4s", "a\nb\n"), ("4s", "2s", "b\na\n")] {
            let line = format!("nice {flag} {a} sh a & nice {flag} {b} sh b; wait");
            assert_eq!(shell.run(&line).unwrap(), order, "{policy}");
        }
    }
}

#[test]
fn top_ps_and_a_call_show_the_level_under_policies_that_have_levels() {
    let disk = Disk::new(&xv6::compile(&[root().join("tests/support/xv6/c/levels.c")]).unwrap());
    let mut shell = disk.machine(1, "rr").counting_instructions(6).shell().unwrap();
    let mut run = |line: &str| shell.run(line).unwrap();
    assert_eq!(run("levels"), "-1 -1 5000000000 0\n");
    assert_eq!(run("sched mlfq --boost off; nice --period 7ns levels"), "0 2 5000000000 7\n");
    let top = run("spin & top 1");
    assert_has(&top, " TICKETS LEVEL NAME\n");
    assert_has(&top, " 100     2 spin\n");
    assert_has(&top, " 100     0 top\n");
    // Under feedback a process that is alone keeps its level.
    let top = run("sched feedback --levels 4; spin & top 1");
    assert_eq!(top.matches(" 100     3 spin\n").count(), 2, "{top}");
    assert_has(&run("sched mlq; nice -p 2 ps"), " 100     2 ps\n");
    assert_has(&run("sched rr; ps"), " TICKETS NAME\n");
}

#[test]
fn seven_hogs_on_three_cpus_keep_their_cpus_and_their_shares() {
    let disk = Disk::new(&[]);
    let mut shell =
        xv6::Machine { hz: 50, ..disk.machine(3, "rr").in_real_time() }.shell().unwrap();
    for policy in ["cfs", "auto"] {
        let output = shell.run(&format!("sched {policy}; hogs 7 10")).unwrap();
        println!("{policy}: {output}");
        let [dispatches, migrations, ran @ ..] = &numbers(&output)[..] else { panic!() };
        let share = ran.iter().sum::<u64>() / 7;
        assert!(*dispatches > 100 && 5 * migrations <= *dispatches, "{policy}");
        assert!(
            ran.len() == 7 && ran.iter().all(|ran| ran.abs_diff(share) <= share / 10),
            "{policy}"
        );
    }
}
