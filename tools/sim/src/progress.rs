//! Telling whoever watches how far long work has got.

use std::sync::OnceLock;

/// It is told how much has been done, and dropped when the work ends.
pub type Meter = Box<dyn FnMut(u64)>;

static NEW_METER: OnceLock<fn(&str, u64) -> Meter> = OnceLock::new();

/// From now on, each piece of work gets a meter for its name and size. Only the first call counts.
pub fn show_with(new_meter: fn(&str, u64) -> Meter) {
    NEW_METER.get_or_init(|| new_meter);
}

pub(crate) struct Progress {
    calls: u32,
    meter: Option<Meter>,
}

impl Progress {
    pub fn new(what: &str, total: u64) -> Self {
        Self { calls: 0, meter: NEW_METER.get().map(|new_meter| new_meter(what, total)) }
    }

    /// Cheap enough to call at every step.
    pub fn set(&mut self, done: u64) {
        self.calls = self.calls.wrapping_add(1);
        if let Some(meter) = self.meter.as_mut().filter(|_| self.calls.is_multiple_of(1024)) {
            meter(done);
        }
    }
}
