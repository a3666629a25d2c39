//! One self-contained page. Its tables, charts and style are the playground's. That page itself needs
//! WebAssembly and npm to build, so this one has a timeline of its own to zoom in on.

use std::fmt::Write as _;
use std::io::Write;

use anyhow::Result;
use sjfcfs_policy::Algorithm;
use sjfcfs_sim::chart::figures::{self, LongWait, Order, Table};
use sjfcfs_sim::chart::gantt::View;
use sjfcfs_sim::chart::{Svg, bursts, escape, palette, sheet, sweep, timeline};
use sjfcfs_sim::report::Outcome;
use sjfcfs_sim::sim::Schedule;
use sjfcfs_sim::workload::Workload;

use super::WIDTH;

macro_rules! files {
    ($($path:literal),+) => { concat!($(include_str!(concat!("../../../playground/", $path))),+) };
}
const PAGE: &str = files!("report/page.html");
const STYLE: &str = files!("web/theme.css", "web/style.css", "report/style.css");
const SCRIPT: &str = files!("report/timeline.js", "report/main.js");

const MOST_PREDICTIONS: usize = 3000;
/// A longer workload is for the timeline, which can zoom.
const MOST_BURSTS_TO_CHART: usize = 100;
/// Of more tasks than this, a table has only so many of the greatest in each column.
const MOST_TASK_ROWS: usize = 500;
const ROWS_FOR_EACH_COLUMN: usize = 50;

fn drawing(svg: &Svg) -> String {
    format!(r#"<div class="drawing">{svg}</div>"#)
}

fn section(class: &str, heading: &str, body: &str) -> String {
    format!(
        r#"<section class="{class}"><div class="title"><h2>{}</h2></div>{body}</section>"#,
        escape(heading)
    )
}

/// `first` gives what stands in a row's first cell, from its subject and its escaped name.
fn table(table: &Table, first: impl Fn(usize, String) -> String) -> String {
    let cells =
        |row: &[String]| row[1..].iter().map(|cell| format!("<td>{cell}</td>")).collect::<String>();
    let mut html = format!(
        r#"<div class="figures" tabindex="0"><table data-more="{}"><thead><tr>"#,
        table.more
    );
    for column in &table.columns {
        let (meaning, heading) = (escape(column.meaning), column.heading_with_unit());
        _ = write!(
            html,
            r#"<th scope="col" title="{meaning}"><button class="sort">{heading}</button></th>"#
        );
    }
    html += "</tr></thead><tbody>";
    for (row, &subject) in table.rows.iter().zip(&table.subjects) {
        _ = write!(
            html,
            r#"<tr><th scope="row">{}</th>{}</tr>"#,
            first(subject, escape(&row[0])),
            cells(row)
        );
    }
    let means = table
        .means
        .iter()
        .map(|row| format!(r#"<tr><th scope="row">mean</th>{}</tr>"#, cells(row)));
    html + "</tbody><tfoot>" + &means.collect::<String>() + "</tfoot></table></div>"
}

fn task_table(outcome: Outcome) -> String {
    let mut tasks = figures::first_tasks(outcome, None, MOST_TASK_ROWS);
    if tasks.len() < outcome.workload.names.len() {
        let columns = 1..figures::of_these_tasks(outcome, Vec::new()).columns.len();
        let greatest = |column| {
            figures::first_tasks(
                outcome,
                Some(Order { column, is_descending: true }),
                ROWS_FOR_EACH_COLUMN,
            )
        };
        tasks = columns.flat_map(greatest).collect();
        tasks.sort_unstable();
        tasks.dedup();
    }
    let tasks = figures::of_these_tasks(outcome, tasks);
    let name = |task, name| {
        format!(
            r#"<span class="swatch" style="background:{}"></span> {name}"#,
            palette::task(task).0
        )
    };
    let rest = format!(
        r#"<p class="hint">These are the {ROWS_FOR_EACH_COLUMN} greatest in each column. <kbd>sjfcfs sim --csv tasks</kbd> also lists the other {}.</p>"#,
        tasks.more
    );
    table(&tasks, name) + if tasks.more > 0 { &rest } else { "" }
}

fn waits(outcome: Outcome, index: usize) -> String {
    let item = |LongWait { task, text, span: (from, to) }| {
        format!(
            r#"<li><button class="link" data-jump="{index} {task} {from} {to}">{}</button></li>"#,
            escape(&text)
        )
    };
    match figures::longest_waits(outcome).into_iter().map(item).collect::<String>() {
        none if none.is_empty() => none,
        items => format!(
            r#"<details class="waits" open><summary>Longest waits</summary><ol>{items}</ol></details>"#
        ),
    }
}

fn predictions(outcome @ Outcome { schedule, .. }: Outcome) -> String {
    let heading = match schedule.algorithm.is_some_and(Algorithm::uses_estimates) {
        true => format!("Predictions of {}", schedule.name),
        false => "What sjf would have predicted".into(),
    };
    section("", &heading, &drawing(&bursts::predictions(outcome, MOST_PREDICTIONS, WIDTH / 2.0)))
}

pub fn write(
    out: &mut impl Write,
    title: &str,
    notes: &[String],
    workload: &Workload,
    schedules: &[Schedule],
) -> Result<()> {
    let outcome = |index: usize| Outcome { workload, schedule: &schedules[index] };
    let summaries: Vec<_> = (0..schedules.len()).map(|index| outcome(index).summary()).collect();
    let shown = sheet::spread(schedules.len());
    let drawn: Vec<_> = shown.iter().map(|&index| &schedules[index]).collect();
    let view = View::whole(&drawn, WIDTH);
    let schedule = |&index: &usize| {
        let is_short = workload.bursts.len() <= MOST_BURSTS_TO_CHART;
        let chart = is_short.then(|| drawing(&sheet::chart_with_legend(outcome(index), &view)));
        let body =
            chart.unwrap_or_default() + &task_table(outcome(index)) + &waits(outcome(index), index);
        section("card schedule", &schedules[index].name, &body)
    };
    let mut predictors: Vec<_> = shown
        .iter()
        .copied()
        .filter(|&index| schedules[index].algorithm.is_some_and(Algorithm::uses_estimates))
        .collect();
    predictors.extend(predictors.is_empty().then_some(0));
    let checkbox =
        |index, name| format!(r#"<label><input type="checkbox" value="{index}"> {name}</label>"#);
    let sweep = sweep::draw(workload, schedules.iter().zip(&summaries), WIDTH);
    let responses =
        section("", "Response times", &drawing(&bursts::responses(&drawn, WIDTH / 2.0)));

    // Each `{{name}}` is filled once, so no user's text is taken for one.
    for (index, part) in PAGE.split("{{").flat_map(|part| part.splitn(2, "}}")).enumerate() {
        let text = match part {
            _ if index % 2 == 0 => part.into(),
            "title" => escape(title),
            "style" => STYLE.into(),
            "script" => SCRIPT.into(),
            "about" => {
                format!("Tasks: {}. Bursts: {}.", workload.names.len(), workload.bursts.len())
            }
            "notes" => notes
                .iter()
                .map(|note| format!(r#"<p class="warning">{}</p>"#, escape(note)))
                .collect(),
            "comparison" => table(&figures::comparison(workload, summaries.iter()), checkbox),
            "sweep" => {
                sweep.iter().map(|plots| section("card", "The sweep", &drawing(plots))).collect()
            }
            "schedules" => shown.iter().map(schedule).collect(),
            "plots" => predictors
                .iter()
                .fold(responses.clone(), |plots, &index| plots + &predictions(outcome(index))),
            // Without a `<`, no name can end the element that holds the data.
            "data" => {
                serde_json::to_string(&timeline::data(workload, schedules))?.replace('<', "\\u003c")
            }
            other => unreachable!("the page has no part called {other}"),
        };
        out.write_all(text.as_bytes())?;
    }
    Ok(())
}
