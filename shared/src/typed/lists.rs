//! Several values in one cell or one input.
//!
//! `;` and a line break always part them. Other marks may stand inside a value too, as in
//! `ジョン・スミス` or `Smith, John`, so where they could be either they are a [`Doubt`].

use super::{is_han, is_kana};
use crate::Node;

const CERTAIN: [char; 3] = [';', '；', '\n'];
const COMMAS: [char; 2] = [',', '，'];
const IDEOGRAPHIC_COMMAS: [char; 2] = ['、', '､'];
const DOTS: [char; 2] = ['・', '･'];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Names,
    Keywords,
    /// Codes and identifiers, which have no comma of their own.
    Codes,
    Files,
}

/// A mark that may separate values or belong to one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    IdeographicComma,
    Comma,
    Dot,
    /// Apart from [`Self::Dot`], since one column may have both `ジョン・スミス` and `見本・例題`.
    DotInForeignWords,
    Slash,
    And,
    WideSpace,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    Split,
    Keep,
    /// Every second mark separates values, as in `Smith, J., Doe, A.`.
    Pairs,
}

/// The values, with an empty one for each gap. `settle` is asked about each doubt.
pub fn split<'a>(
    kind: Kind,
    typed: &'a str,
    settle: &mut dyn FnMut(Doubt) -> Reading,
) -> Vec<&'a str> {
    // A line that ends in a comma goes on, as `Smith,` does with `John`.
    let goes_on = |at: usize| kind == Kind::Names && typed[..at].trim_end().ends_with(COMMAS);
    let ends = typed.match_indices(CERTAIN).filter(|(at, mark)| *mark != "\n" || !goes_on(*at));
    let mut values = cut(typed, ends.collect::<Vec<_>>().iter());
    // If the values are separated by `;`, any other mark is taken to be part of a value.
    let is_explicit = typed.contains([';', '；']);
    let doubts: &[Doubt] = match kind {
        Kind::Codes | Kind::Files => {
            return values.into_iter().flat_map(|value| at_commas(kind, value)).collect();
        }
        _ if is_explicit => &[Doubt::IdeographicComma],
        Kind::Names => &[
            Doubt::IdeographicComma,
            Doubt::Slash,
            Doubt::And,
            Doubt::Dot,
            Doubt::DotInForeignWords,
            Doubt::Comma,
        ],
        Kind::Keywords => &[
            Doubt::IdeographicComma,
            Doubt::Slash,
            Doubt::Comma,
            Doubt::WideSpace,
            Doubt::Dot,
            Doubt::DotInForeignWords,
        ],
    };
    for doubt in doubts {
        let mut parted = Vec::new();
        for value in values {
            let marks = marks(*doubt, value);
            let reading = match marks.is_empty() {
                true => Reading::Keep,
                false => certain(kind, *doubt, &cut(value, marks.iter()))
                    .unwrap_or_else(|| settle(*doubt)),
            };
            match reading {
                Reading::Keep => parted.push(value),
                Reading::Split => parted.extend(cut(value, marks.iter())),
                Reading::Pairs => parted.extend(cut(value, marks.iter().skip(1).step_by(2))),
            }
        }
        values = parted;
    }
    values
}

/// One row of the form as several, if it certainly holds several people or keywords.
pub fn rows(element: &str, row: &Node) -> Option<Vec<Node>> {
    const NAME: &str = "jpcoar:creatorName";
    let is_only_a_name = row.children().count() == 1 && row.attributes().next().is_none();
    let is_free = matches!(row.attr("subjectScheme"), None | Some("Other"));
    let (kind, typed) = match (element, row.all(NAME)) {
        ("jpcoar:subject", _) if is_free && row.attr("subjectURI").is_none() => {
            (Kind::Keywords, row)
        }
        ("jpcoar:creator", [name])
            if is_only_a_name && name.attr("nameType") != Some("Organizational") =>
        {
            (Kind::Names, name)
        }
        _ => return None,
    };
    let values = split(kind, &typed.text, &mut |_| Reading::Keep);
    let rows = values.into_iter().filter(|value| !value.is_empty()).map(|value| {
        let mut node = typed.clone();
        value.clone_into(&mut node.text);
        if kind == Kind::Names { Node::default().with(NAME, node) } else { node }
    });
    Some(rows.collect::<Vec<_>>()).filter(|rows| rows.len() > 1)
}

/// Whether it ends as a file's name does.
pub fn is_file_name(text: &str) -> bool {
    text.rsplit_once('.').is_some_and(|(stem, extension)| {
        (1..=255).contains(&stem.chars().count())
            && (2..=5).contains(&extension.len())
            && extension.bytes().all(|byte| byte.is_ascii_alphanumeric())
            && extension.bytes().any(|byte| byte.is_ascii_alphabetic())
    })
}

fn at_commas(kind: Kind, value: &str) -> Vec<&str> {
    let is_mark = |c: char| {
        COMMAS.contains(&c)
            || IDEOGRAPHIC_COMMAS.contains(&c)
            || (kind == Kind::Codes && DOTS.contains(&c))
    };
    let pieces: Vec<&str> = value.split(is_mark).map(str::trim).collect();
    if kind == Kind::Codes || pieces.iter().all(|piece| is_file_name(piece)) {
        pieces
    } else {
        vec![value]
    }
}

/// Where the doubtful marks are, each with its text.
fn marks(doubt: Doubt, value: &str) -> Vec<(usize, &str)> {
    let is_foreign = |c: char| !is_han(c) && !matches!(c, 'ぁ'..='ゖ');
    let is_in_foreign_words = |(at, mark): &(usize, &str)| {
        value[..*at].ends_with(is_foreign) && value[at + mark.len()..].starts_with(is_foreign)
    };
    match doubt {
        Doubt::IdeographicComma => value.match_indices(IDEOGRAPHIC_COMMAS).collect(),
        Doubt::Comma => value.match_indices(COMMAS).collect(),
        Doubt::Dot => value.match_indices(DOTS).filter(|mark| !is_in_foreign_words(mark)).collect(),
        Doubt::DotInForeignWords => value.match_indices(DOTS).filter(is_in_foreign_words).collect(),
        Doubt::Slash => value.match_indices(['/', '／']).collect(),
        Doubt::WideSpace => value.match_indices('\u{3000}').collect(),
        Doubt::And => {
            let word = [", and ", ", & ", " and ", " & ", "＆"]
                .into_iter()
                .find(|word| value.contains(word));
            word.into_iter().flat_map(|word| value.match_indices(word)).collect()
        }
    }
}

fn cut<'a, 'm>(value: &'a str, marks: impl Iterator<Item = &'m (usize, &'m str)>) -> Vec<&'a str> {
    let (mut pieces, mut start) = (Vec::new(), 0);
    for (at, mark) in marks {
        pieces.push(value[start..*at].trim());
        start = at + mark.len();
    }
    pieces.push(value[start..].trim());
    pieces
}

/// What the mark means, where the pieces between the marks leave no doubt.
fn certain(kind: Kind, doubt: Doubt, pieces: &[&str]) -> Option<Reading> {
    let is_spaced =
        |piece: &&str| piece.contains(|c: char| c.is_whitespace() || COMMAS.contains(&c));
    let is_japanese = |piece: &&str| piece.starts_with(|c| is_han(c) || is_kana(c));
    // A family name or a given name rarely has four characters, so such a piece is a full name.
    let is_long = |piece: &&str| piece.starts_with(is_han) && piece.chars().count() >= 4;
    let is_whole = |piece: &&str| is_spaced(piece) || is_long(piece);
    match (kind, doubt) {
        (Kind::Keywords, Doubt::IdeographicComma) => Some(Reading::Split),
        (Kind::Names, Doubt::IdeographicComma) => {
            (pieces.len() > 2 || pieces.iter().any(is_spaced) || pieces.iter().all(is_long))
                .then_some(Reading::Split)
        }
        (Kind::Names, Doubt::Comma)
            if pieces.iter().all(|piece| is_japanese(piece) && is_spaced(piece)) =>
        {
            Some(Reading::Split)
        }
        (Kind::Names, Doubt::Comma) if pieces.len() == 2 && !pieces.iter().all(is_whole) => {
            Some(Reading::Keep)
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(kind: Kind, typed: &str, reading: Reading) -> (Vec<&str>, Vec<Doubt>) {
        let mut doubts = Vec::new();
        let values = split(kind, typed, &mut |doubt| {
            doubts.push(doubt);
            reading
        });
        (values, doubts)
    }

    #[test]
    fn marks_with_one_meaning_raise_no_doubt() {
        for (kind, typed, values) in [
            (Kind::Names, "見本 花子、例題 太郎", &["見本 花子", "例題 太郎"][..]),
            (Kind::Names, "見本花子、例題太郎", &["見本花子", "例題太郎"]),
            (Kind::Names, "見本 花子，例題 太郎", &["見本 花子", "例題 太郎"]),
            (Kind::Names, "見本, 花子、Smith, John Paul", &["見本, 花子", "Smith, John Paul"]),
            (Kind::Names, "ジョン・スミス；；見本, 花子", &["ジョン・スミス", "", "見本, 花子"]),
            (Kind::Keywords, "湖沼、水質、琵琶湖", &["湖沼", "水質", "琵琶湖"]),
            (Kind::Keywords, "1,3-butadiene; I/O", &["1,3-butadiene", "I/O"]),
            (Kind::Names, "見本,\n花子\n例題 太郎", &["見本,\n花子", "例題 太郎"]),
            (Kind::Codes, "ja, en", &["ja", "en"]),
            (Kind::Files, "a.pdf、b.pdf\n湖、川.pdf", &["a.pdf", "b.pdf", "湖、川.pdf"]),
        ] {
            assert_eq!(read(kind, typed, Reading::Keep), (values.to_vec(), Vec::new()));
        }
    }

    #[test]
    fn other_marks_are_read_as_they_are_settled() {
        for (kind, typed, doubt) in [
            (Kind::Names, "見本 花子・例題 太郎", Doubt::Dot),
            (Kind::Names, "ジョン・スミス", Doubt::DotInForeignWords),
            (Kind::Names, "見本、花子", Doubt::IdeographicComma),
            (Kind::Names, "Hanako Mihon, Taro Reidai", Doubt::Comma),
            (Kind::Names, "Hanako Mihon and Taro Reidai", Doubt::And),
            (Kind::Keywords, "lakes, water", Doubt::Comma),
            (Kind::Keywords, "湖沼\u{3000}水質", Doubt::WideSpace),
        ] {
            assert_eq!(read(kind, typed, Reading::Keep), (vec![typed], vec![doubt]));
            assert_eq!(read(kind, typed, Reading::Split).0.len(), 2, "{typed}");
        }
        assert_eq!(
            read(Kind::Names, "Smith, J., Doe, A.", Reading::Pairs).0,
            ["Smith, J.", "Doe, A."]
        );
    }
}
