//! The order of a printed issue.

use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

/// A volume, issue or page number, in the order of a printed issue. Front matter is below zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Numbering(i32);

impl Numbering {
    const UNNUMBERED: Self = Self(i32::MAX - 1);
    const MISSING: Self = Self(i32::MAX);

    pub fn of(text: &str) -> Self {
        let text = text.nfkc().collect::<String>().to_lowercase();
        let digits = text.split(|c: char| !c.is_ascii_digit()).find(|run| !run.is_empty());
        if let Some(number) = digits.and_then(|digits| digits.parse::<i32>().ok()) {
            return Self(number).min(Self::UNNUMBERED);
        }
        let value = |c| "ivxlc".find(c).map(|at| [1, 5, 10, 50, 100][at]);
        match text.chars().map(value).collect::<Option<Vec<i32>>>() {
            Some(values) if values.is_empty() => Self::MISSING,
            Some(values) => {
                let signed = |(at, value): (usize, &i32)| {
                    if values.get(at + 1) > Some(value) { -value } else { *value }
                };
                Self(i32::MIN / 2 + values.iter().enumerate().map(signed).sum::<i32>())
            }
            None => Self::UNNUMBERED,
        }
    }
}

/// Gives an article that has a page, but no volume or issue, those of the article that it follows
/// by page. Each is its volume, issue and first page.
pub fn fill_in(articles: &mut [[Numbering; 3]]) {
    for part in 0..2 {
        // An issue is looked for within the article's volume.
        let place = |article: &[Numbering; 3]| ((part > 0).then_some(article[0]), article[2]);
        let stating = articles.iter().filter(|article| article[part] != Numbering::MISSING);
        let mut stated = Vec::from_iter(stating.map(|article| (place(article), article[part])));
        stated.sort_unstable();
        for article in &mut *articles {
            if article[part] == Numbering::MISSING && article[2] != Numbering::MISSING {
                let own = place(article);
                let next = stated.partition_point(|(place, _)| *place <= own);
                let mut around = stated.iter().skip(next.saturating_sub(1)).take(2);
                let neighbour = around.find(|(place, _)| place.0 == own.0);
                article[part] = neighbour.map_or(Numbering::MISSING, |(_, number)| *number);
            }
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
