//! A table's bytes as text.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;

const SAMPLED_LINES: usize = 200;
const ESCAPE: u8 = 0x1B;

/// The text as UTF-8, and what it was. Bytes that do not decode become U+FFFD, or stay if it was UTF-8.
pub fn open(path: &Path) -> io::Result<(impl Read + use<>, &'static Encoding)> {
    let encoding = detect(BufReader::new(File::open(path)?))?;
    let text = DecodeReaderBytesBuilder::new()
        .encoding(Some(encoding).filter(|encoding| *encoding != UTF_8))
        .utf8_passthru(true)
        .strip_bom(true)
        .build(File::open(path)?);
    Ok((text, encoding))
}

/// Each line gets a detector of its own, since one bad byte makes a detector rule that encoding out.
fn detect(mut bytes: impl BufRead) -> io::Result<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(bytes.fill_buf()?) {
        return Ok(encoding);
    }
    let mut weights: HashMap<&Encoding, usize> = HashMap::new();
    let lines = bytes.split(b'\n').map_while(Result::ok);
    for line in lines.filter(|line| !line.is_ascii() || line.contains(&ESCAPE)).take(SAMPLED_LINES)
    {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Allow);
        detector.feed(&line, true);
        *weights.entry(detector.guess(Some(b"jp"), Utf8Detection::Allow)).or_default() +=
            line.len();
    }
    let likeliest = weights.into_iter().max_by_key(|(encoding, weight)| (*weight, encoding.name()));
    Ok(likeliest.map_or(UTF_8, |(encoding, _)| encoding))
}
