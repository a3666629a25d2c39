//! What a workload reports.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Better {
    Lower,
    Higher,
    /// For a figure of the user's own.
    Unstated,
}

/// One figure from one run. A workload's first is its main one.
pub struct Measurement {
    pub metric: String,
    pub better: Better,
    pub value: f64,
}

impl Measurement {
    pub fn low(metric: impl Into<String>, value: f64) -> Self {
        Self { metric: metric.into(), better: Better::Lower, value }
    }

    pub fn high(metric: impl Into<String>, value: f64) -> Self {
        Self { metric: metric.into(), better: Better::Higher, value }
    }
}
