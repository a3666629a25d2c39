//! A disk from each release, with its programs, a user's C program and a user's files.

use std::fs::File;
use std::process::Command;

use sjfcfs_guest::xv6;
use sjfcfs_tests::{Disk, assert_has, output_of};
use xv6_mkfs::Image;

use crate::{fixture, fixture_text};

/// What a9d3650's `mine.c` prints.
const MINE: &str = "algorithm 1, alpha 250000, max wait 300000000
cpus 2, tick 100000000
slept 1
mine: state 3, quantum 0
";

/// A release, what its `mine` prints, and what its `sched` then does.
fn releases() -> [(&'static str, String, &'static str); 2] {
    let mlfq = "mlfq --levels 5 --quantum 200ms --growth 2 --boost off --max-wait 300ms\n";
    [
        ("a9d3650", MINE.into(), "sjf --alpha 0.25 --no-preempt --max-wait 300ms\n"),
        ("51f05e7", fixture_text("51f05e7", "mine.txt"), mlfq),
    ]
}

fn released_disk(release: &str) -> Disk {
    let disk = Disk::unformatted();
    let image = File::create(&disk.path).unwrap();
    output_of(Command::new("gzip").arg("-dc").arg(fixture(release, "fs.img.gz")).stdout(image));
    disk
}

fn assert_usable(disk: &Disk, mine: &str, setting: &str) {
    let mut shell = disk.machine(2, "rr").shell().unwrap();
    let mut run = |line| shell.run(line).unwrap();
    assert_eq!(
        run("echo later >> notes/first; cat notes/first"),
        "written under the release\nlater\n"
    );
    assert_eq!(run("mine"), mine);
    assert_eq!(run("sched"), setting);
    assert_has(&run("ps"), " init\n");
    assert_has(&run("record again.rec spin 10ms"), "events in again.rec, 0 lost");
    disk.consistent();
}

#[test]
fn it_boots_as_it_is() {
    for (release, mine, setting) in releases() {
        assert_usable(&released_disk(release), &mine, setting);
    }
}

#[test]
fn it_boots_after_the_update_that_make_qemu_does() {
    for (release, mine, setting) in releases() {
        let (disk, programs) = (released_disk(release), xv6::standard_files().unwrap());
        drop(xv6::update_disk(&disk.path, &programs).unwrap());
        assert_usable(&disk, &mine, setting);

        let mut image = Image::mount(disk.consistent()).unwrap();
        for program in programs.into_iter().filter(|file| file.name != "README") {
            assert!(image.read(&program.name) == Ok(program.bytes), "{} is stale", program.name);
        }
        assert!(image.read("xv6.rec").ok() == std::fs::read(fixture(release, "xv6.rec")).ok());
    }
}

#[test]
fn a_users_program_still_compiles() {
    for (release, mine, _) in releases() {
        let disk = Disk::new(&xv6::compile(&[fixture(release, "mine.c")]).unwrap());
        assert_eq!(disk.machine(2, "rr").shell().unwrap().run("mine").unwrap(), mine);
    }
}
