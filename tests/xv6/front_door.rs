//! `make qemu`, with piped input.

use std::io::Write;
use std::process::{Command, Stdio};

use sjfcfs_guest::{Cores, root, xv6};
use sjfcfs_tests::{Disk, assert_has};
use xv6_mkfs::Image;

/// Returns whether make succeeded, and all that it printed.
fn make_qemu(disk: &Disk, variables: &[&str], input: &str) -> (bool, String) {
    let _core = Cores::One.reserve().unwrap();
    let mut make = Command::new("make");
    make.current_dir(root()).args(["qemu", "TIMEOUT=60", &format!("FS={}", disk.path.display())]);
    make.args(variables).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = make.spawn().unwrap();
    _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    let output = child.wait_with_output().unwrap();
    (
        output.status.success(),
        String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into(),
    )
}

#[test]
fn piped_commands_run_and_the_guest_then_stops() {
    let disk = Disk::new(&[]);
    let (ok, output) =
        make_qemu(&disk, &["CPUS=2", "ALG=sjf --no-preempt", "HZ=100"], "sched\necho end");
    assert_has(&output, "2 CPUs");
    assert_has(
        &output,
        "$ sched\nsjf --alpha 0.5 --no-preempt --max-wait 1s\n$ echo end\nend\n$ \n",
    );
    assert!(ok);
}

#[test]
fn halt_passes_on_its_status() {
    assert_has(&make_qemu(&Disk::new(&[]), &[], "halt 7\necho never\n").1, "Error 7");
}

#[test]
fn on_a_slow_instruction_clock_a_spin_outlasts_the_time_limit() {
    let (ok, output) =
        make_qemu(&Disk::new(&[]), &["CPUS=1", "ICOUNT=10"], "spin 70s; echo done\n");
    assert_has(&output, "echo done\ndone\n");
    assert!(ok);
}

#[test]
fn the_time_limit_stops_a_guest() {
    let (ok, output) = make_qemu(&Disk::new(&[]), &["TIMEOUT=1"], "spin\n");
    assert_has(&output, "reached its time limit");
    assert!(!ok);
}

#[test]
fn files_survive_reboots_and_rebuilt_programs() {
    let disk = Disk::new(&[]);
    let source = disk.folder.path().join("mine.c");
    for (version, input) in [(1, "echo kept > notes; mine\n"), (2, "cat notes; mine\n")] {
        let text =
            format!("#include \"user/user.h\"\nint main() {{ printf(\"v{version}\\n\"); }}\n");
        std::fs::write(&source, text).unwrap();
        let output = make_qemu(&disk, &[&format!("UPROGS={}", source.display())], input).1;
        assert_has(&output, ["mine\nv1\n", "mine\nkept\nv2\n"][version - 1]);
    }
    // What a plain `make qemu` does to fs.img after a program has changed.
    let rebuilt = [xv6::File::new("echo", b"\x7fELF new"), xv6::File::new("notes", b"\x7fELF")];
    drop(xv6::update_disk(&disk.path, &rebuilt).unwrap());
    let mut image = Image::mount(disk.consistent()).unwrap();
    assert_eq!(
        [image.read("echo"), image.read("notes")].map(Result::unwrap),
        [&b"\x7fELF new"[..], b"kept\n"]
    );
}

#[test]
fn a_data_file_is_copied_and_what_it_replaces_is_kept() {
    let disk = Disk::new(&[]);
    let data = disk.folder.path().join("jobs.txt");
    let variable = format!("UPROGS={}", data.display());
    std::fs::write(&data, "one\n").unwrap();
    assert_has(&make_qemu(&disk, &[&variable], "cat jobs.txt; echo mine >jobs.txt\n").1, "\none\n");
    std::fs::write(&data, "two\n").unwrap();
    let output = make_qemu(&disk, &[&variable], "cat jobs.txt\n").1;
    assert_has(&output, "\ntwo\n");
    let kept = output.lines().find_map(|line| line.split_once("was different, and is now "));
    assert_eq!(std::fs::read_to_string(kept.unwrap().1).unwrap(), "mine\n");
}

#[test]
fn an_overwritten_shell_is_restored_and_the_text_is_kept() {
    let disk = Disk::new(&[]);
    make_qemu(&disk, &[], "echo oops > sh\n");
    drop(xv6::update_disk(&disk.path, &xv6::standard_files().unwrap()).unwrap());
    assert_has(&make_qemu(&disk, &[], "cat sh.saved\n").1, "\noops\n");
}

#[test]
fn bad_variables_are_named_and_the_disk_is_untouched() {
    let disk = Disk::new(&[]);
    let before = std::fs::read(&disk.path).unwrap();
    let broken = disk.folder.path().join("broken.c");
    std::fs::write(&broken, "int main() { return missing; }").unwrap();
    for (variable, cause) in [
        ("CPUS=9", "9 is not in 1..=8"),
        ("HZ=0", "0 is not in 1..=1000"),
        ("ALG=fifo", "expected one of: rr sjf cfs eevdf auto"),
        ("ALG=rr; echo `injected`", "bad algorithm 'rr;'"),
        ("FS=/no/such.img", "cannot open the disk /no/such.img"),
        ("QEMU=no-such-qemu", "QEMU=no-such-qemu is not a program"),
        ("UPROGS=docs/report.png docs/report.png", "two files would be called 'report.png'"),
        ("UPROGS=target/release/sjfcfs-guest", "is too large"),
        ("UPROGS=none.c", "none.c does not exist"),
        (&format!("UPROGS={}", broken.display()), "undeclared"),
    ] {
        let (ok, output) = make_qemu(&disk, &[variable], "");
        assert_has(&output, cause);
        assert!(!ok && std::fs::read(&disk.path).unwrap() == before, "{variable}");
    }
    let _in_use = xv6_mkfs::FileDisk::open(&disk.path).unwrap();
    assert_has(&make_qemu(&disk, &[], "").1, "is in use");
}
