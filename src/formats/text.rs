//! Text in whatever encoding and line ends it was saved with.

use super::{FormatError, Result};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Whether the bytes can be split at `\n` as they stand.
pub(super) fn is_plain(bytes: &[u8]) -> bool {
    let head = &bytes[..bytes.len().min(1 << 16)];
    !head.windows(2).any(|pair| pair[0] == b'\r' && pair[1] != b'\n')
}

/// UTF-16 without a mark shows itself by the zero half of every ASCII character.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(2048)].as_chunks::<2>().0;
    let mostly =
        |zero: usize| 4 * pairs.iter().filter(|pair| pair[zero] == 0 && pair[1 - zero] != 0).count() > 3 * pairs.len();
    mostly(1).then_some(UTF_16LE).or_else(|| mostly(0).then_some(UTF_16BE))
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    bytes
        .as_chunks::<4>()
        .0
        .iter()
        .map(|&quad| char::from_u32(unit(quad)).unwrap_or(char::REPLACEMENT_CHARACTER))
        .collect()
}

/// The text with `\n` line ends. Bytes that are no Unicode are read as Windows-1252, which keeps every digit
/// of any legacy code page.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let text: String = match bytes {
        [0xff, 0xfe, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, rest @ ..] => utf32(rest, u32::from_be_bytes),
        _ => match (
            Encoding::for_bom(bytes).map(|found| found.0).or_else(|| unmarked_utf16(bytes)),
            str::from_utf8(bytes),
        ) {
            (Some(encoding), _) => encoding.decode(bytes).0.into(),
            (None, Ok(text)) => text.into(),
            (None, Err(_)) => WINDOWS_1252.decode(bytes).0.into(),
        },
    };
    // Old editors pad with NUL or end on Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\u{1a}']);
    if text.contains('\0') {
        return Err(FormatError::new("this is binary data in no format that relaxlab reads"));
    }
    Ok(if text.contains('\r') {
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into()
    })
}

/// A piece of a file, short and printable enough to quote in a message.
pub(super) fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(40).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("`{shown}{}`", if text.chars().nth(40).is_some() { "…" } else { "" })
}
