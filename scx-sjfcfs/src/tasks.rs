// SPDX-License-Identifier: GPL-2.0-only

//! Tasks, as `top` and `why` show them. The struct is the JSON.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};
use sjfcfs_sched::events::inspect::Row;
use sjfcfs_sched::tables;

use crate::cgroups::path;
use crate::text::text_of;
use crate::waits::{Block, Names, Wait};

/// What the hooks list for each task.
#[repr(C)]
pub struct Listed {
    pub row: Row,
    process: u64,
    pub cgroup_id: u64,
    pub cgroup: path::Key,
}

#[derive(Serialize, Deserialize)]
pub struct Task {
    pub pid: i32,
    /// The process that this thread belongs to.
    pub tgid: i32,
    /// As the task chose it, so it may hold anything.
    pub name: String,
    pub cgroup: String,
    pub state: String,
    pub cpu: i32,
    pub weight: u32,
    /// The part of one CPU that it is promised while it is runnable.
    pub share_percent: f64,
    pub latency_critical: bool,
    /// Its queue under mlfq, where 0 is the highest.
    pub level: Option<u32>,
    pub estimate_ns: u64,
    pub burst_ns: u64,
    pub wait_ns: u64,
    pub longest_wait_ns: u64,
    /// Longest first.
    pub waits: Vec<Wait>,
    pub blocks: Vec<Block>,
}

impl Task {
    pub fn new(Listed { row, process, cgroup, .. }: &Listed, names: &Names) -> Self {
        let is_notable =
            |wait: &&tables::Wait| wait.recent_length(row.now) >= tables::Wait::NOTABLE;
        let past = row.waits.0.iter().filter(is_notable).map(|wait| names.wait(wait, row.now));
        let present = Some(&row.present).filter(is_notable);
        let present = present.map(|wait| Wait { ended_ns_ago: None, ..names.wait(wait, row.now) });
        let mut waits: Vec<_> = past.chain(present).collect();
        waits.sort_by_key(|wait| Reverse(wait.length_ns));
        let blocks = row.blocks.0.iter().filter(is_notable).map(|block| Block::new(block, row.now));
        let mut blocks: Vec<_> = blocks.collect();
        blocks.sort_by_key(|block| Reverse(block.length_ns));
        let shorter = row.wait.min(tables::Wait::NOTABLE);
        Self {
            pid: row.id as i32,
            tgid: *process as i32,
            name: text_of(&row.name),
            cgroup: path::from_key(cgroup),
            state: Row::STATES[row.state as usize].into(),
            cpu: row.cpu,
            weight: row.weight,
            share_percent: f64::from(row.share) / 1e4,
            latency_critical: row.is_critical != 0,
            level: row.level.try_into().ok(),
            estimate_ns: row.estimate,
            burst_ns: row.burst,
            wait_ns: row.wait,
            longest_wait_ns: waits.first().map_or(shorter, |wait| wait.length_ns),
            waits,
            blocks,
        }
    }
}
