//! `time COMMAND...` runs a command, and prints how many ticks it ran and how many it waited for a CPU.

#![no_std]
#![no_main]

use xv6_user::prelude::*;
use xv6_user::processes;

xv6_user::main!(run);

fn run(command: &[&str]) -> Outcome {
    let (program, start) = (command.first().ok_or("usage: time COMMAND...")?, sys::uptime());
    if sys::fork().or(Err("cannot fork"))? == 0 {
        return Err(processes::exec(command));
    }
    let sys::Ended { status, waited, ran, .. } = sys::waitx().or(Err("the child was lost"))?;
    eprintln!("{program}: ran {ran}, waited {waited}, of {} ticks", sys::uptime() - start);
    sys::exit(status)
}
