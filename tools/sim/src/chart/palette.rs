//! Colours. Those of tasks and series start with Okabe and Ito's, which colour-blind
//! readers can tell apart. No chart relies on colour alone.

pub(super) const INK: &str = "#1c2330";
pub(super) const MUTED: &str = "#566070";
pub(super) const RULE: &str = "#aab2bf";
pub(super) const GRID: &str = "#e6e9ee";
pub(super) const IDLE: &str = "#f6f7f9";
pub(super) const WAITING: &str = "#b9c0cb";
pub(super) const SWITCH: &str = "#2b303a";
pub(super) const MISS: &str = "#b3001b";
pub(super) const CURSOR: &str = "#3b3fd8";
pub(super) const WHITE: &str = "#fff";

/// Each with the colour of text on it. The last five are from Paul Tol's schemes.
pub const TASKS: [(&str, &str); 12] = [
    ("#56b4e9", INK),
    ("#e69f00", INK),
    ("#009e73", "#000"),
    ("#0072b2", WHITE),
    ("#d55e00", "#000"),
    ("#cc79a7", INK),
    ("#f0e442", INK),
    ("#882255", WHITE),
    ("#bbe4f5", INK),
    ("#332288", WHITE),
    ("#ffccbb", INK),
    ("#666633", WHITE),
];

/// These are dark enough for a thin line on white.
const SERIES: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#1c2330", "#e69f00", "#56b4e9"];

/// Its fill, and the colour of text on that.
pub fn task(task: usize) -> (&'static str, &'static str) {
    TASKS[task % TASKS.len()]
}

pub fn series(series: usize) -> &'static str {
    SERIES[series % SERIES.len()]
}
