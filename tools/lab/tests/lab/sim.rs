//! What the simulator works out.

use fastrand::Rng;

use crate::{Input, assert_has, column};

fn jobs(arrivals: &[u32], bursts: &[u32]) -> Input {
    let rows = (1..)
        .zip(arrivals.iter().zip(bursts))
        .map(|(n, (arrival, burst))| format!("P{n},{arrival},{burst}\n"));
    Input::new(format!("name,arrival,burst\n{}", rows.collect::<String>()))
}

#[test]
fn it_gives_the_textbook_answers_exactly() {
    let sjf = "--alg sjf --oracle --max-wait off";
    for (input, flags, wait) in [
        (jobs(&[0; 4], &[6, 8, 7, 3]), format!("{sjf} --no-preempt"), 7.0),
        (jobs(&[0, 1, 2, 3], &[8, 4, 9, 5]), sjf.into(), 6.5),
        (jobs(&[0, 1, 2, 3], &[8, 4, 9, 5]), format!("{sjf} --no-preempt"), 7.75),
        (jobs(&[0, 2, 4, 5], &[7, 4, 1, 4]), sjf.into(), 3.0),
        (jobs(&[0, 1, 2, 3], &[8, 4, 9, 5]), "--alg SPN".into(), 7.75),
        (jobs(&[0, 1000, 2000, 3000], &[8000, 4000, 9000, 5000]), "--textbook".into(), 6500.0),
        (jobs(&[0; 3], &[24, 3, 3]), "--alg fcfs".into(), 17.0),
        (jobs(&[0; 3], &[24_000, 3000, 3000]), "--alg fifo".into(), 17_000.0),
        (Input::shipped("priority.csv"), "--alg priority".into(), 8.2),
        (jobs(&[0; 3], &[24, 3, 3]), "--alg rr --quantum 4".into(), 17.0 / 3.0),
    ] {
        assert_eq!(input.sim(&flags)["mean_wait_ms"], wait, "{flags}");
    }
}

#[test]
fn it_prints_each_task_and_a_gantt_chart() {
    let [text, _] = Input::shipped("textbook.csv").succeeds("sim", "--oracle");
    assert_has(
        &text,
        "P3          2       1    9      26    15          24        24         15            15\n",
    );
    assert_has(&text, "CPU 0 | P1 | P2 | P4 | P1 | P3 |\n      0    1    5    10   17   26\n");
}

#[test]
fn a_figure_that_rests_on_no_history_is_marked() {
    let input = Input::shipped("textbook.csv");
    let [text, _] = input.succeeds("sim", "--alg all");
    let marked = text.lines().filter(|row| row.contains(" *")).map(|row| &row[..3]);
    assert_eq!(marked.collect::<Vec<_>>(), ["sjf", "aut"]);
    assert_has(&text, "nothing to predict from. For a textbook's answer, use --textbook.");
    assert_has(input.sim("")["notes"][0].as_str().unwrap(), "--textbook");
    assert!(!input.succeeds("sim", "--alg all --textbook")[0].contains('*'));
    assert!(!Input::shipped("interactive.csv").succeeds("sim", "")[0].contains('*'));
}

#[test]
fn each_of_several_policies_takes_the_options_that_apply_to_it() {
    let run = Input::new("burst,priority\n1,1")
        .sim("--alg mlfq,lottery,priority,rr --levels 2 --seed 9 --quantum 5 --textbook");
    let names =
        run["policies"].as_array().unwrap().iter().map(|run| run["policy"].as_str().unwrap());
    assert_eq!(
        names.map(|name| name.strip_suffix(" --max-wait off").unwrap()).collect::<Vec<_>>(),
        [
            "mlfq --levels 2 --quantum 5ms --growth 1 --boost off",
            "lottery --seed 9",
            "priority --quantum 5ms",
            "rr"
        ]
    );
}

#[test]
fn affinity_saves_migrations() {
    let migrations = |flag| {
        let run = jobs(&[0; 7], &[3000; 7]).sim(&format!("--alg cfs --cpus 3 {flag}"));
        run["migrations"].as_u64().unwrap()
    };
    assert!(4 * migrations("--affinity") < migrations(""));
}

#[test]
fn gen_writes_the_same_workload_for_the_same_seed() {
    let generate = |flags: &str| {
        let mut sjfcfs = std::process::Command::new(env!("CARGO_BIN_EXE_sjfcfs"));
        let output = sjfcfs.arg("gen").args(flags.split(' ')).output().unwrap();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };
    assert_eq!(generate("--seed 7 --tasks 3"), "name,arrival,burst\nP1,0,5\nP2,3,10\nP3,4,3\n");
    assert_ne!(generate("--seed 7"), generate("--seed 8"));
    let input =
        Input::new(generate("--tasks 40 --bursts 3 --length 5 --priority 1-3 --tickets 10-99"));
    assert_eq!(column(&input.sim("--alg lottery"), "cpu_ms"), [15.0; 40]);
    assert_eq!(input.succeeds("sim", "")[1], "");
    assert_has(&generate("--length 9-3"), "expected a range within 1-10000");
    assert_has(&generate("--tasks 9999 --bursts 9999"), "limit of 5000000 bursts");
}

#[test]
fn the_json_keeps_its_fields() {
    let expected = serde_json::json!({
        "policy": "fcfs", "label": "fcfs", "cpus": 1, "bursts": 2, "notes": [],
        "mean_wait_ms": 1.5, "mean_turnaround_ms": 4.5, "mean_response_ms": 4.5,
        "mean_first_run_ms": 1.5, "mean_task_first_run_ms": 1.5, "tasks_per_second": 2000.0 / 6.0, "mean_slowdown": 1.75,
        "wait_ms": {"p50": 0.0, "p90": 3.0, "p99": 3.0, "max": 3.0},
        "turnaround_ms": {"p50": 4.0, "p90": 5.0, "p99": 5.0, "max": 5.0},
        "response_ms": {"p50": 4.0, "p90": 5.0, "p99": 5.0, "max": 5.0},
        "longest_wait_ms": 3.0, "end_ms": 6.0, "cpu_busy_percent": [100.0],
        "switches": 2, "migrations": 0, "preemptions": 0, "rescues": 0,
        "tasks": [
            {"name": "P1", "arrival_ms": 0.0, "bursts": 1, "cpu_ms": 4.0, "finish_ms": 4.0, "wait_ms": 0.0, "turnaround_ms": 4.0, "response_ms": 4.0, "first_run_ms": 0.0, "longest_wait_ms": 0.0},
            {"name": "P2", "arrival_ms": 1.0, "bursts": 1, "cpu_ms": 2.0, "finish_ms": 6.0, "wait_ms": 3.0, "turnaround_ms": 5.0, "response_ms": 5.0, "first_run_ms": 3.0, "longest_wait_ms": 3.0},
        ],
        "schedule": [
            {"task": "P1", "cpu": 0, "chosen_ms": 0.0, "start_ms": 0.0, "end_ms": 4.0, "estimate_ms": 1.0, "then": "its burst ended"},
            {"task": "P2", "cpu": 0, "chosen_ms": 4.0, "start_ms": 4.0, "end_ms": 6.0, "estimate_ms": 1.0, "then": "its burst ended"},
        ],
    });
    assert_eq!(jobs(&[0, 1], &[4, 2]).sim("--alg fcfs"), expected);
}

#[test]
fn a_later_burst_waits_for_its_sleep_and_for_its_arrival() {
    let input =
        Input::new("name,arrival,burst,sleep\na,1,2,10\nb,100,1,\na,,3,1\nb,150,1,\na,0,1,99");
    let run = input.sim("");
    assert_eq!(
        [column(&run, "finish_ms"), column(&run, "bursts")],
        [[18.0 + 99.0, 151.0], [3.0, 2.0]]
    );
}

#[test]
fn switches_and_migrations_cost_what_is_asked() {
    assert_eq!(
        column(&jobs(&[0, 0], &[4, 4]).sim("--alg rr --switch-cost 0.5"), "finish_ms"),
        [7.5, 10.0]
    );
    // P3 takes P1's CPU, and P1 goes on where P2 has finished.
    let finishes = |flags| {
        column(
            &jobs(&[0, 0, 1], &[10, 2, 5]).sim(&format!("--alg srt --cpus 2 {flags}")),
            "finish_ms",
        )
    };
    assert_eq!(
        [finishes(""), finishes("--migration-cost 3")],
        [[11.0, 2.0, 6.0], [14.0, 2.0, 6.0]]
    );
}

#[test]
fn the_wait_bound_ends_starvation() {
    let finish = |bound| {
        column(
            &Input::shipped("starvation.csv").sim(&format!("--oracle --max-wait {bound}")),
            "finish_ms",
        )[0]
    };
    assert_eq!(finish("off"), 262.0);
    assert!(finish("20ms") < 150.0);
}

#[test]
fn on_one_cpu_nothing_beats_shortest_remaining_time() {
    for name in ["textbook.csv", "convoy.csv", "interactive.csv", "heavy-tailed.csv"] {
        let all = Input::shipped(name).sim("--alg all --alpha 0.3");
        let runs = all["policies"].as_array().unwrap();
        let names: Vec<_> = runs
            .iter()
            .map(|run| run["policy"].as_str().unwrap().split(" --max").next().unwrap())
            .collect();
        assert_eq!(names, ["fcfs", "rr", "sjf --alpha 0.3", "cfs", "auto", "srt"]);
        let means: Vec<_> =
            runs.iter().map(|run| run["mean_response_ms"].as_f64().unwrap()).collect();
        assert!(
            means.iter().all(|&mean| mean >= means[5]) && means[0] > means[5],
            "{name}: {means:?}"
        );
    }
}

#[test]
fn all_work_is_done_whatever_the_machine() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..30 {
        let rows: Vec<_> = (0..300)
            .map(|_| (rng.u8(..40), 1 + (rng.u32(..200) >> rng.u32(..8)), rng.u8(..20)))
            .collect();
        let table: String =
            rows.iter().map(|(task, burst, sleep)| format!("t{task},{burst},{sleep}\n")).collect();
        let cost = ["0", "0.1", "3"][rng.usize(..3)];
        let flags = format!(
            "--alg all --cpus {} --max-wait {}ms --switch-cost {cost} --migration-cost {cost}",
            rng.u8(1..20),
            rng.u8(1..)
        );
        for run in Input::new(format!("name,burst,sleep\n{table}")).sim(&flags)["policies"]
            .as_array()
            .unwrap()
        {
            let busy: f64 = run["cpu_busy_percent"]
                .as_array()
                .unwrap()
                .iter()
                .map(|busy| busy.as_f64().unwrap())
                .sum();
            let work = f64::from(rows.iter().map(|row| row.1).sum::<u32>());
            assert!(
                (busy / 100.0 * run["end_ms"].as_f64().unwrap() - work).abs() < 1e-6,
                "{flags}"
            );
        }
    }
}

#[test]
fn on_256_cpus_all_are_used_and_the_shortest_go_first() {
    let bursts: Vec<_> = (0..4096).map(|n| 1 + n * 37 % 64).collect();
    let run = jobs(&[0; 4096], &bursts).sim("--oracle --cpus 256");
    let mut starts: Vec<_> = bursts.into_iter().zip(column(&run, "wait_ms")).collect();
    starts.sort_by(|a, b| a.partial_cmp(b).unwrap());
    assert!(starts.is_sorted_by(|a, b| a.1 <= b.1));
    assert!(
        run["cpu_busy_percent"]
            .as_array()
            .unwrap()
            .iter()
            .all(|busy| busy.as_f64().unwrap() > 85.0)
    );
}

#[test]
fn bad_flags_and_endless_work_are_refused() {
    let input = jobs(&[0], &[1]);
    for (flags, cause) in [
        ("--alg lifo", "one of: rr sjf cfs eevdf auto fcfs priority mlfq stride lottery hrrn"),
        ("--alpha 2", "from 0 to 1"),
        ("--alg cfs --alpha 0.5", "--alpha does not apply to cfs"),
        ("--alg fcfs --no-preempt", "--no-preempt does not apply to fcfs"),
        ("--alg srt --alpha 1", "srt takes no policy options"),
        ("--alg rr --levels 2", "--levels does not apply to rr"),
        ("--alg mlfq --levels 0", "from 1 to 16"),
        ("--cpus 0", "from 1 to 8192"),
        ("--quantum 0", "above zero"),
        ("--switch-cost -1", "negative"),
    ] {
        input.refuses("sim", flags, cause);
    }
    Input::new("burst\n9999999s").refuses(
        "sim",
        "--alg rr",
        "limit of 500000000 quanta of 2ms: raise --quantum",
    );
}

#[test]
fn a_file_past_a_limit_is_refused() {
    let input = Input::new(format!("burst\n{}", "1\n".repeat(5_100_000)));
    input.refuses("sim", "", "limit of 5000000 bursts");
    std::fs::File::create(input.path("input")).unwrap().set_len(1 << 40).unwrap();
    input.refuses("sim", "", "limit of 512 MiB");
}
