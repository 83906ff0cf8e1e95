//! Cells straight from simple lines of text, in which no field holds a separator, a quotation mark
//! or a line break. Nearly all of a long census is such lines, and they need no parser: the sheet
//! keeps the text as it is, and each cell is a place in it.

use std::ops::Range;

use memchr::{memchr, memchr_iter};

use super::{Marks, Sheet, Stored, Tag, is_space};

/// A bit for each separator and line break among up to 64 bytes, so that there is a branch for each
/// field and not for each letter.
#[inline(always)]
fn ends_in(bytes: &[u8], separator: u8) -> u64 {
    let is_end = |byte: u8| u8::from((byte == separator) | (byte == b'\n'));
    let Some(whole) = bytes.first_chunk::<64>() else {
        return bytes.iter().rfold(0, |ends, byte| ends << 1 | u64::from(is_end(*byte)));
    };
    let mut flags = [0; 64];
    flags.iter_mut().zip(whole).for_each(|(flag, byte)| *flag = is_end(*byte));
    // The product gathers the low bits of eight bytes into one.
    let gathered =
        |eight: [u8; 8]| u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().rfold(0, |ends, eight| ends << 8 | gathered(*eight))
}

/// A field without the quotes and spaces around it, and whether it had quotes.
fn trimmed(text: &str, mut field: Range<usize>, marks: &mut Marks) -> (Range<usize>, bool) {
    let is_quoted = matches!(text.as_bytes()[field.clone()], [b'"', .., b'"']);
    if is_quoted {
        field = field.start + 1..field.end - 1;
    }
    let padded = &text[field.clone()];
    marks.observe(padded);
    let start = field.end - padded.trim_start_matches(is_space).len();
    (start..start + padded.trim_matches(is_space).len(), is_quoted)
}

impl Sheet {
    /// This empty sheet with the cells of some whole lines, from `first_row` on, and the row that
    /// follows them. `None` if they are not all simple.
    pub fn with_simple_lines(mut self, text: &str) -> Option<(Self, u32)> {
        let (bytes, separator) = (text.as_bytes(), self.marks.separator?);
        let may_teach_marks = (separator != b',' && memchr(b',', bytes).is_some())
            || (!self.marks.decimal_point && memchr(b'.', bytes).is_some());
        let is_bare = |byte: u8| (b'#'..0x80).contains(&byte);
        let mut cells = Vec::with_capacity(text.len() / 4);
        let (mut row, mut column, mut next, mut quoted) = (self.first_row, 0_u32, 0, 0);
        for (number, chunk) in bytes.chunks(64).enumerate() {
            let mut ends = ends_in(chunk, separator);
            while ends != 0 {
                let end = 64 * number + ends.trailing_zeros() as usize;
                ends &= ends - 1;
                let mut field = std::mem::replace(&mut next, end + 1)..end;
                if !field.is_empty()
                    && (may_teach_marks || !is_bare(bytes[field.start]) || !is_bare(bytes[end - 1]))
                {
                    let (inner, is_quoted) = trimmed(text, field, &mut self.marks);
                    (field, quoted) = (inner, quoted + usize::from(is_quoted));
                }
                if !field.is_empty() {
                    let payload = (field.start as u64) << 32 | (field.end - field.start) as u64;
                    let column = column.try_into().ok()?;
                    cells.push(Stored { row, column, tag: Tag::Text, is_formula: false, payload });
                }
                let ends_line = bytes[end] == b'\n';
                (row, column) =
                    (row + u32::from(ends_line), if ends_line { 0 } else { column + 1 });
            }
        }
        let are_simple = memchr_iter(b'"', bytes).count() == 2 * quoted;
        are_simple.then(|| (Self { cells, texts: text.into(), ..self }, row))
    }
}
