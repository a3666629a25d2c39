//! System calls, used well and badly. The programs are in `tests/support/xv6`.

use sjfcfs_policy::Algorithm;
use sjfcfs_tests::{Disk, Placement, assert_has};

fn selftest(cpus: usize, policy: &str) {
    let disk = Disk::new(&[]);
    assert_has(
        &disk.machine(cpus, policy).in_real_time().shell().unwrap().run("selftest").unwrap(),
        " ran, 0 failed",
    );
    disk.consistent();
}

fn fuzz(cpus: usize, policy: &str, first: u64, seeds: u64) {
    let disk = Disk::new(&[]);
    let mut shell = disk.machine(cpus, policy).in_real_time().shell().unwrap();
    let output = shell.run(&format!("fuzz {first} {seeds}")).unwrap();
    assert_has(&output, "fuzz: 0 pages lost");
    let finished: u64 = output.split_whitespace().nth_back(1).unwrap().parse().unwrap();
    assert!(finished > seeds / 4, "only {finished} seeds made all their calls");
    disk.consistent();
}

#[test]
fn the_calls_work_and_exhaustion_leaks_nothing() {
    selftest(3, "cfs");
}

#[test]
#[ignore = "long: make test-full"]
fn the_calls_work_under_every_policy() {
    for policy in ["rr", "sjf", "sjf --no-preempt", "cfs --no-preempt", "eevdf", "auto"] {
        [1, 3, 8].into_iter().for_each(|cpus| selftest(cpus, policy));
    }
    for algorithm in Algorithm::ALL.iter().skip_while(|&&each| each != Algorithm::Fcfs) {
        selftest(2, algorithm.name());
    }
}

#[test]
fn random_calls_do_no_harm() {
    fuzz(2, "sjf", 0, 300);
}

#[test]
#[ignore = "long: make test-full"]
fn many_more_random_calls_do_no_harm() {
    (1..=4).for_each(|cpus| fuzz(cpus, "cfs", 10_000 * cpus as u64, 2000));
}

#[test]
fn switching_algorithm_under_load_loses_no_process() {
    for cpus in [1, 3] {
        let disk = Disk::new(&[]);
        let mut machine = disk.machine(cpus, "rr").in_real_time();
        machine.hz = 200;
        let mut shell = machine.shell().unwrap();
        assert_has(&shell.run("switcher").unwrap(), "switcher: 0 lost, switching went on: true");
        assert_eq!(shell.run("ps").unwrap().lines().count(), 4, "more than init, sh and ps remain");
    }
}

#[test]
fn orphans_that_init_has_yet_to_collect_do_not_fill_the_table() {
    let source = sjfcfs_guest::root().join("tests/support/xv6/c/orphans.c");
    let disk = Disk::new(&sjfcfs_guest::xv6::compile(&[source]).unwrap());
    // Init keeps its first estimate, which is long beside those learnt afterwards.
    let machine = disk.machine(1, "sjf --alpha 0").counting_instructions(0);
    assert_eq!(
        machine.shell().unwrap().run("sched --alpha 1; orphans").unwrap(),
        "0 forks failed\n"
    );
}
