//! From a file's bytes to text whose lines end in `\n`.

use anyhow::{Result, bail, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The number, from 1, of the line that holds this byte.
pub fn line_at(text: &str, offset: usize) -> usize {
    1 + text.as_bytes()[..offset].iter().filter(|&&byte| byte == b'\n').count()
}

/// Without a mark, UTF-16 shows by the zero in each ASCII character.
fn guess(bytes: &[u8]) -> &'static Encoding {
    let pairs = &bytes.as_chunks::<2>().0[..(bytes.len() / 2).min(512)];
    let mostly_zero =
        |half: usize| 2 * pairs.iter().filter(|pair| pair[half] == 0).count() > pairs.len();
    match [0, 1].map(mostly_zero) {
        [false, true] => UTF_16LE,
        [true, false] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// A byte order mark overrides `named`.
pub fn decode(
    bytes: &[u8],
    named: Option<&'static Encoding>,
    notes: &mut Vec<String>,
) -> Result<String> {
    let is_workbook = bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0");
    ensure!(!is_workbook, "this is a spreadsheet's own format: save it as CSV");
    let (text, encoding, malformed) = named.unwrap_or_else(|| guess(bytes)).decode(bytes);
    ensure!(!text.contains('\0'), "this is neither a recording nor text in UTF-8 or UTF-16");
    let text = if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into()
    };
    if let Some(at) = text.find(char::REPLACEMENT_CHARACTER).filter(|_| malformed) {
        bail!("line {}: this is not valid {}", line_at(&text, at), encoding.name());
    }
    if encoding == WINDOWS_1252 && named.is_none() {
        notes.push("the file is not UTF-8, so it was read as Windows-1252. If names look wrong, give --encoding, such as windows-1250 or windows-1251".into());
    }
    Ok(text)
}
