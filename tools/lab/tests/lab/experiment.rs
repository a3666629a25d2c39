//! `sjfcfs experiment`. The expected figures are closed forms from queueing theory.

use std::io::{BufRead, BufReader};
use std::process::{Command, Output, Stdio};

use serde_json::Value;

use crate::{Input, assert_has};

impl Input {
    fn experiment(&self, flags: &str) -> Output {
        self.sjfcfs()
            .arg("experiment")
            .args(flags.split_whitespace().map(|word| word.replace('+', " ")))
            .output()
            .unwrap()
    }

    /// A plus in the flags stands for a space within one.
    #[track_caller]
    fn results(&self, flags: &str) -> Value {
        let output = self.experiment(flags);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        serde_json::from_slice(&self.written("json")).unwrap()
    }

    fn written(&self, ending: &str) -> Vec<u8> {
        std::fs::read(self.path(&format!("experiment.{ending}"))).unwrap()
    }
}

#[track_caller]
fn point<'a>(results: &'a Value, series: &str) -> &'a Value {
    results["points"]
        .as_array()
        .unwrap()
        .iter()
        .find(|point| point["series"] == series)
        .expect(series)
}

fn mean(results: &Value, series: &str) -> f64 {
    point(results, series)["response_ms"]["mean"]["value"].as_f64().unwrap()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, part: f64) {
    assert!((found / expected - 1.0).abs() <= part, "{found} is not {expected}");
}

/// Schrage and Miller's mean, by small steps over a density.
fn srpt(density: impl Fn(f64) -> f64, [least, most]: [f64; 2], rate: f64) -> f64 {
    let step = (most - least) / 1e6;
    let (mut below, mut load, mut second, mut residence, mut mean) = (0.0, 0.0, 0.0, least, 0.0);
    for size in (0..1_000_000).map(|index| least + (f64::from(index) + 0.5) * step) {
        let mass = density(size) * step;
        (below, load, second) =
            (below + mass, load + rate * size * mass, second + size * size * mass);
        residence += step / (1.0 - load);
        mean += mass
            * (residence
                + rate * (second + size * size * (1.0 - below)) / (2.0 * (1.0 - load).powi(2)));
    }
    mean
}

#[test]
fn the_simulator_and_the_drawn_theory_are_those_of_m_g_1() {
    const LOAD: f64 = 0.7;
    let lognormal = |x: f64| {
        (-((x / 10.0).ln() + 0.5).powi(2) / 2.0).exp() / (x * std::f64::consts::TAU.sqrt())
    };
    // From 2 to 200 with an alpha of 1.5, the density is this times x to the power -2.5.
    let scale = 1.5 * 2f64.powf(1.5) / 0.999;
    let pareto = [
        scale * 2.0 * (2f64.powf(-0.5) - 200f64.powf(-0.5)),
        scale * 2.0 * (200f64.sqrt() - 2f64.sqrt()),
    ];
    // A short job of 5 meets a load of 0.315 from its like, and a long one of 55 that of all.
    let short = 0.07 * 25.0 / (2.0 * 0.685) + 5.0;
    let long = 0.07 * 325.0 / (2.0 * 0.685 * 0.3) + 5.0 + 50.0 / 0.685;
    for (sizes, [first, second], shortest_first) in [
        ("exponential:10", [10.0, 200.0], srpt(|x| (-x / 10.0).exp() / 10.0, [0.0, 300.0], 0.07)),
        ("deterministic:10", [10.0, 100.0], 10.0 + 7.0 / 0.6),
        ("bimodal:5:55:10%", [10.0, 325.0], 0.9 * short + 0.1 * long),
        ("lognormal:10:1", [10.0, 100.0 * 1f64.exp()], srpt(lognormal, [0.0, 3000.0], 0.07)),
        (
            "pareto:2:200:1.5",
            pareto,
            srpt(|x| scale * x.powf(-2.5), [2.0, 200.0], LOAD / pareto[0]),
        ),
    ] {
        let results = Input::new("")
            .results(&format!("--sizes {sizes} --loads {LOAD} --alg fcfs,ps,srpt --jobs 2e5"));
        let expected = [
            first + LOAD / first * second / (2.0 * (1.0 - LOAD)),
            first / (1.0 - LOAD),
            shortest_first,
        ];
        for (index, series) in ["fcfs", "ps", "srpt"].into_iter().enumerate() {
            println!("{sizes} {series}");
            assert_near(
                results["theory"][index]["mean_response_ms"].as_f64().unwrap(),
                expected[index],
                0.001,
            );
            assert_near(mean(&results, series), expected[index], 0.03);
        }
        assert_near(
            point(&results, "ps")["slowdown"]["mean"]["value"].as_f64().unwrap(),
            1.0 / (1.0 - LOAD),
            0.03,
        );
        assert_near(
            point(&results, "ps")["jobs_per_second"].as_f64().unwrap(),
            1000.0 * LOAD / first,
            0.01,
        );
    }
}

#[test]
fn percentiles_several_cpus_and_batches_agree_with_theory() {
    let input = Input::new("");
    // In M/M/1 a response time is exponential.
    let results = input.results("--sizes exponential:10 --loads 0.5 --alg fcfs");
    for (name, factor) in [("p99", 100f64.ln()), ("p999", 1000f64.ln())] {
        assert_near(
            point(&results, "fcfs")["response_ms"][name]["value"].as_f64().unwrap(),
            20.0 * factor,
            0.05,
        );
    }
    // With exponential sizes, no policy that is blind to them differs in the mean.
    for (flags, expected) in [("--cpus 2", 10.0 / 0.75), ("--arrivals bursty:3", 3.0 * 20.0)] {
        let results = input.results(&format!(
            "--sizes exponential:10 --loads 50% --alg fcfs,ps,las,gittins {flags}"
        ));
        ["fcfs", "ps", "las", "gittins"]
            .into_iter()
            .for_each(|series| assert_near(mean(&results, series), expected, 0.04));
        assert_eq!(results["theory"], serde_json::json!([]));
    }
}

#[test]
fn the_more_a_policy_knows_the_better_it_does() {
    let flags = "--sizes lognormal:50:1.2 --loads 0.8 --jobs 20000 --seeds 2 --estimates exact,learnt,noisy:1,none";
    let results = Input::new("").results(&format!("{flags} --alg srpt,auto,eevdf,gittins,las,ps"));
    for order in [
        &["srpt", "auto, exact estimates", "auto, noisy estimates (1)", "eevdf"][..],
        &["auto, exact estimates", "auto, learnt estimates", "auto, no estimates"],
        &["srpt", "gittins, by program", "gittins", "las", "ps"],
    ] {
        let means: Vec<_> = order.iter().map(|series| mean(&results, series)).collect();
        assert!(means.is_sorted_by(|a, b| a < b), "{order:?}: {means:?}");
    }
    assert_eq!(mean(&results, "auto, no estimates"), mean(&results, "eevdf"));
}

#[test]
fn a_file_and_flags_give_the_same_bytes_on_any_number_of_threads() {
    let input = Input::new(
        "sizes = 'file:sizes'\nloads = [0.5, 0.7]\nalg = ['rr --quantum 1,4', 'lottery']\njobs = 2_000\nseed = 9",
    );
    std::fs::write(input.path("sizes"), "\u{feff}3\r\n3\r\n9ms\r\n").unwrap();
    let written = |flags: &str| {
        input.results(flags);
        ["svg", "csv", "json"].map(|ending| input.written(ending))
    };
    let first = written("input --threads 1");
    let flags = "--sizes file:sizes --loads 0.5..0.7:0.2 --alg rr+--quantum+1,4,lottery --jobs 2000 --seed 9 --threads 5";
    assert!(first == written(flags) && first != written("input --seed 10"));
    let results = input.results("input");
    assert_eq!(results["points"].as_array().unwrap().len(), 6);
    assert_near(results["theory"][1]["mean_response_ms"].as_f64().unwrap(), 10.0, 1e-9);
}

#[test]
fn a_run_that_is_too_short_is_marked_and_intervals_hold_the_truth() {
    let input = Input::new("");
    let output = input.experiment("--sizes exponential:10 --loads 0.3,0.99 --alg ps --jobs 5000");
    assert_has(
        &String::from_utf8_lossy(&output.stdout),
        "* The runs of 1 of the points are too short",
    );
    let holds = |seed: &u32| {
        let results = input.results(&format!(
            "--sizes exponential:10 --loads 0.5 --alg ps --jobs 5000 --seed {seed}0"
        ));
        let [low, high] = [0, 1].map(|end| {
            point(&results, "ps")["response_ms"]["mean"]["interval"][end].as_f64().unwrap()
        });
        assert!(high - low < 6.0);
        (low..high).contains(&20.0)
    };
    let held = (1..=100).filter(holds).count();
    assert!((89..100).contains(&held), "{held}");
}

#[test]
fn memory_is_only_for_the_jobs_that_are_present() {
    let (input, mut shell) = (Input::new(""), Command::new("sh"));
    let script = "ulimit -d 30000; exec \"$0\" experiment --jobs 3e6 --seeds 1 --loads 0.8 --alg sjf,ps --threads 1";
    let output = shell
        .current_dir(&input.folder)
        .args(["-c", script, env!("CARGO_BIN_EXE_sjfcfs")])
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
}

#[test]
fn ctrl_c_keeps_the_finished_points() {
    let (input, flags) =
        (Input::new(""), "--sizes deterministic:10s --loads 0.9 --jobs 1000 --seeds 1 --threads 1");
    let mut sjfcfs = input.sjfcfs();
    sjfcfs.arg("experiment").args(flags.split(' ')).args(["--alg", "ps,rr --quantum 1us"]);
    let mut child = sjfcfs.stderr(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.any(|line| line.contains("simulating: 5")));
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    let results: Value = serde_json::from_slice(&input.written("json")).unwrap();
    assert_eq!(
        (results["points"].as_array().unwrap().len(), &results["points"][0]["series"]),
        (1, &"ps".into())
    );
}

#[test]
fn what_cannot_be_run_is_refused_with_its_cause() {
    let input = Input::new("lods = [0.5]");
    std::fs::write(input.path("experiment.csv"), "burst\n5\n").unwrap();
    for (flags, cause) in [
        ("--loads 1", "the queue grows for ever"),
        ("--sizes normal:5", "expected exponential:MEAN"),
        ("--sizes bimodal:9:5:0.1", "the short size comes first"),
        ("--sizes file:none", "none: No such file"),
        ("--sizes file:experiment.csv", "experiment.csv is an input"),
        ("--programs fresh --estimates learnt", "nothing can be learnt of fresh jobs"),
        ("--alg auto,sfj", "invalid value 'sfj' for --alg"),
        ("--alg auto+--machine+linux", "no other flag of sim"),
        ("--jobs 10", "from 1000 to"),
        ("-o none/x", "cannot write none/x.svg"),
        ("input", "input: unexpected argument '--lods'"),
    ] {
        let output = input.experiment(flags);
        assert_has(&String::from_utf8_lossy(&output.stderr), cause);
        assert_eq!(output.status.code(), Some(1));
    }
    assert_eq!(input.written("csv"), b"burst\n5\n");
}
