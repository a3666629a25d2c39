//! Descriptors, pipes, and running out of files and disk.

use xv6_abi::disk::BSIZE;
use xv6_abi::fcntl::{O_CREATE, O_RDONLY, O_RDWR, O_TRUNC, O_WRONLY};
use xv6_abi::param::{NFILE, NOFILE};
use xv6_abi::stat::T_FILE;
use xv6_abi::syscall::Call;
use xv6_user::io;
use xv6_user::prelude::*;

use crate::{raw, status_of};

crate::tests!(
    descriptors_share_an_offset_and_obey_their_mode,
    a_write_from_a_bad_address_changes_nothing,
    a_pipe_carries_bytes_in_order_until_an_end_closes,
    concurrent_writers_each_get_their_own_file,
    full_descriptor_and_file_tables_fail_cleanly,
    a_full_disk_fails_writes_and_recovers,
);

fn contents(path: &str) -> Vec<u8> {
    io::with_file(path, io::read_to_end).unwrap()
}

fn create(path: &str) -> sys::Result<Fd> {
    sys::open(path, O_CREATE | O_RDWR)
}

fn descriptors_share_an_offset_and_obey_their_mode() {
    let fd = sys::open("f", O_CREATE | O_WRONLY).unwrap();
    sys::write(sys::dup(fd).unwrap(), b"a").unwrap();
    status_of(|| sys::write(fd, b"b").unwrap());
    sys::write(fd, b"c").unwrap();
    assert_eq!(contents("f"), b"abc");
    assert!(sys::read(fd, &mut [0]).is_err());
    assert!(sys::write(sys::open("f", O_RDONLY).unwrap(), b"x").is_err());
    assert!(sys::open(".", O_RDWR).is_err() && sys::chdir("f").is_err());
    sys::link("f", "g").unwrap();
    let stat = sys::fstat(sys::open("g", O_RDWR | O_TRUNC).unwrap()).unwrap();
    assert_eq!((stat.r#type, stat.nlink, stat.size), (T_FILE, 2, 0));
    assert!(sys::write(fd, b"beyond the end").is_err());
    assert!([-1, 15, NOFILE as i32].into_iter().all(|fd| sys::close(Fd(fd)).is_err()));
}

fn a_write_from_a_bad_address_changes_nothing() {
    let fd = create("f").unwrap();
    assert!(raw(Call::Write, [fd.0 as usize, sys::sbrk(0).unwrap() - 2000, 3000]).is_err());
    assert!(raw(Call::Write, [fd.0 as usize, 0, usize::MAX]).is_err());
    assert_eq!(sys::fstat(fd).unwrap().size, 0);
}

fn a_pipe_carries_bytes_in_order_until_an_end_closes() {
    let message: Vec<u8> = (0..20_000).map(|n| (n % 251) as u8).collect();
    let [reader, writer] = sys::pipe().unwrap();
    let child =
        sys::spawn(|| message.chunks(777).any(|piece| sys::write(writer, piece).is_err()).into());
    sys::close(writer).unwrap();
    assert!(io::read_to_end(reader).unwrap() == message);
    assert_eq!(child.and_then(sys::wait_for), Ok(0));

    let [reader, writer] = sys::pipe().unwrap();
    sys::close(reader).unwrap();
    assert!(sys::write(writer, b"x").is_err());
}

fn concurrent_writers_each_get_their_own_file() {
    for n in 0..4 {
        let write = || create(&format!("{n}")).and_then(|fd| sys::write(fd, &vec![n; 50_000]));
        sys::spawn(|| write().is_err().into()).unwrap();
    }
    (0..4).for_each(|_| assert_eq!(sys::wait().unwrap().1, 0));
    (0..4).for_each(|n| assert!(contents(&format!("{n}")) == vec![n; 50_000]));
}

/// Holds as many files as it can, and has a child do the same. Returns the total.
fn hoard_files() -> i32 {
    (3..NOFILE).for_each(|fd| _ = sys::close(Fd(fd as i32)));
    let held = core::iter::from_fn(|| sys::open(".", O_RDONLY).ok()).count();
    assert!(sys::pipe().is_err() && create("never").is_err());
    let more = if held == NOFILE - 3 { status_of(|| sys::exit(hoard_files())) } else { 0 };
    held as i32 + more
}

fn full_descriptor_and_file_tables_fail_cleanly() {
    for _ in 0..2 {
        // One is the console.
        assert_eq!(status_of(|| sys::exit(hoard_files())), NFILE as i32 - 1);
    }
    assert!(sys::open("never", O_RDONLY).is_err());
}

fn a_full_disk_fails_writes_and_recovers() {
    let data = vec![1; 64 * BSIZE];
    // Makes files until inodes run out, with data until blocks do.
    let fill = || {
        let mut made = (0, 0);
        while let Ok(fd) = create(&format!("{}", made.0)) {
            made = (made.0 + 1, made.1 + usize::from(sys::write(fd, &data).is_ok()));
            sys::close(fd).unwrap();
        }
        assert!(sys::mkdir("d").is_err());
        (0..made.0).for_each(|n| sys::unlink(format!("{n}")).unwrap());
        made
    };
    let first = fill();
    assert!(first.1 > 50 && first.0 > first.1, "{first:?}");
    assert_eq!(fill(), first);
}
