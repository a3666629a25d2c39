//! Writes files until the power is cut, and says which are complete. File `n`
//! is `keep/n`, and holds `1 + 997 * n % 40000` bytes of the value `n % 251`.
//! Each is removed ten files later. A second process churns other names.

#![no_std]
#![no_main]

use xv6_abi::fcntl::{O_CREATE, O_TRUNC, O_WRONLY};
use xv6_user::prelude::*;

xv6_user::main!(run);

fn write_file(path: &str, n: usize) -> sys::Result<Fd> {
    let fd = sys::open(path, O_CREATE | O_WRONLY | O_TRUNC)?;
    sys::write(fd, &vec![(n % 251) as u8; 1 + 997 * n % 40_000]).map(|()| fd)
}

fn churn(n: usize) -> sys::Result {
    sys::mkdir("d")?;
    let fd = write_file("d/f", n)?;
    sys::link("d/f", "g")?;
    // For a while the file is open but has no name.
    ["d/f", "g", "d"].into_iter().try_for_each(sys::unlink)?;
    sys::write(fd, &[0; 3000])?;
    sys::close(fd)
}

fn keep(n: usize) -> sys::Result {
    sys::close(write_file(&format!("keep/{n}"), n)?)?;
    println!("wrote {n}.");
    n.checked_sub(10).map_or(Ok(()), |old| sys::unlink(format!("keep/{old}")))
}

fn run(_: &[&str]) -> Outcome {
    let step = if sys::mkdir("keep").and_then(|()| sys::fork()) == Ok(0) { churn } else { keep };
    (0..usize::MAX).try_for_each(step).or(Err("failed".into()))
}
