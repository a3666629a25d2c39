//! The simulator predicts work whose tasks wake one another: a pipeline and a parallel build.
//! Each is recorded under several policies, on one CPU and an instruction-counted clock.

use serde_json::Value;
use sjfcfs_guest::linux;
use sjfcfs_tests::Placement;

const POLICIES: [&str; 3] = ["rr", "cfs", "auto"];
/// docs/recordings.md gives the errors that were measured.
const TOLERANCE: f64 = 0.15;

/// The total time and the mean response time of the tasks with these names, in a run that
/// `sim --json` printed.
fn figures(run: &Value, names: &[&str]) -> [f64; 2] {
    let is_named =
        |task: &&Value| names.contains(&task["name"].as_str().unwrap().split(':').next().unwrap());
    let tasks = run["tasks"].as_array().unwrap().iter().filter(is_named);
    let all = |field: &'static str| tasks.clone().map(move |task| task[field].as_f64().unwrap());
    let total = all("finish_ms").fold(0.0, f64::max) - all("arrival_ms").fold(f64::MAX, f64::min);
    let responses: f64 = all("response_ms").zip(all("bursts")).map(|(mean, n)| mean * n).sum();
    [total, responses / all("bursts").sum::<f64>()]
}

#[test]
fn it_predicts_a_pipeline_and_a_parallel_build() {
    let mut machine = linux::Machine::new(linux::DEFAULT_SERIES).unwrap().counting_instructions(2);
    machine.cpus = "1".into();
    // Or khugepaged adds a long job of its own to some recordings and not to others.
    machine.boot_options += " transparent_hugepage=never";
    machine.programs.push(linux::host_binary("sjfcfs").unwrap());
    machine.add_compiler().unwrap();
    let script = format!("set -- {}\n{}", POLICIES.join(" "), include_str!("dependencies.sh"));
    let output = machine.run(&script).unwrap();
    let lines = output.lines().filter(|line| line.starts_with('{'));
    let replays: Vec<Value> = lines.map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(replays.len(), 2 * POLICIES.len(), "{output}");

    let works = [&["gzip", "gunzip", "sha256sum"][..], &["make", "gcc", "cc1", "as", "ld"]];
    let mut worst = 0f64;
    for (replays, names) in replays.chunks(POLICIES.len()).zip(works) {
        for (index, policy) in POLICIES.iter().enumerate() {
            let real = figures(&replays[index]["recorded"], names);
            assert!(real[0] > 100.0, "{names:?} was not recorded");
            for (replay, source) in replays.iter().zip(POLICIES) {
                let predicted = figures(&replay["policies"][index], names);
                println!(
                    "{}, {policy}: {real:.2?} ms, and {predicted:.2?} from {source}",
                    names[0]
                );
                // Another policy would have cut the same work into other bursts.
                let compared = if source == *policy { 0..2 } else { 0..1 };
                worst =
                    compared.map(|n| (predicted[n] / real[n] - 1.0).abs()).fold(worst, f64::max);
            }
        }
    }
    println!("the worst error is {:.1}%", 100.0 * worst);
    assert!(worst < TOLERANCE);
}
