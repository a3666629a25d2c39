//! How a program starts and ends.

use alloc::vec::Vec;
use core::ffi::{CStr, c_char};

use crate::{Outcome, eprintln, sys};

unsafe extern "Rust" {
    /// Defined by the `main!` macro.
    safe fn xv6_main(arguments: &[&str]) -> Outcome;
}

#[unsafe(no_mangle)]
unsafe extern "C" fn _start(argc: usize, argv: *const *const c_char) -> ! {
    // SAFETY: `exec` leaves `argc` pointers to C strings on the stack, above this frame.
    let strings = (0..argc).map(|index| unsafe { CStr::from_ptr(*argv.add(index)) });
    let strings: Vec<_> = strings.map(CStr::to_string_lossy).collect();
    let words: Vec<&str> = strings.iter().map(|string| &**string).collect();
    let (name, arguments) = words.split_first().unwrap_or((&"", &[]));
    if let Err(message) = xv6_main(arguments) {
        eprintln!("{name}: {message}");
        sys::exit(1);
    }
    sys::exit(0)
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    eprintln!("{info}");
    sys::exit(101)
}
