//! The playground's simulator, which runs in a Web Worker. It takes requests in JSON and
//! answers with figures and finished SVG, so the page holds no scheduling or drawing logic.
//! `web/types.ts` is made from the types of the messages, and docs/playground.md is the manual.

#[cfg(any(target_arch = "wasm32", clippy))]
mod abi;
mod catalogue;
mod frame;
mod scenario;
mod steps;
#[cfg(test)]
mod types;
mod view;
mod words;

use anyhow::{Context, Result};
use serde::Deserialize;
use serde_json::{json, to_string};
use sjfcfs_sim::chart::gantt::View;
use sjfcfs_sim::chart::{explain, figures, sheet};
use sjfcfs_sim::report::csv;
use sjfcfs_sim::workload::table::grid::{self, Grid, Sheet};
use ts_rs::TS;

use scenario::{Scenario, Simulation};
use view::Look;

#[derive(Deserialize, TS)]
#[serde(tag = "ask", rename_all = "snake_case")]
enum Request {
    Catalogue,
    /// A table's text as a grid, if it can be one.
    Sheet {
        text: String,
    },
    /// The same from a grid that has been edited.
    Rewrite {
        grid: Grid,
    },
    /// `row_width` is the grid's, if the paste is into its first column.
    Paste {
        text: String,
        row_width: Option<usize>,
    },
    /// The grid, as a file to save.
    GridCsv {
        grid: Grid,
    },
    /// All that the page shows.
    Frame {
        scenario: Scenario,
        look: Look,
    },
    /// Why one run started and stopped.
    Explain {
        scenario: Scenario,
        schedule: usize,
        slice: usize,
    },
    /// The same for the run on this CPU that is nearest to a time, if one is within reach of it.
    ExplainNear {
        scenario: Scenario,
        schedule: usize,
        cpu: usize,
        time: f64,
        reach: f64,
    },
    /// Every task's figures under one schedule, or else the comparison, as a file to save.
    Csv {
        scenario: Scenario,
        schedule: Option<usize>,
    },
    /// One chart, or else all that are shown, as a picture that stands alone.
    Picture {
        scenario: Scenario,
        look: Look,
        schedule: Option<usize>,
        title: String,
    },
}

/// What is written, as a string in JSON.
fn as_text(write: impl FnOnce(&mut Vec<u8>) -> Result<()>) -> Result<String> {
    let mut bytes = Vec::new();
    write(&mut bytes)?;
    Ok(to_string(str::from_utf8(&bytes)?)?)
}

/// Each request names its scenario, so a new engine can take over from one that was cancelled.
#[derive(Default)]
pub struct Engine {
    input: Vec<u8>,
    last: Option<Simulation>,
}

impl Engine {
    /// A table or a recording, for the requests that follow.
    pub fn load(&mut self, input: Vec<u8>) {
        *self = Self { input, last: None };
    }

    /// The answer, or an object whose only field is `error`.
    pub fn ask(&mut self, request: &[u8]) -> String {
        let answer = self.answer(request);
        answer.unwrap_or_else(|error| json!({"error": format!("{error:#}")}).to_string())
    }

    fn simulation(&mut self, scenario: Scenario) -> &mut Simulation {
        self.last.take_if(|last| last.scenario != scenario);
        self.last.get_or_insert_with(|| Simulation::new(&self.input, scenario))
    }

    fn answer(&mut self, request: &[u8]) -> Result<String> {
        Ok(match serde_json::from_slice(request)? {
            Request::Catalogue => to_string(&catalogue::catalogue())?,
            Request::Sheet { text } => to_string(&Sheet::of_text(&text))?,
            Request::Rewrite { grid } => to_string(&Sheet::of_grid(grid)?)?,
            Request::Paste { text, row_width } => to_string(&grid::paste(&text, row_width))?,
            Request::GridCsv { grid } => as_text(|out| grid.save(out))?,
            Request::Frame { scenario, look } => {
                to_string(&frame::frame(self.simulation(scenario), &look))?
            }
            Request::Explain { scenario, schedule, slice } => {
                let outcome = self.simulation(scenario).results()?.with_decisions(schedule)?;
                let slice = outcome.schedule.slices.get(slice).context("there is no such run")?;
                to_string(&explain::slice(outcome, slice))?
            }
            Request::ExplainNear { scenario, schedule, cpu, time, reach } => {
                let outcome = self.simulation(scenario).results()?.with_decisions(schedule)?;
                let slices = outcome
                    .schedule
                    .slices
                    .iter()
                    .filter(|slice| slice.cpu == cpu && slice.end > slice.chosen_at);
                let distances = slices.map(|slice| {
                    ((slice.chosen_at as f64 - time).max(time - slice.end as f64), slice)
                });
                let nearest = distances
                    .filter(|(distance, _)| *distance <= reach)
                    .min_by(|a, b| a.0.total_cmp(&b.0));
                to_string(&nearest.map_or(Vec::new(), |(_, slice)| explain::slice(outcome, slice)))?
            }
            Request::Csv { scenario, schedule } => {
                let results = self.simulation(scenario).results()?;
                let table = match schedule {
                    Some(index) => figures::tasks(results.outcome(index)?, None, usize::MAX),
                    None => figures::comparison(
                        &results.workload,
                        results.entries.iter().map(|entry| &entry.summary),
                    ),
                };
                as_text(|out| csv::write_table(out, table))?
            }
            Request::Picture { scenario, look, schedule, title } => {
                let results = self.simulation(scenario).results()?;
                let charted = schedule.map_or_else(|| look.charted(results), |only| vec![only]);
                for &index in &charted {
                    results.with_decisions(index)?;
                }
                let step = steps::at(results, &look);
                let view = View { is_live: false, ..look.view(results, step.as_ref()) };
                let picture = match schedule {
                    Some(index) => sheet::of_chart(results.outcome(index)?, &view),
                    None => {
                        let all: Vec<_> = results.schedules().collect();
                        sheet::of_schedules(&title, &results.workload, &all, &charted, &view)
                    }
                };
                to_string(&picture.to_string())?
            }
        })
    }
}
