//! Recordings: tracing a Linux host, writing the file, and reading one back.

#[cfg(feature = "linux")]
mod load;
mod reader;
#[cfg(feature = "linux")]
mod tracer;
mod wakers;
#[cfg(feature = "linux")]
mod writer;

pub use reader::{Recording, is_recording, read};
#[cfg(feature = "linux")]
pub use {load::attach, tracer::Tracer, writer::Writer};
