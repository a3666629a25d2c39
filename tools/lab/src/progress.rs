//! Showing that long work is going on.

use std::io::IsTerminal;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use sjfcfs_sim::progress::Meter;

/// Quicker work shows nothing.
const DELAY: Duration = Duration::from_millis(500);
/// Without a terminal, a line is printed this often.
const LOG_EVERY: Duration = Duration::from_secs(5);

pub fn meter(what: &str, total: u64) -> Meter {
    let is_terminal = std::io::stderr().is_terminal();
    let mut quiet_until = Instant::now() + if is_terminal { DELAY } else { LOG_EVERY };
    let (what, mut bar) = (what.to_string(), None);
    Box::new(move |done| {
        if Instant::now() < quiet_until {
            return;
        }
        if is_terminal {
            return bar.get_or_insert_with(|| new_bar(&what, total)).set_position(done);
        }
        crate::text::log(format_args!("{what}: {:.0}%", 100.0 * done as f64 / total as f64));
        quiet_until = Instant::now() + LOG_EVERY;
    })
}

fn new_bar(what: &str, total: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}%");
    let bar = ProgressBar::new(total).with_style(style.expect("it is well formed"));
    bar.with_message(what.to_string()).with_finish(ProgressFinish::AndClear)
}
