//! xv6, booted in QEMU. What the scheduler decides is tested in `behaviour`.

mod calls;
mod classroom;
mod crashes;
mod front_door;
mod hardware;
mod programs;
mod recording;
