//! C as students write it, for this xv6 or for their course's.

use std::process::Command;

use sjfcfs_guest::{root, xv6};
use sjfcfs_tests::{Disk, assert_has};
use tempfile::TempDir;

fn write_program(folder: &TempDir, name: &str, top: &str, body: &str) -> std::path::PathBuf {
    let source = folder.path().join(format!("{name}.c"));
    let text = format!("#include \"user/user.h\"\n{top}\nint main(void) {{ {body} return 0; }}\n");
    std::fs::write(&source, text).unwrap();
    source
}

fn errors_in_building(source: &std::path::Path) -> String {
    let mut make = Command::new("make");
    make.current_dir(root()).args(["qemu", "TIMEOUT=10", "FS=/no/such.img"]);
    let output = make.arg(format!("UPROGS={}", source.display())).output().unwrap();
    String::from_utf8_lossy(&output.stderr).into()
}

#[test]
fn floating_point_is_computed_and_printed_exactly() {
    let disk = Disk::new(&xv6::compile(&[root().join("tests/support/xv6/c/floats.c")]).unwrap());
    let output = disk.machine(1, "rr").shell().unwrap().run("floats").unwrap();
    let lines: Vec<_> = output.lines().collect();
    let formats = [
        "2 650 6.500000 0.333 -6.500000 1",
        "[   6.50|6.5    |-006.50|6|   6.5]",
        "inf  -inf nan -0.0",
        "[ab|-007|  00A|1  ]",
    ];
    assert_eq!((&lines[..4], lines.len()), (&formats[..], 304));
    for line in &lines[4..] {
        let [bits, places, text] = line.split(' ').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let number = f64::from_bits(u64::from_str_radix(bits, 16).unwrap());
        assert_eq!(text, format!("{number:.*}", places.parse().unwrap()));
    }
}

#[test]
fn settickets_works_with_one_argument_or_two_however_it_is_declared() {
    let folder = TempDir::new().unwrap();
    let ours = "#include \"user/attributes.h\"";
    let cases = [
        ("own1", "int settickets(int number);", "settickets(30)"),
        ("own2", "int settickets(int, int);", "settickets(0, 30)"),
        (
            "implicit1",
            "#pragma GCC diagnostic ignored \"-Wimplicit-function-declaration\"",
            "settickets(30)",
        ),
        ("ours1", ours, "settickets(30)"),
        ("ours2", ours, "settickets(getpid(), 30)"),
        ("pointer", ours, "(&settickets)(0, 30)"),
    ];
    let sources = cases.map(|(name, top, call)| {
        let then_ps = r#"char *argv[] = {"ps", 0}; exec("ps", argv);"#;
        write_program(&folder, name, top, &format!("if ({call} != 0) return 1; {then_ps}"))
    });
    let disk = Disk::new(&xv6::compile(&sources).unwrap());
    let mut shell = disk.machine(1, "lottery").shell().unwrap();
    for (name, ..) in cases {
        let table = shell.run(name).unwrap();
        assert_has(&table, " 100 init\n");
        assert_has(&table, " 30 ps\n");
    }
}

#[test]
fn sync_works_by_its_name_and_by_mits_number() {
    let folder = TempDir::new().unwrap();
    let stub = r#"int by_number(void); __asm__("by_number: li a7, 22; ecall; ret");"#;
    let source =
        write_program(&folder, "flush", stub, r#"printf("%d %d\n", sync(), by_number());"#);
    let disk = Disk::new(&xv6::compile(&[source]).unwrap());
    assert_eq!(disk.machine(1, "rr").shell().unwrap().run("flush").unwrap(), "0 0\n");
}

#[test]
fn a_program_for_x86_is_told_what_to_change() {
    let folder = TempDir::new().unwrap();
    let source = write_program(&folder, "old", "#include \"types.h\"", "exit();");
    assert_has(&errors_in_building(&source), "for the x86 xv6");
}

#[test]
fn a_courses_call_with_one_of_our_names_does_not_link_to_ours() {
    let folder = TempDir::new().unwrap();
    for (declaration, call, missing) in [
        ("int waitx(int *, int *);", "waitx(0, 0);", "waitx_with_2_arguments"),
        ("int setpriority(int);", "setpriority(1);", "setpriority_with_1_argument"),
        ("int setpriority(int, int);", "setpriority(40, 3);", "setpriority"),
        ("int setnice(int, int);", "setnice(5, 3);", "setnice"),
        ("int setnice(int);", "setnice(1);", "setnice_with_1_argument"),
        ("struct sysinfo; int sysinfo(struct sysinfo *);", "sysinfo(0);", "sysinfo"),
        ("int setdeadline(int, int);", "setdeadline(0, 5);", "setdeadline"),
        ("int procinfo(void *);", "procinfo(0);", "procinfo"),
    ] {
        let errors = errors_in_building(&write_program(&folder, "namesake", declaration, call));
        assert_has(&errors, &format!("undefined reference to `{missing}'"));
        assert_has(&errors, "system call that this xv6 lacks");
    }
}
