//! Keeps changing the algorithm while processes compute, sleep, fork and pass
//! messages, and reports how many of them finished their work correctly.

#![no_std]
#![no_main]

use sjfcfs_policy::{MS, US};
use xv6_user::prelude::*;
use xv6_user::processes::spin;

xv6_user::main!(run);

const SETTINGS: &[&str] = &[
    "auto",
    "rr",
    "sjf --alpha 0.3",
    "cfs --max-wait 5ms",
    "sjf --no-preempt --max-wait 20ms",
    "cfs --no-preempt",
    "sjf --max-wait off",
    "rr --max-wait 1ms",
    "fcfs",
    "priority --quantum 5ms",
    "mlfq --levels 5 --boost 20ms",
    "stride",
    "lottery --seed 3",
    "priority --first greatest --ageing 1ms",
    "mlfq --levels 2ms,4ms,off",
    "hrrn",
    "ljf",
    "lrtf",
    "edf",
    "rm",
    "mlq",
    "feedback",
];
const WORKERS: usize = 16;

fn converse() -> sys::Result<bool> {
    let ([to_child, child_out], mut byte) = ([sys::pipe()?, sys::pipe()?], [0]);
    let echo = |_| sys::read(to_child[0], &mut byte).and_then(|_| sys::write(child_out[1], &byte));
    let child = sys::spawn(|| (0..200).try_for_each(echo).is_err().into())?;
    let mut right = 0;
    for n in 0..200 {
        sys::write(to_child[1], &[n])?;
        right += usize::from(sys::read(child_out[0], &mut byte)? == 1 && byte == [n]);
    }
    Ok(right == 200 && sys::wait_for(child)? == 0)
}

fn work(kind: usize) -> bool {
    match kind % 4 {
        0 => spin(20 * MS),
        1 => (0..30).for_each(|_| sys::sleep_until(sys::clock() + 300 * US)),
        2 => return (0..30).all(|n| sys::spawn(|| n).and_then(sys::wait_for) == Ok(n)),
        _ => return converse() == Ok(true),
    }
    true
}

fn switch_for_ever() -> i32 {
    for (count, line) in SETTINGS.iter().cycle().enumerate() {
        let settings = sys::sched_get().ok().and_then(|now| now.with(line.split(' ')).ok());
        if settings.is_none_or(|settings| sys::sched_set_options(settings).is_err()) {
            break;
        }
        if count == 300 {
            _ = sys::mkdir("enough");
        }
        sys::sleep_until(sys::clock() + 500 * US);
    }
    1
}

fn run(_: &[&str]) -> Outcome {
    let switcher = sys::spawn(switch_for_ever).or(Err("cannot fork"))?;
    let (mut started, mut right) = (0, 0);
    while sys::unlink("enough").is_err() {
        for kind in 0..WORKERS {
            started += usize::from(sys::spawn(|| work(kind).into()).is_ok());
        }
        right += (0..WORKERS).filter(|_| sys::wait().is_ok_and(|(_, status)| status == 1)).count();
    }
    let survived = sys::kill(switcher).and_then(|()| sys::wait_for(switcher)) == Ok(-1);
    println!(
        "switcher: {} lost, switching went on: {survived}, started {started}",
        started - right
    );
    Ok(())
}
