//! The order of a printed issue.

use unicode_normalization::UnicodeNormalization;

/// A volume, issue or page number, in the order of a printed issue.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Numbering {
    /// Front matter.
    Roman(i32),
    Arabic(u32),
    Unnumbered,
}

impl Numbering {
    pub fn of(text: &str) -> Self {
        let text = text.nfkc().collect::<String>().to_lowercase();
        let digits = text.split(|c: char| !c.is_ascii_digit()).find(|run| !run.is_empty());
        if let Some(number) = digits.and_then(|digits| digits.parse().ok()) {
            return Self::Arabic(number);
        }
        let value = |c| "ivxlc".find(c).map(|at| [1, 5, 10, 50, 100][at]);
        match text.chars().map(value).collect::<Option<Vec<i32>>>() {
            Some(values) if !values.is_empty() => {
                let signed = |(at, value): (usize, &i32)| {
                    if values.get(at + 1) > Some(value) { -value } else { *value }
                };
                Self::Roman(values.iter().enumerate().map(signed).sum())
            }
            _ => Self::Unnumbered,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Numbering;

    #[test]
    fn front_matter_comes_first_and_unnumbered_pages_last() {
        let pages = ["iv", "V", "ix", "1", "２", "(9)", "10", "p.101", "巻末"];
        assert!(pages.map(Numbering::of).is_sorted_by(|a, b| a < b));
    }
}
