//! `top [SECONDS]` shows the busiest processes, redrawn each second. xv6 has no
//! Ctrl-C, so it stops by itself, after 5 seconds unless told otherwise.

#![no_std]
#![no_main]

use sjfcfs_policy::SECOND;
use xv6_abi::sched::{ProcInfo, SysInfo};
use xv6_user::prelude::*;
use xv6_user::processes;

xv6_user::main!(run);

const CLEAR_SCREEN: &str = "\x1b[H\x1b[2J";

struct Sample {
    time: u64,
    system: SysInfo,
    processes: Vec<ProcInfo>,
}

impl Sample {
    fn take() -> Self {
        Self { time: sys::clock(), system: sys::sysinfo(), processes: sys::procinfo() }
    }
}

fn draw(old: &Sample, new: &Sample) -> Outcome {
    let percent = |time: u64| (100 * time / (new.time - old.time).max(1)).min(100);
    let settings = sys::sched_get().or(Err("cannot read the setting"))?;
    print!("{CLEAR_SCREEN}{settings}, up {}s, load", new.time / SECOND);
    for cpu in 0..new.system.cpus as usize {
        print!(" {}%", percent(new.system.busy[cpu] - old.system.busy[cpu]));
    }
    let SysInfo { gets, preemptions, migrations, rescues, .. } = new.system;
    println!(
        "\n{gets} gets, {preemptions} preemptions, {migrations} migrations, {rescues} rescues"
    );
    let recent = |info: &ProcInfo| {
        let before = old.processes.iter().find(|before| before.pid == info.pid);
        info.ran.saturating_sub(before.map_or(0, |before| before.ran))
    };
    let mut all = new.processes.clone();
    all.sort_unstable_by_key(|info| (core::cmp::Reverse(recent(info)), info.pid));
    let (headings, rows) = processes::table(&all);
    println!("\n%CPU{headings}");
    all.iter().zip(rows).for_each(|(info, row)| println!("{:4}{row}", percent(recent(info))));
    Ok(())
}

fn run(arguments: &[&str]) -> Outcome {
    let seconds: u32 = match arguments {
        [] => Some(5),
        [seconds] => seconds.parse().ok(),
        _ => None,
    }
    .ok_or("usage: top [SECONDS]")?;
    let mut old = Sample::take();
    for _ in 0..seconds {
        sys::sleep_until(old.time + SECOND);
        let new = Sample::take();
        draw(&old, &new)?;
        old = new;
    }
    Ok(())
}
