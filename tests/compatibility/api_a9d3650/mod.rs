//! The Rust API of the release a9d3650.

mod policy;
mod recording;
mod runqueue;
