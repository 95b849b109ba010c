//! Text with LF for each CR or CRLF, so that rows are numbered alike and cells break alike.

use std::io::{self, Read};

pub(super) struct LineFeeds<R> {
    text: R,
    after_return: bool,
}

impl<R> LineFeeds<R> {
    pub fn new(text: R) -> Self {
        Self { text, after_return: false }
    }
}

impl<R: Read> Read for LineFeeds<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (read, mut kept) = (self.text.read(buffer)?, 0);
        for at in 0..read {
            let byte = buffer[at];
            if !(self.after_return && byte == b'\n') {
                buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                kept += 1;
            }
            self.after_return = byte == b'\r';
        }
        // A read of 0 bytes would mean the end of the text, so read on.
        if read > 0 && kept == 0 { self.read(buffer) } else { Ok(kept) }
    }
}
