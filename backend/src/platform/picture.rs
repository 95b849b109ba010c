//! An uploaded picture: judged by its content, scaled, and kept as a PNG of our own making.

use std::io::Cursor;
use std::sync::LazyLock;

use bunko_shared::Message;
use image::{DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader, Limits};
use tiff::decoder::Decoder as TiffDecoder;
use tiff::tags::Tag;

use crate::platform::error::{Error, Result};
use crate::platform::turns::Turns;

pub const MAX_BYTES: u64 = 2 << 20;
const MAX_DECODED_BYTES: u64 = 160 << 20;
const SHOWN_PIXELS: u32 = 400;
const TINY_PIXELS: u32 = 16;

/// The threads that decode pictures.
pub static DECODING: LazyLock<Turns> = LazyLock::new(|| Turns::new(2));

const NOT_AN_IMAGE: Message = Message::new(
    "thumbnail_unreadable",
    "画像として読み込めません。GIF、JPEG、PNG、BMP、TIFF のファイルを選んでください",
    "This cannot be read as an image. Choose a GIF, JPEG, PNG, BMP or TIFF file",
);
const RARE_KIND: Message = Message::new(
    "thumbnail_unreadable",
    "この画像の色形式または圧縮方式には対応していません。PNG か JPEG で保存し直してください",
    "This image's colour model or compression cannot be read. Save it again as PNG or JPEG",
);
const TOO_MANY_PIXELS: Message = Message::new(
    "thumbnail_too_many_pixels",
    "画素数が多すぎます（展開後 160 MB まで）。縮小してからアップロードしてください",
    "The image has too many pixels (160 MB at most when decoded). Scale it down first",
);
const NOT_TINY: Message = Message::new(
    "thumbnail_not_tiny",
    "このサイトのサムネイルは、横 16px × 縦 16px 以内です",
    "This site takes thumbnails of at most 16 × 16 pixels",
);

fn decode(bytes: &[u8]) -> Result<DynamicImage, ImageError> {
    let mut limits = Limits::default();
    limits.max_alloc = Some(MAX_DECODED_BYTES);
    let mut reader = ImageReader::new(Cursor::new(bytes)).with_guessed_format()?;
    reader.limits(limits.clone());
    let mut decoder = reader.into_decoder()?;
    limits.reserve(decoder.total_bytes())?;
    let orientation = decoder.orientation()?;
    let mut image = DynamicImage::from_decoder(decoder)?;
    if image.width().max(image.height()) > SHOWN_PIXELS {
        image = image.thumbnail(SHOWN_PIXELS, SHOWN_PIXELS);
    }
    image.apply_orientation(orientation);
    Ok(image)
}

/// The decoder ignores a TIFF's tag for reversed bit order, and would draw noise.
fn has_fax_bit_order(bytes: &[u8]) -> bool {
    let order =
        TiffDecoder::new(Cursor::new(bytes)).and_then(|mut tiff| tiff.get_tag_u32(Tag::FillOrder));
    order.is_ok_and(|order| order == 2)
}

/// Slow, so it belongs on a blocking thread and outside a transaction.
pub fn to_png(bytes: &[u8], only_tiny: bool) -> Result<Vec<u8>> {
    if has_fax_bit_order(bytes) {
        return Err(Error::refused(RARE_KIND));
    }
    let image = decode(bytes).map_err(|error| match error {
        ImageError::Limits(_) => Error::refused(TOO_MANY_PIXELS),
        ImageError::Unsupported(_)
            if bytes.starts_with(b"II*\0") || bytes.starts_with(b"MM\0*") =>
        {
            Error::refused(RARE_KIND)
        }
        _ => Error::refused(NOT_AN_IMAGE),
    })?;
    if only_tiny && image.width().max(image.height()) > TINY_PIXELS {
        return Err(Error::refused(NOT_TINY));
    }
    let mut png = Cursor::new(Vec::new());
    image.into_rgba8().write_to(&mut png, ImageFormat::Png).map_err(Error::internal)?;
    Ok(png.into_inner())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One row of two pixels, uncompressed.
    fn tiff(model: u16, order: u16, bits: &[u16], palette: &[u16], samples: &[u8]) -> Vec<u8> {
        let tags: [(u16, &[u16]); 10] = [
            (256, &[2]),
            (257, &[1]),
            (258, bits),
            (262, &[model]),
            (266, &[order]),
            (273, &[8]),
            (277, &[bits.len() as u16]),
            (279, &[samples.len() as u16]),
            (320, palette),
            (530, &[1, 1]),
        ];
        let (mut data, mut entries) = (samples.to_vec(), Vec::new());
        for (tag, values) in tags.into_iter().filter(|(_, values)| !values.is_empty()) {
            let mut value = Vec::from_iter(values.iter().flat_map(|value| value.to_be_bytes()));
            if value.len() > 4 {
                let offset = 8 + data.len() as u32;
                data.append(&mut value);
                value.extend(offset.to_be_bytes());
            }
            value.resize(4, 0);
            entries.extend([tag, 3, 0, values.len() as u16].into_iter().flat_map(u16::to_be_bytes));
            entries.extend(value);
        }
        let (offset, count) = (8 + data.len() as u32, entries.len() as u16 / 12);
        [b"MM\0*", &offset.to_be_bytes()[..], &data, &count.to_be_bytes(), &entries, &[0; 4]]
            .concat()
    }

    #[test]
    fn a_tiff_keeps_its_colours_or_is_refused_with_the_cause() {
        let shown = to_png(&tiff(1, 1, &[8], &[], &[0x01, 0x80]), false).unwrap();
        let shown = image::load_from_memory(&shown).unwrap();
        assert_eq!(shown.as_bytes(), [1, 1, 1, 255, 128, 128, 128, 255]);
        let palette = [0, 0, 0xFFFF, 0, 0, 0, 0, 0x8080, 0, 0, 0, 0x4040];
        for rare in [
            tiff(3, 1, &[2], &palette, &[0b1011_0000]),
            tiff(1, 2, &[8], &[], &[0x01, 0x80]),
            tiff(1, 1, &[4], &[], &[0xF3]),
            tiff(1, 1, &[8, 8], &[], &[10, 255, 20, 0]),
            tiff(6, 1, &[8; 3], &[], &[76, 85, 255, 9, 128, 128]),
            tiff(8, 1, &[8; 3], &[], &[0; 6]),
        ] {
            assert!(to_png(&rare, false).unwrap_err().cause().message.en.contains("colour model"));
        }
    }
}
