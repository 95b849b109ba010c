//! What the `image` crate lacks of TIFF: a palette, few greys, grey with transparency, the YCbCr of
//! JPEG compression, and a fax's order of bits.

use std::io::Cursor;

use image::metadata::Orientation;
use image::{DynamicImage, ImageResult, Limits, Rgba, RgbaImage};
use tiff::ColorType;
use tiff::decoder::{Decoder, DecodingResult};
use tiff::tags::{ByteOrder, PhotometricInterpretation, Tag, Type};

/// None unless it is a TIFF that has each byte's lowest bit first.
pub fn with_bits_reversed(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut file = open(bytes)?;
    (file.get_tag_u32(Tag::FillOrder).ok()? == 2).then_some(())?;
    let mut numbers = |of_strips, of_tiles| {
        let found = [of_strips, of_tiles].map(|tag| file.find_tag_unsigned_vec::<usize>(tag));
        found.into_iter().find_map(|found| found.ok()?)
    };
    let starts = numbers(Tag::StripOffsets, Tag::TileOffsets)?;
    let lengths = numbers(Tag::StripByteCounts, Tag::TileByteCounts)?;
    // Strips that overlap would be a way to make this slow.
    lengths.iter().try_fold(bytes.len(), |left, length| left.checked_sub(*length))?;
    let mut bytes = bytes.to_vec();
    for (start, length) in starts.into_iter().zip(lengths) {
        let strip = bytes.get_mut(start..)?.get_mut(..length)?;
        strip.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
    }
    Some(bytes)
}

/// None if it has none of those colour models.
pub fn decode(
    bytes: &[u8],
    limits: &mut Limits,
) -> ImageResult<Option<(DynamicImage, Orientation)>> {
    let Some((width, height)) = open(bytes).and_then(|mut file| file.dimensions().ok()) else {
        return Ok(None);
    };
    // Four bytes for each pixel, and up to three for its samples.
    limits.reserve((u64::from(width) * u64::from(height)).saturating_mul(7))?;
    Ok(read(&palette_as_grey(bytes).unwrap_or_else(|| bytes.to_vec()), width, height))
}

fn open(bytes: &[u8]) -> Option<Decoder<Cursor<&[u8]>>> {
    Decoder::new(Cursor::new(bytes)).ok()
}

/// The decoder refuses a palette, but gives the same numbers once they are called greys.
fn palette_as_grey(bytes: &[u8]) -> Option<Vec<u8>> {
    const ENTRY_BYTES: usize = 12;
    let mut file = open(bytes)?;
    let is_little = file.byte_order() == ByteOrder::LittleEndian;
    let short = |value: u16| if is_little { value.to_le_bytes() } else { value.to_be_bytes() };
    let start = [Tag::PhotometricInterpretation.to_u16(), Type::SHORT.to_u16()].map(short).concat();
    let mut bytes = bytes.to_vec();
    let entries = bytes.get_mut(usize::try_from(file.ifd_pointer()?.0).ok()? + 2..)?;
    let entry = entries.chunks_exact_mut(ENTRY_BYTES).find(|entry| entry.starts_with(&start))?;
    (entry[8..10] == short(PhotometricInterpretation::RGBPalette.to_u16())).then_some(())?;
    entry[8..10].copy_from_slice(&short(PhotometricInterpretation::BlackIsZero.to_u16()));
    Some(bytes)
}

fn read(bytes: &[u8], width: u32, height: u32) -> Option<(DynamicImage, Orientation)> {
    let mut file = open(bytes)?;
    let (bits, channels) = match file.colortype().ok()? {
        ColorType::Gray(bits @ (1 | 2 | 4 | 8)) => (usize::from(bits), 1),
        ColorType::Multiband { bit_depth: 8, num_samples: 2 } => (8, 2),
        ColorType::YCbCr(8) => (8, 3),
        _ => return None,
    };
    let DecodingResult::U8(samples) = file.read_image().ok()? else { return None };
    let row_bytes = (width as usize * channels * bits).div_ceil(8);
    (samples.len() == row_bytes * height as usize).then_some(())?;
    let highest = (1 << bits) - 1;
    // All the reds, then the greens, then the blues.
    let palette =
        file.get_tag_u16_vec(Tag::ColorMap).ok().filter(|palette| palette.len() == 3 << bits);
    let pixel = |x: u32, y: u32| {
        let sample = |channel: usize| {
            let bit = (x as usize * channels + channel) * bits;
            usize::from(samples[y as usize * row_bytes + bit / 8] >> (8 - bits - bit % 8)) & highest
        };
        let [red, green, blue] = match &palette {
            _ if channels == 3 => from_ycbcr([0, 1, 2].map(|channel| sample(channel) as f32)),
            Some(palette) => [0, 1, 2].map(|part| (palette[(part << bits) + sample(0)] >> 8) as u8),
            None => [(sample(0) * 255 / highest) as u8; 3],
        };
        Rgba([red, green, blue, if channels == 2 { sample(1) as u8 } else { u8::MAX }])
    };
    let orientation = file.get_tag_unsigned(Tag::Orientation).ok().and_then(Orientation::from_exif);
    Some((
        RgbaImage::from_fn(width, height, pixel).into(),
        orientation.unwrap_or(Orientation::NoTransforms),
    ))
}

/// By ITU-R BT.601, as in JPEG.
fn from_ycbcr([luma, blue, red]: [f32; 3]) -> [u8; 3] {
    let (blue, red) = (blue - 128.0, red - 128.0);
    [luma + 1.402 * red, luma - 0.344 * blue - 0.714 * red, luma + 1.772 * blue]
        .map(|part| part.round() as u8)
}
