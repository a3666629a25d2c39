//! What `--alg` can name.

use anyhow::{Result, anyhow};
use sjfcfs_policy::Algorithm::{
    self, Auto, Cfs, Edf, Fcfs, Lottery, Mlq, Priority, Rm, Rr, Sjf, Stride,
};

use crate::sim::ideal::Ideal;
use crate::workload::Workload;

#[derive(Clone, Copy, PartialEq)]
pub enum Choice {
    One(Algorithm),
    /// With preemption or without.
    Clairvoyant(bool),
    Ideal(Ideal),
    All,
    /// [`Self::All`], and the policies that the workload's columns are for.
    Fitting,
    /// Those that every course sets, and priority if there are priorities.
    Classic,
}

impl Choice {
    /// For the names that are no algorithm's.
    pub const HELP: &str = "
  srt       shortest remaining time, told the true lengths
  spn       the same without preemption: shortest process next
  ps        exact processor sharing
  las       least attained service
  gittins   the Gittins index, told the distribution of the lengths
  all       fcfs, rr, sjf, cfs, auto and srt
  fitting   those, and the policies that the table's columns are for";

    pub fn named(text: &str) -> Result<Self> {
        match &*text.trim().to_lowercase() {
            "all" => Ok(Self::All),
            "fitting" => Ok(Self::Fitting),
            "fifo" => Ok(Self::One(Fcfs)),
            "srt" | "srtf" | "srpt" => Ok(Self::Clairvoyant(true)),
            "spn" => Ok(Self::Clairvoyant(false)),
            // A user's own policy may have the name of an ideal one.
            name => name.parse().map(Self::One).or_else(|error| {
                let ideal = Ideal::ALL.into_iter().find(|ideal| ideal.name() == name);
                ideal
                    .map(Self::Ideal)
                    .ok_or_else(|| anyhow!("{error} srt spn ps las gittins all fitting"))
            }),
        }
    }

    /// The single policies that it stands for.
    pub(super) fn members(self, workload: &Workload) -> Vec<Self> {
        if let Self::One(_) | Self::Clairvoyant(_) | Self::Ideal(_) = self {
            return vec![self];
        }
        if self == Self::Classic {
            let usual =
                [Self::One(Fcfs), Self::Clairvoyant(false), Self::Clairvoyant(true), Self::One(Rr)];
            return usual
                .into_iter()
                .chain(workload.has(|task| task.priority).then_some(Self::One(Priority)))
                .collect();
        }
        let has_tickets = workload.has(|task| task.tickets);
        let by_column = [
            (Priority, workload.has(|task| task.priority)),
            (Stride, has_tickets),
            (Lottery, has_tickets),
            (Mlq, workload.has(|task| task.queue)),
            (Edf, workload.has(|task| task.deadline.or(task.period))),
            (Rm, workload.has(|task| task.period)),
        ];
        let called_for = by_column.into_iter().filter(|&(_, is)| is && self == Self::Fitting);
        let usual =
            [Fcfs, Rr, Sjf, Cfs, Auto].map(Self::One).into_iter().chain([Self::Clairvoyant(true)]);
        called_for.map(|(algorithm, _)| Self::One(algorithm)).chain(usual).collect()
    }

    /// Of a single policy.
    pub(super) fn algorithm(self) -> Algorithm {
        if let Self::One(algorithm) = self { algorithm } else { Sjf }
    }
}
