//! `gen`'s sheets, and `check`.

use crate::{Input, assert_has, gantt};

/// The folder has any sheets, and its input is the workload.
fn generate(flags: &str) -> Input {
    let input = Input::new("");
    let output = input.sjfcfs().arg("gen").args(flags.split(' ')).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    std::fs::write(input.path("input"), output.stdout).unwrap();
    input
}

const RULES: [&str; 4] = ["queued", "started", "arrival", "row"];

#[test]
fn without_ties_every_rule_gives_one_schedule() {
    let differs = |input: &Input| {
        let schedules = RULES.map(|rule| {
            let run =
                input.sim(&format!("--alg fcfs,spn,srt,rr,priority --textbook --ties {rule}"));
            run["policies"].as_array().unwrap().iter().map(gantt).collect::<Vec<_>>()
        });
        schedules.iter().any(|each| *each != schedules[0])
    };
    let count = |flag| {
        (1..=20)
            .filter(|seed| differs(&generate(&format!("--seed {seed} --priority 1-9{flag}"))))
            .count()
    };
    assert_eq!(count(" --no-ties"), 0);
    assert!(count("") >= 10);

    let impossible =
        Input::new("").sjfcfs().args(["gen", "--no-ties", "--gap", "0"]).output().unwrap();
    assert_has(&String::from_utf8_lossy(&impossible.stderr), "has a tie, the last under fcfs");
}

#[test]
fn the_sheets_are_of_the_workload_that_is_printed() {
    let input = generate("--seed 3 --alg srt,rr --quantum 3 --questions q.md --answers a.md");
    let read = |input: &Input, name| std::fs::read_to_string(input.path(name)).unwrap();
    let [table, questions, answers] = ["input", "q.md", "a.md"].map(|name| read(&input, name));
    assert_eq!(table, read(&generate("--seed 3"), "input"));
    table.lines().for_each(|row| assert_has(&questions, &row.replace(',', " | ")));
    assert_has(&questions, "2. Round robin (`rr --quantum 3ms`)");
    assert!(!questions.contains(" runs"));
    let mean = input.sim("--alg srt")["mean_wait_ms"].as_f64().unwrap();
    assert_has(&answers, &format!(") / 5 = {mean}\n"));
    assert_has(&answers, "P1 runs: it is the only task ready.");
}

#[test]
fn check_accepts_every_order_of_ties() {
    for seed in 1..=8 {
        let input = generate(&format!("--seed {seed} --bursts 2 --priority 1-2 --length 1-4"));
        for (policy, rule) in ["fcfs", "srt", "rr", "priority", "hrrn", "mlfq"]
            .iter()
            .flat_map(|each| RULES.map(|rule| (each, rule)))
        {
            let answer = gantt(&input.sim(&format!("--alg {policy} --textbook --ties {rule}")));
            let (status, text) = input.check(&format!("--alg {policy}"), &answer);
            assert_eq!(status, 0, "{seed} {rule} {answer}: {text}");
            // A rule that is stated allows one schedule alone.
            let by_row = gantt(&input.sim(&format!("--alg {policy} --textbook --ties row")));
            let (status, text) = input.check(&format!("--alg {policy} --ties row"), &answer);
            assert_eq!(
                status,
                if answer == by_row { 0 } else { 3 },
                "{seed} {rule} {answer}: {text}"
            );
        }
    }
    // An arrival that is level with the running task may preempt it, or not. Under rr it may not.
    let level = Input::new("name,arrival,burst\nA,0,3\nB,1,2\n");
    let statuses =
        |answer| ["--alg srt", "--alg rr --quantum 3"].map(|flags| level.check(flags, answer).0);
    assert_eq!(["A 0-3, B 3-5", "A 0-1, B 1-3, A 3-5"].map(statuses), [[0, 0], [0, 3]]);
}

#[test]
fn check_explains_the_first_wrong_step() {
    let input = Input::shipped("textbook.csv");
    for (answer, wanted) in [
        ("P1 0-1, P2 1-5, P1 5-12", "Right until 5. There you run P1, but under srt P4 runs."),
        ("P1 0-1, P2 1-5, P1 5-12", "P4 runs: remaining time 5 beats 7 (P1)."),
        ("P2 0-4", "P2 does not arrive until 1."),
        ("P1 0-1, P2 1-6", "P2 has had all of its CPU time by 5."),
        ("P1 0-1, P2 1-4, P4 4-9", "Nothing at 4 takes the CPU from P2."),
        ("P1 0-1, P2 1-5", "There your schedule ends"),
        ("P1 0-1, P2 2-5", "There you leave the CPU idle"),
    ] {
        let (status, text) = input.check("--alg srt", answer);
        assert_has(&text, wanted);
        assert_eq!(status, 3);
    }
}

#[test]
fn check_reads_a_schedule_however_it_is_written() {
    let input = Input::new("name,arrival,burst\n1,0,2.5\nweb server,4,1\n");
    for answer in [
        "1 0-2.5, idle, web server 4-5",
        "name,start,end\r\n1,0,2.5\r\nidle,2.5,4\r\n\"Web Server\",4,5\r\n",
        "\u{feff}1;0;1\n1;1;2,5\nweb server;4;5",
        "| web server | 4 ms | 5 ms |\n| 1 | 0 | 2500us |",
        "1: 0 – 2.5\nweb server (4..5)",
    ] {
        let (status, text) = input.check("--alg fcfs", answer);
        assert_eq!(status, 0, "{answer}: {text}");
    }
    for (answer, cause) in [
        ("1 0-2.5\nweb 4-5", "line 2: no task is called 'web'"),
        ("1 0", "a time is missing"),
        ("1 2-1", "does not end after it starts"),
        ("1 0-5, web server 4-5", "both run at 4"),
        ("", "it has no runs"),
    ] {
        let (status, text) = input.check("--alg fcfs", answer);
        assert_has(&text, cause);
        assert_eq!(status, 1);
    }
    assert_has(&input.check("", "1 0-1").1, "name one policy with --alg");
}
