//! Compiles the BPF programs in bpf/tracer.

use std::path::Path;
use std::process::{Command, ExitCode};

const FOLDER: &str = "../../bpf/tracer";

fn compiles(name: &str) -> bool {
    let (source, out) = (format!("{FOLDER}/{name}.bpf.c"), std::env::var("OUT_DIR"));
    let object = Path::new(&out.expect("cargo sets it")).join(format!("{name}.bpf.o"));
    let flags = "--target=bpfel -g -fdebug-compilation-dir=. -O2 -Wall -Werror -c".split(' ');
    let compile = |clang: String| {
        Command::new(clang).args(flags.clone()).arg(&source).arg("-o").arg(&object).status().ok()
    };
    let clangs = std::env::var("BPF_CLANG").into_iter().chain(["clang-22".into(), "clang".into()]);
    let status = clangs.into_iter().find_map(compile);
    if status.is_none() {
        eprintln!("clang is missing. On Debian: apt-get install clang-22");
    }
    status.is_some_and(|status| status.success())
}

fn main() -> ExitCode {
    println!("cargo::rerun-if-changed={FOLDER}");
    let is_built = !cfg!(feature = "linux") || ["tracer", "waits"].into_iter().all(compiles);
    if is_built { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
