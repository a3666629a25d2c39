//! What a teacher gets: tables for the class, and a page and Gradescope's results for each student.

mod gradescope;
mod page;
mod ranking;

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result};
use sjfcfs_sim::report::csv::write_rows;
use sjfcfs_sim::text::{number, printable};

use crate::marking::Grader;
use crate::report::{Item, Report};

impl Item {
    fn title(&self) -> String {
        format!("{} ({})", self.test.name, if self.is_public { "public" } else { "secret" })
    }
}

impl Report {
    /// Why it could not be run, or else the tests in which it lost marks.
    pub fn remark(&self, grader: &Grader) -> String {
        let failed =
            grader.items.iter().zip(&self.marks).filter(|(_, mark)| mark.evidence.fault.is_some());
        let mut names: Vec<_> = failed.map(|(item, _)| item.test.name).collect();
        names.sort_unstable();
        names.dedup();
        match &self.failure {
            Some(failure) => failure.what.clone(),
            None if names.is_empty() => String::new(),
            None => format!("Fails {}", names.join(", ")),
        }
    }

    /// Each test's result, for a student at a terminal.
    pub fn explain(&self, grader: &Grader, out: &mut impl Write) -> Result<()> {
        let indented = |text: &str| {
            text.lines().map(|line| format!("    {}\n", printable(line))).collect::<String>()
        };
        if let Some(failure) = &self.failure {
            return Ok(write!(
                out,
                "{}\n{}",
                printable(&failure.what),
                indented(&failure.printed)
            )?);
        }
        for (item, mark) in grader.items.iter().zip(&self.marks) {
            writeln!(out, "{:<32}{} of {}", item.title(), number(mark.score), number(item.most))?;
            if let Some(fault) = &mark.evidence.fault {
                let text = [&*mark.evidence.story, &fault.text, &mark.evidence.printed].join("\n");
                out.write_all(indented(&text).as_bytes())?;
            }
        }
        Ok(())
    }
}

fn marks(grader: &Grader, reports: &[Report]) -> Vec<Vec<String>> {
    let headings = ["student", "total", "out of"].map(String::from).into_iter();
    let headings = headings.chain(grader.items.iter().map(Item::title)).chain(["remark".into()]);
    let row = |report: &Report| {
        let figures = [report.total(), grader.most()]
            .into_iter()
            .chain(report.marks.iter().map(|mark| mark.score));
        [report.name.clone()]
            .into_iter()
            .chain(figures.map(number))
            .chain([report.remark(grader)])
            .collect()
    };
    [headings.collect()].into_iter().chain(reports.iter().map(row)).collect()
}

pub fn write(grader: &Grader, reports: &[Report], folder: &Path) -> Result<()> {
    let write_all = || -> Result<()> {
        let ranking = ranking::of(grader, reports);
        write_rows(File::create(folder.join("marks.csv"))?, marks(grader, reports))?;
        if !ranking.is_empty() {
            write_rows(File::create(folder.join("ranking.csv"))?, ranking::table(&ranking))?;
        }
        for report in reports {
            fs::write(
                folder.join(format!("{}.html", report.name)),
                page::of(grader, report, &ranking),
            )?;
            fs::write(
                folder.join(format!("{}.json", report.name)),
                format!("{:#}\n", gradescope::of(grader, report)),
            )?;
        }
        Ok(())
    };
    write_all().with_context(|| format!("cannot write the marks in {}", folder.display()))
}
