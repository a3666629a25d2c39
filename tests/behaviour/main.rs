//! What the schedulers do, seen from inside each guest. Both kernels play the
//! same scripts (see `sjfcfs-play`) and are judged by the same checks.
//!
//! Scenarios for one CPU run on an instruction-counted clock, so the host's load
//! cannot disturb them. Most are also played under a negative control, usually rr,
//! and must then fail: that shows that the check can tell the policies apart.

mod scenarios;
mod timeline;

use scenarios::Scenario;
use sjfcfs_guest::{Clock, find, linux, xv6};
use sjfcfs_tests::Disk;
use timeline::Timeline;
use xv6_abi::boot::DEFAULT_HZ;

/// With this, xv6's minimum quantum is the same 2 ms as Linux's.
const FAST_HZ: u64 = 500;
const END_OF_PLAY: &str = "end of play\n";

/// A policy, and the script to play under it.
type Play = (String, String);

fn on_xv6(cpus: usize, hz: u64, plays: &[Play]) -> Vec<String> {
    let scripts =
        plays.iter().enumerate().map(|(n, play)| xv6::File::new(&n.to_string(), &*play.1));
    let disk = Disk::new(&scripts.collect::<Vec<_>>());
    let clock = if cpus == 1 { Clock::Instructions { shift: 5 } } else { Clock::Real };
    let mut shell = xv6::Machine { hz, clock, ..disk.machine(cpus, "rr") }.shell().unwrap();
    let play =
        |(n, play): (usize, &Play)| shell.run(&format!("sched {}; play {n}", play.0)).unwrap();
    plays.iter().enumerate().map(play).collect()
}

/// `setup` is a shell script that attaches the scheduler.
fn on_linux(kernel: &str, cpus: usize, setup: &str, plays: &[Play]) -> Vec<String> {
    let mut machine = linux::Machine::new(kernel).unwrap();
    machine.cpus = cpus.to_string();
    machine.clock = if cpus == 1 { Clock::Instructions { shift: 3 } } else { Clock::Real };
    // Or khugepaged may add a long job of its own to a scenario.
    machine.boot_options += " transparent_hugepage=never";
    machine.programs.push(env!("CARGO_BIN_EXE_play").into());
    machine.programs.push(env!("CARGO_BIN_EXE_stressor").into());
    machine.programs.push(find(&["chrt"]).unwrap());
    let mut job = format!("{setup}\n");
    for (n, (policy, script)) in plays.iter().enumerate() {
        machine.files.push((format!("/scripts/{n}"), script.clone().into()));
        // The loader is stopped meanwhile: it has no part in scheduling.
        job +=
            &format!("scx_sjfcfs set --alg {policy}; kill -STOP $scheduler; play /scripts/{n}\n");
        job += &format!("kill -CONT $scheduler; echo {END_OF_PLAY}");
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
    let plays: Vec<_> = cases.iter().map(|case| (case.1.clone(), case.0.script.clone())).collect();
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
    judge(&scenarios::one_cpu(), |plays| on_linux(linux::DEFAULT_SERIES, 1, "attach", plays));
}

/// Timeouts wake kernel threads on a tick, which is also when auto preempts. Here ksmd
/// wakes on every second one, and the script has a wake-up at each phase of that.
#[test]
fn a_kernel_thread_does_not_put_off_a_preemption() {
    overtakes_despite(
        "ksm=/sys/kernel/mm/ksm
         echo 1 | tee $ksm/pages_to_scan $ksm/sleep_millisecs $ksm/run
         stressor mergeable 1 600 &",
        "ksmd",
    );
}

/// It wakes more often than a turn lasts.
#[test]
fn a_real_time_task_does_not_put_off_a_preemption() {
    overtakes_despite("chrt -f 1 stressor tick 1 600 &", "stressor");
}

/// `start` is a shell script that makes the program of this name wake over 100 times a second.
fn overtakes_despite(start: &str, name: &str) {
    let setup = format!(
        "attach\n{start}\nsleep 1
         awk '/^voluntary_ctxt/ {{ n += $2 }} END {{ exit n < 100 }}' /proc/$(pidof {name})/task/*/status"
    );
    judge(&[scenarios::waiting_task_overtakes()], |plays| {
        on_linux(linux::DEFAULT_SERIES, 1, &setup, plays)
    });
}

#[test]
fn linux_on_two_cpus() {
    judge(&scenarios::two_cpus(), |plays| on_linux(linux::DEFAULT_SERIES, 2, "attach", plays));
}

#[test]
fn linux_on_two_cpus_with_a_queue_each() {
    judge(&scenarios::two_domains(), |plays| {
        on_linux(linux::DEFAULT_SERIES, 2, "attach --domain-cpus 1", plays)
    });
}

#[test]
#[ignore = "long: make test-full"]
fn linux_behaves_alike_on_every_kernel() {
    for kernel in linux::SERIES.into_iter().filter(|&kernel| kernel != linux::DEFAULT_SERIES) {
        println!("Linux {kernel}");
        judge(&scenarios::one_cpu(), |plays| on_linux(kernel, 1, "attach", plays));
    }
}
