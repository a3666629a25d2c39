//! The playground's simulator, which runs in a Web Worker. It takes requests in JSON and
//! answers with figures and finished SVG, so the page holds no scheduling or drawing logic.
//! `web/protocol.ts` describes the messages, and docs/playground.md is the manual.

#[cfg(any(target_arch = "wasm32", clippy))]
mod abi;
mod catalogue;
mod frame;
mod scenario;
mod steps;
mod view;

use anyhow::{Context, Result};
use serde::Deserialize;
use serde_json::{json, to_string};
use sjfcfs_sim::chart::gantt::View;
use sjfcfs_sim::chart::{explain, figures, sheet};

use scenario::{Scenario, Simulation};
use view::Look;

#[derive(Deserialize)]
#[serde(tag = "ask", rename_all = "snake_case")]
enum Request {
    Catalogue,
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
    /// Every task's figures.
    Tasks {
        scenario: Scenario,
        schedule: usize,
    },
    /// One chart, or else all that are shown, as a picture that stands alone.
    Picture {
        scenario: Scenario,
        look: Look,
        schedule: Option<usize>,
        title: String,
    },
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
            Request::Frame { scenario, look } => {
                to_string(&frame::frame(self.simulation(scenario), &look))?
            }
            Request::Explain { scenario, schedule, slice } => {
                let outcome = self.simulation(scenario).results()?.with_decisions(schedule)?;
                let slice = outcome.schedule.slices.get(slice).context("there is no such run")?;
                to_string(&explain::slice(outcome, slice))?
            }
            Request::Tasks { scenario, schedule } => {
                let outcome = self.simulation(scenario).results()?.outcome(schedule)?;
                to_string(&figures::tasks(outcome, usize::MAX))?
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
