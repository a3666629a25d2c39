//! Showing that long work is going on.

use std::io::IsTerminal;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Quicker work shows nothing.
const DELAY: Duration = Duration::from_millis(500);
/// Without a terminal, a line is printed this often.
const LOG_EVERY: Duration = Duration::from_secs(5);

pub struct Progress {
    what: String,
    total: u64,
    calls: u32,
    quiet_until: Instant,
    bar: Option<ProgressBar>,
}

impl Progress {
    pub fn new(what: impl Into<String>, total: u64) -> Self {
        let delay = if std::io::stderr().is_terminal() { DELAY } else { LOG_EVERY };
        Self { what: what.into(), total, calls: 0, quiet_until: Instant::now() + delay, bar: None }
    }

    /// Cheap enough to call at every step.
    pub fn set(&mut self, done: u64) {
        self.calls = self.calls.wrapping_add(1);
        if !self.calls.is_multiple_of(4096) || Instant::now() < self.quiet_until {
            return;
        }
        if !std::io::stderr().is_terminal() {
            let percent = 100.0 * done as f64 / self.total as f64;
            crate::text::log(format_args!("{}: {percent:.0}%", self.what));
            self.quiet_until = Instant::now() + LOG_EVERY;
            return;
        }
        let bar = self.bar.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}%");
            let bar = ProgressBar::new(self.total).with_style(style.expect("it is well formed"));
            bar.with_message(self.what.clone()).with_finish(ProgressFinish::AndClear)
        });
        bar.set_position(done);
    }
}
