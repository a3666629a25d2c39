//! The page and the picture, in a real browser, and the trace for Perfetto.

use serde_json::{Value, json};

use crate::browser::Browser;
use crate::recordings::{BLOCK, RUN, Recording, WAKE};
use crate::{Input, assert_has};

/// Pixels from the top of the timeline to the middle of its first lane.
const FIRST_LANE: f64 = 56.0;

fn open(input: &Input, flags: &str) -> Browser {
    input.succeeds("report", &format!("-o page.html {flags}"));
    Browser::open(&input.path("page.html"))
}

fn hover(browser: &mut Browser, across: f64) -> String {
    browser.mouse("#timeline", (across, FIRST_LANE), json!({"type": "mouseMoved"}));
    browser.text_of("#tip")
}

fn assert_quiet(browser: &Browser) {
    let count = |method| browser.events.iter().filter(|event| event["method"] == method).count();
    let counts =
        ["Runtime.exceptionThrown", "Log.entryAdded", "Network.requestWillBeSent"].map(count);
    assert_eq!(counts, [0, 0, 1], "{:#?}", browser.events);
}

#[test]
fn the_timeline_explains_each_run_and_can_be_zoomed_and_moved() {
    let mut browser = open(&Input::shipped("textbook.csv"), "--alg sjf --oracle");
    assert_eq!(browser.text_of("#range"), "0 to 26 ms");
    let expected = "P4\nRan for 5 ms from 5 ms, on CPU 0.\nIt had waited 2 ms.\nWhy it was chosen: remaining time 5 beats 7 (P1).\nThen its burst ended.";
    assert_eq!(hover(&mut browser, 0.3), expected);
    assert_has(&hover(&mut browser, 0.06), "Then a woken task preempted it.");
    browser.drag("#timeline", (0.9, FIRST_LANE), (0.9, FIRST_LANE));
    assert_eq!(browser.eval("document.querySelector('#highlight').value"), "P3");

    browser.drag("#zoom-in", (0.5, 5.0), (0.5, 5.0));
    assert_eq!(browser.text_of("#range"), "6.5 ms to 19.5 ms");
    browser.drag("#timeline", (0.9, FIRST_LANE), (0.1, FIRST_LANE));
    assert_eq!(browser.text_of("#range"), "13 ms to 26 ms");
    browser.mouse(
        "#timeline",
        (0.9, FIRST_LANE),
        json!({"type": "mouseWheel", "deltaX": 0, "deltaY": -600}),
    );
    assert!(hover(&mut browser, 0.1).starts_with("P3\n"));
    browser.drag("#zoom-reset", (0.5, 5.0), (0.5, 5.0));
    assert_eq!(browser.text_of("#range"), "0 to 26 ms");
    assert_quiet(&browser);
}

#[test]
fn a_run_has_its_real_reason_or_none() {
    let input = Input::new("name,arrival,burst,priority\nlow,0,40,2\nhigh,20,40,1");
    let tip = hover(&mut open(&input, "--alg priority"), 0.5);
    assert_has(&tip, "Why it was chosen: priority 1 beats 2 (low).");
    let tip = hover(&mut open(&input, "--alg priority --machine linux"), 0.5);
    assert!(
        tip.starts_with("high\n") && !tip.contains("chosen:") && !tip.contains("queue"),
        "{tip}"
    );
}

/// The text of each element that a selector finds, with spaces between.
fn texts(browser: &mut Browser, selector: &str) -> String {
    let all = format!("[...document.querySelectorAll('{selector}')]");
    browser
        .eval(&format!("{all}.map((each) => each.textContent).join(' ')"))
        .as_str()
        .unwrap()
        .into()
}

#[test]
fn a_short_workload_has_a_gantt_chart_and_a_sweep_has_plots() {
    let mut browser = open(&Input::shipped("textbook.csv"), "--alg rr --quantum 4,9");
    assert_has(
        &texts(&mut browser, "#charts text"),
        "P1 P2 P3 P4 P1 P3 P4 P3 0 4 8 12 16 20 24 25 26",
    );
    assert_has(&texts(&mut browser, "#charts td"), "P2 1 4 8 7 3 3 3");
    assert_has(&texts(&mut browser, "#sweep g > title"), "quantum 4: 11.75");
    browser.screenshot("sweep.png");
    assert_quiet(&browser);
}

#[test]
fn a_name_that_ends_in_svg_gets_a_picture() {
    let input = Input::new("name,arrival,burst\n<b>&\u{1}\u{ffff},0,8\nB,1,4");
    input.succeeds("report", "-o chart.SVG --alg rr --quantum 2,8");
    std::fs::rename(input.path("chart.SVG"), input.path("chart.svg")).unwrap();
    let mut browser = Browser::open(&input.path("chart.svg"));
    let parts =
        "[document.documentElement.nodeName, document.querySelectorAll('parsererror, b').length]";
    assert_eq!(browser.eval(parts), json!(["svg", 0]));
    assert_has(&texts(&mut browser, "text"), r"<b>&\u{1}\u{ffff} B 0 8 12");
    assert_has(&texts(&mut browser, "g > title"), "quantum 8: 3.5");
    browser.screenshot("picture.png");
}

#[test]
fn the_policies_stand_side_by_side() {
    let input = Input::shipped("interactive.csv");
    let mut browser = open(&input, "");
    let counts = "['#policies input:checked', '#responses polyline', '#predictions circle'].map((all) => document.querySelectorAll(all).length)";
    assert_eq!(browser.eval(counts), json!([6, 6, 40]));
    let mean = input.sim("--alg fcfs")["mean_response_ms"].as_f64().unwrap();
    assert_eq!(browser.text_of("#policies td:nth-child(2)"), format!("{mean:.2}"));
    browser.screenshot("policies.png");
    assert_quiet(&browser);
}

#[test]
fn a_name_stays_text() {
    let name = "</script><img src=x onerror=document.title=1><!-- /* data */ &amp; \\";
    let input = Input::new(format!("name,burst,<b>x</b>\n{name},5,1"));
    let mut browser = open(&input, "--alg rr --perfetto trace.json");
    assert!(hover(&mut browser, 0.5).starts_with(name));
    assert!(browser.text_of("#predictions circle title").starts_with(name));
    assert_has(&browser.text_of("#notes"), "<b>x</b>");
    assert_eq!(browser.eval("document.querySelectorAll('img, b').length"), 0);
    assert_eq!(trace(&input)[2]["name"], name);
    assert_quiet(&browser);
}

#[test]
fn drawing_a_recording_of_120_000_events_takes_no_more_than_the_pixels() {
    let (mut recording, mut rng, mut free_at) =
        (Recording::new(4), fastrand::Rng::with_seed(1), [0; 4]);
    (0..40).for_each(|task| _ = recording.name(task, &format!("worker {task}")));
    for n in 0..40_000 {
        let (task, cpu) = (n % 40, n as usize % 4);
        let start = free_at[cpu] + rng.u64(..200_000);
        free_at[cpu] = start + rng.u64(20_000..40_000) * u64::from(1 + task);
        for (kind, time) in [(WAKE, start), (RUN, start), (BLOCK, free_at[cpu])] {
            recording.add(kind, time, task, cpu as u16);
        }
    }
    let mut browser = open(&Input::new(recording.0), "");
    browser.screenshot("large.png");
    browser.eval(
        "{ const pen = CanvasRenderingContext2D.prototype, fill = pen.fillRect; window.drawn = 0; \
        pen.fillRect = function (...all) { drawn++; fill.apply(this, all); }; }",
    );
    browser.drag("#zoom-reset", (0.5, 5.0), (0.5, 5.0));
    assert!((2000..4 * 1200).contains(&browser.eval("drawn").as_u64().unwrap()));
    browser.mouse(
        "#timeline",
        (0.5, FIRST_LANE),
        json!({"type": "mouseWheel", "deltaX": 0, "deltaY": -1800}),
    );
    assert!(
        (50..60)
            .any(|percent| hover(&mut browser, f64::from(percent) / 100.0).starts_with("worker"))
    );
    browser.screenshot("large-zoomed.png");
    assert_quiet(&browser);
}

fn trace(input: &Input) -> Vec<Value> {
    let mut trace: Value =
        serde_json::from_slice(&std::fs::read(input.path("trace.json")).unwrap()).unwrap();
    serde_json::from_value(trace["traceEvents"].take()).unwrap()
}

#[test]
fn the_trace_has_a_track_for_each_cpu_and_a_slice_for_each_run() {
    let input = Input::shipped("textbook.csv");
    input.succeeds("report", "--alg srt --perfetto -o trace.json");
    let events = trace(&input);
    assert_eq!([&events[0]["args"]["name"], &events[1]["args"]["name"]], ["srt", "CPU 0"]);
    let slices: Vec<_> = events[2..]
        .iter()
        .map(|event| json!([event["ph"], event["name"], event["ts"], event["dur"]]))
        .collect();
    assert_eq!((slices.len(), &slices[2]), (5, &json!(["X", "P4", 5000.0, 5000.0])));
}

#[test]
fn it_does_not_write_over_its_input() {
    let input = Input::shipped("textbook.csv");
    input.refuses("report", "-o ./input", "is the input");
    input.refuses("report", "-o nowhere/page.html", "cannot write nowhere/page.html");
    assert_eq!(input.sim("")["bursts"], 4);
}
