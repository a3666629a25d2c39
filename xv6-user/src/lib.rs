//! The library for xv6 programs in Rust. `src/bin/hello.rs` is an example.

#![no_std]

pub extern crate alloc;

mod heap;
pub mod io;
pub mod processes;
mod start;
pub mod sys;

/// What nearly every program wants.
pub mod prelude {
    pub use alloc::boxed::Box;
    pub use alloc::string::{String, ToString};
    pub use alloc::vec::Vec;
    pub use alloc::{format, vec};

    pub use crate::sys::{self, Fd};
    pub use crate::{Outcome, eprintln, print, println};
}

use alloc::string::String;

/// How a program ends. An error is printed after the program's name, and exits with 1.
pub type Outcome = Result<(), String>;

/// Names the program's `fn(&[&str]) -> Outcome`, which gets the arguments after its own name.
#[macro_export]
macro_rules! main {
    ($run:path) => {
        #[unsafe(no_mangle)]
        fn xv6_main(arguments: &[&str]) -> $crate::Outcome {
            $run(arguments)
        }
    };
}

/// Does `work` on every argument even if some fail, and reports all that did.
pub fn for_each(arguments: &[&str], mut work: impl FnMut(&str) -> Outcome) -> Outcome {
    let errors = arguments.iter().filter_map(|argument| work(argument).err());
    errors.reduce(|all, next| all + "; " + &next).map_or(Ok(()), Err)
}
