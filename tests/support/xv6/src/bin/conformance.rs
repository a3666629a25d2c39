//! `conformance COUNT` prints the digest of each of so many seeds, as the policy
//! answers them on RISC-V.

#![no_std]
#![no_main]

use sjfcfs_conformance::{answer, digest};
use xv6_user::prelude::*;

xv6_user::main!(run);

fn run(arguments: &[&str]) -> Outcome {
    let count = arguments.first().and_then(|count| count.parse().ok());
    for seed in 0..count.ok_or("usage: conformance COUNT")? {
        println!("{:016x}", digest(seed, answer));
    }
    Ok(())
}
