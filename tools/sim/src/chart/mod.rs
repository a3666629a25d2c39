//! Drawing schedules as SVG. The playground and `sjfcfs report` both draw with this.

mod axis;
pub mod bars;
pub mod bursts;
pub mod curves;
pub mod explain;
pub mod figures;
pub mod gantt;
pub mod palette;
mod plot;
pub mod sheet;
pub mod strips;
mod svg;
pub mod sweep;
pub mod timeline;

pub use svg::{Svg, escape};
