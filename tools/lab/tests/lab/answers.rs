//! `check`, on answers as students write them.

use serde_json::{Value, json};

use crate::{Input, assert_has, gantt, policies, random_table};

const TABLE: &str = "name,arrival,burst\nA,0,5\nB,1,2\nC,9,2\n";
const RIGHT: [&str; 18] = [
    "A: 0-1, 3-7\nB: 1-3\nC: 9-11",
    "start,end,name\n0,1,A\n1,3,B\n3,7,A\n9,11,C",
    "| From | Job | To |\n|---|---|---|\n| 0 | A | 1 |\n| 1 | B | 3 |\n| 3 | A | 7 |\n| 9 | C | 11 |",
    "0-1: A\n1-3: B\n3-7: A\n7-9: idle\n9-11: C",
    "0 A 1 B 3 A 7 idle 9 C 11",
    "CPU 0 | A | B | A | - | C |\n      0   1   3   7   9   11",
    "+---+---+\n| A | B |\n+---+---+\n0   1   3\n\n| A | idle | C |\n3   7      9   11",
    "A, B, B, A, A, A, A, -, -, C, C",
    "ABBAAAA--CC",
    "Time: 0 1 2 3 4 5 6 7 8 9 10\nCPU:  A B B A A A A - - C C",
    "Name: Student 1\nDate: 2026-12-31\nA 0-1, B 1-3, A 3-7, C 9-11\nAverage waiting time = 0.67",
    "Order: A B A C\nA 0-1, B 1-3, A 3-7, C 9-11\nMean wait = (2 + 0 + 0) / 3 = 0,66; mean turnaround 11/3",
    "Process,Completion,Turnaround,Waiting\nA,7,7,2\nB,3,2,0\nC,11,2,0\nAverage,,3.7,0.667",
    "Process,Completion,Waiting\nA,7,2\n \nB,3,0\n,,\nC,11,0\n\nA,0,1\nB,1,3\nA,3,7\nC,9,11",
    "Process CT TAT WT RT\nA 7 7 2 0\nB 3 2 0 0\nC 11 2 0 0",
    "Process;Waiting Time (ms);Turn-around time\nA;7-5=2;7\nB;0;2\nC;0;2,0",
    "Waiting: A = 2, B = 0, C = 0\nTurnaround: A 7 ms, B 2 ms, C 2 ms",
    "A: wait 2, turnaround 7\nB: wait 0, turnaround 2\nC: wait 0, turnaround 2",
];

#[test]
fn each_form_is_read_and_marked() {
    let input = Input::new(TABLE);
    for answer in RIGHT {
        let [(right, text), (wrong, _)] =
            ["--alg srt", "--alg fcfs"].map(|flags| input.check(flags, answer));
        assert_eq!([right, wrong], [0, 3], "{answer}\n{text}");
    }
}

#[test]
fn a_wrong_figure_spoils_a_right_schedule() {
    for (figures, wanted) in [
        (
            "Average waiting time = 0.68",
            "You give the mean wait as 0.68, but under srt it is 0.667.",
        ),
        ("Average waiting time = 1", "the mean wait as 1,"),
        (
            "task,wait\nA,2\nB,1\nC,0",
            "the wait of B as 1, but under srt it is 0.\nB arrives at 1, needs 2 of CPU time, and finishes at 3.",
        ),
        ("task,wait\nA,2\nB,0", "You give no wait for C."),
    ] {
        let (status, text) =
            Input::new(TABLE).check("--alg srt", format!("A 0-1, B 1-3, A 3-7, C 9-11\n{figures}"));
        assert_has(&text, wanted);
        assert_eq!(status, 3);
    }
    assert_has(&Input::new(TABLE).check("--alg srt", "A B A C").1, "it has no runs and no figures");
}

#[test]
fn whatever_sim_prints_is_a_right_answer_by_any_rule_for_ties() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (policy, rule) in
        policies().zip(["row", "arrival", "started", "queued"].into_iter().cycle())
    {
        let (_, input) = random_table(&mut rng, false);
        let (flags, stated) = (format!("--alg {policy}"), format!("--alg {policy} --ties {rule}"));
        let printed =
            |more| input.succeeds("sim", &format!("{stated} --textbook {more}"))[0].clone();
        let text = printed("");
        let figures = text.split("\n\n").next().unwrap().to_string();
        let chart = (!text.contains("The chart shows")).then_some(text);
        for answer in
            chart.into_iter().chain([figures, printed("--csv schedule"), printed("--csv tasks")])
        {
            for flags in [&flags, &stated] {
                let (status, text) = input.check(flags, &answer);
                assert_eq!(status, 0, "{flags}\n{answer}\n{text}");
            }
        }
    }
}

#[test]
fn figures_alone_may_follow_any_order_of_ties_unless_one_is_stated() {
    let rows: String = (1..=9).map(|task| format!("P{task},{task}\n")).collect();
    let input = Input::new(format!("name,burst\n{rows}"));
    let backwards: String =
        (1..=9).map(|task| format!("P{task},{}\n", (task + 1..=9).sum::<u32>())).collect();
    let statuses = |answer: &str| {
        ["--alg fcfs", "--alg fcfs --ties row"]
            .map(|flags| input.check(flags, format!("task,wait\n{answer}")).0)
    };
    assert_eq!(
        [statuses(&backwards), statuses(&backwards.replace("P8,9", "P8,10"))],
        [[0, 3], [3, 3]]
    );
}

#[test]
fn either_reading_is_right_until_one_is_stated() {
    for (table, policy, flag, words) in [
        ("worked/overrun.csv", "sjf", "--overrun", ["double", "zero"]),
        ("worked/divisor.csv", "cfs", "--divisor", ["runnable", "all"]),
        ("textbook.csv", "fcfs --switch-cost 1", "--first-switch", ["counted", "free"]),
    ] {
        let input = Input::shipped(table);
        let stated = words.map(|word| format!("--alg {policy} {flag} {word}"));
        let answers =
            stated.each_ref().map(|flags| gantt(&input.sim(&format!("{flags} --textbook"))));
        let statuses =
            |flags: &String| answers.each_ref().map(|answer| input.check(flags, answer).0);
        assert_eq!(
            [&format!("--alg {policy}"), &stated[0], &stated[1]].map(statuses),
            [[0, 0], [0, 3], [3, 0]]
        );
    }
}

#[test]
fn a_folder_is_marked_whole() {
    let input = Input::new(TABLE);
    std::fs::create_dir_all(input.path("class/late")).unwrap();
    for (file, answer) in [("=a", RIGHT[0]), ("b", "A 0-5"), ("late/c", "X 0-1"), (".hidden", "")] {
        std::fs::write(input.path(&format!("class/{file}")), answer).unwrap();
    }
    let printed = |flag| {
        let output = input.run("check", &format!("class --alg srt {flag}"));
        assert_eq!(output.status.code(), Some(3));
        String::from_utf8(output.stdout).unwrap()
    };
    let json: Value = serde_json::from_str(&printed("--json")).unwrap();
    let marks = json["answers"]
        .as_array()
        .unwrap()
        .iter()
        .map(|mark| json!([mark["file"], mark["verdict"], mark["wrong_at_ms"]]));
    let wanted = json!([
        ["class/=a", "right", null],
        ["class/b", "wrong", 1.0],
        ["class/late/c", "unreadable", null]
    ]);
    assert_eq!(marks.collect::<Value>(), wanted);
    assert_has(
        &printed("--csv"),
        "\n\"class/b\",\"wrong\",1,\"Right until 1. There you run A, but under srt B runs.\"\n",
    );
    assert_has(&printed(""), "Right: 1 of 3.");
}
