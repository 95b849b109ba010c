//! The characters of a page and their places, in drawing order.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use hayro::hayro_interpret::font::{self, FontData, FontQuery, GlyphRun, PositionedGlyph};
use hayro::hayro_interpret::hayro_cmap::{BfString, WritingMode};
use hayro::hayro_interpret::{
    BlendMode, ClipPath, Context, Device, DrawMode, DrawProps, Image, ImageDrawProps,
    InterpreterCache, InterpreterSettings, InterpreterWarning, RectExt, SoftMask, interpret_page,
};
use hayro::hayro_syntax::object::{self, Dict};
use hayro::hayro_syntax::page::Page;
use hayro::kurbo::{Affine, BezPath, Point, Rect, Vec2};

use super::Flaw;

const UNKNOWN: char = char::REPLACEMENT_CHARACTER;
/// Fonts measure in thousandths of their size.
const EM: f64 = 1000.0;
/// How far back the first print of an overprinted glyph is looked for.
const LONGEST_OVERPRINT: usize = 400;

#[derive(Clone, Copy)]
pub struct Glyph {
    pub character: char,
    /// Where it begins on its baseline, or in a vertical font at the top of its centre line.
    pub start: Point,
    /// The direction of writing, of length 1.
    pub direction: Vec2,
    pub advance: f64,
    pub size: f64,
    /// No gap comes before it, wherever it stands: it is part of a ligature, or is letter-spaced.
    pub is_attached: bool,
}

impl Glyph {
    /// How far the next glyph begins beyond this one's end, and how far above its line.
    pub fn offset_of(&self, next: &Self) -> (f64, f64) {
        let step = next.start - self.start;
        (self.direction.dot(step) - self.advance, self.direction.cross(step))
    }

    fn is_printed_over(&self, earlier: &Self) -> bool {
        self.character == earlier.character
            && self.start.distance(earlier.start) < (0.3 * self.advance).min(0.12 * self.size)
    }
}

#[derive(Default)]
struct Collector {
    glyphs: Vec<Glyph>,
    /// While a line is being printed over, the glyph that should come again next.
    overprinted: Option<usize>,
    /// For each open span of marked content, its first glyph and the text that it stands for.
    spans: Vec<Option<(usize, String)>>,
    has_picture: bool,
}

/// An OpenType font with no glyphs. With one unit to the em, its default width rounds to 0, which
/// the library does not stretch.
fn empty_font() -> FontData {
    let (directory, record) =
        (b"\0\x01\0\0\0\x01\0\x10\0\0\0\0", b"head\0\0\0\0\0\0\0\x1C\0\0\0\x36");
    let mut head = [0; 0x36];
    let (version, units_per_em) = (1, 19);
    (head[version], head[units_per_em]) = (1, 1);
    Arc::new([&directory[..], record, &head].concat())
}

pub fn of<'a>(page: &Page<'a>, fonts: &InterpreterCache<'a>) -> (Vec<Glyph>, Option<Flaw>) {
    let lacks_font = Arc::new(AtomicBool::new(false));
    let noted = lacks_font.clone();
    let latin = InterpreterSettings::default().font_resolver;
    let settings = InterpreterSettings {
        // A composite font's characters and widths are in the PDF. Looking for each one's shape in
        // a substitute would take a third of the time.
        font_resolver: Arc::new(move |query| match query {
            FontQuery::Fallback(font) if font.character_collection.is_some() => {
                Some((empty_font(), 0))
            }
            _ => latin(query),
        }),
        warning_sink: Arc::new(move |warning| {
            let is_font = matches!(warning, InterpreterWarning::UnsupportedFont);
            noted.fetch_or(is_font, Ordering::Relaxed);
        }),
        ..InterpreterSettings::default()
    };
    let area = page.media_box().to_kurbo();
    let mut context = Context::new(Affine::IDENTITY, area, fonts, page.xref(), settings);
    let mut collector = Collector::default();
    interpret_page(page, &mut context, &mut collector);

    let Collector { mut glyphs, has_picture, .. } = collector;
    let drawn = glyphs.len();
    glyphs.retain(|glyph| glyph.character != UNKNOWN);
    let (unknown, is_blank) = (drawn - glyphs.len(), glyphs.iter().all(|g| g.character == ' '));
    // A few bullets and mathematical signs with no Unicode are usual, and nobody searches for them.
    let is_unmapped = unknown * 10 > drawn && (unknown >= 10 || is_blank);
    let flaw = if page.raw().contains_key(b"Contents") && page.page_stream().is_none() {
        Some(Flaw::Damaged)
    } else if is_unmapped || lacks_font.load(Ordering::Relaxed) {
        Some(Flaw::Unmapped)
    } else {
        (has_picture && is_blank).then_some(Flaw::Scanned)
    };
    (glyphs, flaw)
}

/// None for what only chooses the shape of its neighbour.
fn plain(character: char) -> Option<char> {
    match character {
        '!'..='~' | '\u{3001}'..='\u{D7FF}' => Some(character),
        '\u{200B}'..='\u{200F}'
        | '\u{FE00}'..='\u{FE0F}'
        | '\u{FEFF}'
        | '\u{E0100}'..='\u{E01EF}' => None,
        '\u{AD}' => Some('-'),
        '\u{E000}'..='\u{F8FF}' => Some(UNKNOWN),
        // Radicals and vertical punctuation share their glyphs with the characters that were typed.
        '\u{2F00}'..='\u{2FDF}' | '\u{FE10}'..='\u{FE48}' => {
            unicode_normalization::UnicodeNormalization::nfkc(std::iter::once(character)).next()
        }
        _ if character.is_whitespace() => Some(' '),
        _ if character.is_control() => Some(UNKNOWN),
        _ => Some(character),
    }
}

fn width(glyph: &PositionedGlyph<'_>) -> f64 {
    let width = match &**glyph {
        font::Glyph::Outline(glyph) => glyph.advance_width(),
        font::Glyph::Type3(glyph) => glyph.advance_width(),
    };
    width.map_or(EM / 2.0, f64::from)
}

/// The scale along the line, if all the glyphs agree on it. The library stretches each glyph of a
/// substituted font to its width, and that says nothing about where the next one begins.
fn common_stretch(glyphs: &[PositionedGlyph<'_>]) -> Option<f64> {
    let axis = |glyph: &PositionedGlyph<'_>| glyph.transform().as_coeffs()[..2].try_into().ok();
    let first: [f64; 2] = axis(glyphs.get(2)?)?;
    let [_, _, c, d, ..] = glyphs[0].transform().as_coeffs();
    let stretch = first[0].hypot(first[1]) / c.hypot(d);
    glyphs.iter().all(|glyph| axis(glyph) == Some(first)).then_some(stretch)
}

impl Collector {
    /// Bold and outlined type is often made by printing the same glyphs again.
    fn is_overprint(&mut self, glyph: &Glyph) -> bool {
        let expected = self.overprinted.filter(|place| {
            self.glyphs.get(*place).is_some_and(|earlier| glyph.is_printed_over(earlier))
        });
        let found = expected.or_else(|| {
            let last = self.glyphs.last()?;
            if last.offset_of(glyph).0 > -0.5 * last.advance {
                return None;
            }
            let mut recent = self.glyphs.iter().enumerate().rev().take(LONGEST_OVERPRINT);
            recent.find(|(_, earlier)| glyph.is_printed_over(earlier)).map(|(place, _)| place)
        });
        self.overprinted = found.map(|place| place + 1);
        found.is_some()
    }

    fn add(&mut self, place: Glyph, characters: impl Iterator<Item = char>) {
        for (position, character) in characters.filter_map(plain).enumerate() {
            let glyph = Glyph { character, is_attached: position > 0, ..place };
            if position == 0 && self.is_overprint(&glyph) {
                return;
            }
            self.glyphs.push(glyph);
        }
    }

    /// Where every letter of a run stands a little apart, only the wider gaps are between words.
    fn close_letter_spacing(&mut self, first: usize) {
        let run = &mut self.glyphs[first..];
        let gap = |pair: &[Glyph]| pair[0].offset_of(&pair[1]).0 / pair[0].size;
        if run.len() < 4 || !run.windows(2).all(|pair| gap(pair) > 0.1) {
            return;
        }
        let spacing = run.windows(2).map(gap).fold(f64::MAX, f64::min);
        for end in 1..run.len() {
            run[end].is_attached |= spacing < 0.4 && gap(&run[end - 1..=end]) < spacing + 0.12;
        }
    }
}

impl<'a> Device<'a> for Collector {
    fn draw_glyph_run(&mut self, run: &GlyphRun<'_, 'a>, props: DrawProps<'a>, _: &DrawMode) {
        let Some(first) = run.glyphs().first() else { return };
        let [a, b, c, d, ..] = (props.transform * first.transform()).as_coeffs();
        let (right, up) = (Vec2::new(a, b).normalize(), Vec2::new(c, d));
        let scale = up.hypot();
        let scale_along = scale * common_stretch(run.glyphs()).unwrap_or(1.0);
        let mut size = scale * EM;
        if matches!(**first, font::Glyph::Type3(_)) {
            // Such a font has units of its own, so its size shows only in its widths.
            let mean = run.glyphs().iter().map(width).sum::<f64>() / run.glyphs().len() as f64;
            if mean > 0.0 && !(150.0..1500.0).contains(&mean) {
                size = 2.0 * mean * scale;
            }
        }
        let is_vertical = run.writing_mode() == WritingMode::Vertical;
        let before = self.glyphs.len();
        for glyph in run.glyphs() {
            let origin = props.transform * glyph.transform().translation().to_point();
            let (start, direction, advance) = match is_vertical {
                true => (origin + right * size / 2.0 + up * 880.0, -up / scale, size),
                false => (origin, right, width(glyph) * scale_along),
            };
            let place =
                Glyph { character: UNKNOWN, start, direction, advance, size, is_attached: false };
            match glyph.as_unicode() {
                Some(BfString::Char(character)) => self.add(place, std::iter::once(character)),
                Some(BfString::String(text)) => self.add(place, text.chars()),
                None => self.glyphs.push(place),
            }
        }
        self.close_letter_spacing(before);
    }

    fn begin_marked_content(&mut self, _: &[u8], properties: Option<&Dict<'_>>) {
        let stated = properties.and_then(|span| span.get::<object::String<'_>>(b"ActualText"));
        let text = stated.and_then(|text| {
            lopdf::decode_text_string(&lopdf::Object::string_literal(text.as_bytes())).ok()
        });
        self.spans.push(text.filter(|text| !text.is_empty()).map(|text| (self.glyphs.len(), text)));
    }

    fn end_marked_content(&mut self) {
        let Some((from, text)) = self.spans.pop().flatten() else { return };
        let drawn = self.glyphs.split_off(from.min(self.glyphs.len()));
        let Some((first, last)) = drawn.first().zip(drawn.last()) else { return };
        let advance = first.direction.dot(last.start - first.start) + last.advance;
        let mut place = Glyph { advance, ..*first };
        for character in text.chars().filter_map(plain) {
            self.glyphs.push(Glyph { character, ..place });
            place = Glyph { is_attached: true, ..*last };
        }
    }

    fn draw_image(&mut self, _: Image<'a, '_>, _: ImageDrawProps<'a>) {
        self.has_picture = true;
    }

    fn draw_path(&mut self, _: &BezPath, _: DrawProps<'a>, _: &DrawMode) {}
    fn draw_rect(&mut self, _: &Rect, _: DrawProps<'a>, _: &DrawMode) {}
    fn push_clip_path(&mut self, _: &ClipPath) {}
    fn push_clip_rect(&mut self, _: &Rect) {}
    fn pop_clip(&mut self) {}
    fn push_transparency_group(
        &mut self,
        _: f32,
        _: Option<SoftMask<'a>>,
        _: BlendMode,
        _: bool,
        _: bool,
    ) {
    }
    fn pop_transparency_group(&mut self) {}
}
