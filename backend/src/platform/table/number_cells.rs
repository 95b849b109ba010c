//! A workbook stores `1.10` as `1.1`, and `007` as `7`. Only the cell's format has the zeros.

use calamine::Style;

use super::date_cells::placeholders;

/// The built-in formats with two decimals, which a workbook names by number alone.
const BUILT_IN_TWO_DECIMALS: [u32; 4] = [2, 4, 39, 40];

/// How many digits a format always shows, before and after the point.
#[derive(Clone, Copy, Default)]
pub struct Zeros {
    whole: usize,
    decimals: usize,
}

impl Zeros {
    pub fn by(style: &Style) -> Self {
        let Some(format) = &style.number_format else { return Self::default() };
        if format.format_id.is_some_and(|id| BUILT_IN_TWO_DECIMALS.contains(&id)) {
            return Self { whole: 1, decimals: 2 };
        }
        let code = placeholders(&format.format_code);
        let positive = code.split(';').next().unwrap_or_default();
        if positive.contains(['e', '%', '/', '-']) {
            return Self::default();
        }
        let (whole, decimals) = positive.split_once('.').unwrap_or((positive, ""));
        Self { whole: whole.matches('0').count(), decimals: decimals.matches('0').count() }
    }

    /// As the cell shows it, but never rounded, and with no decimals if it is whole.
    pub fn text(self, number: f64) -> String {
        let (Self { whole: before, decimals: after }, plain) = (self, number.to_string());
        match plain.split_once('.') {
            _ if number < 0.0 => plain,
            Some((whole, decimals)) => format!("{whole:0>before$}.{decimals:0<after$}"),
            None => format!("{plain:0>before$}"),
        }
    }

    /// Whether a zero that was typed at its end would have been lost.
    pub fn may_hide_one(self, number: f64) -> bool {
        number
            .to_string()
            .split_once('.')
            .is_some_and(|(_, decimals)| decimals.len() > self.decimals)
    }
}
