// SPDX-License-Identifier: GPL-2.0-only

//! What outlasts an attachment: what the operator has asked for, and what auto has learnt.

use std::collections::BTreeSet;
use std::fs;

use anyhow::{Context, Result, ensure};
use sjfcfs_common::text::printable;
use sjfcfs_policy::Settings;

use crate::cgroups::Support;
use crate::cli::Attach;
use crate::log::log;

/// The size of the hooks' table of them.
const MOST_CRITICAL: usize = 256;

pub struct State<'a> {
    pub flags: &'a Attach,
    pub cgroups: Support,
    pub settings: Settings,
    /// The latency-critical cgroups, which need not exist yet.
    pub critical: BTreeSet<String>,
    pub restarts: u64,
    /// The table of programs, or nothing before the first attachment.
    pub programs: Vec<u8>,
}

impl<'a> State<'a> {
    pub fn new(flags: &'a Attach, settings: Settings) -> Result<Self> {
        let cgroups = Support::probe(!flags.no_cgroups, flags.partial);
        let read = |path: &std::path::PathBuf| {
            fs::read(path).with_context(|| format!("cannot read {}", path.display()))
        };
        let programs = flags.programs_file.as_ref().map(read).transpose()?.unwrap_or_default();
        let state =
            Self { flags, cgroups, settings, critical: BTreeSet::new(), restarts: 0, programs };
        Ok(Self { critical: state.marked(&flags.critical.latency_critical, &[])?, ..state })
    }

    pub fn keep_programs(&mut self, programs: &[u8]) {
        self.programs = programs.into();
        if let Some(path) = &self.flags.programs_file
            && let Err(error) = fs::write(path, programs)
        {
            log(format_args!("cannot write {}: {error}", path.display()));
        }
    }

    /// The latency-critical cgroups, as they would be after this change.
    pub fn marked(&self, mark: &[String], unmark: &[String]) -> Result<BTreeSet<String>> {
        ensure!(
            mark.is_empty() || self.cgroups.is_on(),
            "--latency-critical needs cgroups, which are not honoured here: {}",
            self.cgroups.not_honoured(0).join("; ")
        );
        let mut critical = self.critical.clone();
        for path in unmark {
            ensure!(critical.remove(path), "{} is not latency-critical", printable(path));
        }
        critical.extend(mark.iter().cloned());
        ensure!(
            critical.len() <= MOST_CRITICAL,
            "at most {MOST_CRITICAL} cgroups may be latency-critical: name their parent instead"
        );
        Ok(critical)
    }
}
