//! Putting other schedulers, other benchmarks, a C toolchain, PostgreSQL and nginx in the guest.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::linux::Machine;
use crate::linux::apt::Apt;
use crate::tool;

const PEERS: [&str; 5] = ["scx_bpfland", "scx_cake", "scx_cosmos", "scx_lavd", "scx_pandemonium"];
/// Each is the name of a workload, and of the program that it runs.
pub(super) const SUITES: [&str; 3] = ["schbench", "sysbench", "cyclictest"];
const NGINX: &str = "usr/sbin/nginx";
/// By release of Debian. `scripts/need` installs their libraries.
const POSTGRES_PACKAGES: [(&str, &str); 2] =
    [("bookworm", "postgresql-15"), ("trixie", "postgresql-17")];
/// Each has a folder for every version.
const POSTGRES_PROGRAMS: &str = "usr/lib/postgresql";
const POSTGRES_DATA: &str = "usr/share/postgresql";
/// What `initdb` loads.
const POSTGRES_MODULES: [&str; 2] = ["plpgsql.so", "dict_snowball.so"];

impl Machine {
    /// Those that are installed. The benchmark names any that are missing.
    pub(super) fn add_peers(&mut self) -> Result<()> {
        self.programs.extend(PEERS.iter().filter_map(|peer| tool::find(&[peer]).ok()));
        self.add_kernel_config()
    }

    pub(super) fn add_kernel_config(&mut self) -> Result<()> {
        let config = self.kernel.config.as_ref().context(
            "the other schedulers need the kernel's config file, and it came with none: use 6.18",
        )?;
        self.files.push(("/boot/config".into(), tool::read(config)?));
        Ok(())
    }

    /// For the benchmark's `harm-nginx` workload.
    pub fn add_nginx(&mut self) -> Result<()> {
        self.programs.push(find_or_unpack("nginx", NGINX)?);
        Ok(())
    }

    /// For the benchmark's `compile` workloads.
    pub fn add_compiler(&mut self) -> Result<()> {
        for name in ["make", "gcc", "as", "ld"] {
            self.programs.push(tool::find(&[name])?);
        }
        // gcc finds it on the `PATH` when it is not in its usual place.
        let compiler = tool::run(Command::new("gcc").arg("-print-prog-name=cc1"))?;
        self.programs.push(compiler.trim().into());
        Ok(())
    }

    /// For the benchmark's `postgres` workload.
    pub fn add_postgres(&mut self) -> Result<()> {
        let root = postgres_root()?;
        let version = postgres_version(&root).context("the package has no server")?;
        let [programs, data] =
            [POSTGRES_PROGRAMS, POSTGRES_DATA].map(|path| Path::new(path).join(&version));
        let found = tool::run(
            Command::new("find")
                .arg(data)
                .args(["-type", "f", "!", "-path", "*/man/*"])
                .current_dir(&root),
        )?;
        let mut files = Vec::new();
        for path in found.lines() {
            files.push((format!("/{path}"), tool::read(&root.join(path))?));
        }
        // A server in /bin looks for them in /lib.
        for name in POSTGRES_MODULES {
            files.push((
                format!("/lib/{name}"),
                tool::read(&root.join(&programs).join("lib").join(name))?,
            ));
        }
        // initdb looks up the name of the user that runs it.
        files.push(("/etc/passwd".into(), "nobody:x:65534:65534::/:/bin/false\n".into()));
        self.files.extend(files);
        self.programs.extend(
            ["postgres", "initdb", "pgbench"]
                .map(|name| root.join(&programs).join("bin").join(name)),
        );
        Ok(())
    }
}

/// The newest version under `root` that has a server.
fn postgres_version(root: &Path) -> Option<PathBuf> {
    let versions = root.join(POSTGRES_PROGRAMS).read_dir().ok()?.flatten();
    let servers = versions.filter(|version| version.path().join("bin/postgres").is_file());
    servers.map(|version| version.file_name().into()).max()
}

/// `/` if Debian's package is installed. Installing it would start a server on this machine,
/// so otherwise it is only unpacked.
fn postgres_root() -> Result<PathBuf> {
    if postgres_version(Path::new("/")).is_some() {
        return Ok("/".into());
    }
    let found = POSTGRES_PACKAGES.into_iter().find(|&(suite, _)| debian_suite() == Some(suite));
    let (suite, package) = found.with_context(|| {
        format!("there is no PostgreSQL in /{POSTGRES_PROGRAMS}, and only Debian can download it")
    })?;
    unpacked("postgres", suite, package)
}

/// Debian's package would start a server too, so unless it is installed it is only unpacked.
/// `path` is that of the program in the package.
pub fn find_or_unpack(package: &str, path: &str) -> Result<PathBuf> {
    let (installed, name) = (Path::new("/").join(path), path.rsplit('/').next().unwrap_or(path));
    if installed.is_file() {
        return Ok(installed);
    }
    tool::find(&[name]).or_else(|_| {
        let suite = debian_suite()
            .with_context(|| format!("{name} is not installed, and only Debian can download it"))?;
        Ok(unpacked(package, suite, package)?.join(path))
    })
}

/// This machine's release of Debian, if it is one that we know.
fn debian_suite() -> Option<&'static str> {
    let release = fs::read_to_string("/etc/os-release").ok()?;
    let codename = release.lines().find_map(|line| line.strip_prefix("VERSION_CODENAME="))?;
    POSTGRES_PACKAGES.into_iter().map(|(suite, _)| suite).find(|&suite| suite == codename)
}

/// A package's files, which are kept in the folder `cache` under `target/`.
fn unpacked(cache: &str, suite: &str, package: &str) -> Result<PathBuf> {
    let cache = tool::work_dir(cache)?;
    let _alone = tool::lock(&cache)?;
    let root = cache.join(package);
    if !root.exists() {
        let scratch = tempfile::tempdir_in(&cache)?;
        fs::rename(Apt::new(scratch.path(), suite)?.unpack(package)?, &root)?;
    }
    Ok(root)
}
