//! Compiling C programs against our headers and library.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use super::File;
use super::own_files::name_on_disk;
use crate::tool::{self, root};

/// As different systems call it. `scripts/need` has the same list.
const COMPILERS: [&str; 3] =
    ["riscv64-unknown-elf-gcc", "riscv64-elf-gcc", "riscv64-linux-gnu-gcc"];
/// There is no floating-point unit to save.
const MACHINE: [&str; 2] = ["-march=rv64imac", "-mabi=lp64"];
/// gcc at this level is what MIT builds with. Courses' tests count on it to keep a loop that does
/// nothing, which clang and higher levels remove.
const FLAGS: &str = "-O -g -fno-omit-frame-pointer -mcmodel=medany -std=gnu17 -Wall -ffreestanding \
    -fno-common -fno-stack-protector -fno-pie -ffunction-sections -c";
/// From version 14, gcc refuses what its elders only warned of.
const LENIENT: &str = "-Wno-unused -Wno-main -Wno-error=implicit-int -Wno-error=int-conversion \
    -Wno-error=incompatible-pointer-types -Wno-error=implicit-function-declaration";

/// Compiles each source to a program with its base name. A copy with symbols,
/// for gdb, is left in `target/xv6-c`.
pub fn compile(sources: &[PathBuf]) -> Result<Vec<File>> {
    let names = sources.iter().map(|source| name_on_disk(source)).collect::<Result<Vec<_>>>()?;
    if sources.is_empty() {
        return Ok(Vec::new());
    }
    let symbols = tool::work_dir("xv6-c")?;
    let scratch = tempfile::tempdir_in(&symbols)?;
    let scratch = scratch.path();
    write_headers(scratch)?;
    let mut library = Vec::new();
    for source in root().join("xv6-user/c/lib").read_dir()? {
        library.push(object(&source?.path(), scratch, "lib")?);
    }
    library.sort();
    library.extend(soft_float()?);
    let program = |(source, name): (&PathBuf, &str)| {
        let objects = [&[object(source, scratch, "program")?], &library[..]].concat();
        link(&objects, &scratch.join("stripped"), "--strip-all")?;
        link(&objects, &symbols.join(name), "--discard-locals")?;
        Ok(File::new(name, tool::read(&scratch.join("stripped"))?))
    };
    let explain = |pair: (&PathBuf, _)| -> Result<File> {
        Result::<_>::with_context(program(pair), || format!("cannot build {}", pair.0.display()))
    };
    sources.iter().zip(names).map(explain).collect()
}

fn write_headers(folder: &Path) -> Result<()> {
    // `user` stays empty. From there a program finds `../kernel/stat.h`, as it does in MIT's tree.
    ["kernel", "user"].iter().try_for_each(|name| fs::create_dir(folder.join(name)))?;
    for (name, generate) in xv6_abi::c::HEADERS {
        let mut text = String::from("// Generated from xv6-abi.\n#pragma once\n");
        generate(&mut text)?;
        fs::write(folder.join(name), text)?;
    }
    Ok(())
}

fn object(source: &Path, scratch: &Path, kind: &str) -> Result<PathBuf> {
    let source = source.canonicalize()?;
    let object =
        scratch.join(format!("{kind}-{}.o", source.file_name().unwrap_or_default().display()));
    let include = root().join("xv6-user/c/include");
    let mut gcc = Command::new(tool::find(&COMPILERS)?);
    gcc.args(MACHINE).args(FLAGS.split_whitespace()).args(LENIENT.split_whitespace());
    if ["course", "xv6-user/c", "xv6-user/examples", "tests", "tools"]
        .iter()
        .any(|ours| source.starts_with(root().join(ours)))
    {
        gcc.arg("-Werror");
    }
    for folder in [scratch, &include] {
        gcc.arg("-I").arg(folder).arg("-I").arg(folder.join("user"));
    }
    gcc.arg("-include").arg(include.join("user/namesakes.h"));
    tool::run(gcc.arg(&source).arg("-o").arg(&object))?;
    Ok(object)
}

/// gcc's own library, which does floating point with integers. Some systems' gcc comes without it.
fn soft_float() -> Result<Option<PathBuf>> {
    let mut gcc = Command::new(tool::find(&COMPILERS)?);
    let path = PathBuf::from(tool::run(gcc.args(MACHINE).arg("-print-libgcc-file-name"))?.trim());
    Ok(path.is_file().then_some(path))
}

fn link(objects: &[PathBuf], output: &Path, symbols: &str) -> Result<()> {
    let mut gcc = Command::new(tool::find(&COMPILERS)?);
    gcc.args(MACHINE).args(["-nostdlib", "-static", "-T"]).arg(root().join("xv6-user/user.ld"));
    gcc.arg(format!("-Wl,--gc-sections,--build-id=none,-zmax-page-size=4096,{symbols}"));
    tool::run(gcc.args(objects).arg("-o").arg(output)).map(drop).context(
        "an undefined reference is to a function or system call that this xv6 lacks. \
        docs/xv6.md lists the calls and their headers, and shows how to add one",
    )
}
