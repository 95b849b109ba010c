//! A table's bytes as text.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

const SAMPLED_LINES: usize = 200;
const ESCAPE: u8 = 0x1B;

/// The text as UTF-8, and what it was. Bytes that do not decode become U+FFFD, or stay if it was UTF-8.
pub fn open(path: &Path) -> io::Result<(impl Read + use<>, &'static Encoding)> {
    let encoding = detect(BufReader::new(File::open(path)?), true)?;
    let text = DecodeReaderBytesBuilder::new()
        .encoding(Some(encoding).filter(|encoding| *encoding != UTF_8))
        .utf8_passthru(true)
        .strip_bom(true)
        .build(File::open(path)?);
    Ok((text, encoding))
}

/// The first bytes of a file as text with LF for line breaks, and what they were. Unless they are
/// the whole file, they may end inside a character, which is left out.
pub fn decode_head(bytes: &[u8], is_whole: bool) -> io::Result<(String, &'static Encoding)> {
    let encoding = unmarked_utf_16(bytes).map_or_else(|| detect(bytes, is_whole), Ok)?;
    let mut decoder = encoding.new_decoder();
    let mut text = String::with_capacity(decoder.max_utf8_buffer_length(bytes.len()).unwrap_or(0));
    let _ = decoder.decode_to_string(bytes, &mut text, is_whole);
    Ok((text.replace("\r\n", "\n").replace('\r', "\n"), decoder.encoding()))
}

/// With no byte order mark, UTF-16 shows in the zero beside each line feed.
fn unmarked_utf_16(bytes: &[u8]) -> Option<&'static Encoding> {
    bytes.chunks(2).find_map(|unit| match unit {
        [b'\n', 0] => Some(UTF_16LE),
        [0, b'\n'] => Some(UTF_16BE),
        _ => None,
    })
}

/// Each line gets a detector of its own, since one bad byte makes a detector rule that encoding out.
fn detect(mut bytes: impl BufRead, is_whole: bool) -> io::Result<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(bytes.fill_buf()?) {
        return Ok(encoding);
    }
    let mut weights: HashMap<&Encoding, usize> = HashMap::new();
    let lines = bytes.split(b'\n').map_while(Result::ok);
    for line in lines.filter(|line| !line.is_ascii() || line.contains(&ESCAPE)).take(SAMPLED_LINES)
    {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Allow);
        detector.feed(&line, is_whole);
        *weights.entry(detector.guess(Some(b"jp"), Utf8Detection::Allow)).or_default() +=
            line.len();
    }
    let likeliest = weights.into_iter().max_by_key(|(encoding, weight)| (*weight, encoding.name()));
    Ok(likeliest.map_or(UTF_8, |(encoding, _)| encoding))
}
