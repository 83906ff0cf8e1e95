//! Text from bytes, in whichever encoding it was saved.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The text with `\n` for every line ending, or `None` if the bytes are not text.
pub fn decode(bytes: &[u8]) -> Option<String> {
    // Without a byte-order mark, UTF-16 shows in the zero byte beside each plain letter.
    let sample = &bytes[..bytes.len().min(400)];
    let zeros_from = |start: usize| {
        sample.iter().skip(start).step_by(2).filter(|byte| **byte == 0).count() * 3 > sample.len()
    };
    let encoding = match Encoding::for_bom(bytes) {
        Some((encoding, _)) => encoding,
        None if zeros_from(1) => UTF_16LE,
        None if zeros_from(0) => UTF_16BE,
        None if std::str::from_utf8(bytes).is_ok() => UTF_8,
        None => WINDOWS_1252,
    };
    let (mut text, _, mut is_damaged) = encoding.decode(bytes);
    if (encoding == UTF_8 && is_damaged) || (encoding == WINDOWS_1252 && is_mostly_utf8(bytes)) {
        // An older editor has typed a letter or two into a UTF-8 file.
        let pieces = bytes.utf8_chunks().flat_map(|chunk| {
            [chunk.valid().into(), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0]
        });
        (text, is_damaged) = (pieces.collect::<String>().into(), false);
    }
    // DOS tools end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    if is_damaged || text.contains('\0') {
        return None;
    }
    Some(if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into()
    })
}

/// As [`decode`], but plain UTF-8 keeps its memory, since a census may be very long.
pub fn decode_owned(mut bytes: Vec<u8>) -> Option<String> {
    let odd_byte = memchr::memchr2(0, b'\r', &bytes);
    let is_wide = Encoding::for_bom(&bytes).is_some_and(|(encoding, _)| encoding != UTF_8);
    let has_zero = odd_byte.is_some_and(|first| memchr::memchr(0, &bytes[first..]).is_some());
    if is_wide || has_zero || bytes.ends_with(b"\x1a") {
        return decode(&bytes);
    }
    if odd_byte.is_some() {
        end_lines_plainly(&mut bytes);
    }
    match String::from_utf8(bytes) {
        Ok(mut text) => {
            text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
            Some(text)
        }
        Err(error) => decode(error.as_bytes()),
    }
}

/// Puts `\n` in place of each `\r\n` or `\r`.
fn end_lines_plainly(bytes: &mut Vec<u8>) {
    let (mut read, mut kept) = (0, 0);
    while let Some(length) = memchr::memchr(b'\r', &bytes[read..]) {
        let is_pair = bytes.get(read + length + 1) == Some(&b'\n');
        bytes.copy_within(read..read + length, kept);
        bytes[kept + length] = b'\n';
        (read, kept) = (read + length + 1 + usize::from(is_pair), kept + length + 1);
    }
    bytes.drain(kept..read);
}

fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let wide: usize = bytes
        .utf8_chunks()
        .map(|chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).count())
        .sum();
    wide >= bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum()
}
