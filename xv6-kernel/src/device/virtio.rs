//! The virtio block device, legacy or modern. The driver puts requests in a ring
//! in memory, tells the device, and sleeps until the device has used them all.

use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicU8, AtomicU16, AtomicU32, AtomicU64};

use xv6_abi::disk::BSIZE;
use xv6_abi::memlayout::PGSIZE;
use xv6_fs::{Block, Disk, Error, Result};

use super::mmio::VIRTIO;
use crate::memory::PhysAddr;
use crate::sync::WaitQueue;

/// Offsets of registers, from section 4.2 of the virtio specification.
mod register {
    pub const VERSION: usize = 0x04;
    pub const DEVICE_ID: usize = 0x08;
    pub const DEVICE_FEATURES: usize = 0x10;
    pub const DRIVER_FEATURES: usize = 0x20;
    pub const DRIVER_FEATURES_SELECT: usize = 0x24;
    pub const LEGACY_PAGE_SIZE: usize = 0x28;
    pub const QUEUE_SIZE_MAX: usize = 0x34;
    pub const QUEUE_SIZE: usize = 0x38;
    pub const LEGACY_QUEUE_ALIGN: usize = 0x3c;
    pub const LEGACY_QUEUE_PAGE: usize = 0x40;
    pub const QUEUE_READY: usize = 0x44;
    pub const QUEUE_NOTIFY: usize = 0x50;
    pub const INTERRUPT_ACK: usize = 0x64;
    pub const STATUS: usize = 0x70;
    pub const QUEUE_DESCRIPTORS: usize = 0x80;
    pub const QUEUE_AVAILABLE: usize = 0x90;
    pub const QUEUE_USED: usize = 0xa0;
    pub const CAPACITY: usize = 0x100;
}

const BLOCK_DEVICE: u32 = 2;
const STATUS_DRIVER: u32 = 1 | 2;
const STATUS_DRIVER_OK: u32 = 4;
const STATUS_FEATURES_OK: u32 = 8;
/// Accepting this lets the host cache writes, as MIT's driver does. They then
/// survive the death of QEMU, but not a crash of the host.
const FEATURE_FLUSH: u32 = 1 << 9;
/// In the second word of features.
const FEATURE_VERSION_1: u32 = 1;
const DESCRIPTOR_NEXT: u16 = 1;
const DESCRIPTOR_DEVICE_WRITES: u16 = 2;
const REQUEST_READ: u64 = 0;
const REQUEST_WRITE: u64 = 1;
const SECTORS_PER_BLOCK: u64 = BSIZE as u64 / 512;

const RING: usize = 128;
/// A request takes a descriptor for its header, each block, and its status.
const BATCH: usize = RING / 3;

#[repr(C)]
struct Descriptor {
    address: AtomicU64,
    length: AtomicU32,
    flags: AtomicU16,
    next: AtomicU16,
}

#[repr(C)]
struct Ring<T> {
    flags: AtomicU16,
    index: AtomicU16,
    entries: [T; RING],
}

#[repr(C, align(4096))]
struct OwnPage<T>(T);

/// The memory that the device shares, laid out as a legacy device needs it.
#[repr(C)]
struct Queue {
    descriptors: [Descriptor; RING],
    available: Ring<AtomicU16>,
    used: OwnPage<Ring<[AtomicU32; 2]>>,
    /// For each request: its kind and its first sector, and the device's answer.
    headers: [[AtomicU64; 2]; BATCH],
    statuses: [AtomicU8; BATCH],
}

static QUEUE: Queue = Queue {
    descriptors: [const {
        let (flags, next) = (AtomicU16::new(0), AtomicU16::new(0));
        Descriptor { address: AtomicU64::new(0), length: AtomicU32::new(0), flags, next }
    }; _],
    available: Ring::new([const { AtomicU16::new(0) }; _]),
    used: OwnPage(Ring::new([const { [const { AtomicU32::new(0) }; _] }; _])),
    headers: [const { [const { AtomicU64::new(0) }; _] }; _],
    statuses: [const { AtomicU8::new(0) }; _],
};
static FINISHED: WaitQueue = WaitQueue::new();

impl<T> Ring<T> {
    const fn new(entries: [T; RING]) -> Self {
        Self { flags: AtomicU16::new(0), index: AtomicU16::new(0), entries }
    }
}

/// There is one, inside the file system's lock, so one batch is made at a time.
pub struct VirtioDisk {
    blocks: u32,
    /// What the batch being built has used so far.
    descriptors: usize,
    requests: usize,
}

impl VirtioDisk {
    pub const fn new() -> Self {
        Self { blocks: 0, descriptors: 0, requests: 0 }
    }

    pub fn start(&mut self) -> core::result::Result<(), &'static str> {
        use register::*;
        let (read, write) = (|r| VIRTIO.read::<u32>(r), |r, value: u32| VIRTIO.write(r, value));
        if read(DEVICE_ID) != BLOCK_DEVICE {
            return Err("no disk: attach a virtio-blk-device to virtio-mmio-bus.0");
        }
        let legacy = read(VERSION) == 1;
        write(STATUS, 0);
        write(STATUS, STATUS_DRIVER);
        write(DRIVER_FEATURES, read(DEVICE_FEATURES) & FEATURE_FLUSH);
        if !legacy {
            write(DRIVER_FEATURES_SELECT, 1);
            write(DRIVER_FEATURES, FEATURE_VERSION_1);
        }
        write(STATUS, STATUS_DRIVER | STATUS_FEATURES_OK);
        if read(STATUS) & STATUS_FEATURES_OK == 0 || read(QUEUE_SIZE_MAX) < RING as u32 {
            return Err("the disk's virtio device lacks what the driver needs");
        }
        write(QUEUE_SIZE, RING as u32);
        // RAM is below 4 GiB, so the high word of each address stays 0.
        if legacy {
            write(LEGACY_PAGE_SIZE, PGSIZE as u32);
            write(LEGACY_QUEUE_ALIGN, PGSIZE as u32);
            write(LEGACY_QUEUE_PAGE, (PhysAddr::of(&QUEUE).0 / PGSIZE) as u32);
        } else {
            write(QUEUE_DESCRIPTORS, PhysAddr::of(&QUEUE.descriptors).0 as u32);
            write(QUEUE_AVAILABLE, PhysAddr::of(&QUEUE.available).0 as u32);
            write(QUEUE_USED, PhysAddr::of(&QUEUE.used).0 as u32);
            write(QUEUE_READY, 1);
        }
        write(STATUS, STATUS_DRIVER | STATUS_FEATURES_OK | STATUS_DRIVER_OK);
        let sectors = u64::from(read(CAPACITY + 4)) << 32 | u64::from(read(CAPACITY));
        self.blocks = (sectors / SECTORS_PER_BLOCK).try_into().unwrap_or(u32::MAX);
        Ok(())
    }

    /// Adds the next descriptor of the batch, chained to the one after it.
    fn describe<T>(&mut self, memory: *const T, flags: u16) {
        let descriptor = &QUEUE.descriptors[self.descriptors];
        self.descriptors += 1;
        descriptor.address.store(PhysAddr::of(memory).0 as u64, Relaxed);
        descriptor.length.store(size_of::<T>() as u32, Relaxed);
        descriptor.flags.store(flags, Relaxed);
        descriptor.next.store(self.descriptors as u16, Relaxed);
    }

    fn begin_request(&mut self, kind: u64, block: u32) {
        let place = usize::from(QUEUE.available.index.load(Relaxed)) + self.requests;
        QUEUE.available.entries[place % RING].store(self.descriptors as u16, Relaxed);
        let header = &QUEUE.headers[self.requests];
        header[0].store(kind, Relaxed);
        header[1].store(u64::from(block) * SECTORS_PER_BLOCK, Relaxed);
        self.describe(header, DESCRIPTOR_NEXT);
    }

    fn end_request(&mut self) {
        self.describe(&QUEUE.statuses[self.requests], DESCRIPTOR_DEVICE_WRITES);
        self.requests += 1;
    }

    /// Not even a kill ends the wait: the device is using the caller's buffers.
    fn run_batch(&mut self) -> Result<()> {
        let requests = core::mem::take(&mut self.requests);
        self.descriptors = 0;
        let end = QUEUE.available.index.load(Relaxed).wrapping_add(requests as u16);
        QUEUE.available.index.store(end, Release);
        VIRTIO.write(register::QUEUE_NOTIFY, 0u32);
        FINISHED.wait_for(|| (QUEUE.used.0.index.load(Acquire) == end).then_some(()));
        let failed = QUEUE.statuses[..requests].iter().any(|status| status.load(Relaxed) != 0);
        if failed { Err(Error::Io) } else { Ok(()) }
    }
}

impl Disk for VirtioDisk {
    fn size(&self) -> u32 {
        self.blocks
    }

    fn read(&mut self, number: u32, block: &mut Block) -> Result<()> {
        self.begin_request(REQUEST_READ, number);
        self.describe(&raw mut *block, DESCRIPTOR_NEXT | DESCRIPTOR_DEVICE_WRITES);
        self.end_request();
        self.run_batch()
    }

    /// Neighbouring blocks go in one request, and all the requests at once.
    fn write<'a>(&mut self, blocks: impl IntoIterator<Item = (u32, &'a Block)>) -> Result<()> {
        let mut blocks = blocks.into_iter().peekable();
        while blocks.peek().is_some() {
            let mut batch = blocks.by_ref().take(BATCH).peekable();
            while let Some(&(mut expected, _)) = batch.peek() {
                self.begin_request(REQUEST_WRITE, expected);
                while let Some((_, block)) = batch.next_if(|&(number, _)| number == expected) {
                    self.describe(block, DESCRIPTOR_NEXT);
                    expected += 1;
                }
                self.end_request();
            }
            self.run_batch()?;
        }
        Ok(())
    }
}

pub fn on_interrupt() {
    VIRTIO.write(register::INTERRUPT_ACK, 0b11u32);
    FINISHED.wake_all();
}
