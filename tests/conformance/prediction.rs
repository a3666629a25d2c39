//! The simulator predicts what the kernels really do. One script is played and
//! recorded under each policy, on one CPU and an instruction-counted clock.

use std::process::Command;

use fastrand::Rng;
use serde_json::Value;
use sjfcfs_guest::{linux, xv6};
use sjfcfs_tests::{Disk, Placement, output_of};

const POLICIES: [&str; 4] = ["rr", "sjf", "cfs", "auto"];
/// docs/recordings.md gives the errors that were measured.
const TOLERANCE: f64 = 0.10;

/// Eight tasks with bursts of 2 to 80 ms, which keep one CPU about 80% busy.
fn script() -> String {
    let mut rng = Rng::with_seed(1);
    let task = |(n, (burst, period)): (usize, (u32, u32))| {
        let step = |start: u32| format!("@{}ms r{burst}ms ", 1 + start + rng.u32(..period / 3));
        format!("_t{n} {}\n", (0..2400).step_by(period as usize).map(step).collect::<String>())
    };
    let tasks =
        [(2, 100), (2, 100), (6, 150), (6, 150), (20, 200), (20, 200), (60, 300), (80, 300)];
    format!("3s\n{}", tasks.into_iter().enumerate().map(task).collect::<String>())
}

/// In a run that `sim --json` printed. It is over the bursts that the script asks for:
/// starting and printing add tiny ones, whose number depends on who waits for a lock.
fn mean_response(run: &Value) -> f64 {
    let tasks = run["tasks"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|task| task["name"].as_str().unwrap().starts_with("play:"));
    let total =
        |task: &Value| task["bursts"].as_f64().unwrap() * task["response_ms"].as_f64().unwrap();
    tasks.map(total).sum::<f64>() / script().matches('@').count() as f64
}

/// `replays` are `sim --alg all` of the recordings, in the order of `POLICIES`. Each policy's
/// real mean must be predicted from every recording, whatever policy it was made under.
fn judge(replays: &[Value]) {
    let real: Vec<_> =
        replays[..POLICIES.len()].iter().map(|replay| mean_response(&replay["recorded"])).collect();
    let mut worst = 0f64;
    for replay in replays {
        for (index, (policy, real)) in POLICIES.iter().zip(&real).enumerate() {
            let predicted = mean_response(&replay["policies"][1 + index]);
            println!(
                "{policy} took {real:.2} ms, and {predicted:.2} from {}",
                replay["recorded"]["policy"]
            );
            assert!(*real > 1.0, "the script was not recorded");
            worst = worst.max((predicted / real - 1.0).abs());
        }
    }
    println!("the worst error is {:.1}%", 100.0 * worst);
    assert!(worst < TOLERANCE);
    assert!(
        real[0] > real[1] * (1.0 + 2.0 * TOLERANCE),
        "the policies are too alike to test: {real:?}"
    );
}

#[test]
fn it_predicts_linux_even_from_a_recording_of_the_default_scheduler() {
    let mut machine = linux::Machine::new(linux::DEFAULT_SERIES).unwrap().counting_instructions(2);
    machine.cpus = "1".into();
    // Or khugepaged adds a long job of its own to some recordings and not to others.
    machine.boot_options += " transparent_hugepage=never";
    machine
        .programs
        .extend([env!("CARGO_BIN_EXE_play").into(), linux::host_binary("sjfcfs").unwrap()]);
    machine.files.push(("/script".into(), script().into()));
    let job = format!(
        "replay() {{ sjfcfs record -o run -- play /script >/dev/null; for machine in single-queue linux; do sjfcfs sim run --alg all --machine $machine --json; done; }}
        attach
        for policy in {}; do scx_sjfcfs set --alg $policy; replay; done
        detach
        replay",
        POLICIES.join(" ")
    );
    let output = machine.run(&job).unwrap();
    let replays: Vec<_> = output
        .lines()
        .filter(|line| line.starts_with('{'))
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert_eq!(replays.len(), 2 * (POLICIES.len() + 1), "{output}");
    for (first, machine) in ["single-queue", "linux"].into_iter().enumerate() {
        println!("--machine {machine}");
        judge(&replays.iter().skip(first).step_by(2).cloned().collect::<Vec<_>>());
    }
}

#[test]
fn it_predicts_xv6() {
    let disk = Disk::new(&[xv6::File::new("script", script())]);
    let machine = xv6::Machine { hz: 500, ..disk.machine(1, "rr") };
    let mut shell = machine.counting_instructions(3).shell().unwrap();
    let sjfcfs = |arguments: &[&str]| {
        let program = linux::host_binary("sjfcfs").unwrap();
        output_of(Command::new(program).current_dir(&disk.folder).args(arguments))
    };
    judge(&POLICIES.map(|policy| {
        let output =
            shell.run(&format!("sched {policy}; record {policy}.rec play script")).unwrap();
        assert!(output.contains(" 0 lost"), "{output}");
        sjfcfs(&["extract", disk.path.to_str().unwrap(), &format!("{policy}.rec")]);
        serde_json::from_str(&sjfcfs(&["sim", &format!("{policy}.rec"), "--alg", "all", "--json"]))
            .unwrap()
    }));
}
