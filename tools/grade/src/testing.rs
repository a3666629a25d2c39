//! Running the course's tests on one kernel that has been built.

use std::path::Path;

use anyhow::Result;

use crate::build::{Builder, Products};
use crate::course::Course;
use crate::machine::Machine;
use crate::marking::Grader;
use crate::probe::Observed;
use crate::report::{Evidence, Failure, Item, Mark, Report};
use crate::suite::{self, Fault, Place, Trial};

impl Grader {
    fn machine<'a>(&'a self, products: &'a Products, scratch: &'a Path, cpus: u8) -> Machine<'a> {
        Machine {
            course: &self.course,
            sandbox: &self.sandbox,
            qemu: &self.qemu,
            products,
            scratch,
            cpus,
        }
    }

    pub(crate) fn run_tests(
        &self,
        builder: &Builder,
        products: &Products,
        report: &mut Report,
    ) -> Result<()> {
        let plans_in = |places: &[Place]| -> Vec<_> {
            let items =
                self.items.iter().enumerate().filter(|(_, item)| places.contains(&item.test.place));
            let trials =
                items.flat_map(|(index, item)| item.trials.iter().map(move |trial| (index, trial)));
            trials
                .flat_map(|(index, trial)| {
                    std::iter::repeat_n((index, &trial.plan), trial.attempts)
                })
                .collect()
        };
        let one_cpu = self.machine(products, builder.scratch, 1);
        let mut on_one = one_cpu.play(&plans_in(&[Place::OneCpu, Place::Race]))?.into_iter();
        let (plans, cpus) = (plans_in(&[Place::SeveralCpus]), self.course.build.cpus);
        // A kernel may be built for its number of CPUs.
        let rebuilds = !plans.is_empty() && self.course.build.command.contains("CPUS");
        let mut on_several =
            match if rebuilds { builder.build(cpus)? } else { Ok(products.clone()) } {
                Ok(products) => self.machine(&products, builder.scratch, cpus).play(&plans)?,
                Err(failure) => plans.iter().map(|_| Err(failure.clone())).collect(),
            }
            .into_iter();
        let mut shell = None;
        for item in &self.items {
            let (part, evidence) = match item.test.place {
                Place::OneCpu => judge(&item.trials, &mut on_one),
                Place::SeveralCpus => judge(&item.trials, &mut on_several),
                Place::Race => {
                    let results: Vec<_> = on_one.by_ref().take(item.trials.len()).collect();
                    self.rank(item, &results, report)
                }
                Place::Shell => {
                    let typed = shell.take().map_or_else(|| one_cpu.type_commands(), Ok)?;
                    judge_shell(shell.insert(typed), &self.course)
                }
            };
            report.marks.push(Mark { score: (100.0 * part * item.most).round() / 100.0, evidence });
        }
        Ok(())
    }

    /// The performance test goes by the student's best setting.
    fn rank(
        &self,
        item: &Item,
        results: &[Result<Observed, Failure>],
        report: &mut Report,
    ) -> (f64, Evidence) {
        let measured = item.trials.iter().zip(results).filter_map(|(trial, result)| {
            Some((suite::measure(trial, result.as_ref().ok()?)?, Evidence::of(trial, result)))
        });
        let Some((figures, mut evidence)) =
            measured.min_by(|a, b| a.0.response.total_cmp(&b.0.response))
        else {
            report.figures = None;
            return (0.0, Evidence::of(&item.trials[0], &results[0]));
        };
        let (part, text) = suite::compare(&figures, &item.references, &self.course);
        let mut earlier = self.items.iter().zip(&report.marks);
        let (part, text) = match earlier
            .find(|(item, mark)| item.is_public && mark.evidence.fault.is_some())
        {
            Some((failed, _)) => {
                (0.0, format!("{text} Speed earns marks only once {} passes.", failed.test.name))
            }
            None => (part, text),
        };
        match part < 1.0 {
            true => evidence.fault = Some(Fault { at: None, text }),
            false => evidence.story += &format!(" {text}"),
        }
        report.figures = Some(figures);
        (part, evidence)
    }
}

/// Every trial must pass, in most of its attempts.
fn judge(
    trials: &[Trial],
    results: &mut impl Iterator<Item = Result<Observed, Failure>>,
) -> (f64, Evidence) {
    let typical_attempt = |trial: &Trial| {
        let attempts: Vec<_> = results.by_ref().take(trial.attempts).collect();
        // A hang or a panic is never bad luck.
        if let Some(failed) = attempts.iter().find(|result| result.is_err()) {
            return Evidence::of(trial, failed);
        }
        let mut all: Vec<_> = attempts.iter().map(|result| Evidence::of(trial, result)).collect();
        all.sort_by_key(|evidence| evidence.fault.is_some());
        all.swap_remove(all.len() / 2)
    };
    let all: Vec<_> = trials.iter().map(typical_attempt).collect();
    let shown = all
        .into_iter()
        .min_by_key(|evidence| evidence.fault.is_none())
        .expect("a test has a trial");
    (f64::from(shown.fault.is_none()), shown)
}

fn judge_shell(typed: &Result<(), Failure>, course: &Course) -> (f64, Evidence) {
    let commands: Vec<_> =
        course.commands.iter().map(|command| format!("`{}`", command.run)).collect();
    let story = format!("Your own disk is booted, and these are typed: {}.", commands.join(", "));
    match typed {
        Ok(()) => (
            1.0,
            Evidence {
                story,
                observed: Vec::new(),
                expected: Vec::new(),
                fault: None,
                printed: String::new(),
            },
        ),
        Err(failure) => (0.0, Evidence::of_failure(&story, failure)),
    }
}
