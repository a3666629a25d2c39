//! `sched` prints the scheduler's setting. `sched sjf --alpha 0.3 --no-preempt` changes it.

#![no_std]
#![no_main]

use sjfcfs_policy::Algorithm;
use xv6_user::prelude::*;

xv6_user::main!(run);

const USAGE: &str = "usage: sched [ALGORITHM] [--alpha A] [--no-preempt] [--max-wait D|off]";

fn print_help() {
    println!("{USAGE}");
    for algorithm in Algorithm::ALL {
        println!("  {:9} {}", algorithm.name(), algorithm.summary());
        for own in algorithm.parameters() {
            let (name, default) = (own.name(), own.show(own.default()));
            println!("    --{name} {}: {} [{default}]", own.placeholder(), own.help());
        }
    }
}

fn run(arguments: &[&str]) -> Outcome {
    let current = sys::sched_get().or(Err("cannot read the setting"))?;
    match arguments {
        [] => println!("{current}"),
        ["-h" | "--help"] => print_help(),
        _ => {
            let wanted =
                current.with(arguments.iter().copied()).map_err(|error| error.to_string())?;
            sys::sched_set_options(wanted).or(Err("the kernel refused that setting"))?;
        }
    }
    Ok(())
}
