//! Downloading packages of other Debian suites, through the machine's own mirror.
//! Nothing is installed, and the system's own apt state is not touched.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};

use super::Architecture;
use crate::tool;

const KEYRING: &str = "/usr/share/keyrings/debian-archive-keyring.gpg";

/// apt, with a sources list and a state of its own.
pub(super) struct Apt<'a> {
    folder: &'a Path,
    architecture: Architecture,
}

impl<'a> Apt<'a> {
    pub fn new(folder: &'a Path, suite: &str) -> Result<Self> {
        Self::of(Architecture::Amd64, folder, suite)
    }

    pub fn of(architecture: Architecture, folder: &'a Path, suite: &str) -> Result<Self> {
        ensure!(
            tool::find(&["apt-get"]).is_ok() && Path::new(KEYRING).exists(),
            "only Debian can download a guest kernel: give KERNEL= the path of one with sched_ext"
        );
        let apt = Self { folder, architecture };
        fs::create_dir_all(folder.join("lists/partial"))?;
        for mirror in mirrors()? {
            let source =
                format!("deb [arch={architecture} signed-by={KEYRING}] {mirror} {suite} main\n");
            fs::write(folder.join("sources.list"), source)?;
            if tool::run(apt.command("apt-get").args(["-qq", "update", "--error-on=any"])).is_ok() {
                return Ok(apt);
            }
        }
        bail!("none of this machine's Debian mirrors serves {suite}")
    }

    /// Downloads a package, and returns the folder with its files.
    pub fn unpack(&self, package: &str) -> Result<PathBuf> {
        eprintln!("Downloading {package}");
        tool::run(self.command("apt-get").args(["-qq", "download", package]))?;
        let deb =
            self.folder.read_dir()?.flatten().map(|entry| entry.path()).find(|path| is_deb(path));
        let (deb, unpacked) = (deb.context("no download")?, self.folder.join("unpacked"));
        tool::run(Command::new("dpkg-deb").arg("-x").arg(&deb).arg(&unpacked))?;
        fs::remove_file(deb)?;
        Ok(unpacked)
    }

    /// Downloads packages with all that they depend on, and returns the files.
    pub fn download_all(&self, packages: &[&str]) -> Result<Vec<PathBuf>> {
        eprintln!("Downloading {}", packages.join(", "));
        let archives = self.folder.join("archives");
        fs::create_dir_all(archives.join("partial"))?;
        let options = "-qq -o Debug::NoLocking=1 install --download-only --no-install-recommends";
        tool::run(self.command("apt-get").args(options.split(' ')).args(packages))?;
        Ok(archives
            .read_dir()?
            .flatten()
            .map(|entry| entry.path())
            .filter(|path| is_deb(path))
            .collect())
    }

    pub fn command(&self, program: &str) -> Command {
        let folder = self.folder.display();
        let mut command = Command::new(program);
        for option in [
            &format!("Dir::Etc::SourceList={folder}/sources.list"),
            &format!("Dir::State::Lists={folder}/lists"),
            &format!("Dir::Cache={folder}"),
            &format!("APT::Architecture={}", self.architecture),
            "Dir::Etc::SourceParts=-",
            "Dir::State::status=/dev/null",
            "APT::Sandbox::User=root",
            "Acquire::Languages=none",
            "Acquire::Retries=3",
        ] {
            command.args(["-o", option]);
        }
        command.current_dir(self.folder);
        command
    }
}

fn is_deb(path: &Path) -> bool {
    path.extension().is_some_and(|end| end == "deb")
}

/// The configured sources of a Debian release's `main`.
pub fn mirrors() -> Result<Vec<String>> {
    let uris = tool::run(Command::new("apt-get").args(["--print-uris", "update"]))?;
    let mirror = |line: &str| {
        let (mirror, path) = line.split('\'').nth(1)?.split_once("/dists/")?;
        let (suite, rest) = path.split_once('/')?;
        let release = ["bookworm", "trixie", "stable", "oldstable"].contains(&suite);
        (release && rest.starts_with("main/")).then(|| mirror.to_string())
    };
    let mut mirrors: Vec<_> = uris.lines().filter_map(mirror).collect();
    mirrors.dedup();
    Ok(mirrors)
}
