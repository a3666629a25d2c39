// SPDX-License-Identifier: GPL-2.0-only

//! cgroups' CPU settings. The kernel reports them to the hooks where it can, and the loader
//! reads the files for the rest.

pub mod files;
pub mod path;
mod support;
mod totals;
pub mod watch;

pub use support::Support;
pub use totals::CgroupTotals;
