//! The results as panels of bars, one for each scheduler.

use sjfcfs_policy::Algorithm;
use sjfcfs_sim::chart::Svg;
use sjfcfs_sim::chart::bars::{self, Bar, Emphasis, Panel};

use crate::scheduler::{CONTROL, TOLD};
use crate::{Better, Results, Series, format_value};

fn bar(series: &Series) -> Bar {
    let emphasis = match series.scheduler.split(' ').next().unwrap_or("") {
        TOLD | CONTROL | "sim" => Emphasis::Faint,
        name if name.parse::<Algorithm>().is_ok() => Emphasis::Strong,
        _ => Emphasis::Plain,
    };
    let (label, text) = (series.scheduler.clone(), format_value(series.median));
    Bar { label, text, emphasis, value: series.median, range: [series.least, series.most] }
}

fn panel(rows: &Vec<&[Series]>) -> Panel {
    let Series { workload, metric, better, .. } = &rows[0][0];
    let better = match better {
        Better::Lower => ", lower is better",
        Better::Higher => ", higher is better",
        Better::Unstated => "",
    };
    let bars = rows.iter().map(|row| bar(&row[0])).collect();
    Panel { title: workload.clone(), subtitle: format!("{metric}{better}"), bars }
}

/// Each panel draws the first series of each of its rows.
pub fn draw(results: &Results, panels: &[Vec<&[Series]>]) -> Svg {
    let Results { kernel, cpus, runs, .. } = results;
    let caption = format!(
        "{kernel}, {cpus} CPUs. A bar is the median of {runs} runs, and its line their range."
    );
    bars::draw(&caption, &Vec::from_iter(panels.iter().map(panel)))
}
