//! A cell may merely begin with a quotation, as in `"Kokoro" and Soseki`. A CSV reader would drop
//! those marks, so such a cell is quoted properly before it gets there.

use std::io::{self, BufRead, Cursor, Read};

use super::delimited::MAX_ROW_BYTES;

pub(super) struct Requoted<R> {
    text: R,
    delimiter: u8,
    line: Cursor<Vec<u8>>,
    /// Whether the last line ended inside a quoted cell.
    is_inside: bool,
}

impl<R: BufRead> Requoted<R> {
    pub fn new(text: R, delimiter: u8) -> Self {
        Self { text, delimiter, line: Cursor::default(), is_inside: false }
    }

    fn requote(&mut self, mut rest: &[u8]) -> Vec<u8> {
        let mut line = Vec::with_capacity(rest.len());
        while !rest.is_empty() {
            let opens = !self.is_inside && rest[0] == b'"';
            let closed = if opens || self.is_inside {
                after_closing(rest, usize::from(opens))
            } else {
                Some(0)
            };
            self.is_inside = closed.is_none();
            let closed = closed.unwrap_or(rest.len());
            let tail = rest[closed..]
                .split(|byte| [self.delimiter, b'\n'].contains(byte))
                .next()
                .unwrap_or_default();
            let (cell, after) = rest.split_at(closed + tail.len());
            if opens && !super::trimmed(&String::from_utf8_lossy(tail)).is_empty() {
                line.push(b'"');
                line.extend(
                    cell.iter()
                        .flat_map(|byte| std::iter::repeat_n(byte, 1 + usize::from(*byte == b'"'))),
                );
                line.push(b'"');
            } else {
                line.extend(cell);
            }
            line.extend(after.first());
            rest = after.get(1..).unwrap_or_default();
        }
        line
    }
}

/// The position after the first quotation mark from `at` on that is not doubled.
fn after_closing(text: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at += text[at..].iter().position(|byte| *byte == b'"')? + 1;
        if text.get(at) != Some(&b'"') {
            return Some(at);
        }
        at += 1;
    }
}

impl<R: BufRead> Read for Requoted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.line.fill_buf()?.is_empty() {
            let mut line = Vec::new();
            (&mut self.text).take(MAX_ROW_BYTES).read_until(b'\n', &mut line)?;
            self.line = Cursor::new(if line.contains(&b'"') { self.requote(&line) } else { line });
        }
        self.line.read(buffer)
    }
}
