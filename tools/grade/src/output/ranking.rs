//! The class beside our own policies, by mean response time.

use crate::marking::Grader;
use crate::report::Report;
use crate::suite::Figures;

pub struct Entry<'a> {
    /// Our own policies have neither.
    pub student: Option<&'a str>,
    pub rank: Option<usize>,
    pub figures: &'a Figures,
}

pub fn of<'a>(grader: &'a Grader, reports: &'a [Report]) -> Vec<Entry<'a>> {
    let students: Vec<_> = reports
        .iter()
        .filter_map(|report| Some((&*report.name, report.figures.as_ref()?)))
        .collect();
    // Those whose figures print alike share a place.
    let shown = |figures: &Figures| (100.0 * figures.response).round();
    let student = |&(name, figures): &(&'a str, &'a Figures)| {
        let ahead = students.iter().filter(|(_, other)| shown(other) < shown(figures)).count();
        Entry { student: Some(name), rank: Some(ahead + 1), figures }
    };
    let last_race = grader.items.iter().rfind(|item| !item.references.is_empty());
    let references = last_race.into_iter().flat_map(|item| &item.references);
    let ours = references.map(|figures| Entry { student: None, rank: None, figures });
    let mut all: Vec<_> = students.iter().map(student).chain(ours).collect();
    all.sort_by(|a, b| a.figures.response.total_cmp(&b.figures.response));
    all
}

pub fn table<'a>(entries: impl IntoIterator<Item = &'a Entry<'a>>) -> Vec<Vec<String>> {
    let headings = ["rank", "kernel", "setting", "mean response (ticks)", "total time (ticks)"];
    let row = |Entry { student, rank, figures }: &Entry| {
        vec![
            rank.map(|rank| rank.to_string()).unwrap_or_default(),
            student.unwrap_or("sjfcfs, simulated").into(),
            figures.setting.into(),
            format!("{:.2}", figures.response),
            format!("{:.1}", figures.total),
        ]
    };
    [headings.map(String::from).into()].into_iter().chain(entries.into_iter().map(row)).collect()
}
