//! Every public item that `sjfcfs-recording` was released with, and its bytes.

#![allow(deprecated)]

use sjfcfs_recording::{Header, Kind, MAGIC, Name, Record, VERSION};

use crate::fixture;

#[test]
fn a_released_recording_reads_as_a_header_and_records() {
    let bytes = std::fs::read(fixture("a9d3650", "xv6.rec")).unwrap();
    let (header, records) = bytes.split_at(size_of::<Header>());
    let Header { magic, version, cpus, tick, source } = bytemuck::pod_read_unaligned(header);
    assert_eq!((magic, version, cpus, tick), (MAGIC, 1, 1, 100_000_000));
    assert!(version <= VERSION);
    let again = Header::new(cpus, tick, str::from_utf8(&source).unwrap());
    assert_eq!(bytemuck::bytes_of(&Header { version, ..again }), header);

    let kind = |bytes| bytemuck::pod_read_unaligned::<Record>(bytes).kind();
    let kinds: Vec<_> = records.chunks(size_of::<Record>()).map(kind).collect();
    assert_eq!([kinds[0], kinds[kinds.len() - 1]], [Some(Kind::Start), Some(Kind::End)]);
    assert!(!kinds.contains(&None));
}

#[test]
fn records_keep_their_bytes() {
    use Kind::{Block, End, Exit, Lost, NameHead, NameTail, Preempt, Run, Start, Wake};
    let kinds = [Start, End, Wake, Run, Preempt, Block, Exit, NameHead, NameTail, Lost];
    for (number, kind) in (1..).zip(kinds) {
        let record = Record::new(kind, 0x0201, 3, 4);
        let bytes: [u8; 16] = bytemuck::cast(record);
        assert_eq!(bytes, [1, 2, 0, 0, 0, 0, 0, 0, 3, 0, 0, 0, 4, 0, number, 0]);
        assert_eq!((record.value, record.task, record.cpu), (0x0201, 3, 4));
    }
    assert_eq!(Record::mark(Lost, 9), Record::new(Lost, 9, 0, 0));
    assert_eq!(Record::default().kind(), None);

    let name: Name = *b"0123456789abcdef";
    let half = |kind, text: &[u8; 8]| Record::new(kind, u64::from_le_bytes(*text), 3, 0);
    assert_eq!(Record::name(3, name), [half(NameHead, b"01234567"), half(NameTail, b"89abcdef")]);
}
