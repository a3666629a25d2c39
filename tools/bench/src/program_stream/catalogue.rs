//! The programs, and inputs that make each run for its typical times on this machine.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use sjfcfs_measure::host;
use sjfcfs_policy::{MS, Nanos};
use tempfile::TempDir;

use super::launcher::{Invocation, Launcher};
use crate::contention::Collector;
use crate::shared_clock;
use crate::stand_in::StandIn;

pub struct Program {
    name: &'static str,
    /// With these it has one thread, and writes only to its standard output.
    options: &'static [&'static str],
    /// Of all jobs.
    pub share: f64,
    /// The CPU time of its smallest input and of its largest.
    range: [Nanos; 2],
}

/// Each range is four or five times as long at its top, and overlaps the next.
pub const PROGRAMS: [Program; 4] = [
    Program { name: "sha256sum", options: &[], share: 0.50, range: [5 * MS, 20 * MS] },
    Program { name: "sort", options: &["--parallel=1"], share: 0.28, range: [12 * MS, 60 * MS] },
    Program { name: "gzip", options: &["-c"], share: 0.15, range: [40 * MS, 200 * MS] },
    Program { name: "xz", options: &["-c", "-1", "-T1"], share: 0.07, range: [120 * MS, 500 * MS] },
];
/// Of each program. Each takes longer than the last by the same factor.
pub const INPUTS: usize = 8;

const LEAST_BYTES: usize = 1 << 10;
const MOST_BYTES: usize = 1 << 28;
/// A shorter run is repeated until it has used this much, and its mean is taken.
const SAMPLE: Nanos = 60 * MS;

impl Program {
    /// The CPU time that its nth input is made to take.
    pub fn target(&self, input: usize) -> Nanos {
        let [least, most] = self.range.map(|time| time as f64);
        (least * (most / least).powf(input as f64 / (INPUTS - 1) as f64)) as Nanos
    }
}

pub fn find_programs() -> Result<Vec<PathBuf>> {
    let paths = PROGRAMS.iter().map(|program| host::find_program(program.name));
    let paths = paths.collect::<Result<Vec<_>>>()?;
    let files = paths.iter().map(fs::canonicalize).collect::<Result<HashSet<_>, _>>()?;
    ensure!(
        files.len() == paths.len(),
        "sha256sum, sort, gzip and xz must be four executables, not links to one such as busybox"
    );
    Ok(paths)
}

/// At least so many bytes of lines of made-up words. Some words are common, so that it
/// compresses about as prose does.
fn write_text(path: &Path, bytes: usize, seed: u64) -> std::io::Result<()> {
    let mut rng = Rng::with_seed(seed);
    let word = |_| (0..rng.usize(2..10)).map(|_| rng.u8(b'a'..=b'z')).collect();
    let words: Vec<Vec<u8>> = (0..1024).map(word).collect();
    let (mut out, mut written) = (BufWriter::new(File::create(path)?), 0);
    while written < bytes {
        let among = words.len() >> rng.u8(..6);
        let word = &words[rng.usize(..among)];
        out.write_all(word)?;
        out.write_all(if rng.u8(..8) == 0 { b"\n" } else { b" " })?;
        written += word.len() + 1;
    }
    out.flush()
}

/// An invocation, and the CPU time that it takes alone.
pub struct Calibrated {
    pub invocation: Invocation,
    pub size: Nanos,
}

/// Dropping this removes the inputs and the stand-ins.
pub struct Catalogue {
    /// By program, and then by input.
    pub runs: Vec<Vec<Calibrated>>,
    _folder: Option<TempDir>,
    _stand_ins: Vec<StandIn>,
}

struct Calibrator {
    launcher: Launcher,
    collector: Collector,
    seed: u64,
}

impl Catalogue {
    pub fn calibrate(seed: u64) -> Result<Self> {
        let (launcher, collector) = Launcher::new()?;
        let calibrator = Calibrator { launcher, collector, seed };
        match shared_clock::is_assumed() {
            true => Self::of_stand_ins(calibrator),
            false => Self::of_real_programs(calibrator),
        }
    }

    /// On a shared clock a real program needs more CPU time as more CPUs are busy, so no rate of
    /// arrivals would give the stated load. Each gets a stand-in, with the same range of times.
    fn of_stand_ins(mut calibrator: Calibrator) -> Result<Self> {
        let stand_ins = PROGRAMS.iter().map(|_| StandIn::new()).collect::<Result<Vec<_>>>()?;
        let mut runs = Vec::new();
        for (program, stand_in) in PROGRAMS.iter().zip(&stand_ins) {
            let calibrated = (0..INPUTS).map(|input| {
                let invocation = Invocation {
                    program: stand_in.path(),
                    options: StandIn::options(),
                    input: program.target(input).to_string().into(),
                };
                Ok(Calibrated { size: calibrator.cpu_time_of(&invocation)?, invocation })
            });
            runs.push(calibrated.collect::<Result<_>>()?);
        }
        Ok(Self { runs, _folder: None, _stand_ins: stand_ins })
    }

    fn of_real_programs(mut calibrator: Calibrator) -> Result<Self> {
        let (folder, mut runs) = (tempfile::tempdir()?, Vec::new());
        for (program, path) in PROGRAMS.iter().zip(find_programs()?) {
            let invocation = |input: usize| Invocation {
                program: path.clone(),
                options: program.options,
                input: folder.path().join(format!("{}-{input}", program.name)).into(),
            };
            let curve = calibrator.curve(&invocation(0), program.range[1])?;
            let calibrated = (0..INPUTS).map(|input| {
                let (invocation, bytes) =
                    (invocation(input), bytes_for(&curve, program.target(input)));
                Ok(Calibrated { size: calibrator.measure(&invocation, bytes)?, invocation })
            });
            runs.push(calibrated.collect::<Result<_>>()?);
        }
        Ok(Self { runs, _folder: Some(folder), _stand_ins: Vec::new() })
    }
}

impl Calibrator {
    /// Writes its input, of so many bytes, and returns the CPU time that it takes.
    fn measure(&mut self, invocation: &Invocation, bytes: usize) -> Result<Nanos> {
        write_text(invocation.input.as_ref(), bytes, self.seed)
            .with_context(|| format!("cannot write {}", invocation.input.display()))?;
        self.cpu_time_of(invocation)
    }

    fn cpu_time_of(&mut self, invocation: &Invocation) -> Result<Nanos> {
        let (mut total, mut runs) = (0, 0);
        while total < SAMPLE {
            total += self.launcher.cpu_time_of(invocation, &self.collector)?;
            runs += 1;
        }
        Ok(total / runs)
    }

    /// The CPU time of ever larger inputs, up to one that takes `most`.
    fn curve(&mut self, invocation: &Invocation, most: Nanos) -> Result<Vec<(usize, Nanos)>> {
        // The first run reads the program from the disk.
        self.measure(invocation, LEAST_BYTES)?;
        let mut curve = Vec::new();
        for bytes in (LEAST_BYTES.ilog2()..=MOST_BYTES.ilog2()).map(|power| 1 << power) {
            let time = self.measure(invocation, bytes)?;
            curve.push((bytes, time));
            if time >= most {
                break;
            }
        }
        Ok(curve)
    }
}

/// The input that takes `target`, by a straight line between two points of the curve.
/// Beyond either end, it is that end's.
fn bytes_for(curve: &[(usize, Nanos)], target: Nanos) -> usize {
    match curve.iter().position(|&(_, time)| time >= target) {
        None => curve[curve.len() - 1].0,
        Some(0) => curve[0].0,
        Some(above) => {
            let [(fewer, less), (more, longer)] = [curve[above - 1], curve[above]];
            let fraction = (target - less) as f64 / (longer - less) as f64;
            fewer + ((more - fewer) as f64 * fraction) as usize
        }
    }
}

#[cfg(test)]
mod tests {
    use super::bytes_for;

    #[test]
    fn an_input_is_sized_between_the_two_nearest_measurements() {
        let curve = [(1000, 6), (2000, 10), (4000, 20)];
        let found = [5, 8, 15, 20, 99].map(|target| bytes_for(&curve, target));
        assert_eq!(found, [1000, 1500, 3000, 4000, 4000]);
    }
}
