//! Compiling C programs against our headers and library.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use xv6_abi::disk::DIRSIZ;

use super::File;
use crate::tool::{self, root};

/// xv6 programs read address 0, overflow and alias on purpose, and define
/// functions with standard names, so the compiler is told to assume little.
const FLAGS: &str = "--target=riscv64-unknown-elf -march=rv64imac -mabi=lp64 -std=gnu17 -O1 -g \
    -Wall -ffreestanding -nostdlibinc -fno-pic -fno-strict-aliasing -fwrapv \
    -fno-delete-null-pointer-checks -ffunction-sections -c";
/// What gcc lets a user's program get away with, clang must too.
const LENIENT: &str = "-Wno-unused -Wno-gnu-designator -Wno-error=implicit-int \
    -Wno-error=int-conversion -Wno-error=incompatible-pointer-types \
    -Wno-error=implicit-function-declaration -Wno-deprecated-non-prototype";

/// Compiles each source to a program with its base name. A copy with symbols,
/// for gdb, is left in `target/xv6-c`.
pub fn compile(sources: &[PathBuf]) -> Result<Vec<File>> {
    let names = sources.iter().map(|source| program_name(source)).collect::<Result<Vec<_>>>()?;
    for (index, name) in names.iter().enumerate() {
        ensure!(!names[..index].contains(name), "two programs would be called '{name}'");
    }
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

fn program_name(source: &Path) -> Result<&str> {
    let shown = source.display();
    ensure!(
        source.extension().is_some_and(|end| end == "c"),
        "{shown} is not a .c file (a Rust program goes in xv6-user/src/bin)"
    );
    ensure!(source.is_file(), "{shown} does not exist");
    let name = source.file_stem().and_then(|stem| stem.to_str()).context("a name is not UTF-8")?;
    ensure!(name.len() <= DIRSIZ, "rename {shown}: an xv6 name has at most {DIRSIZ} bytes");
    Ok(name)
}

fn write_headers(folder: &Path) -> Result<()> {
    fs::create_dir(folder.join("kernel"))?;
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
    let mut clang = Command::new(tool::find(&["clang-22", "clang"])?);
    clang.args(FLAGS.split_whitespace()).args(LENIENT.split_whitespace());
    if ["xv6-user/c", "xv6-user/examples", "tests", "tools"]
        .iter()
        .any(|ours| source.starts_with(root().join(ours)))
    {
        clang.arg("-Werror");
    }
    for folder in [scratch, &include, &include.join("user")] {
        clang.arg("-I").arg(folder);
    }
    tool::run(clang.arg(&source).arg("-o").arg(&object))?;
    Ok(object)
}

fn link(objects: &[PathBuf], output: &Path, symbols: &str) -> Result<()> {
    let mut lld = Command::new(tool::find(&["ld.lld-22", "ld.lld"])?);
    lld.args(["--gc-sections", symbols, "-T"]).arg(root().join("xv6-user/user.ld"));
    tool::run(lld.args(objects).arg("-o").arg(output)).map(drop)
}
