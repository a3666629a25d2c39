//! A policy in a file outside the checkout, on every target.

use std::fs;
use std::process::Command;

use sjfcfs_guest::{Cores, root};
use sjfcfs_tests::{assert_has, copy_of_checkout, output_of};

/// Two tasks share the CPU until 3, three until 8, and two until 9. So the virtual time is then 3.667.
const TABLE: &str = "name,arrival,burst\nA,0,4\nB,0,4\nC,3,2\nD,9,1\n";
const ON_LINUX: &str = r#"attach "$@"; scx_sjfcfs status; stress-ng --quiet --switch 2 --timeout 2; scx_sjfcfs status; detach"#;

#[test]
#[ignore = "long: make test-full"]
fn it_runs_in_the_simulator_the_playground_xv6_and_linux() {
    let _cores = Cores::All.reserve().unwrap();
    let (copy, own) = (copy_of_checkout(), tempfile::tempdir().unwrap());
    let policy = own.path().join("wfq.rs");
    fs::copy(root().join("course/examples/wfq.rs"), &policy).unwrap();
    fs::write(copy.path().join("table.csv"), TABLE).unwrap();
    fs::write(copy.path().join("job.sh"), ON_LINUX).unwrap();
    let shell = |script: &str| {
        let mut shell = Command::new("sh");
        shell.current_dir(&copy).env("POLICY", &policy).args(["-ec", script]);
        shell
    };
    let run = |script: &str| output_of(&mut shell(script));

    let trace =
        run("make sim; target/sim/release/sjfcfs sim table.csv --alg wfq --quantum 1 --trace");
    assert_has(&trace, "C  virtual finish 2.5\n");
    assert_has(&trace, "D  virtual finish 4.667\n");
    run("make playground; grep -q 'weighted fair queueing' target/wasm/*/release/*.wasm");
    let times =
        run("echo 'sched; spin 1s & time spin 1s' | make qemu ALG=wfq CPUS=1 ICOUNT=6 TIMEOUT=120");
    assert_has(&times, "wfq --max-wait 1s");
    assert!(
        ["ran 10, waited 9,", "ran 10, waited 10,"].iter().any(|share| times.contains(share)),
        "{times}"
    );
    assert_eq!(
        run("make linux ALG=wfq SCRIPT=job.sh")
            .lines()
            .filter(|line| line.starts_with("wfq "))
            .count(),
        2
    );

    fs::write(&policy, "struct Mine;").unwrap();
    let errors = shell("make sim").output().unwrap().stderr;
    assert_has(&String::from_utf8_lossy(&errors), "wfq.rs: it has no `impl Discipline for");
}
