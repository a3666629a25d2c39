//! `nice -n 5 COMMAND...` runs a command with that nice value, `-p` with a priority, `-t` with
//! tickets, and `--deadline` and `--period` with those times. With `--pid PID` in place of the
//! command, it changes a process that is running.

#![no_std]
#![no_main]

use sjfcfs_policy::{Duration, Nanos, SECOND};
use xv6_abi::attributes::MAX_TICKETS;
use xv6_abi::realtime::MAX_REALTIME;
use xv6_user::prelude::*;
use xv6_user::processes;

xv6_user::main!(run);

const USAGE: &str = "usage: nice [-n NICE] [-p PRIORITY] [-t TICKETS] [--deadline D] [--period D] \
    COMMAND... | --pid PID";
const DEFAULT: [[&str; 2]; 1] = [["-n", "10"]];

type Setter<T> = fn(sys::Pid, T) -> sys::Result;

enum Change {
    Number(Setter<i32>, i32),
    Time(Setter<Nanos>, Nanos),
}

fn number(set: Setter<i32>, text: &str, least: i32, most: i32) -> Result<Change, String> {
    let value = text.parse().ok().filter(|value| (least..=most).contains(value));
    let error = || format!("expected a whole number from {least} to {most}");
    Ok(Change::Number(set, value.ok_or_else(error)?))
}

fn time(set: Setter<Nanos>, text: &str) -> Result<Change, String> {
    match text.parse() {
        _ if text.eq_ignore_ascii_case("off") => Ok(Change::Time(set, 0)),
        Ok(Duration(time @ ..=MAX_REALTIME)) => Ok(Change::Time(set, time)),
        Ok(_) => Err(format!("expected at most {}s", MAX_REALTIME / SECOND)),
        Err(error) => Err(format!("{error}, or off")),
    }
}

fn parse(&[flag, text]: &[&str; 2]) -> Result<Change, String> {
    let change = match flag {
        "-n" => number(sys::setnice, text, -20, 19),
        "-p" => number(sys::setpriority, text, i16::MIN.into(), i16::MAX.into()),
        "-t" => number(sys::settickets, text, 1, MAX_TICKETS.cast_signed()),
        "--deadline" => time(sys::setdeadline, text),
        "--period" => time(sys::setperiod, text),
        _ => return Err(USAGE.into()),
    };
    change.map_err(|error| format!("bad {flag} '{text}': {error}"))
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
    for change in changes {
        match change {
            Change::Number(set, number) => set(pid.unwrap_or(0), number),
            Change::Time(set, time) => set(pid.unwrap_or(0), time),
        }
        .or(Err("there is no such process"))?;
    }
    if pid.is_some() { Ok(()) } else { Err(processes::exec(rest)) }
}
