//! Compiles the tracer's BPF side.

use std::path::Path;
use std::process::{Command, ExitCode};

const SOURCE: &str = "../../bpf/tracer/tracer.bpf.c";

fn main() -> ExitCode {
    println!("cargo::rerun-if-changed={SOURCE}");
    if !cfg!(feature = "linux") {
        return ExitCode::SUCCESS;
    }
    let object = Path::new(&std::env::var("OUT_DIR").expect("cargo sets it")).join("tracer.bpf.o");
    let flags = "--target=bpfel -g -fdebug-compilation-dir=. -O2 -Wall -Werror -c".split(' ');
    let compile = |clang: String| {
        Command::new(clang).args(flags.clone()).arg(SOURCE).arg("-o").arg(&object).status().ok()
    };
    let clangs = std::env::var("BPF_CLANG").into_iter().chain(["clang-22".into(), "clang".into()]);
    match clangs.into_iter().find_map(compile) {
        Some(status) if status.success() => return ExitCode::SUCCESS,
        Some(_) => {}
        None => eprintln!("clang is missing. On Debian: apt-get install clang-22"),
    }
    ExitCode::FAILURE
}
