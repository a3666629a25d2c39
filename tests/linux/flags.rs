//! Flags are checked before privileges, so these run on the host, and load nothing.

use std::fs::Permissions;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::process::{Command, Output};

use sjfcfs_tests::output_of;

const NOBODY: u32 = 65534;

fn scx_sjfcfs(flags: &str) -> Output {
    let program = sjfcfs_guest::linux::host_binary("scx_sjfcfs").unwrap();
    // Never as root, so that a flag that is wrongly accepted still cannot load anything.
    let folder = tempfile::tempdir().unwrap();
    std::fs::set_permissions(&folder, Permissions::from_mode(0o755)).unwrap();
    let copy = folder.path().join("scx_sjfcfs");
    // A file that this process had open for writing could be inherited by another test's child,
    // and would then be too busy to run.
    output_of(Command::new("cp").args([&program, &copy]));
    let mut command = Command::new(&copy);
    if copy.metadata().unwrap().uid() == 0 {
        command.uid(NOBODY);
    }
    command.args(flags.split(' ')).output().unwrap()
}

#[test]
fn a_bad_flag_gets_two_lines_at_most_with_its_cause() {
    for (flags, cause) in [
        ("--alg fifo", "one of: rr sjf cfs eevdf auto"),
        ("--alg sjf --alpha 1.5", "from 0 to 1"),
        ("--alg sjf --alpha -0.1", "from 0 to 1"),
        ("--alg sjf --alpha NaN", "from 0 to 1"),
        ("--alg cfs --alpha 0.5", "--alpha does not apply to cfs"),
        ("--alg rr --no-preempt", "--no-preempt does not apply to rr"),
        ("--max-wait off", "watchdog"),
        ("--max-wait 31s", "at most 20s"),
        ("--max-wait 0s", "above zero"),
        ("--max-wait 250", "with its unit"),
        ("--stats 0", "above zero"),
        ("--monitor -1", "above zero"),
        ("--monitor 1 --alg rr", "cannot be used with"),
        ("--alhpa 0.5", "--alpha"),
        ("--kconfig /no/such/file", "cannot read --kconfig"),
        ("set", "nothing to set"),
        ("set --alg rr --alpha 1", "does not apply to rr"),
        ("top --interval 0", "above zero"),
        ("run", "required"),
    ] {
        let output = scx_sjfcfs(flags);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(message.contains(cause) && message.lines().count() <= 2, "{flags}: {message}");
        assert!(matches!(output.status.code(), Some(1 | 2)), "{flags}");
    }
}

#[test]
fn it_describes_itself() {
    for (flags, wanted) in [
        ("-V", env!("CARGO_PKG_VERSION")),
        ("--help", "--btf-custom-path"),
        ("--help-stats", "prediction_error_percent"),
    ] {
        let output = scx_sjfcfs(flags);
        assert!(
            output.status.success() && String::from_utf8_lossy(&output.stdout).contains(wanted),
            "{flags}"
        );
    }
}
