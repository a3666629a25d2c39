//! Recordings: tracing a Linux host, writing the file, and reading one back.

mod reader;
mod tracer;
mod writer;

pub use reader::{Recording, is_recording, read};
pub use tracer::Tracer;
pub use writer::Writer;
