//! `record FILE COMMAND...` runs a command, and saves what the scheduler did
//! meanwhile. On the host, `sjfcfs extract fs.img FILE` copies the recording out.

#![no_std]
#![no_main]

use sjfcfs_recording::{Header, Kind, MAGIC, Record};
use xv6_abi::fcntl::{O_CREATE, O_RDONLY, O_TRUNC, O_WRONLY};
use xv6_user::prelude::*;

xv6_user::main!(run);

/// True of a name given by mistake, as in `record spin 1s`.
fn holds_something_else(path: &str) -> bool {
    let Ok(fd) = sys::open(path, O_RDONLY) else { return false };
    let (mut start, size) = ([0; MAGIC.len()], sys::fstat(fd).map_or(0, |stat| stat.size));
    let other = size > 0 && (sys::read(fd, &mut start).is_err() || start != MAGIC);
    _ = sys::close(fd);
    other
}

fn save(path: &str, header: Header) -> Outcome {
    let fd = sys::open(path, O_WRONLY | O_CREATE | O_TRUNC)
        .map_err(|_| format!("cannot create {path}"))?;
    let write = |bytes: &[u8]| {
        sys::write(fd, bytes).or(Err("the disk is full, so the recording is cut short"))
    };
    write(bytemuck::bytes_of(&header))?;
    let (mut records, mut total, mut lost) = (vec![Record::default(); 1024], 0, 0);
    while let count @ 1.. = sys::sched_events(&mut records) {
        let losses = records[..count].iter().filter(|record| record.kind() == Some(Kind::Lost));
        (total, lost) = (total + count, lost + losses.map(|loss| loss.value).sum::<u64>());
        write(bytemuck::cast_slice(&records[..count]))?;
    }
    eprintln!("record: {total} events in {path}, {lost} lost");
    Ok(())
}

fn run(arguments: &[&str]) -> Outcome {
    let Some((path, command @ [program, ..])) = arguments.split_first() else {
        return Err("usage: record FILE COMMAND [ARGUMENT]...".into());
    };
    if holds_something_else(path) {
        return Err(format!("{path} is not a recording, so it is left alone. Name the file first"));
    }
    let (info, setting) = (sys::sysinfo(), sys::sched_get().or(Err("cannot read the setting"))?);
    let header = Header::new(info.cpus as u32, info.tick, &format!("xv6, {setting}"));
    const NOT_FOUND: i32 = 127;
    sys::sched_trace(true);
    let status = sys::spawn(|| {
        xv6_user::processes::exec(command);
        NOT_FOUND
    })
    .and_then(sys::wait_for);
    sys::sched_trace(false);
    match status {
        Ok(NOT_FOUND) | Err(_) => Err(format!("cannot run {program}")),
        Ok(_) => save(path, header),
    }
}
