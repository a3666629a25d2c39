//! Different machines, and faulty ones.

use std::time::Duration;

use sjfcfs_tests::{Disk, Placement, assert_has};

#[test]
fn it_boots_with_either_virtio_with_or_without_sstc_on_1_to_8_cpus() {
    let disk = Disk::new(&[]);
    for (cpus, legacy, sstc) in
        [(1, true, true), (2, false, false), (5, true, false), (8, false, true)]
    {
        let mut machine = disk.machine(cpus, "rr").in_real_time();
        machine.legacy_virtio = legacy;
        machine.extra = vec!["-cpu".into(), format!("rv64,sstc={sstc}").into()];
        let mut shell = machine.shell().unwrap();
        assert_eq!(shell.run(&format!("echo {cpus} > f; cat f")).unwrap(), format!("{cpus}\n"));
        let top = shell.run(&format!("{} top 1", "spin &".repeat(cpus))).unwrap();
        let loads: Vec<_> =
            top.lines().next().unwrap().split_once("load ").unwrap().1.split(' ').collect();
        assert!(loads.len() == cpus && !loads.contains(&"0%"), "a CPU did no work: {top}");
    }
}

#[test]
fn a_missing_or_damaged_disk_gets_one_line() {
    let disk = Disk::new(&[]);
    let sound = std::fs::read(&disk.path).unwrap();
    let with = |offset: usize, bytes: &[u8]| {
        let mut image = sound.clone();
        image[offset..offset + bytes.len()].copy_from_slice(bytes);
        Some(image)
    };
    let empty = xv6_mkfs::Image::format(100, 16).unwrap().fs.disk().bytes().to_vec();
    for (image, cause) in [
        (None, "no disk"),
        (Some(vec![]), "too short"),
        (with(1024, b"junk"), "wrong magic number"),
        (Some(sound[..100_000].to_vec()), "shorter than its superblock says"),
        (with(1024 + 20, &[0xff; 4]), "do not fit together"),
        (with(2048, &[0xff; 4]), "log's header"),
        (with(33 * 1024 + 64, &[0; 2]), "no root directory"),
        (Some(empty), "cannot start /init: no such file"),
    ] {
        let mut machine = disk.machine(2, "rr");
        match image {
            Some(image) => std::fs::write(&disk.path, image).unwrap(),
            None => machine.disk = None,
        }
        let mut session = machine.start().unwrap();
        session.expect("1s\n\n").unwrap();
        let (status, output) = session.finish().unwrap();
        assert_has(&output, cause);
        assert_eq!((status, output.lines().count()), (1, 1), "{output}");
    }
}

/// The CPU time of a host process, in hundredths of a second.
fn host_cpu_time(pid: u32) -> u64 {
    let stat = std::fs::read_to_string(format!("/proc/{pid}/stat")).unwrap();
    let fields = stat.rsplit_once(") ").unwrap().1.split(' ');
    fields.skip(11).take(2).map(|field| field.parse::<u64>().unwrap()).sum()
}

#[test]
fn an_idle_guest_leaves_the_host_alone() {
    let disk = Disk::new(&[]);
    let mut shell = disk.machine(8, "cfs").shell().unwrap();
    let before = host_cpu_time(shell.0.id());
    std::thread::sleep(Duration::from_secs(2));
    let used = host_cpu_time(shell.0.id()) - before;
    assert!(used < 10, "{used}0 ms of the host's CPU in 2 s");
    assert_eq!(shell.run("echo awake").unwrap(), "awake\n");
}
