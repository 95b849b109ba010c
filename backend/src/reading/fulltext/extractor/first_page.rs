//! The first page as a small picture.

use std::io::Cursor;
use std::sync::Arc;

use anyhow::Context;
use hayro::hayro_interpret::InterpreterSettings;
use hayro::hayro_interpret::font::FontQuery;
use hayro::hayro_syntax::Pdf;
use hayro::vello_cpu::color::palette::css::WHITE;
use hayro::{PixmapSettings, RenderCache, RenderSettings};
use image::{DynamicImage, ImageFormat, RgbaImage};

use crate::reading::covers::JAPANESE_FONT;

/// Twice the size that it is shown at, for dense screens.
const LONGER_SIDE: f32 = 280.0;

/// Many Japanese PDFs embed no font, and the library brings only Latin ones.
fn with_japanese_font() -> InterpreterSettings {
    let settings = InterpreterSettings::default();
    let latin = settings.font_resolver;
    InterpreterSettings {
        font_resolver: Arc::new(move |query| match query {
            FontQuery::Fallback(font) if font.character_collection.is_some() => {
                Some((Arc::new(JAPANESE_FONT), 0))
            }
            _ => latin(query),
        }),
        ..settings
    }
}

/// A PNG.
pub fn draw(pdf: &Pdf) -> anyhow::Result<Vec<u8>> {
    let page = pdf.pages().first().context("it has no page")?;
    let (width, height) = page.render_dimensions();
    let scale = LONGER_SIDE / width.max(height);
    let pixels = hayro::render(
        page,
        &RenderCache::new(),
        &with_japanese_font(),
        &RenderSettings { hinting: false, ..RenderSettings::default() },
        &PixmapSettings { x_scale: scale, y_scale: scale, bg_color: WHITE },
    );
    let (width, height) = (pixels.width().into(), pixels.height().into());
    let picture = RgbaImage::from_raw(width, height, pixels.data_as_u8_slice().to_vec());
    let picture = DynamicImage::from(picture.context("the picture is incomplete")?);
    let is_grey = pixels.data().iter().all(|pixel| pixel.r == pixel.g && pixel.g == pixel.b);
    let mut png = Cursor::new(Vec::new());
    match is_grey {
        true => picture.into_luma8().write_to(&mut png, ImageFormat::Png)?,
        false => picture.into_rgb8().write_to(&mut png, ImageFormat::Png)?,
    }
    Ok(png.into_inner())
}
