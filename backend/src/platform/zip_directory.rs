//! The list of files at the end of a zip. The `zip` crate takes in the whole list, however long, and
//! needs a file to seek in. This reads two ranges, so a huge zip on S3 costs what a small one does.

use std::ops::Range;

use bunko_shared::file_contents::ZipEntry;
use unicode_normalization::UnicodeNormalization;

const END: &[u8] = b"PK\x05\x06";
const END_BYTES: usize = 22;
const LOCATOR_64: &[u8] = b"PK\x06\x07";
const END_64: &[u8] = b"PK\x06\x06";
const ENTRY: &[u8] = b"PK\x01\x02";
const ENTRY_BYTES: usize = 46;
const SIZES_64: u64 = 0x0001;
const UNICODE_NAME: u64 = 0x7075;

/// Room for the end records and the longest comment.
pub const TAIL_BYTES: u64 = 66 << 10;

/// An entry's name. Windows writes names in its own code page, and says nothing of it.
pub fn name(raw: &[u8]) -> String {
    match str::from_utf8(raw) {
        Ok(name) => name.nfc().collect(),
        Err(_) => encoding_rs::SHIFT_JIS.decode(raw).0.into_owned(),
    }
}

fn number(bytes: &[u8], at: usize, width: usize) -> Option<u64> {
    let bytes = bytes.get(at..at + width)?;
    Some(bytes.iter().rev().fold(0, |number, byte| (number << 8) | u64::from(*byte)))
}

/// Where the directory is in a zip whose `tail` starts at `offset`. None if it is no zip.
pub fn locate(tail: &[u8], offset: u64) -> Option<Range<u64>> {
    let starts = |at: &usize, mark: &[u8]| tail[*at..].starts_with(mark);
    // A comment may hold the mark too, but hardly with a length that fits.
    let fits = |at: &usize| {
        number(tail, at + 20, 2)
            .is_some_and(|length| at + END_BYTES + length as usize <= tail.len())
    };
    let end = (0..tail.len()).rev().find(|at| starts(at, END) && fits(at))?;
    let is_64 = end.checked_sub(20).is_some_and(|at| starts(&at, LOCATOR_64));
    let (end, size) = match is_64 {
        true => {
            let end = (0..end).rev().find(|at| starts(at, END_64))?;
            (end, number(tail, end + 40, 8)?)
        }
        false => (end, number(tail, end + 12, 4)?),
    };
    // Counted back from the end, which also holds when a program stands in front of the zip.
    let end = offset + end as u64;
    Some(end.checked_sub(size)?..end)
}

fn extra_field(mut fields: &[u8], id: u64) -> Option<&[u8]> {
    loop {
        let (data, rest) = fields.get(4..)?.split_at_checked(number(fields, 2, 2)? as usize)?;
        if number(fields, 0, 2)? == id {
            return Some(data);
        }
        fields = rest;
    }
}

/// Takes the entry that `directory` starts with. None where it ends, is cut off, or is damaged.
pub fn next_entry(directory: &mut &[u8]) -> Option<ZipEntry> {
    let bytes = Some(*directory).filter(|bytes| bytes.starts_with(ENTRY))?;
    let length = |at: usize| number(bytes, at, 2).map(|length| length as usize);
    let (raw, rest) = bytes.get(ENTRY_BYTES..)?.split_at_checked(length(28)?)?;
    let (extra, rest) = rest.split_at_checked(length(30)?)?;
    let size = match number(bytes, 24, 4)? {
        0xFFFF_FFFF => number(extra_field(extra, SIZES_64)?, 0, 8)?,
        size => size,
    };
    *directory = rest.get(length(32)?..)?;
    let unicode = extra_field(extra, UNICODE_NAME).and_then(|field| field.get(5..));
    Some(ZipEntry { name: name(unicode.unwrap_or(raw)).replace('\\', "/"), size })
}
