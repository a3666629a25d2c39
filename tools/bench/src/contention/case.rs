//! A case: groups that run together, for how long, and which of their figures matter most.

use anyhow::Result;
use sjfcfs_measure::Measurement;
use sjfcfs_policy::Nanos;

use super::group::{Behaviour, Group};
use super::run;
use crate::cgroup;

#[derive(Clone, Copy)]
pub struct Case {
    /// The metrics that come first, and that a summary shows.
    main: &'static [&'static str],
    groups: &'static [Group],
    /// Both are in percent of the benchmark's length.
    warm_up: u64,
    measured: u64,
}

impl Case {
    pub const fn new(main: &'static [&'static str], groups: &'static [Group]) -> Self {
        Self { main, groups, warm_up: 30, measured: 40 }
    }

    /// Both are in percent of the benchmark's length.
    pub const fn lasting(self, warm_up: u64, measured: u64) -> Self {
        Self { warm_up, measured, ..self }
    }

    /// Fails if the host lacks something that it needs.
    pub fn check(self) -> Result<()> {
        for group in self.groups {
            if group.cgroup.is_some() {
                cgroup::check()?;
            }
            if let Behaviour::Service(service) = group.behaviour {
                service.check()?;
            }
        }
        Ok(())
    }

    pub fn duration(self, length: Nanos) -> Nanos {
        length / 100 * (self.warm_up + self.measured)
    }

    pub fn main_metrics(self) -> usize {
        self.main.len()
    }

    pub fn run(self, cpus: usize, length: Nanos) -> Result<Vec<Measurement>> {
        let [warm_up, measured] = [self.warm_up, self.measured].map(|part| length / 100 * part);
        let (mut measurements, ()) = run::beside(self.groups, cpus, warm_up, measured, |_| Ok(()))?;
        measurements.sort_by_key(|measurement| {
            self.main.iter().take_while(|&&main| main != measurement.metric).count()
        });
        Ok(measurements)
    }
}
