//! The site's one colour, and the others that are derived from it.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Finding, Message};

pub const DEFAULT: &str = "#1b4a7e";
/// WCAG's level AA for ordinary text.
const LEAST_CONTRAST: f64 = 4.5;
const WHITE: Rgb = Rgb([255; 3]);
const BLACK: Rgb = Rgb([0; 3]);
/// As dark as the darkest of the stylesheet's fixed backgrounds.
const DARKEST_GROUND: Rgb = Rgb([239; 3]);

const MALFORMED: Message = Message::new(
    "bad_colour",
    "色を読み取れません。#1b4a7e のように、# と16進数6桁で入力してください",
    "The colour cannot be read. Write # and six hexadecimal digits, like #1b4a7e",
);
const TOO_LIGHT: Message = Message::new(
    "colour_too_light",
    "この色は明るすぎて、文字を読めません。白とのコントラスト比は {ratio} で、4.5 以上が必要です。{darker} なら使えます",
    "Text in this colour is too light to read. Its contrast with white is {ratio}, and must be at least 4.5. {darker} would do",
);

/// Each colour is written like `#1b4a7e`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Palette {
    /// The chosen colour.
    pub accent: String,
    /// For links and buttons: the same, or as much darker as tinted backgrounds need.
    pub brand: String,
    pub deep: String,
    pub tint: String,
}

impl Palette {
    /// An empty text stands for the default colour.
    pub fn of(colour: &str) -> Result<Self, Finding> {
        let colour = Some(colour.trim()).filter(|colour| !colour.is_empty()).unwrap_or(DEFAULT);
        let accent = Rgb::parse(colour).ok_or(MALFORMED)?;
        let ratio = accent.contrast(WHITE);
        if ratio < LEAST_CONTRAST {
            let tenths = (ratio * 10.0) as u32;
            let cause = TOO_LIGHT.with("ratio", format!("{}.{}", tenths / 10, tenths % 10));
            return Err(cause.with("darker", accent.readable_on(WHITE)));
        }
        let tint = accent.mixed(WHITE, 0.93);
        let brand = accent.readable_on(tint).readable_on(DARKEST_GROUND);
        let [accent, brand, deep, tint] =
            [accent, brand, brand.mixed(BLACK, 0.3), tint].map(|colour| colour.to_string());
        Ok(Self { accent, brand, deep, tint })
    }

    /// The stylesheet's custom properties, with their values.
    pub fn properties(&self) -> [(&'static str, &str); 4] {
        [
            ("--accent", &self.accent),
            ("--brand", &self.brand),
            ("--brand-deep", &self.deep),
            ("--brand-tint", &self.tint),
        ]
    }
}

#[derive(Clone, Copy)]
struct Rgb([u8; 3]);

impl Rgb {
    fn parse(text: &str) -> Option<Self> {
        let text = crate::typed::half_width(text);
        let digits = text.strip_prefix('#').unwrap_or(&text).chars();
        let digits: Vec<u8> = digits.map(|c| Some(c.to_digit(16)? as u8)).collect::<Option<_>>()?;
        match digits[..] {
            [r, g, b] => Some(Self([r, g, b].map(|digit| digit * 17))),
            [r, rr, g, gg, b, bb] => Some(Self([r * 16 + rr, g * 16 + gg, b * 16 + bb])),
            _ => None,
        }
    }

    fn luminance(self) -> f64 {
        let [r, g, b] = self.0.map(|part| match f64::from(part) / 255.0 {
            dark if dark <= 0.04045 => dark / 12.92,
            light => ((light + 0.055) / 1.055).powf(2.4),
        });
        0.2126 * r + 0.7152 * g + 0.0722 * b
    }

    fn contrast(self, lighter: Self) -> f64 {
        (lighter.luminance() + 0.05) / (self.luminance() + 0.05)
    }

    fn mixed(self, other: Self, share: f64) -> Self {
        Self(std::array::from_fn(|part| {
            (f64::from(self.0[part]) * (1.0 - share) + f64::from(other.0[part]) * share).round()
                as u8
        }))
    }

    fn readable_on(self, ground: Self) -> Self {
        let mut shades = (0..100).map(|step| self.mixed(BLACK, f64::from(step) / 100.0));
        shades.find(|shade| shade.contrast(ground) >= LEAST_CONTRAST).unwrap_or(BLACK)
    }
}

impl fmt::Display for Rgb {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [r, g, b] = self.0;
        write!(out, "#{r:02x}{g:02x}{b:02x}")
    }
}
