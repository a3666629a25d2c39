//! Reading a workload from a table, as people type one or a spreadsheet saves it.

mod decode;
mod heading;
mod layout;
mod reader;

pub use reader::read;
