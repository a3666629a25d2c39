//! Builds and boots the two guests, for `make` and for the tests. It works on
//! the checkout that it was built from. No guest has a network, and each has a
//! time limit.

mod cores;
pub mod linux;
mod qemu;
mod tool;
mod transcript;
pub mod xv6;

pub use cores::{Cores, Reservation};
pub use qemu::{Clock, Session};
pub use tool::{find, root};
