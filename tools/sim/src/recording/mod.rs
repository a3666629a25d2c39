//! Reading a recording of a real machine.

mod reader;
mod wakers;

pub use reader::{Recording, is_recording, read};
