//! Getting a kernel with sched_ext from Debian, and keeping it under `target/`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};

use super::Architecture;
use super::apt::Apt;
use super::unzip::unzip;
use crate::tool::{self, root};

pub const DEFAULT_SERIES: &str = "6.18";
/// The series that the tests cover.
pub const SERIES: [&str; 5] = ["6.12", "6.16", "6.18", "6.19", "7.3"];
const SUITE: &str = "trixie-backports";
/// Debian's images of this series leave sched_ext out, so it is built from source.
const FROM_SOURCE: &str = "6.12";
const SMALL_CONFIG: &str = include_str!("small.config");

pub struct Kernel {
    pub architecture: Architecture,
    pub image: PathBuf,
    /// Its config file, if its package had one. Other schedulers read it.
    pub config: Option<PathBuf>,
}

impl Kernel {
    /// `name` is a series such as `6.18`, or the path of a kernel image.
    pub fn get(name: &str) -> Result<Self> {
        Self::of(Architecture::Amd64, name)
    }

    pub(super) fn of(architecture: Architecture, name: &str) -> Result<Self> {
        if Path::new(name).is_file() {
            // As in /boot.
            let config = PathBuf::from(name.replace("vmlinuz-", "config-"));
            let config = (config != Path::new(name) && config.is_file()).then_some(config);
            return Ok(Self { architecture, image: name.into(), config });
        }
        let numbers: Result<Vec<u32>, _> = name.split('.').map(str::parse).collect();
        ensure!(
            numbers.is_ok_and(|numbers| matches!(numbers.len(), 2 | 3)),
            "the kernel '{name}' is neither a file nor a series such as {DEFAULT_SERIES}"
        );
        let is_built = architecture == Architecture::Amd64 && name == FROM_SOURCE;
        let cache = tool::work_dir(&format!("kernels/{name}-{architecture}"))?;
        let _alone = tool::lock(&cache)?;
        let [image, elf, config, no_config, built_with] =
            ["vmlinuz", "vmlinux", "config", "no-config", "small.config"]
                .map(|file| cache.join(file));
        let is_stale = match is_built {
            true => fs::read_to_string(&built_with).ok().as_deref() != Some(SMALL_CONFIG),
            false => !config.exists() && !no_config.exists(),
        };
        if is_stale || !image.exists() {
            let scratch = tempfile::tempdir_in(&cache)?;
            let obtained = match is_built {
                true => build(name, scratch.path())?,
                false => download(architecture, name, scratch.path())?,
            };
            let found = find_file(scratch.path(), "*/boot/config-*")?;
            match found.or(find_file(scratch.path(), "*/lib/modules/*/config")?) {
                Some(found) => fs::rename(found, &config)?,
                None => fs::write(no_config, "")?,
            }
            _ = fs::remove_file(&elf);
            fs::rename(obtained, &image)?;
            if is_built {
                fs::write(built_with, SMALL_CONFIG)?;
            }
        }
        if !elf.exists() {
            unzip(&image, &config, &elf)?;
        }
        let image = if elf.exists() { elf } else { image };
        Ok(Self { architecture, image, config: config.exists().then_some(config) })
    }
}

fn download(architecture: Architecture, series: &str, scratch: &Path) -> Result<PathBuf> {
    let apt = Apt::of(architecture, scratch, SUITE)?;
    let names = tool::run(apt.command("apt-cache").args(["pkgnames", "linux-"]))?;
    let package = newest(&names, architecture, series)?;
    // This has the config file. The mirror lacks it for some releases, which then boot without one.
    let base = package.strip_prefix("linux-binary-").map(|release| format!("linux-base-{release}"));
    if let Some(base) = base
        && tool::run(apt.command("apt-cache").args(["madison", &base]))?.contains(&base)
    {
        apt.unpack(&base)?;
    }
    let found = find_file(&apt.unpack(package)?, "*/vmlinuz*")?;
    found.with_context(|| format!("{package} holds no kernel image"))
}

fn find_file(folder: &Path, pattern: &str) -> Result<Option<PathBuf>> {
    let found = tool::run(Command::new("find").arg(folder).args(["-type", "f", "-path", pattern]))?;
    Ok(found.lines().next().map(Into::into))
}

fn build(series: &str, scratch: &Path) -> Result<PathBuf> {
    tool::run(Command::new(root().join("scripts/need")).arg("kernel"))?;
    let name = format!("linux-source-{series}");
    let archive =
        Apt::new(scratch, "trixie")?.unpack(&name)?.join(format!("usr/src/{name}.tar.xz"));
    eprintln!("Building Linux {series}, once. It takes about twenty minutes on two cores.");
    tool::run(Command::new("tar").arg("-xf").arg(archive).current_dir(scratch))?;
    let tree = scratch.join(name);
    fs::write(tree.join("kernel/configs/small.config"), SMALL_CONFIG)?;
    let jobs = format!("-j{}", std::thread::available_parallelism()?);
    for target in ["tinyconfig", "small.config", "bzImage"] {
        // Our own make's variables must not reach the kernel's.
        let mut make = Command::new("make");
        make.env_clear().env("PATH", std::env::var_os("PATH").unwrap_or_default());
        tool::run(make.args(["-s", &jobs, target]).current_dir(&tree))?;
    }
    Ok(tree.join("arch/x86/boot/bzImage"))
}

/// The package with the image of the series' last release. From 6.19 on that is
/// `linux-binary-…`, and `linux-image-…` only depends on it.
fn newest<'a>(names: &'a str, architecture: Architecture, series: &str) -> Result<&'a str> {
    let flavour = format!("-cloud-{architecture}");
    let releases = names.lines().filter_map(|name| {
        let (kind, rest) = name.strip_prefix("linux-")?.strip_suffix(&flavour)?.split_once('-')?;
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
        let newest = |series| {
            super::newest(NAMES, super::Architecture::Amd64, series)
                .map_err(|error| error.to_string())
        };
        assert_eq!(newest("6.18").unwrap(), "linux-image-6.18.15+deb13-cloud-amd64");
        assert_eq!(newest("6.18.9").unwrap(), "linux-image-6.18.9+deb13-cloud-amd64");
        assert_eq!(newest("6.19").unwrap(), "linux-binary-6.19.6+deb13-cloud-amd64");
        assert!(newest("6.1").unwrap_err().ends_with("it has 6.18, 6.19"));
    }
}
