//! The kinds of text that an element or attribute holds: how each is tidied and checked.

use chrono::NaiveDate;

use super::{Term, language_code, language_tag};
use crate::{Finding, Message, typed};

const NOT_IN_VOCABULARY: Message = Message::new(
    "not_in_vocabulary",
    "{field}に「{value}」は使えません。一覧から選んでください",
    "“{value}” is not a value of {field}. Choose one from the list",
);
const BAD_DATE: Message = Message::new(
    "bad_date",
    "{field}は 2026-04-01、2026-04、2026 のいずれかの形式で入力してください",
    "Enter {field} like 2026-04-01, 2026-04 or 2026",
);
const BAD_NUMBER: Message = Message::new(
    "bad_number",
    "{field}は {min} から {max} までの数で入力してください",
    "Enter {field} as a number from {min} to {max}",
);
const PAGE_NOT_A_NUMBER: Message = Message::new(
    "page_not_a_number",
    "{field}「{value}」はページに表示されますが、JPCOAR は正の整数しか認めないため、ハーベストには含まれません",
    "{field} “{value}” shows on the page but is left out of the harvest, because JPCOAR takes only positive numbers",
);
const BAD_URI: Message = Message::new(
    "bad_uri",
    "{field}は https://example.org/page のような URI で入力してください",
    "Enter {field} as a URI like https://example.org/page",
);
const BAD_CODE: Message = Message::new(
    "bad_code",
    "{field}は {example} のようなコードで入力してください",
    "Enter {field} as a code like {example}",
);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Content {
    /// Children only.
    None,
    Line,
    Paragraph,
    Uri,
    /// A year, month or day.
    Date,
    /// A date or time, or a span such as `1777/1830`.
    DateSpan,
    Number {
        min: u64,
        max: u64,
    },
    /// JPCOAR wants a number, yet real pages read `iii`, `e1024` or `none`.
    Page,
    /// Degrees of latitude or longitude, up to this far from zero.
    Degrees(u8),
    /// ISO 639-3.
    LanguageCode,
    /// ISO 3166-1 alpha-3.
    CountryCode,
    /// BCP 47.
    LanguageTag,
    Choice(&'static [Term]),
}

impl Content {
    pub fn term(self, value: &str) -> Option<&'static Term> {
        match self {
            Self::Choice(terms) => terms.iter().find(|term| term.value == value),
            _ => None,
        }
    }

    /// The value as it is stored. Only spellings with one possible meaning are changed.
    pub fn tidy(self, value: &str) -> String {
        let value = typed::text(value);
        match self {
            Self::Date | Self::DateSpan => typed::date(&value),
            // Digits stay as they are, since a month may be written `02`.
            Self::Number { .. } if self.accepts(&typed::half_width(&value)) => {
                typed::half_width(&value)
            }
            Self::Number { .. } => typed::whole_number(&value)
                .map_or_else(|| typed::half_width(&value), |number| number.to_string()),
            Self::Page => typed::numbering("", &value),
            Self::Degrees(_) => typed::half_width(&value),
            Self::LanguageTag => language_tag(&value),
            Self::LanguageCode => language_code(&value),
            Self::CountryCode => typed::half_width(&value).to_ascii_uppercase(),
            Self::Choice(terms) if self.term(&value).is_none() => {
                let wanted = typed::loose(&value);
                let by = |name: fn(&Term) -> &str| {
                    terms.iter().find(|term| typed::loose(name(term)) == wanted)
                };
                let term = by(|term| term.value)
                    .or_else(|| by(|term| term.label.ja))
                    .or_else(|| by(|term| term.label.en));
                term.map_or(value, |term| term.value.to_owned())
            }
            _ => value,
        }
    }

    /// Whether the JPCOAR schema takes this value.
    pub fn accepts(self, value: &str) -> bool {
        let is_code =
            |is_letter: fn(&u8) -> bool| value.len() == 3 && value.as_bytes().iter().all(is_letter);
        match self {
            Self::None => value.is_empty(),
            Self::Line | Self::Paragraph => true,
            Self::Uri => is_uri(value),
            Self::Date => is_date(value),
            Self::DateSpan => match value.split_once('/') {
                Some(("", moment) | (moment, "")) => is_moment(moment),
                Some((from, until)) => is_moment(from) && is_moment(until),
                None => is_moment(value),
            },
            Self::Number { min, max } => {
                value.parse().is_ok_and(|number| (min..=max).contains(&number))
            }
            Self::Page => value.parse::<u64>().is_ok_and(|page| page > 0),
            Self::Degrees(limit) => {
                value.parse::<f32>().is_ok_and(|degrees| degrees.abs() <= f32::from(limit))
            }
            Self::LanguageCode => is_code(u8::is_ascii_lowercase),
            Self::CountryCode => is_code(u8::is_ascii_uppercase),
            Self::LanguageTag => is_language_tag(value),
            Self::Choice(_) => self.term(value).is_some(),
        }
    }

    /// What to tell someone whose value is not accepted. `{field}` is left to fill in.
    pub fn complaint(self, value: &str) -> Finding {
        match self {
            Self::Date | Self::DateSpan => BAD_DATE.into(),
            Self::Number { min, max } => BAD_NUMBER.with("min", min).with("max", max),
            Self::Degrees(limit) => BAD_NUMBER.with("min", -i16::from(limit)).with("max", limit),
            Self::Page => PAGE_NOT_A_NUMBER.with("value", value).warning(),
            Self::Uri => BAD_URI.into(),
            Self::LanguageCode => BAD_CODE.with("example", "jpn, eng"),
            Self::CountryCode => BAD_CODE.with("example", "JPN, USA"),
            Self::LanguageTag => BAD_CODE.with("example", "ja, en, ja-Kana"),
            Self::None | Self::Line | Self::Paragraph | Self::Choice(_) => {
                NOT_IN_VOCABULARY.with("value", value)
            }
        }
    }
}

/// Whether `value` has digits where `pattern` has `0`, and equals it elsewhere.
fn has_shape(value: &str, pattern: &str) -> bool {
    value.len() == pattern.len()
        && value
            .bytes()
            .zip(pattern.bytes())
            .all(|(b, p)| if p == b'0' { b.is_ascii_digit() } else { b == p })
}

fn is_date(value: &str) -> bool {
    if !["0000-00-00", "0000-00", "0000"].iter().any(|pattern| has_shape(value, pattern)) {
        return false;
    }
    let mut numbers = value.split('-').filter_map(|part| part.parse::<u16>().ok());
    let mut next = || numbers.next().unwrap_or(1);
    let (year, month, day) = (next(), next(), next());
    year > 0 && NaiveDate::from_ymd_opt(year.into(), month.into(), day.into()).is_some()
}

fn is_moment(value: &str) -> bool {
    const TIMES: [&str; 6] =
        ["00:00Z", "00:00+00:00", "00:00-00:00", "00:00:00Z", "00:00:00+00:00", "00:00:00-00:00"];
    match value.split_once('T') {
        Some((day, time)) => {
            day.len() == 10 && is_date(day) && TIMES.iter().any(|pattern| has_shape(time, pattern))
        }
        None => is_date(value),
    }
}

fn is_language_tag(value: &str) -> bool {
    value.split('-').enumerate().all(|(position, part)| {
        (1..=8).contains(&part.len())
            && part.bytes().all(|b| b.is_ascii_alphabetic() || (position > 0 && b.is_ascii_digit()))
    })
}

/// `xs:anyURI` as validators read it: spaces and non-ASCII pass, broken structure does not.
fn is_uri(value: &str) -> bool {
    let escapes_are_whole = value.split('%').skip(1).all(|rest| {
        rest.as_bytes().get(..2).is_some_and(|hex| hex.iter().all(u8::is_ascii_hexdigit))
    });
    let (address, fragment) = value.split_once('#').unwrap_or((value, ""));
    let first_segment = address.split(['/', '?']).next().unwrap_or_default();
    let after_scheme = match first_segment.split_once(':') {
        Some((scheme, _)) => {
            let is_scheme = scheme.starts_with(|c: char| c.is_ascii_alphabetic())
                && scheme.bytes().all(|b| b.is_ascii_alphanumeric() || b"+-.".contains(&b));
            if !is_scheme {
                return false;
            }
            &address[scheme.len() + 1..]
        }
        None => address,
    };
    let authority = after_scheme.strip_prefix("//").and_then(|rest| rest.split(['/', '?']).next());
    let host =
        authority.map(|authority| authority.split_once('@').map_or(authority, |(_, host)| host));
    let host_is_whole = host.is_none_or(|host| {
        !host.contains('@')
            && host
                .split_once(':')
                .is_none_or(|(_, port)| port.parse::<u16>().is_ok() && !port.starts_with('+'))
    });
    escapes_are_whole && host_is_whole && !fragment.contains('#') && !address.contains(['[', ']'])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_are_read_as_people_type_them() {
        for (typed, stored) in [
            ("2027/4/1", "2027-04-01"),
            ("２０２７－０４－０１", "2027-04-01"),
            ("2027年4月1日", "2027-04-01"),
            ("令和9年", "2027"),
            (" 2027.4 ", "2027-04"),
            ("1777/1830", "1777/1830"),
            ("2020-01-01/", "2020-01-01/"),
            ("2020-01-01T09:00+09:00", "2020-01-01T09:00+09:00"),
        ] {
            assert_eq!(Content::DateSpan.tidy(typed), stored);
            assert!(Content::DateSpan.accepts(stored), "{stored}");
        }
    }

    #[test]
    fn impossible_and_ambiguous_dates_are_refused() {
        for typed in ["2027-02-30", "2027-13", "01/02/2024", "/", "2027年度", "0000"] {
            assert!(!Content::DateSpan.accepts(&Content::DateSpan.tidy(typed)), "{typed}");
        }
        assert!(!Content::Date.accepts("1777/1830"));
    }

    #[test]
    fn uris_pass_as_they_do_in_a_schema_validator() {
        for uri in [
            "https://example.org/表紙 1.pdf",
            "978-4-00-000000-0",
            "info:doi/10.1/a",
            "http://a:80/%E3",
        ] {
            assert!(Content::Uri.accepts(uri), "{uri}");
        }
        for uri in ["100%", "http://a/#b#c", "見本:1", "http://a:b/", "http://a/[1]"] {
            assert!(!Content::Uri.accepts(uri), "{uri}");
        }
    }
}
