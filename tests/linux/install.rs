//! The three ways to install it. What each installs must schedule in the guest.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use sjfcfs_guest::linux::DEFAULT_SERIES;
use sjfcfs_guest::{Cores, root};
use sjfcfs_tests::{Placement, output_of};

fn make(arguments: &[&str]) {
    let _core = Cores::One.reserve().unwrap();
    output_of(Command::new("make").current_dir(root()).args(arguments));
}

fn package() -> PathBuf {
    static BUILT: OnceLock<()> = OnceLock::new();
    BUILT.get_or_init(|| make(&["deb"]));
    root().join(format!("target/sjfcfs_{}_amd64.deb", env!("CARGO_PKG_VERSION")))
}

fn schedules(binary: PathBuf) {
    let mut machine = crate::machine(DEFAULT_SERIES).untimed();
    machine.programs.retain(|program| !program.ends_with("scx_sjfcfs"));
    machine.programs.push(binary);
    crate::run(&machine, "attach; stressor tick 2 0.5; [ $(field gets) -gt 100 ]; detach");
}

fn read(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

#[test]
fn the_package_holds_a_working_scheduler_and_a_unit_that_is_not_enabled() {
    let deb = package();
    let listing = output_of(Command::new("dpkg-deb").arg("--contents").arg(&deb));
    for file in [
        "scx_sjfcfs.service",
        "etc/default/scx_sjfcfs",
        "scx_sjfcfs.8.gz",
        "completions/scx_sjfcfs",
        "man1/sjfcfs.1.gz",
        "completions/sjfcfs",
        "doc/sjfcfs/GPL-2",
        "doc/sjfcfs/alerts.yml",
    ] {
        assert!(listing.contains(file), "{listing}");
    }
    assert!(!listing.contains(".wants"), "{listing}");
    assert!(
        output_of(Command::new("dpkg-deb").arg("--field").arg(&deb).arg("Depends"))
            .contains("libelf1")
    );
    let folder = tempfile::tempdir().unwrap();
    output_of(Command::new("dpkg-deb").arg("--extract").arg(&deb).arg(folder.path()));
    let mut sim = Command::new(folder.path().join("usr/bin/sjfcfs"));
    sim.args(["sim", "--oracle", "--json"])
        .arg(folder.path().join("usr/share/doc/sjfcfs/workloads/textbook.csv"));
    assert!(output_of(&mut sim).contains(r#""mean_wait_ms":6.5,"#));
    schedules(folder.path().join("usr/bin/scx_sjfcfs"));
}

#[test]
#[ignore = "long: make test-full"]
fn lintian_passes_the_package() {
    output_of(Command::new(root().join("scripts/need")).arg("lintian"));
    output_of(Command::new("lintian").args(["--fail-on", "error,warning"]).arg(package()));
}

#[test]
fn make_install_honours_prefix_and_destdir_and_keeps_the_defaults_file() {
    let folder = tempfile::tempdir().unwrap();
    let destdir = folder.path().join("a folder");
    let install = || make(&["install", "PREFIX=/opt/s", &format!("DESTDIR={}", destdir.display())]);
    install();
    assert!(
        output_of(Command::new(destdir.join("opt/s/bin/scx_sjfcfs")).arg("-V"))
            .starts_with("scx_sjfcfs")
    );
    assert!(
        read(&destdir.join("opt/s/lib/systemd/system/scx_sjfcfs.service"))
            .contains("\"/opt/s/bin/scx_sjfcfs\"")
    );
    assert!(read(&destdir.join("opt/s/share/man/man8/scx_sjfcfs.8")).contains(r"max\-wait"));
    assert!(
        output_of(Command::new(destdir.join("opt/s/bin/sjfcfs")).arg("-V")).starts_with("sjfcfs")
    );
    let defaults = destdir.join("etc/default/scx_sjfcfs");
    std::fs::write(&defaults, "mine").unwrap();
    install();
    assert_eq!(read(&defaults), "mine");
}

/// See `service.sh`.
fn under_systemd(boot_options: &str, script: &str) {
    let (old, folder) = (package(), tempfile::tempdir().unwrap());
    let [tree, new] = ["tree", "new.deb"].map(|name| folder.path().join(name));
    output_of(Command::new("dpkg-deb").arg("--raw-extract").args([&old, &tree]));
    let control = tree.join("DEBIAN/control");
    std::fs::write(&control, read(&control).replace("Version: ", "Version: 1:")).unwrap();
    output_of(Command::new("dpkg-deb").args(["-Znone", "--build"]).args([&tree, &new]));

    let mut machine = crate::machine(DEFAULT_SERIES).in_real_time();
    machine.programs.retain(|program| !program.ends_with("scx_sjfcfs"));
    machine.boot_options += boot_options;
    machine.boot_with_systemd().unwrap();
    for (name, file) in [("/old.deb", old), ("/new.deb", new)] {
        machine.files.push((name.into(), std::fs::read(file).unwrap()));
    }
    let functions = [include_str!("cgroups.sh"), include_str!("service.sh")].concat();
    crate::run(&machine, &format!("{functions}\n{script}"));
}

#[test]
#[ignore = "long: make test-full"]
fn systemd_runs_restarts_upgrades_and_removes_the_service() {
    under_systemd("", "life_of_the_package");
}

#[test]
#[ignore = "long: make test-full"]
fn systemd_does_not_retry_under_isolcpus() {
    under_systemd(" isolcpus=1", "isolcpus_is_not_retried");
}

/// This builds the last commit, not the working tree.
#[test]
#[ignore = "long: make test-full"]
fn cargo_install_works_outside_the_checkout() {
    let folder = tempfile::tempdir().unwrap();
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(&folder).env_remove("CARGO_TARGET_DIR");
    cargo.args([
        "install",
        "--locked",
        "--root",
        ".",
        "--git",
        &format!("file://{}", root().display()),
    ]);
    let cores = Cores::All.reserve().unwrap();
    output_of(cargo.arg("scx_sjfcfs"));
    drop(cores);
    schedules(folder.path().join("bin/scx_sjfcfs"));
}
