//! One student's results, as a Gradescope autograder leaves them in `results.json`.

use serde_json::{Value, json};

use crate::marking::Grader;
use crate::report::{Item, Mark, Report};

fn test((item, mark): (&Item, &Mark)) -> Value {
    let evidence = &mark.evidence;
    let fault = evidence.fault.as_ref().map_or("", |fault| &fault.text);
    json!({
        "name": format!("{}: {}", item.title(), item.test.summary),
        "score": mark.score,
        "max_score": item.most,
        "status": if evidence.fault.is_none() { "passed" } else { "failed" },
        "output": ([&*evidence.story, fault, &evidence.printed].join("\n").trim()),
        "visibility": if item.is_public { "visible" } else { "after_published" },
    })
}

pub fn of(grader: &Grader, report: &Report) -> Value {
    let entry = |name, value: f64| json!({ "name": name, "value": (100.0 * value).round() / 100.0, "order": "asc" });
    let leaderboard = report.figures.iter().flat_map(|figures| {
        [
            entry("Mean response (ticks)", figures.response),
            entry("Total time (ticks)", figures.total),
        ]
    });
    json!({
        "score": (100.0 * report.total()).round() / 100.0,
        "output": report.failure.as_ref().map_or(String::new(), |failure| format!("{}\n{}", failure.what, failure.printed)),
        "output_format": "text",
        "test_output_format": "text",
        "tests": grader.items.iter().zip(&report.marks).map(test).collect::<Vec<_>>(),
        "leaderboard": leaderboard.collect::<Vec<_>>(),
    })
}
