//! Reading a recording of a real machine.

pub mod linux_text;
mod reader;
mod wakers;

pub use reader::{Recording, is_recording, read};
