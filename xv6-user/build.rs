//! How programs are linked. `tests/support/xv6` shares this script.

use std::{env, fs};

fn main() -> std::io::Result<()> {
    let script = format!("{}/user.ld", env::var("OUT_DIR").expect("cargo sets OUT_DIR"));
    fs::write(&script, include_str!("user.ld"))?;
    // A file can hold only 268 KiB, so there is no room for symbols.
    for argument in [&format!("-T{script}"), "--strip-all", "-zstack-size=32768"] {
        println!("cargo::rustc-link-arg={argument}");
    }
    println!("cargo::rerun-if-changed={}", file!());
    Ok(())
}
