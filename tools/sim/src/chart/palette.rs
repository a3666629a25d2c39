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
pub(super) const FADED: &str = "#e4e7ec";
/// Text on a task's colour. The pages' dark theme replaces the colours above, by their values, and not these.
const ON_PALE: &str = "#000";
const ON_DEEP: &str = "#fefefe";

/// Each with the colour of text on it. The last five are from Paul Tol's schemes.
pub const TASKS: [(&str, &str); 12] = [
    ("#56b4e9", ON_PALE),
    ("#e69f00", ON_PALE),
    ("#009e73", ON_PALE),
    ("#0072b2", ON_DEEP),
    ("#d55e00", ON_PALE),
    ("#cc79a7", ON_PALE),
    ("#f0e442", ON_PALE),
    ("#882255", ON_DEEP),
    ("#bbe4f5", ON_PALE),
    ("#332288", ON_DEEP),
    ("#ffccbb", ON_PALE),
    ("#666633", ON_DEEP),
];

/// These are dark enough for a thin line on white.
const SERIES: [&str; 8] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#1c2330", "#e69f00", "#56b4e9", "#882255"];

/// Its fill, and the colour of text on that.
pub fn task(task: usize) -> (&'static str, &'static str) {
    TASKS[task % TASKS.len()]
}

pub fn series(series: usize) -> &'static str {
    SERIES[series % SERIES.len()]
}
