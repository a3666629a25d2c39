//! Tracing a Linux host, and writing the recording.

mod load;
mod tracer;
mod writer;

pub use load::attach;
pub use tracer::Tracer;
pub use writer::Writer;
