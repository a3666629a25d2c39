//! Showing schedules as an HTML page, as one SVG picture, and as a trace for Perfetto.

pub mod page;
pub mod perfetto;
pub mod picture;

/// Of the charts, in pixels.
const WIDTH: f64 = 1100.0;
