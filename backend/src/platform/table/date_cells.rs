//! A workbook stores a month as its first day. Only the cell's format tells the two apart.

use calamine::Style;

/// Japanese Excel's `yyyy"年"m"月"`, which a workbook names by number alone.
const BUILT_IN_MONTHS: [u32; 3] = [34, 52, 55];

/// The smallest part of a date that a format shows.
#[derive(Clone, Copy, Default)]
pub enum Shown {
    Year,
    Month,
    #[default]
    Day,
}

impl Shown {
    pub fn by(style: &Style) -> Self {
        let Some(format) = &style.number_format else { return Self::Day };
        let letters = placeholders(&format.format_code);
        if format.format_id.is_some_and(|id| BUILT_IN_MONTHS.contains(&id)) {
            Self::Month
        } else if letters == "general" || letters.contains(['d', 'h', 's']) {
            Self::Day
        } else if letters.contains('m') {
            Self::Month
        } else {
            Self::Year
        }
    }

    /// A month or day that the format hides is kept unless it is 1, which a spreadsheet fills in by itself.
    pub fn text(self, year: u16, month: u8, day: u8) -> String {
        match (self, month, day) {
            (Self::Year, 1, 1) => format!("{year:04}"),
            (Self::Year | Self::Month, _, 1) => format!("{year:04}-{month:02}"),
            _ => format!("{year:04}-{month:02}-{day:02}"),
        }
    }
}

/// A format's code in lower case, without quoted or escaped text, colours and locales.
pub fn placeholders(code: &str) -> String {
    let (mut characters, mut letters) = (code.chars(), String::new());
    while let Some(character) = characters.next() {
        match character {
            '"' => _ = characters.find(|end| *end == '"'),
            '[' => _ = characters.find(|end| *end == ']'),
            '\\' | '_' | '*' => _ = characters.next(),
            _ => letters.push(character.to_ascii_lowercase()),
        }
    }
    letters
}
