//! Tests of the system calls, from inside. Each runs in a child, in a directory
//! of its own, and must leave as many pages free as there were before.

#![no_std]
#![no_main]

mod exec;
mod files;
mod memory;
mod processes;
mod scheduler;

use xv6_user::prelude::*;

xv6_user::main!(run);

/// Names the tests of a module.
macro_rules! tests {
    ($($test:ident),+ $(,)?) => { pub const TESTS: &[(&str, fn())] = &[$((stringify!($test), $test)),+]; };
}
use tests;

/// The exit status of a process that the kernel ended.
const KILLED: i32 = -1;

/// Runs `work` in a child, and returns how that ended.
fn status_of(work: impl FnOnce()) -> i32 {
    let child = || {
        work();
        0
    };
    sys::spawn(child).and_then(sys::wait_for).unwrap()
}

/// Any call, with any arguments.
fn raw(call: xv6_abi::syscall::Call, arguments: [usize; 3]) -> sys::Result<usize> {
    // SAFETY: the tests give the kernel only their own buffers, or addresses that it must refuse.
    unsafe { sys::raw(call as usize, arguments) }
}

fn run(_: &[&str]) -> Outcome {
    let all =
        [processes::TESTS, memory::TESTS, files::TESTS, exec::TESTS, scheduler::TESTS].concat();
    // Take this process's own pages now, so that they are not counted as lost.
    status_of(|| ());
    let mut failures = 0;
    for (index, (name, test)) in all.iter().enumerate() {
        let free = sys::sysinfo().free_pages;
        let status = status_of(|| {
            let directory = format!("test{}-{index}", sys::getpid());
            sys::mkdir(&directory).and_then(|()| sys::chdir(&directory)).unwrap();
            test();
        });
        let lost = free as i64 - sys::sysinfo().free_pages as i64;
        println!("{name}: status {status}, {lost} pages lost");
        failures += usize::from(status != 0 || lost != 0);
    }
    println!("selftest: {} ran, {failures} failed", all.len());
    Ok(())
}
