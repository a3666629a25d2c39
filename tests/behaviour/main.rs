//! What the schedulers do, seen from inside each guest. Both kernels play the
//! same scripts (see `sjfcfs-play`) and are judged by the same checks.
//!
//! All but xv6's for two CPUs run on an instruction-counted clock, so the host's load
//! cannot disturb them. Most are also played under a negative control, usually rr,
//! and must then fail: that shows that the check can tell the policies apart.

mod disturbance;
mod scenarios;
mod timeline;

use disturbance::Disturbance;
use scenarios::Scenario;
use sjfcfs_guest::linux::{self, DEFAULT_SERIES};
use sjfcfs_guest::{find, xv6};
use sjfcfs_tests::{Disk, Placement};
use timeline::Timeline;
use xv6_abi::boot::DEFAULT_HZ;

/// With this, xv6's minimum quantum is the same 2 ms as Linux's.
const FAST_HZ: u64 = 500;
const END_OF_PLAY: &str = "end of play\n";

struct Play<'a> {
    policy: String,
    scenario: &'a Scenario,
}

fn on_xv6(cpus: usize, hz: u64, plays: &[Play]) -> Vec<String> {
    let scripts = plays
        .iter()
        .enumerate()
        .map(|(n, play)| xv6::File::new(&n.to_string(), &*play.scenario.script));
    let disk = Disk::new(&scripts.collect::<Vec<_>>());
    let machine = xv6::Machine { hz, ..disk.machine(cpus, "rr") };
    // CPUs that take turns would spend them spinning on one another's locks. On a slower clock, a
    // switch and a tick alone would make up a turn, which the task itself would never see.
    let machine = if cpus == 1 { machine.counting_instructions(4) } else { machine.in_real_time() };
    let mut shell = machine.shell().unwrap();
    let play =
        |(n, play): (usize, &Play)| shell.run(&format!("sched {}; play {n}", play.policy)).unwrap();
    plays.iter().enumerate().map(play).collect()
}

fn guest(kernel: &str, cpus: usize) -> linux::Machine {
    let machine = linux::Machine { cpus: cpus.to_string(), ..linux::Machine::new(kernel).unwrap() };
    machine.counting_instructions(3)
}

/// `setup` is a shell script that attaches the scheduler.
fn on_linux(mut machine: linux::Machine, setup: &str, plays: &[Play]) -> Vec<String> {
    // Or khugepaged may add a long job of its own to a scenario.
    machine.boot_options += " transparent_hugepage=never";
    machine.programs.push(env!("CARGO_BIN_EXE_play").into());
    machine.programs.push(env!("CARGO_BIN_EXE_stressor").into());
    machine.programs.push(find(&["chrt"]).unwrap());
    let mut job = format!("{setup}\n");
    for (n, Play { policy, scenario }) in plays.iter().enumerate() {
        machine.files.push((format!("/scripts/{n}"), scenario.script.clone().into()));
        let [before, after] = scenario.disturbance.map(Disturbance::commands).unwrap_or_default();
        job += &before;
        // The loader and its guard are stopped meanwhile: they have no part in scheduling.
        job += "ours=\"$scheduler $(pidof sched-ext-guard || true)\"\n";
        job += &format!("scx_sjfcfs set --alg {policy}; kill -STOP $ours; play /scripts/{n}\n");
        job += &format!("kill -CONT $ours; {after}\necho {END_OF_PLAY}");
    }
    let output = machine.run(&(job + "detach")).unwrap();
    output.split(END_OF_PLAY).take(plays.len()).map(String::from).collect()
}

fn judge(scenarios: &[Scenario], perform: impl Fn(&[Play]) -> Vec<String>) {
    let mut cases = Vec::new();
    for scenario in scenarios {
        let policies = scenario.policies.iter().map(|&policy| (policy, true));
        let cases_for = policies.chain(scenario.control.map(|policy| (policy, false)));
        cases.extend(
            cases_for.map(|(policy, passes)| {
                (scenario, format!("{policy} {}", scenario.options), passes)
            }),
        );
    }
    let plays: Vec<_> =
        cases.iter().map(|case| Play { policy: case.1.clone(), scenario: case.0 }).collect();
    let outputs = perform(&plays);
    assert_eq!(outputs.len(), cases.len());
    let mut wrong = Vec::new();
    for ((scenario, policy, passes), output) in cases.iter().zip(outputs) {
        let timeline = Timeline::parse(&output, &scenario.script);
        let (passed, seen) = (scenario.check)(&timeline);
        println!(
            "{} under {policy}: {} ({seen})",
            scenario.claim,
            if passed { "yes" } else { "no" }
        );
        if passed != *passes {
            wrong.push(format!("{} under {policy}: {seen}", scenario.claim));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn xv6_on_one_cpu() {
    judge(&scenarios::one_cpu(), |plays| on_xv6(1, FAST_HZ, plays));
}

#[test]
fn xv6_at_the_default_tick_rate() {
    judge(&scenarios::slow_tick(), |plays| on_xv6(1, DEFAULT_HZ, plays));
}

#[test]
fn xv6_on_two_cpus() {
    judge(&scenarios::two_cpus(), |plays| on_xv6(2, FAST_HZ, plays));
}

#[test]
fn linux_on_one_cpu() {
    judge(&scenarios::one_linux_cpu(), |plays| on_linux(guest(DEFAULT_SERIES, 1), "attach", plays));
}

#[test]
fn linux_on_two_cpus() {
    judge(&scenarios::two_cpus(), |plays| on_linux(guest(DEFAULT_SERIES, 2), "attach", plays));
}

#[test]
fn linux_on_two_cpus_with_a_queue_each() {
    judge(&scenarios::two_domains(), |plays| {
        on_linux(guest(DEFAULT_SERIES, 2), "attach --domain-cpus 1", plays)
    });
}

#[test]
#[ignore = "long: make test-full"]
fn linux_on_two_cpus_in_real_time() {
    for (scenarios, setup) in
        [(scenarios::two_cpus(), "attach"), (scenarios::two_domains(), "attach --domain-cpus 1")]
    {
        judge(&scenarios, |plays| on_linux(guest(DEFAULT_SERIES, 2).in_real_time(), setup, plays));
    }
}

#[test]
#[ignore = "long: make test-full"]
fn linux_behaves_alike_on_every_kernel() {
    for kernel in linux::SERIES.into_iter().filter(|&kernel| kernel != DEFAULT_SERIES) {
        println!("Linux {kernel}");
        judge(&scenarios::one_cpu(), |plays| on_linux(guest(kernel, 1), "attach", plays));
    }
}
