//! An uploaded picture: judged by its content, scaled, and kept as a PNG of our own making.

use std::io::Cursor;

use bunko_shared::Message;
use image::{DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader, Limits};

use crate::error::{Error, Result};

pub const MAX_BYTES: u64 = 2 << 20;
const MAX_DECODED_BYTES: u64 = 160 << 20;
const SHOWN_PIXELS: u32 = 400;
const TINY_PIXELS: u32 = 16;

const NOT_AN_IMAGE: Message = Message::new(
    "thumbnail_unreadable",
    "画像として読み込めません。GIF、JPEG、PNG、BMP、TIFF (パレット形式を除く) のファイルを選んでください",
    "This cannot be read as an image. Choose a GIF, JPEG, PNG, BMP or TIFF file. Save a TIFF with a palette as PNG",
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

/// Slow, so it belongs on a blocking thread and outside a transaction.
pub fn to_png(bytes: &[u8], only_tiny: bool) -> Result<Vec<u8>> {
    let image = decode(bytes).map_err(|error| match error {
        ImageError::Limits(_) => Error::refused(TOO_MANY_PIXELS),
        _ => Error::refused(NOT_AN_IMAGE),
    })?;
    if only_tiny && image.width().max(image.height()) > TINY_PIXELS {
        return Err(Error::refused(NOT_TINY));
    }
    let mut png = Cursor::new(Vec::new());
    image.into_rgba8().write_to(&mut png, ImageFormat::Png).map_err(Error::internal)?;
    Ok(png.into_inner())
}
