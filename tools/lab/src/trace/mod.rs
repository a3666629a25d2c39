//! Recordings: tracing a Linux host, writing the file, and reading one back.

mod reader;
#[cfg(feature = "linux")]
mod tracer;
mod wakers;
#[cfg(feature = "linux")]
mod writer;

pub use reader::{Recording, is_recording, read};
#[cfg(feature = "linux")]
pub use {tracer::Tracer, writer::Writer};
