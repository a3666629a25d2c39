//! The BPF tracer in bpf/tracer: attaching it, and turning its samples into records.

use std::collections::HashMap;

use anyhow::{Context, Result};
use aya::Ebpf;
use aya::maps::{MapData, PerCpuArray, RingBuf};
use bytemuck::{Pod, Zeroable};
use sjfcfs_common::clock;
use sjfcfs_policy::Nanos;
use sjfcfs_recording::{Kind, Name, Record};

/// As `enum what` and `struct sample` in tracer.bpf.c.
const KINDS: [Kind; 5] = [Kind::Wake, Kind::Preempt, Kind::Block, Kind::Exit, Kind::Waking];
const PROGRAMS: [(&str, &[&str]); 5] = [
    ("on_interrupt_exit", &["irq_handler_exit", "softirq_exit", "hrtimer_expire_exit"]),
    ("on_interrupt_entry", &["irq_handler_entry", "softirq_entry", "hrtimer_expire_entry"]),
    ("on_waking", &["sched_waking", "sched_wakeup_new"]),
    ("on_wakeup", &["sched_wakeup", "sched_wakeup_new"]),
    ("on_switch", &["sched_switch"]),
];

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Sample {
    time: Nanos,
    task: u32,
    next: u32,
    cpu: u32,
    what: u16,
    nice: i16,
    name: Name,
}

pub struct Tracer {
    /// Dropping this detaches it.
    programs: Option<Ebpf>,
    samples: RingBuf<MapData>,
    capacity: usize,
    lost: PerCpuArray<MapData, u64>,
    lost_so_far: u64,
    /// The name and the nice value last written for each task.
    described: HashMap<u32, (Name, i16)>,
    /// From here on it has missed nothing.
    pub started: Nanos,
}

impl Tracer {
    pub fn attach(buffer_bytes: u32) -> Result<Self> {
        let object = aya::include_bytes_aligned!(concat!(env!("OUT_DIR"), "/tracer.bpf.o"));
        let mut bpf = super::attach(object, &[("samples", buffer_bytes)], &PROGRAMS)?;
        Ok(Self {
            samples: bpf.take_map("samples").context("no ring")?.try_into()?,
            capacity: buffer_bytes as usize / size_of::<Sample>(),
            lost: bpf.take_map("lost").context("no counter")?.try_into()?,
            lost_so_far: 0,
            programs: Some(bpf),
            described: HashMap::new(),
            started: clock::now(),
        })
    }

    /// What is already in the ring can still be drained.
    pub fn detach(&mut self) {
        self.programs = None;
    }

    /// Passes on one ring's worth at most, since it may fill as fast as it is read.
    pub fn drain(
        &mut self,
        until: Nanos,
        mut write: impl FnMut(Record) -> Result<()>,
    ) -> Result<()> {
        for _ in 0..self.capacity {
            let Some(bytes) = self.samples.next() else { break };
            let Sample { time, task, next, cpu, what, nice, name } =
                bytemuck::pod_read_unaligned(&bytes);
            if !(self.started..=until).contains(&time) {
                continue;
            }
            // Task 0 is the idle task.
            if task != 0 {
                let kind = KINDS[what as usize];
                let known = if kind == Kind::Exit {
                    self.described.remove(&task)
                } else {
                    self.described.insert(task, (name, nice))
                };
                if known.map(|known| known.0) != Some(name) {
                    Record::name(task, name).into_iter().try_for_each(&mut write)?;
                }
                if known.map_or(0, |known| known.1) != nice {
                    write(Record::new(Kind::Nice, i64::from(nice) as u64, task, 0))?;
                }
                write(Record::new(kind, time, task, cpu as u16))?;
            }
            if next != 0 {
                write(Record::new(Kind::Run, time, next, cpu as u16))?;
            }
        }
        let lost: u64 = self.lost.get(&0, 0)?.iter().sum();
        match lost - std::mem::replace(&mut self.lost_so_far, lost) {
            0 => Ok(()),
            more => write(Record::mark(Kind::Lost, more)),
        }
    }
}
