//! What a workload reports.

use serde::Serialize;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Better {
    Lower,
    Higher,
}

/// One figure from one run. A workload's first is its main one.
pub struct Measurement {
    pub metric: &'static str,
    pub better: Better,
    pub value: f64,
}

impl Measurement {
    pub fn low(metric: &'static str, value: f64) -> Self {
        Self { metric, better: Better::Lower, value }
    }

    pub fn high(metric: &'static str, value: f64) -> Self {
        Self { metric, better: Better::Higher, value }
    }
}
