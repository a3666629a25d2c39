//! Saved results as one table: a line for each figure, beside the kernel's scheduler's.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use sjfcfs_measure::Better;
use sjfcfs_measure::scheduler::KERNEL;
use sjfcfs_measure::{Results, Series, format_value};
use sjfcfs_sim::text::{printable, write_table};

use super::workloads::{self, is_simulated};

/// A series, with the results that it is from.
type Figure<'a> = (&'a Results, &'a Series);

fn read(path: &Path) -> Result<Results> {
    let bytes = std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    serde_json::from_slice(&bytes)
        .with_context(|| format!("{} is not from 'sjfcfs bench --json'", path.display()))
}

pub fn write(out: &mut impl Write, paths: &[PathBuf], all_metrics: bool) -> Result<()> {
    let all = paths.iter().map(|path| read(path)).collect::<Result<Vec<_>>>()?;
    write_table(out, &table(&all, all_metrics)?)?;
    writeln!(out, "\nA figure is the median of its runs. Higher is better where marked with +.")?;
    for note in distinct(all.iter().flat_map(|results| &results.notes)) {
        writeln!(out, "{}", printable(note))?;
    }
    Ok(())
}

/// In order of first appearance.
fn distinct<T: PartialEq>(all: impl Iterator<Item = T>) -> Vec<T> {
    let mut found = Vec::new();
    for one in all {
        if !found.contains(&one) {
            found.push(one);
        }
    }
    found
}

fn table(all: &[Results], all_metrics: bool) -> Result<Vec<Vec<String>>> {
    let figures = all.iter().flat_map(|results| results.series.iter().map(move |s| (results, s)));
    let figures: Vec<Figure> = figures.filter(|(_, s)| !is_simulated(&s.scheduler)).collect();
    let mut schedulers = distinct(figures.iter().map(|(_, series)| &*series.scheduler));
    schedulers.sort_by_key(|&name| name != KERNEL);
    let has_ratio = |name: &str| name != KERNEL && schedulers.contains(&KERNEL);

    let mut heading = vec!["workload, figure".to_string(), "CPUs".into()];
    for name in &schedulers {
        heading.push(printable(name));
        heading.extend(has_ratio(name).then(|| "ratio".into()));
    }
    let mut rows = vec![heading];
    let place = |name: &str| workloads::ALL.iter().position(|workload| workload.0 == name);
    let mut cases = distinct(figures.iter().map(|(results, s)| (&*s.workload, results.cpus)));
    cases.sort_by_key(|&(name, cpus)| (cpus, place(name)));
    let width = cases.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    for (name, cpus) in cases {
        let is_its = |(results, s): &Figure| s.workload == name && results.cpus == cpus;
        let its: Vec<_> = figures.iter().copied().filter(is_its).collect();
        check_comparable(name, &its)?;
        let main = place(name).filter(|_| !all_metrics).map(|n| workloads::ALL[n].1.main_metrics());
        let metrics = distinct(its.iter().map(|(_, series)| (&series.metric, series.better)));
        for (line, (metric, better)) in
            metrics.into_iter().take(main.unwrap_or(usize::MAX)).enumerate()
        {
            let of = |scheduler: &str| {
                let found =
                    its.iter().find(|(_, s)| s.scheduler == scheduler && s.metric == *metric);
                found.map(|(_, series)| series.median)
            };
            let (name, cpus) = if line == 0 { (name, cpus.to_string()) } else { ("", "".into()) };
            let mark = if better == Better::Higher { " +" } else { "" };
            let mut row = vec![printable(&format!("{name:width$}  {metric}{mark}")), cpus];
            for scheduler in &schedulers {
                row.push(of(scheduler).map_or("-".into(), format_value));
                if has_ratio(scheduler) {
                    let ratio = of(scheduler).zip(of(KERNEL)).map(|(value, base)| value / base);
                    let ratio = ratio.filter(|ratio| ratio.is_finite());
                    row.push(ratio.map_or("-".into(), |ratio| format!("{ratio:.2}")));
                }
            }
            rows.push(row);
        }
    }
    Ok(rows)
}

/// The figures of one workload must come from like runs, and no two may claim one cell.
fn check_comparable(workload: &str, figures: &[Figure]) -> Result<()> {
    let conditions = figures.iter().map(|(r, _)| (&r.kernel, r.runs, r.seconds, r.seed, &r.sizes));
    ensure!(
        distinct(conditions).len() == 1,
        "the files differ in the kernel, --runs, --seconds, --seed or --sizes of {}",
        printable(workload)
    );
    let cells = distinct(figures.iter().map(|(_, series)| (&series.scheduler, &series.metric)));
    ensure!(
        cells.len() == figures.len(),
        "two files have {} for one scheduler",
        printable(workload)
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::{Results, table};
    use sjfcfs_measure::Measurement;

    fn results(scheduler: &str, seed: u64, values: [f64; 4]) -> Results {
        let (kernel, sizes, series, notes) = ("Linux".into(), "pareto".into(), vec![], vec![]);
        let mut results =
            Results { kernel, cpus: 1, runs: 1, seconds: 10.0, seed, sizes, series, notes };
        let figures = ["a", "b", "c", "d"].into_iter().zip(values);
        let figures = figures.map(|(metric, value)| Measurement::low(metric, value)).collect();
        results.add("harm-redis", scheduler, 0, figures);
        results
    }

    #[test]
    fn separate_files_are_set_side_by_side_with_the_kernel_first() {
        let all =
            [results("auto", 1, [5.0, 1.0, 0.0, 1.0]), results("kernel", 1, [10.0, 0.0, 2.0, 1.0])];
        let rows: Vec<_> =
            table(&all, false).unwrap().iter().map(|row| row[2..].join(" ")).collect();
        assert_eq!(rows, ["kernel auto ratio", "10.0 5.00 0.50", "0.00 1.00 -", "2.00 0.00 0.00"]);
        assert_eq!(table(&all, true).unwrap().len(), 5);
    }

    #[test]
    fn unlike_runs_and_repeats_are_refused() {
        for (scheduler, seed, complaint) in [("auto", 2, "differ"), ("kernel", 1, "two files")] {
            let all = [results("kernel", 1, [1.0; 4]), results(scheduler, seed, [1.0; 4])];
            assert!(table(&all, false).unwrap_err().to_string().contains(complaint));
        }
    }
}
