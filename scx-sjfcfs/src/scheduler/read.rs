// SPDX-License-Identifier: GPL-2.0-only

//! Reading the BPF program's memory.

use std::collections::{BTreeMap, HashMap};
use std::io::Read;
use std::mem::offset_of;

use anyhow::{Context, Result};
use libbpf_rs::{MapCore, MapFlags};
use sjfcfs_common::clock;
use sjfcfs_sched::GroupId;
use sjfcfs_sched::accounts::demand::runnable_in;
use sjfcfs_sched::tables::{Counters, Cpu, Globals, Group, Wait};

use super::Scheduler;
use crate::cgroups::{files, path};
use crate::stats::Totals;
use crate::tasks::{Listed, Task};
use crate::text::text_of;
use crate::waits::{LongestWait, Names};

/// Views bytes from the kernel as the C structs that they are.
///
/// # Safety
///
/// The bytes must be valid values of `T`.
unsafe fn records<T>(bytes: &[u8]) -> impl Iterator<Item = T> {
    // SAFETY: each chunk is the size of a `T`, and the caller vouches for the rest.
    bytes
        .chunks_exact(size_of::<T>())
        .map(|chunk| unsafe { chunk.as_ptr().cast::<T>().read_unaligned() })
}

fn word_at(entry: &[u8], offset: usize) -> u64 {
    entry.get(offset..).and_then(<[u8]>::first_chunk).map_or(0, |&word| u64::from_ne_bytes(word))
}

impl Scheduler<'_> {
    /// How many cgroups count as part of their parents.
    pub fn merged_cgroups(&self) -> u32 {
        self.skeleton.maps.bss_data.as_ref().map_or(0, |memory| memory.nr_merged_cgroups)
    }

    pub(super) fn has_seen_quota(&self) -> bool {
        let globals = self.skeleton.maps.bss_data.as_ref().map(|memory| memory.globals.opaque);
        globals.is_some_and(|words| bytemuck::bytes_of(&words)[offset_of!(Globals, any_quota)] != 0)
    }

    /// The table of programs. Read it only after detaching.
    pub fn programs(&self) -> &[u8] {
        self.skeleton
            .maps
            .bss_data
            .as_ref()
            .map_or(&[], |memory| bytemuck::cast_slice(&memory.programs.opaque))
    }

    pub fn totals(&self) -> Result<Totals> {
        let per_cpu =
            self.skeleton.maps.counters.lookup_percpu(&0u32.to_ne_bytes(), MapFlags::ANY)?;
        let counters = per_cpu.unwrap_or_default().concat();
        let mut runnable = 0;
        for key in self.skeleton.maps.cpus.keys() {
            let entry = self.skeleton.maps.cpus.lookup(&key, MapFlags::ANY)?.unwrap_or_default();
            runnable += u64::from(runnable_in(word_at(&entry, offset_of!(Cpu, load))));
        }
        // SAFETY: `Counters` holds only integers.
        Ok(Totals::sum(unsafe { records(&counters) }, runnable, self.generation))
    }

    /// Since the setting was made, if any was long enough to be recorded.
    pub fn longest_wait(&self) -> Result<Option<LongestWait>> {
        let Counters { longest, longest_wait, longest_waiter, longest_waiter_name, .. } =
            self.totals()?.counters;
        let wait = longest.get();
        if wait.length < Wait::NOTABLE || wait.length != longest_wait.get() {
            return Ok(None);
        }
        let (pid, name) = (longest_waiter.get() as i32, text_of(&longest_waiter_name.get()));
        Ok(Some(LongestWait { pid, name, wait: self.names(&[]).wait(&wait, clock::now()) }))
    }

    /// Of each cgroup that has the cpu controller, but the root.
    pub fn group_paths(&self) -> HashMap<GroupId, String> {
        let table = &self.skeleton.maps.path_by_group;
        let entry = |key: Vec<u8>| {
            let path = table.lookup(&key, MapFlags::ANY).ok()??;
            Some((GroupId::from_ne_bytes(*key.first_chunk()?), path::from_key(&path)))
        };
        table.keys().filter_map(entry).collect()
    }

    /// The same cgroups and the root, by path.
    pub fn groups(&self) -> BTreeMap<String, Group> {
        let read = |(id, path): (GroupId, String)| {
            let entry =
                self.skeleton.maps.groups.lookup(&id.to_ne_bytes(), MapFlags::ANY).ok()??;
            // SAFETY: the entry begins with a `Group`, which holds integers, and flags that are written whole.
            Some((path, unsafe { records(&entry) }.next()?))
        };
        self.group_paths().into_iter().chain([(Group::ROOT, "/".into())]).filter_map(read).collect()
    }

    pub fn tasks(&self) -> Result<Vec<Task>> {
        let link =
            self.skeleton.links.list_tasks.as_ref().context("the task list is not attached")?;
        let mut bytes = Vec::new();
        libbpf_rs::Iter::new(link)?.read_to_end(&mut bytes)?;
        // SAFETY: `Listed` holds only integers.
        let listed: Vec<Listed> = unsafe { records(&bytes) }.collect();
        let names = self.names(&listed);
        Ok(listed.iter().map(|task| Task::new(task, &names)).collect())
    }

    /// Only the tasks can name cgroups in a container, and only the files those that are empty.
    fn names(&self, tasks: &[Listed]) -> Names {
        let of_tasks = tasks.iter().map(|task| (task.cgroup_id, path::from_key(&task.cgroup)));
        Names {
            groups: self.group_paths(),
            cgroups: files::paths_by_id().into_iter().chain(of_tasks).collect(),
            tasks: tasks.iter().map(|task| (task.row.id, text_of(&task.row.name))).collect(),
        }
    }
}
