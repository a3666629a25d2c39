//! One student's page. It needs no script, and names no other student.

use sjfcfs_sim::chart::{escape, strips};
use sjfcfs_sim::text::number;

use super::ranking::{self, Entry};
use crate::marking::Grader;
use crate::report::{Item, Mark, Report};

const STYLE: &str =
    concat!(include_str!("../../../playground/web/theme.css"), include_str!("page.css"));

fn printed(text: &str) -> String {
    let lines: Vec<_> = text.lines().map(escape).collect();
    if lines.is_empty() { String::new() } else { format!("<pre>{}</pre>", lines.join("\n")) }
}

fn test((item, mark): (&Item, &Mark)) -> String {
    let evidence = &mark.evidence;
    let (state, open, sign) =
        if evidence.fault.is_some() { ("wrong", " open", "✗") } else { ("right", "", "✓") };
    let fault = evidence
        .fault
        .as_ref()
        .map_or(String::new(), |fault| format!(r#"<p class="fault">{}</p>"#, escape(&fault.text)));
    let rows = [("Yours", &evidence.observed[..]), ("Expected", &evidence.expected)];
    let rows: Vec<_> = rows.into_iter().filter(|(_, spans)| !spans.is_empty()).collect();
    let wrong_at = evidence.fault.as_ref().and_then(|fault| fault.at);
    let chart = if rows.is_empty() {
        String::new()
    } else {
        format!("<figure>{}</figure>", strips::draw(&rows, wrong_at))
    };
    format!(
        r#"<details class="{state}"{open}><summary><b>{sign} {}</b> <span>{}</span> <b>{} of {}</b></summary><p>{}</p>{fault}{chart}{}</details>"#,
        item.title(),
        escape(item.test.summary),
        number(mark.score),
        number(item.most),
        escape(&evidence.story),
        printed(&evidence.printed)
    )
}

fn standing(report: &Report, ranking: &[Entry]) -> String {
    let Some(rank) = ranking
        .iter()
        .find(|entry| entry.student == Some(&report.name))
        .and_then(|entry| entry.rank)
    else {
        return String::new();
    };
    let students = ranking.iter().filter(|entry| entry.student.is_some()).count();
    let shown = ranking.iter().filter(|entry| entry.student.is_none_or(|name| name == report.name));
    let row = |(index, row): (usize, &Vec<String>)| {
        let tag = if index == 0 { "th" } else { "td" };
        format!(
            "<tr>{}</tr>",
            row[1..]
                .iter()
                .map(|cell| format!("<{tag}>{}</{tag}>", escape(cell)))
                .collect::<String>()
        )
    };
    let rows: String = ranking::table(shown).iter().enumerate().map(row).collect();
    format!(
        "<h2>Performance</h2><p>By mean response time, this kernel is number {rank} of {students}.</p><table>{rows}</table>"
    )
}

pub fn of(grader: &Grader, report: &Report, ranking: &[Entry]) -> String {
    let (name, course) = (escape(&report.name), escape(&grader.course.name));
    let body = match &report.failure {
        Some(failure) => format!(
            r#"<p class="fault">{}</p>{}"#,
            escape(&failure.what),
            printed(&failure.printed)
        ),
        None => grader.items.iter().zip(&report.marks).map(test).collect::<Vec<_>>().join("\n"),
    };
    format!(
        r#"<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>{name}: {course}</title><style>{STYLE}</style>
<main><p>{course}</p><h1>{name}: {} of {}</h1>
{body}
{}</main></html>
"#,
        number(report.total()),
        number(grader.most()),
        standing(report, ranking)
    )
}
