//! `make qemu-gdb`, and what gdb reads.

use std::io::Write;
use std::process::{Command, Stdio};
use std::time::Duration;

use sjfcfs_guest::{Cores, find, root, xv6};
use sjfcfs_tests::{Disk, assert_has, output_of};
use xv6_abi::memlayout::MAXVA;

#[test]
fn the_kernel_has_no_unwind_entry_at_a_programs_address() {
    let mut readelf = Command::new(find(&["readelf"]).unwrap());
    let frames = output_of(readelf.arg("--debug-dump=frames").arg(xv6::kernel_for_gdb().unwrap()));
    let starts = frames.lines().filter_map(|line| line.split_once(" pc=")?.1.split_once(".."));
    let starts: Vec<_> = starts.map(|(hex, _)| usize::from_str_radix(hex, 16).unwrap()).collect();
    assert!(starts.len() > 100, "{frames}");
    assert_eq!(starts.iter().filter(|&&start| start < MAXVA).count(), 0);
}

/// What gdb prints for each command, while the guest runs `nested`.
fn debug_nested<const N: usize>(commands: [&str; N]) -> [String; N] {
    output_of(Command::new(root().join("scripts/need")).arg("gdb"));
    let (disk, socket) = (Disk::new(&[]), root().join("target/gdb.sock"));
    let mut gdb = Command::new(find(&["gdb-multiarch"]).unwrap());
    gdb.current_dir(root()).args(["-nx", "-batch", "-x", "xv6-kernel/gdbinit"]);
    for command in commands {
        gdb.args(["-ex", r"echo @@\n", "-ex", command]);
    }

    let _core = Cores::One.reserve().unwrap();
    _ = std::fs::remove_file(&socket);
    let mut make = Command::new("make");
    make.current_dir(root()).args([
        "qemu-gdb",
        "TIMEOUT=120",
        "UPROGS=tests/support/xv6/c/nested.c",
    ]);
    make.arg(format!("FS={}", disk.path.display())).stdin(Stdio::piped()).stdout(Stdio::null());
    let mut guest = make.spawn().unwrap();
    guest.stdin.take().unwrap().write_all(b"nested\n").unwrap();
    while !socket.exists() {
        assert_eq!(guest.try_wait().unwrap(), None, "make ended before gdb could attach");
        std::thread::sleep(Duration::from_millis(100));
    }
    let output = output_of(&mut gdb);
    assert!(guest.wait().unwrap().success());
    output.split("@@\n").skip(1).map(String::from).collect::<Vec<_>>().try_into().unwrap()
}

#[test]
#[ignore = "long: make test-full"]
fn gdb_follows_a_c_program_into_the_kernel_and_lists_processes() {
    let [_, _, _, trace, list, _, _, at_ecall, _, _, pid, _, _, table, scheduler, _, _, in_write] =
        debug_nested([
            "add-symbol-file target/xv6-c/nested",
            "tbreak inner",
            "continue",
            "backtrace",
            "processes",
            "advance *getpid + 2",
            "display/i $pc",
            "display",
            "tbreak *$pc + 4",
            "continue",
            "print $a0",
            "tbreak xv6_kernel::syscall::handle if $in_program()",
            "continue",
            "print xv6_kernel::process::table::TABLE",
            "print xv6_kernel::sched::SCHEDULER",
            "tbreak *p.registers.pc + 4",
            "continue",
            "backtrace",
        ]);
    let functions = |trace: &str| -> Vec<String> {
        let names = trace.lines().filter_map(|line| line.split(" (").next()?.rsplit(' ').next());
        names.map(String::from).collect()
    };
    assert_eq!(functions(&trace), ["inner", "outer", "main"], "{trace}");
    assert_has(&trace, "inner (depth=2)");
    assert_has(&list, "SLOT   PID PARENT STATE  CPU NAME\n   0     1      0 sleep    - init\n");
    let last = list.lines().last().unwrap();
    assert!(last.starts_with("   2     3      2 run ") && last.ends_with(" nested"), "{list}");
    assert_has(&at_ecall, "ecall");
    assert_has(&pid, " = 3\n");
    assert_has(&table, "pid: 3, parent: core::option::Option<usize>::Some(1)");
    assert_has(&scheduler, "cpus: 3}");
    assert_eq!(functions(&in_write)[..4], ["write", "print", "printf", "main"], "{in_write}");
}
