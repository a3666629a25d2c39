//! From a file's bytes to text whose lines end in `\n`.

use anyhow::{Result, bail, ensure};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::Encoding;

/// The number, from 1, of the line that holds this byte.
pub fn line_at(text: &str, offset: usize) -> usize {
    1 + text.as_bytes()[..offset].iter().filter(|&&byte| byte == b'\n').count()
}

fn detect(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    detector.guess(None, Utf8Detection::Allow)
}

/// A byte order mark overrides `named`.
pub fn decode(
    bytes: &[u8],
    named: Option<&'static Encoding>,
    notes: &mut Vec<String>,
) -> Result<String> {
    let is_workbook = bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0");
    ensure!(!is_workbook, "this is a spreadsheet's own format: save it as CSV");
    let (text, encoding, malformed) = named.unwrap_or_else(|| detect(bytes)).decode(bytes);
    ensure!(
        !text.contains('\0'),
        "this is neither a recording nor text. For UTF-16 without a byte order mark, set --encoding to utf-16le"
    );
    let text = if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into()
    };
    if let Some(at) = text.find(char::REPLACEMENT_CHARACTER).filter(|_| malformed) {
        bail!("line {}: this is not valid {}", line_at(&text, at), encoding.name());
    }
    if named.is_none() && !encoding.name().starts_with("UTF") {
        notes.push(format!(
            "the file is not UTF-8, and was read as {}. If names look wrong, set --encoding, such as to windows-1250",
            encoding.name()
        ));
    }
    Ok(text)
}
