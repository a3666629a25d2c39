//! The first process: keeps a shell on the console, and collects orphans.

#![no_std]
#![no_main]

use xv6_abi::fcntl::O_RDWR;
use xv6_abi::stat::CONSOLE;
use xv6_user::prelude::*;

xv6_user::main!(run);

fn run(_: &[&str]) -> Outcome {
    _ = sys::mknod("console", CONSOLE, 0);
    // If something else has the name, a nameless device does as well.
    let is_console = |fd| sys::fstat(fd).is_ok_and(|stat| stat.r#type == xv6_abi::stat::T_DEVICE);
    if !sys::open("console", O_RDWR).is_ok_and(is_console) {
        _ = sys::close(sys::STDIN);
        _ = sys::mknod(".console", CONSOLE, 0);
        sys::open(".console", O_RDWR).or(Err("cannot open the console"))?;
        _ = sys::unlink(".console");
    }
    for _standard_output_and_error in 0..2 {
        sys::dup(sys::STDIN).or(Err("cannot open the console"))?;
    }
    loop {
        println!("init: starting sh");
        let shell = sys::spawn(|| {
            sys::exec("sh", &["sh"]);
            eprintln!("init: cannot run sh");
            1
        });
        if shell.and_then(sys::wait_for) != Ok(0) {
            // Memory or processes may have run out. Give that time to pass.
            sys::sleep_until(sys::clock() + sjfcfs_policy::SECOND);
        }
    }
}
