//! The kinds of record that say who woke a task, and its nice value.

use sjfcfs_recording::{Header, Kind, Record};

use crate::fixture;

#[test]
fn the_new_kinds_keep_their_bytes() {
    for (number, kind) in [(11, Kind::Waking), (12, Kind::Nice)] {
        let bytes: [u8; 16] = bytemuck::cast(Record::new(kind, 0x0201, 3, 4));
        assert_eq!(bytes, [1, 2, 0, 0, 0, 0, 0, 0, 3, 0, 0, 0, 4, 0, number, 0]);
    }
}

#[test]
fn both_kernels_recordings_hold_them() {
    for name in ["xv6.rec", "linux.rec"] {
        let bytes = std::fs::read(fixture("51f05e7", name)).unwrap();
        let records = bytes[size_of::<Header>()..].chunks(size_of::<Record>());
        let records: Vec<Record> = records.map(bytemuck::pod_read_unaligned).collect();
        assert!(records.iter().all(|record| record.kind().is_some()), "{name}");
        assert!(records.iter().any(|record| record.kind() == Some(Kind::Waking)), "{name}");
        let is_nice_5 = |record: &Record| (record.kind(), record.value) == (Some(Kind::Nice), 5);
        assert!(records.iter().any(is_nice_5), "{name}");
    }
}
