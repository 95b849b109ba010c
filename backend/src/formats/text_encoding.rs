//! Bytes as people save them, to text.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read};

use bunko_shared::{Finding, Message};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Decoder, DecoderResult, EUC_JP, Encoding, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE};

const BAD_BYTES: Message = Message::new(
    "bad_encoding",
    "{line} 行目に {encoding} として読めないバイトがあります。UTF-8 で保存し直してください",
    "Line {line} has bytes that are not {encoding}. Save the file again as UTF-8",
);

/// Stands in [`Utf8Reader`]'s output for bytes that could not be read. UTF-8 never has it.
pub const UNREADABLE: u8 = 0xFF;
const SAMPLE_BYTES: usize = 256 << 10;

#[derive(Clone, Copy, Debug)]
pub enum Charset {
    Web(&'static Encoding),
    Utf32 { big_endian: bool },
}

impl Charset {
    /// By the byte order mark, else UTF-8 if the bytes allow, else `declared` or a guess.
    pub fn detect(
        mut bytes: impl BufRead,
        declared: Option<&'static Encoding>,
    ) -> io::Result<Self> {
        let head = bytes.fill_buf()?;
        let encoding = match (head, Encoding::for_bom(head)) {
            ([0xFF, 0xFE, 0, 0, ..] | [1..=255, 0, 0, 0, ..], _) => {
                return Ok(Self::Utf32 { big_endian: false });
            }
            ([0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=255, ..], _) => {
                return Ok(Self::Utf32 { big_endian: true });
            }
            (_, Some((encoding, _))) => encoding,
            _ => match unmarked_utf16(head) {
                Some(encoding) => encoding,
                None => match telling_sample(bytes)? {
                    sample if is_utf8(&sample) => UTF_8,
                    sample => declared
                        .filter(|encoding| encoding.output_encoding() != UTF_8)
                        .unwrap_or_else(|| guess(&sample)),
                },
            },
        };
        Ok(Self::Web(encoding))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Web(encoding) => encoding.name(),
            Self::Utf32 { .. } => "UTF-32",
        }
    }
}

/// A whole text. A byte that does not belong to its encoding refuses it.
pub fn decode(bytes: &[u8], declared: Option<&'static Encoding>) -> Result<String, Finding> {
    let charset = Charset::detect(bytes, declared).unwrap_or(Charset::Web(UTF_8));
    let mut text = Vec::with_capacity(bytes.len());
    // Reading from memory cannot fail.
    let _ = Utf8Reader::new(bytes, charset).read_to_end(&mut text);
    String::from_utf8(text).map_err(|error| {
        let sound = &error.as_bytes()[..error.utf8_error().valid_up_to()];
        bad_bytes(sound.iter().filter(|byte| **byte == b'\n').count() + 1, charset)
    })
}

pub fn bad_bytes(line: usize, charset: Charset) -> Finding {
    BAD_BYTES.with("line", line).with("encoding", charset.name())
}

/// Line ends and separators are ASCII, so UTF-16 has many zero bytes, all on one side.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros = |side: usize| head.iter().skip(side).step_by(2).filter(|byte| **byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    (even.max(odd) * 20 > head.len()).then_some(if odd > even { UTF_16LE } else { UTF_16BE })
}

/// The first lines that are not plain ASCII, wherever in the file they are.
fn telling_sample(mut bytes: impl BufRead) -> io::Result<Vec<u8>> {
    let (mut sample, mut line) = (Vec::new(), Vec::new());
    while sample.len() < SAMPLE_BYTES
        && (&mut bytes).take(SAMPLE_BYTES as u64).read_until(b'\n', &mut line)? > 0
    {
        if !line.is_ascii() || line.contains(&0x1B) {
            sample.append(&mut line);
        }
        line.clear();
    }
    if sample.len() >= SAMPLE_BYTES {
        // The cut must not fall inside a character.
        sample.truncate(sample.iter().rposition(|byte| *byte < b'0').unwrap_or(sample.len()));
    }
    Ok(sample)
}

/// ISO-2022-JP is ASCII with escapes, so it passes for UTF-8 unless those are looked for.
fn is_utf8(sample: &[u8]) -> bool {
    str::from_utf8(sample).is_ok_and(|text| !text.is_ascii() || !text.contains("\u{1B}$"))
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    // UTF-8 with a stray byte must be reported, not read whole as something else.
    let sound: usize = bytes
        .utf8_chunks()
        .map(|chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).count())
        .sum();
    let lines = || bytes.split_inclusive(|byte| *byte == b'\n');
    let sound_lines = lines().filter(|line| !line.is_ascii() && is_utf8(line)).count();
    if sound > 4 * bytes.utf8_chunks().count()
        || (sound_lines > 0 && sound_lines * 2 >= lines().count())
    {
        return UTF_8;
    }
    // One such byte would rule the right encoding out, so it is judged by the other lines.
    let fits_the_rest = |encoding: &&'static Encoding| {
        let (sound, broken): (Vec<&[u8]>, Vec<&[u8]>) =
            lines().partition(|line| !encoding.decode_without_bom_handling(line).1);
        (1..=sound.len() / 3).contains(&broken.len()) && likeliest(&sound.concat()) == *encoding
    };
    [EUC_JP, SHIFT_JIS].into_iter().find(fits_the_rest).unwrap_or_else(|| likeliest(bytes))
}

fn likeliest(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Allow);
    detector.feed(bytes, true);
    detector.guess(Some(b"jp"), Utf8Detection::Allow)
}

/// Any text as a stream of UTF-8 with LF line ends and no byte order mark. Where the source is
/// broken, the output is not UTF-8 either, so that whoever reads it can tell the place.
pub struct Utf8Reader<R> {
    source: R,
    charset: Charset,
    decoder: Decoder,
    ready: VecDeque<u8>,
    after_return: bool,
    finished: bool,
}

impl<R: Read> Utf8Reader<R> {
    pub fn new(source: R, charset: Charset) -> Self {
        let encoding = if let Charset::Web(encoding) = charset { encoding } else { UTF_8 };
        let decoder = encoding.new_decoder_with_bom_removal();
        Self {
            source,
            charset,
            decoder,
            ready: VecDeque::new(),
            after_return: false,
            finished: false,
        }
    }

    fn refill(&mut self) -> io::Result<()> {
        let mut chunk = Vec::new();
        self.finished = (&mut self.source).take(64 << 10).read_to_end(&mut chunk)? == 0;
        if let Charset::Utf32 { big_endian } = self.charset {
            chunk = narrow_utf32(&chunk, big_endian);
        }
        let (mut rest, mut text) = (chunk.as_slice(), vec![0; chunk.len() * 3 + 16]);
        loop {
            let (result, read, written) =
                self.decoder.decode_to_utf8_without_replacement(rest, &mut text, self.finished);
            for &byte in &text[..written] {
                if !(self.after_return && byte == b'\n') {
                    self.ready.push_back(if byte == b'\r' { b'\n' } else { byte });
                }
                self.after_return = byte == b'\r';
            }
            rest = &rest[read..];
            match result {
                DecoderResult::InputEmpty => return Ok(()),
                DecoderResult::Malformed(..) => self.ready.push_back(UNREADABLE),
                DecoderResult::OutputFull => {}
            }
        }
    }
}

impl<R: Read> Read for Utf8Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.ready.is_empty() && !self.finished {
            self.refill()?;
        }
        self.ready.read(buffer)
    }
}

fn narrow_utf32(bytes: &[u8], big_endian: bool) -> Vec<u8> {
    let number = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
    let mut text = Vec::new();
    for unit in bytes.chunks(4) {
        match unit.try_into().ok().map(number).and_then(char::from_u32) {
            Some(character) => text.extend(character.encode_utf8(&mut [0; 4]).bytes()),
            None => text.push(UNREADABLE),
        }
    }
    text
}
