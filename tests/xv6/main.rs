//! xv6, booted in QEMU. What the scheduler decides is tested in `behaviour`.

mod c_programs;
mod calls;
mod classroom;
mod crashes;
mod debugging;
mod front_door;
mod hardware;
mod programs;
mod recipe;
mod recording;
