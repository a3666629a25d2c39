//! The trace for Perfetto, and what `report` refuses. The page and the picture are tested in a browser,
//! with the playground.

use serde_json::{Value, json};

use crate::Input;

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

#[test]
fn a_name_in_the_trace_stays_text() {
    let name = r#"</script>\"#;
    let input = Input::new(format!("name,burst\n{name},5"));
    input.succeeds("report", "--alg rr --perfetto trace.json");
    assert_eq!(trace(&input)[2]["name"], name);
}
