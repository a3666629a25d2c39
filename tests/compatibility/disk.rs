//! A disk from the release, with its programs, a user's C program and a user's files.

use std::fs::File;
use std::process::Command;

use sjfcfs_guest::xv6;
use sjfcfs_tests::{Disk, assert_has, output_of};
use xv6_mkfs::Image;

use crate::fixture;

/// What `fixtures/mine.c` prints.
const MINE: &str = "algorithm 1, alpha 250000, max wait 300000000
cpus 2, tick 100000000
slept 1
mine: state 3, quantum 0
";

fn released_disk() -> Disk {
    let disk = Disk::unformatted();
    let image = File::create(&disk.path).unwrap();
    output_of(Command::new("gzip").arg("-dc").arg(fixture("fs.img.gz")).stdout(image));
    disk
}

fn assert_usable(disk: &Disk) {
    let mut shell = disk.machine(2, "rr").shell().unwrap();
    let mut run = |line| shell.run(line).unwrap();
    assert_eq!(
        run("echo later >> notes/first; cat notes/first"),
        "written under the release\nlater\n"
    );
    assert_eq!(run("mine"), MINE);
    assert_eq!(run("sched"), "sjf --alpha 0.25 --no-preempt --max-wait 300ms\n");
    assert_has(&run("ps"), " init\n");
    assert_has(&run("record again.rec spin 10ms"), "events in again.rec, 0 lost");
    disk.consistent();
}

#[test]
fn it_boots_as_it_is() {
    assert_usable(&released_disk());
}

#[test]
fn it_boots_after_the_update_that_make_qemu_does() {
    let (disk, programs) = (released_disk(), xv6::standard_files().unwrap());
    drop(xv6::update_disk(&disk.path, &programs).unwrap());
    assert_usable(&disk);

    let mut image = Image::mount(disk.consistent()).unwrap();
    for program in programs.into_iter().filter(|file| file.name != "README") {
        assert!(image.read(&program.name) == Ok(program.bytes), "{} is stale", program.name);
    }
    assert!(image.read("xv6.rec").ok() == std::fs::read(fixture("xv6.rec")).ok());
}
