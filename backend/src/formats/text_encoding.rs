//! Bytes as people save them, to text.

use bunko_shared::{Finding, Message};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

const BAD_BYTES: Message = Message::new(
    "bad_encoding",
    "{line} 行目に {encoding} として読めないバイトがあります。UTF-8 で保存し直してください",
    "Line {line} has bytes that are not {encoding}. Save the file again as UTF-8",
);

/// By the byte order mark, else as UTF-8 if the bytes allow, else as `declared` or a guess.
pub fn decode(bytes: &[u8], declared: Option<&'static Encoding>) -> Result<String, Finding> {
    let encoding = match (Encoding::for_bom(bytes), bytes) {
        (Some((encoding, _)), _) => encoding,
        (_, [1..=255, 0, ..]) => UTF_16LE,
        (_, [0, 1..=255, ..]) => UTF_16BE,
        _ if !bytes.contains(&0x1B) && str::from_utf8(bytes).is_ok() => UTF_8,
        _ => declared
            .filter(|encoding| encoding.output_encoding() != UTF_8)
            .unwrap_or_else(|| guess(bytes)),
    };
    let (text, had_errors) = encoding.decode_with_bom_removal(bytes);
    if had_errors {
        let line = text.split('\u{FFFD}').next().unwrap_or_default().matches('\n').count() + 1;
        return Err(BAD_BYTES.with("line", line).with("encoding", encoding.name()));
    }
    Ok(text.into_owned())
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    // UTF-8 with a stray byte must be reported, not read whole as something else.
    let sound: usize = bytes
        .utf8_chunks()
        .map(|chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).count())
        .sum();
    if sound > 4 * bytes.utf8_chunks().count() {
        return UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Allow);
    detector.feed(bytes, true);
    detector.guess(Some(b"jp"), Utf8Detection::Allow)
}
