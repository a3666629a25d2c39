//! `scripts/need`, on systems other than this one.

use std::os::unix::fs::symlink;
use std::process::Command;

use sjfcfs_guest::{Cores, find, root, xv6};
use sjfcfs_tests::{assert_has, output_of};
use tempfile::TempDir;

/// What it tells the user of a system that has only a shell's own tools.
fn advice(os_release: &str, uname: &str, jobs: &[&str]) -> String {
    let folder = TempDir::new().unwrap();
    for tool in ["awk", "bash", "dirname", "grep", "sed", "sort", "tr", "xargs", "echo"] {
        symlink(find(&[tool]).unwrap(), folder.path().join(tool)).unwrap();
    }
    std::fs::write(folder.path().join("os-release"), os_release).unwrap();
    // A copy, so that it does not find what has been unpacked under target/.
    output_of(Command::new("cp").arg("-r").arg(root().join("scripts")).arg(folder.path()));
    let mut need = Command::new(folder.path().join("scripts/need"));
    need.env_clear().env("PATH", folder.path()).env("OS_RELEASE", folder.path().join("os-release"));
    need.env("BASH_FUNC_uname%%", format!("() {{ echo {uname}; }}")).env("BASH_COMPAT", "32");
    let output = need.args(jobs).output().unwrap();
    assert!(!output.status.success() && output.stdout.is_empty(), "{output:?}");
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn other_systems_are_told_their_own_commands() {
    for (os_release, uname, command) in [
        (
            "ID=linuxmint\nID_LIKE='ubuntu debian'",
            "Linux",
            "  sudo apt-get install build-essential gcc-riscv64-unknown-elf",
        ),
        ("ID=fedora", "Linux", "  sudo dnf install gcc gcc-riscv64-linux-gnu"),
        ("ID=arch", "Linux", "  sudo pacman -S --needed base-devel"),
        ("", "Darwin", "  xcode-select --install\n  brew install"),
        ("ID=gentoo", "Linux", "  qemu-system-riscv64\n"),
    ] {
        let advice = advice(os_release, uname, &["xv6", "c"]);
        assert_has(&advice, command);
        assert_has(&advice, "have not been tested");
    }
    assert_has(&advice("", "Darwin", &["scx"]), "That needs Linux");
}

/// Bootstraps Debian 13 with nothing but `make`, and runs the front door there. It needs root.
#[test]
#[ignore = "long: make test-full"]
fn a_new_debian_13_installs_what_it_needs() {
    let _cores = Cores::All.reserve().unwrap();
    output_of(Command::new(root().join("scripts/need")).args(["root", "xv6"]));
    // Cargo is offline in there, so xv6's crates are downloaded by building it here.
    xv6::kernel().unwrap();
    xv6::standard_files().unwrap();
    let (folder, mirror) =
        (TempDir::new().unwrap(), sjfcfs_guest::linux::mirrors().unwrap().remove(0));
    let mut script = Command::new("unshare");
    script.args(["--mount", "bash", "-c", include_str!("debian.sh"), "debian.sh"]);
    let output = output_of(script.arg(root()).arg(folder.path()).arg(mirror));
    assert_has(&output, "VERSION_CODENAME=trixie");
    assert_has(&output, "burst 40 ms, estimate");
    assert_has(&output, "CPU 0 | P1 | P2 | P4 | P1 | P3 |");
}
