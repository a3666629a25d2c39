//! `sjfcfs check`.

use std::io::{Write, stdout};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::Args;
use serde::Serialize;
use sjfcfs_sim::exercise::{Verdict, check, check_setup};
use sjfcfs_sim::flags::{Choice, SimFlags};
use sjfcfs_sim::report::csv;
use sjfcfs_sim::workload::Workload;
use walkdir::WalkDir;

use super::input::{Source, read};
use crate::text::{millis, printable};

/// Errors exit with 1 or 2.
const WRONG: u8 = 3;

#[derive(Args)]
#[command(
    after_help = "--textbook is implied. A rule that is stated, such as --ties, is enforced. Without it any fair reading is right. \
    The exit status is 3 unless every answer is right."
)]
pub struct Flags {
    #[command(flatten)]
    source: Source,
    /// Files with an answer each, or folders of them: a schedule as in "A 0-2, B 2-5", a chart, or a table of figures. - is standard input
    #[arg(required_unless_present = "answer")]
    answers: Vec<PathBuf>,
    /// The answer itself, in place of a file
    #[arg(long, value_name = "TEXT", conflicts_with = "answers")]
    answer: Option<String>,
    /// Print CSV, with a row for each answer
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    setup: SimFlags,
}

#[derive(Serialize)]
struct Mark {
    file: String,
    verdict: &'static str,
    wrong_at_ms: Option<f64>,
    explanation: String,
}

impl Mark {
    fn new(file: String, verdict: Result<Verdict>) -> Self {
        match verdict {
            Ok(Verdict { is_right, wrong_at, explanation }) => {
                let verdict = if is_right { "right" } else { "wrong" };
                Self { file, verdict, wrong_at_ms: wrong_at.map(millis), explanation }
            }
            Err(error) => Self {
                file,
                verdict: "unreadable",
                wrong_at_ms: None,
                explanation: format!("{error:#}"),
            },
        }
    }

    fn is_right(&self) -> bool {
        self.verdict == "right"
    }

    fn first_line(&self) -> &str {
        self.explanation.lines().next().unwrap_or_default()
    }
}

fn write_csv(out: impl Write, marks: &[Mark], workload: &Workload) -> Result<()> {
    let wrong_at = format!("wrong at ({})", workload.unit_name());
    let headings = ["file", "verdict", &wrong_at, "explanation"].map(String::from).to_vec();
    let rows = marks.iter().map(|mark| {
        let time = mark.wrong_at_ms.map(|time| crate::text::number(workload.in_unit(time)));
        vec![
            printable(&mark.file),
            mark.verdict.into(),
            time.unwrap_or_default(),
            mark.first_line().into(),
        ]
    });
    csv::write_rows(out, [headings].into_iter().chain(rows))
}

fn write_list(mut out: impl Write, marks: &[Mark]) -> Result<()> {
    for mark in marks {
        let verdict = if mark.is_right() { String::new() } else { format!("{}. ", mark.verdict) };
        writeln!(out, "{}: {verdict}{}", printable(&mark.file), mark.first_line())?;
    }
    let right = marks.iter().filter(|mark| mark.is_right()).count();
    Ok(writeln!(out, "\nRight: {right} of {}.", marks.len())?)
}

impl Flags {
    /// In order of their names. A folder's hidden files, and the workload, are no answers.
    fn files(&self) -> Result<Vec<PathBuf>> {
        let (mut files, workload) = (Vec::new(), self.source.file.canonicalize().ok());
        for path in &self.answers {
            ensure!(*path != self.source.file, "the workload and the answer need a file each");
            if !path.is_dir() {
                files.push(path.clone());
                continue;
            }
            let is_shown = |entry: &walkdir::DirEntry| {
                entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
            };
            for entry in WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(is_shown) {
                let entry = entry?;
                let is_answer =
                    entry.file_type().is_file() && entry.path().canonicalize().ok() != workload;
                files.extend(is_answer.then(|| entry.into_path()));
            }
        }
        ensure!(!files.is_empty() || self.answer.is_some(), "the folder has no answers");
        Ok(files)
    }

    pub fn run(mut self) -> Result<ExitCode> {
        let files = self.files()?;
        self.setup = self.setup.for_exercise();
        let (input, mut setups) = self.source.load(&self.setup, Choice::All, 0)?;
        let setup = setups.pop().filter(|_| setups.is_empty());
        let setup = setup.context("name one policy with --alg, and one value for each option")?;
        let workload = &input.workload;
        check_setup(workload, &setup)?;

        let typed = self
            .answer
            .iter()
            .map(|text| ("--answer".into(), check(workload, &setup, text.as_bytes())));
        let read = files.iter().map(|path| {
            (
                path.display().to_string(),
                read(path).and_then(|bytes| check(workload, &setup, &bytes)),
            )
        });
        let mut verdicts: Vec<(String, _)> = typed.chain(read).collect();
        if files == self.answers && verdicts.len() == 1 && !self.csv && !self.json {
            let (file, verdict) = verdicts.remove(0);
            let verdict = verdict.context(file)?;
            writeln!(stdout(), "{}", verdict.explanation)?;
            return Ok(if verdict.is_right { ExitCode::SUCCESS } else { WRONG.into() });
        }
        let marks: Vec<_> =
            verdicts.into_iter().map(|(file, verdict)| Mark::new(file, verdict)).collect();
        match (self.csv, self.json) {
            (true, _) => write_csv(stdout(), &marks, workload)?,
            (_, true) => writeln!(
                stdout(),
                "{}",
                serde_json::json!({"policy": setup.label, "answers": marks})
            )?,
            _ => write_list(stdout(), &marks)?,
        }
        Ok(if marks.iter().all(Mark::is_right) { ExitCode::SUCCESS } else { WRONG.into() })
    }
}
