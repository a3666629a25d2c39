//! What the tasks of a script reported. Times are milliseconds from its start.

use std::collections::BTreeMap;

#[derive(Default)]
pub struct Timeline {
    /// In order of start.
    spans: Vec<(f64, f64, String)>,
    cpu: BTreeMap<String, f64>,
}

impl Timeline {
    /// Every task in the script must have reported.
    pub fn parse(output: &str, script: &str) -> Self {
        let ms = |nanos: &str| nanos.parse::<f64>().unwrap() / 1e6;
        let mut timeline = Self::default();
        for line in output.lines() {
            match line.split(' ').collect::<Vec<_>>()[..] {
                ["span", name, from, to] => timeline.spans.push((ms(from), ms(to), name.into())),
                ["cpu", name, time] => _ = timeline.cpu.insert(name.into(), ms(time)),
                _ => {}
            }
        }
        assert_eq!(timeline.cpu.len(), sjfcfs_play::parse(script).unwrap().len(), "{output}");
        timeline.spans.sort_by(|a, b| a.0.total_cmp(&b.0));
        timeline
    }

    /// By the kernel's account.
    pub fn cpu(&self, name: &str) -> f64 {
        self.cpu[name]
    }

    fn spans_of(&self, name: &str) -> impl Iterator<Item = (f64, f64)> {
        self.spans.iter().filter(move |span| span.2 == name).map(|span| (span.0, span.1))
    }

    /// When the task first gets the CPU at or after `time`.
    pub fn starts(&self, name: &str, time: f64) -> f64 {
        self.spans_of(name).map(|span| span.0).find(|&from| from >= time).unwrap_or(f64::INFINITY)
    }

    /// When the last of the tasks whose names begin with `prefix` does.
    pub fn all_have_started(&self, prefix: &str, time: f64) -> f64 {
        let names = self.cpu.keys().filter(|name| name.starts_with(prefix));
        names
            .map(|name| self.starts(name, time))
            .reduce(f64::max)
            .expect("some task has the prefix")
    }

    /// When any other task first does.
    pub fn another_starts(&self, name: &str, time: f64) -> f64 {
        self.spans
            .iter()
            .find(|span| span.2 != name && span.0 >= time)
            .map_or(f64::INFINITY, |span| span.0)
    }

    pub fn finishes(&self, name: &str) -> f64 {
        self.spans_of(name).last().map_or(f64::INFINITY, |span| span.1)
    }

    /// Who ran between the two times, in order of name.
    pub fn runners(&self, from: f64, to: f64) -> Vec<&str> {
        let ran = |name: &&str| self.spans_of(name).any(|span| span.0 < to && span.1 > from);
        self.cpu.keys().map(String::as_str).filter(ran).collect()
    }

    /// The longest time without the CPU, from the task's first run until `end`.
    pub fn longest_wait(&self, name: &str, end: f64) -> f64 {
        let starts = self.spans_of(name).skip(1).map(|span| span.0).chain([end]);
        self.spans_of(name)
            .zip(starts)
            .map(|(span, next)| next - span.1)
            .reduce(f64::max)
            .unwrap_or(end)
    }
}
