//! Getting a kernel from Debian's backports, through the machine's own mirror.
//! Packages are unpacked under `target/`; the system's own apt state is not touched.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};

use crate::tool;

pub const DEFAULT_SERIES: &str = "6.18";
const SUITE: &str = "trixie-backports";
const KEYRING: &str = "/usr/share/keyrings/debian-archive-keyring.gpg";
const FLAVOUR: &str = "-cloud-amd64";

pub struct Kernel {
    pub image: PathBuf,
}

impl Kernel {
    /// `name` is a series such as `6.18`, or the path of a kernel image.
    pub fn get(name: &str) -> Result<Self> {
        if Path::new(name).is_file() {
            return Ok(Self { image: name.into() });
        }
        let numbers: Result<Vec<u32>, _> = name.split('.').map(str::parse).collect();
        ensure!(
            numbers.is_ok_and(|numbers| matches!(numbers.len(), 2 | 3)),
            "the kernel '{name}' is neither a file nor a series such as {DEFAULT_SERIES}"
        );
        let cache = tool::work_dir("kernels")?;
        let _alone = tool::lock(&cache)?;
        let image = cache.join(format!("vmlinuz-{name}"));
        if !image.exists() {
            let scratch = tempfile::tempdir_in(&cache)?;
            fs::rename(download(name, scratch.path())?, &image)?;
        }
        Ok(Self { image })
    }
}

fn download(series: &str, scratch: &Path) -> Result<PathBuf> {
    let apt = Apt::new(scratch, SUITE)?;
    let names = tool::run(apt.command("apt-cache").args(["pkgnames", "linux-"]))?;
    let package = newest(&names, series)?;
    let unpacked = apt.unpack(package)?;
    let found =
        tool::run(Command::new("find").arg(unpacked).args(["-type", "f", "-name", "vmlinuz*"]))?;
    Ok(found.lines().next().with_context(|| format!("{package} holds no kernel image"))?.into())
}

/// The package with the image of the series' last release. From 6.19 on that is
/// `linux-binary-…`, and `linux-image-…` only depends on it.
fn newest<'a>(names: &'a str, series: &str) -> Result<&'a str> {
    let releases = names.lines().filter_map(|name| {
        let (kind, rest) = name.strip_prefix("linux-")?.strip_suffix(FLAVOUR)?.split_once('-')?;
        let version = rest.split_once('+')?.0;
        let numbers: Vec<u32> =
            version.split('.').map(|n| n.parse().ok()).collect::<Option<_>>()?;
        (numbers.len() > 1 && ["image", "binary"].contains(&kind)).then_some((
            numbers,
            kind == "binary",
            version,
            name,
        ))
    });
    let mut releases: Vec<_> = releases.collect();
    releases.sort();
    let in_series = |version: &str| format!("{version}.").starts_with(&format!("{series}."));
    if let Some(release) = releases.iter().rfind(|release| in_series(release.2)) {
        return Ok(release.3);
    }
    let mut known: Vec<_> = releases.iter().map(|(n, ..)| format!("{}.{}", n[0], n[1])).collect();
    known.dedup();
    bail!("Debian's {SUITE} has no kernel {series}; it has {}", known.join(", "))
}

/// apt, with a sources list and a state of its own.
pub(super) struct Apt<'a> {
    folder: &'a Path,
}

impl<'a> Apt<'a> {
    pub fn new(folder: &'a Path, suite: &str) -> Result<Self> {
        ensure!(
            tool::find(&["apt-get"]).is_ok() && Path::new(KEYRING).exists(),
            "only Debian can download a guest kernel: give KERNEL= the path of one with sched_ext"
        );
        let apt = Self { folder };
        fs::create_dir_all(folder.join("lists/partial"))?;
        for mirror in mirrors()? {
            let source = format!("deb [arch=amd64 signed-by={KEYRING}] {mirror} {suite} main\n");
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
        let is_deb = |path: &PathBuf| path.extension().is_some_and(|end| end == "deb");
        let deb = self.folder.read_dir()?.flatten().map(|entry| entry.path()).find(is_deb);
        let unpacked = self.folder.join("unpacked");
        tool::run(
            Command::new("dpkg-deb").arg("-x").arg(deb.context("no download")?).arg(&unpacked),
        )?;
        Ok(unpacked)
    }

    fn command(&self, program: &str) -> Command {
        let folder = self.folder.display();
        let mut command = Command::new(program);
        for option in [
            &format!("Dir::Etc::SourceList={folder}/sources.list"),
            &format!("Dir::State::Lists={folder}/lists"),
            &format!("Dir::Cache={folder}"),
            "Dir::Etc::SourceParts=-",
            "Dir::State::status=/dev/null",
            "APT::Architecture=amd64",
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

/// The configured sources of a Debian release's `main`.
fn mirrors() -> Result<Vec<String>> {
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

#[cfg(test)]
mod tests {
    const NAMES: &str = "linux-image-6.18.9+deb13-cloud-amd64
linux-image-6.18.15+deb13-cloud-amd64
linux-image-6.18.20+deb13-amd64
linux-binary-6.19.6+deb13-cloud-amd64
linux-image-6.19.6+deb13-cloud-amd64
linux-image-cloud-amd64";

    #[test]
    fn a_series_means_its_last_release() {
        let newest = |series| super::newest(NAMES, series).map_err(|error| error.to_string());
        assert_eq!(newest("6.18").unwrap(), "linux-image-6.18.15+deb13-cloud-amd64");
        assert_eq!(newest("6.18.9").unwrap(), "linux-image-6.18.9+deb13-cloud-amd64");
        assert_eq!(newest("6.19").unwrap(), "linux-binary-6.19.6+deb13-cloud-amd64");
        assert!(newest("6.1").unwrap_err().ends_with("it has 6.18, 6.19"));
    }
}
