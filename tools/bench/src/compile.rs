//! A parallel build of a generated C project, by the host's own `make` and `gcc`.

use std::fmt::Write;
use std::fs;
use std::process::Command;

use anyhow::Result;
use fastrand::Rng;
use sjfcfs_common::clock;
use sjfcfs_measure::Measurement;
use sjfcfs_measure::host;
use sjfcfs_policy::{Nanos, SECOND};
use tempfile::TempDir;

use super::contention::cases::beside_frames;
use super::programs::{mean_seconds, output_of};

pub const PROGRAMS: [&str; 4] = ["make", "gcc", "as", "ld"];
/// Each CPU's share of the project: how many functions each file has.
const FUNCTIONS: [usize; 6] = [4, 1, 2, 1, 1, 1];
const JOBS_PER_CPU: usize = 2;
const MAKEFILE: &str = "\
all.o: $(patsubst %.c,%.o,$(sort $(wildcard *.c)))
\tld -r -o $@ $^
%.o: %.c
\tgcc -O1 -ffreestanding -c -o $@ $<
";

pub struct Project {
    folder: TempDir,
    cpus: usize,
}

/// Loops, branches and calls for the optimiser to work on. It includes no header, so it
/// is the same work on every host.
fn source(file: usize, functions: usize, rng: &mut Rng) -> Result<String> {
    let mut text = String::from("struct node { struct node *next; unsigned key, data[8]; };\n");
    text += "unsigned visit(struct node *, unsigned);\n";
    for function in 0..functions {
        writeln!(text, "unsigned walk_{file}_{function}(struct node *n, unsigned sum)\n{{")?;
        writeln!(text, "\tfor (; n; n = n->next)\n\t\tswitch (n->key) {{")?;
        for case in 0..4 {
            let (factor, index) = (rng.u32(3..1000), rng.u32(1..8));
            let statement = match rng.u8(..3) {
                0 => format!("sum = sum * {factor} + (n->data[{index}] >> {index});"),
                1 => format!("for (int i = 0; i < {index}; i++) n->data[i] ^= sum += {factor};"),
                _ => format!("if (sum % {factor} < n->data[{index}]) sum = visit(n, sum);"),
            };
            writeln!(text, "\t\tcase {case}: {statement} break;")?;
        }
        writeln!(text, "\t\t}}\n\treturn sum;\n}}")?;
    }
    Ok(text)
}

impl Project {
    /// Also builds it once, so that no scheduler's turn pays for cold caches.
    pub fn generate(cpus: usize, seed: u64) -> Result<Self> {
        let (folder, mut rng) = (tempfile::tempdir()?, Rng::with_seed(seed));
        fs::write(folder.path().join("Makefile"), MAKEFILE)?;
        for file in 0..FUNCTIONS.len() * cpus {
            let text = source(file, FUNCTIONS[file / cpus], &mut rng)?;
            fs::write(folder.path().join(format!("file{file:05}.c")), text)?;
        }
        let project = Self { folder, cpus };
        project.build()?;
        Ok(project)
    }

    /// Builds it all again, and returns the seconds that took.
    fn build(&self) -> Result<f64> {
        let mut make = Command::new(host::find_program("make")?);
        // The flags of a make that started us must not reach this one.
        make.env_clear().envs(std::env::var_os("PATH").map(|path| ("PATH", path)));
        make.env("TMPDIR", self.folder.path()).current_dir(&self.folder);
        make.args([
            "--always-make",
            "--no-builtin-rules",
            "--silent",
            &format!("-j{}", JOBS_PER_CPU * self.cpus),
        ]);
        let start = clock::now();
        output_of(&mut make)?;
        Ok((clock::now() - start) as f64 / SECOND as f64)
    }

    /// Builds it again and again, for at least `length`.
    fn rate(&self, length: Nanos) -> Result<Measurement> {
        let files = (FUNCTIONS.len() * self.cpus) as f64;
        Ok(Measurement::high("files_per_s", files / mean_seconds(length, || self.build())?))
    }

    pub fn alone(&self, length: Nanos) -> Result<Vec<Measurement>> {
        Ok(vec![self.rate(length)?])
    }

    pub fn beside_frames(&self, length: Nanos) -> Result<Vec<Measurement>> {
        let until = |end: Nanos| self.rate(end.saturating_sub(clock::now()));
        let (mut measurements, rate) = beside_frames(self.cpus, length, until)?;
        measurements.insert(1, rate);
        Ok(measurements)
    }
}
