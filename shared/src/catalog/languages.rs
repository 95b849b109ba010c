//! Languages by their codes and names.

use super::Term;
use super::vocabularies::{COMMON_LANGUAGE_CODES, COMMON_LANGUAGE_TAGS};
use crate::typed::{half_width, loose};

/// Names that the vocabularies lack, with their tags.
#[rustfmt::skip]
const OTHER_NAMES: [(&str, &str); 19] = [
    ("jp", "ja"), ("日", "ja"), ("和", "ja"), ("和文", "ja"), ("英", "en"), ("英文", "en"), ("中", "zh"), ("中文", "zh"),
    ("韓", "ko"), ("朝鮮語", "ko"), ("独", "de"), ("独語", "de"), ("仏", "fr"), ("仏語", "fr"), ("露", "ru"),
    ("よみ", "ja-Kana"), ("カナ", "ja-Kana"), ("フリガナ", "ja-Kana"), ("reading", "ja-Kana"),
];

/// The codes of one language: ISO 639-1, ISO 639-3, and the libraries' own where it differs.
fn codes_with(code: &str) -> Option<(&'static str, &'static str)> {
    let mut all = include_str!("iso_639_1.txt").split([',', '\n']);
    let codes = all.find(|codes| codes.split(' ').any(|known| known == code))?;
    Some((codes.get(..2)?, codes.get(3..6)?))
}

/// The tag of a language that is given by its name, or by a code that is known.
pub fn named_language(typed: &str) -> Option<&'static str> {
    let wanted = loose(typed);
    let is_named = |term: &&Term| {
        [term.value, term.label.ja, term.label.en].iter().any(|name| loose(name) == wanted)
    };
    let short = |code: &'static str| codes_with(code).map_or(code, |(short, _)| short);
    (COMMON_LANGUAGE_TAGS.iter().find(is_named).map(|term| term.value))
        .or_else(|| COMMON_LANGUAGE_CODES.iter().find(is_named).map(|term| short(term.value)))
        .or_else(|| OTHER_NAMES.iter().find(|(name, _)| *name == wanted).map(|(_, tag)| *tag))
        .or_else(|| Some(codes_with(&wanted)?.0))
}

/// BCP 47, such as `ja` for `jpn` or `日本語`.
pub fn language_tag(typed: &str) -> String {
    if COMMON_LANGUAGE_TAGS.iter().any(|term| term.value == typed) {
        return typed.to_owned();
    }
    named_language(typed).map_or_else(|| half_width(typed).replace('_', "-"), str::to_owned)
}

/// ISO 639-3, such as `jpn` for `ja`, `ja-JP` or `日本語`.
pub fn language_code(typed: &str) -> String {
    if COMMON_LANGUAGE_CODES.iter().any(|term| term.value == typed) {
        return typed.to_owned();
    }
    let tag = language_tag(typed).to_ascii_lowercase();
    let language = tag.split('-').next().unwrap_or_default();
    codes_with(language).map_or(tag.clone(), |(_, code)| code.to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_language_is_known_by_any_of_its_codes_and_names() {
        for typed in ["ja", "JPN", "ｊａ", "ja-JP", "ja_JP", "日本語", "Japanese", "jp"] {
            assert_eq!(language_code(typed), "jpn", "{typed}");
        }
        for (typed, code) in [("ger", "deu"), ("zh-TW", "zho"), ("sw", "swa"), ("ryu", "ryu")] {
            assert_eq!(language_code(typed), code);
        }
        for (typed, tag) in [("eng", "en"), ("JA-KANA", "ja-Kana"), ("en_GB", "en-GB"), ("", "")] {
            assert_eq!(language_tag(typed), tag);
        }
    }
}
