//! `spin [TIME]` computes for that much CPU time, such as `2s`, or until it is killed.

#![no_std]
#![no_main]

use sjfcfs_policy::Duration;
use xv6_user::prelude::*;

xv6_user::main!(run);

fn run(arguments: &[&str]) -> Outcome {
    match arguments {
        [] => loop {
            core::hint::black_box(());
        },
        [time] => {
            let Duration(time) =
                time.parse().map_err(|error| format!("bad time '{time}': {error}"))?;
            xv6_user::processes::spin(time);
            Ok(())
        }
        _ => Err("usage: spin [TIME]".into()),
    }
}
