//! `nice -n 5 COMMAND...` runs a command with that nice value, `-p` with a priority, and `-t` with
//! tickets. With `--pid PID` in place of the command, it changes a process that is running.

#![no_std]
#![no_main]

use xv6_abi::attributes::MAX_TICKETS;
use xv6_user::prelude::*;
use xv6_user::processes;

xv6_user::main!(run);

const USAGE: &str = "usage: nice [-n NICE] [-p PRIORITY] [-t TICKETS] COMMAND... | --pid PID";
const DEFAULT: [[&str; 2]; 1] = [["-n", "10"]];

type Setter = fn(sys::Pid, i32) -> sys::Result;

fn parse(&[flag, text]: &[&str; 2]) -> Result<(Setter, i32), String> {
    let (set, least, most): (Setter, _, _) = match flag {
        "-n" => (sys::setnice, -20, 19),
        "-p" => (sys::setpriority, i16::MIN.into(), i16::MAX.into()),
        "-t" => (sys::settickets, 1, MAX_TICKETS.cast_signed()),
        _ => return Err(USAGE.into()),
    };
    let value = text.parse().ok().filter(|value| (least..=most).contains(value));
    let error = || format!("bad {flag} '{text}': expected a whole number from {least} to {most}");
    Ok((set, value.ok_or_else(error)?))
}

fn run(arguments: &[&str]) -> Outcome {
    let pairs = arguments.as_chunks().0;
    let count =
        pairs.iter().take_while(|[flag, _]| flag.starts_with('-') && *flag != "--pid").count();
    let (flags, rest) =
        (if count > 0 { &pairs[..count] } else { &DEFAULT }, &arguments[2 * count..]);
    let changes = flags.iter().map(parse).collect::<Result<Vec<_>, _>>()?;
    let pid = match rest {
        ["--pid", pid] => Some(pid.parse().map_err(|_| format!("'{pid}' is not a pid"))?),
        [program, ..] if !program.starts_with('-') => None,
        _ => return Err(USAGE.into()),
    };
    for (set, value) in changes {
        set(pid.unwrap_or(0), value).or(Err("there is no such process"))?;
    }
    if pid.is_some() { Ok(()) } else { Err(processes::exec(rest)) }
}
