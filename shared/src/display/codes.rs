//! The schema's codes as the words that a reader knows them by.

use crate::Lang;
use crate::catalog::vocabularies::{COMMON_LANGUAGE_CODES, COMMON_LANGUAGE_TAGS};
use crate::catalog::{Content, Term, language_code, language_tag};

type Words = (&'static str, &'static str, &'static str);

/// The form keeps JPCOAR's own names for these, which cataloguers look for.
#[rustfmt::skip]
const KINDS: &[Words] = &[
    ("e-Rad_Researcher", "研究者番号", "Researcher number"),
    ("e-Rad_field", "研究分野", "Research field"),
    ("e-Rad_funder", "配分機関コード", "Funder code"),
    ("kakenhi", "科研費機関番号", "KAKENHI institution number"),
    ("JGN_fundingStream", "体系的番号", "Japan Grant Number"),
    ("JGN", "体系的番号", "Japan Grant Number"),
    ("HDL", "ハンドル", "Handle"),
    ("ICHUSHI", "医中誌", "Ichushi"),
    ("isIdenticalTo", "同じ内容のもの", "Same as"),
    ("isVersionOf", "別の版", "Version of"),
    ("isPartOf", "収録先", "Part of"),
    ("isFormatOf", "元の形式", "Format of"),
    ("isSupplementTo", "補足する対象", "Supplement to"),
    ("isSupplementedBy", "補足資料", "Supplemented by"),
    ("isDerivedFrom", "派生元", "Derived from"),
    ("isSourceOf", "派生したもの", "Source of"),
];

#[rustfmt::skip]
const VERSIONS: &[Words] = &[
    ("AO", "プレプリント", "Preprint"),
    ("SMUR", "投稿原稿", "Submitted manuscript"),
    ("AM", "著者最終稿", "Accepted manuscript"),
    ("P", "校正刷り", "Proof"),
    ("VoR", "出版社版", "Published version"),
    ("CVoR", "訂正版", "Corrected version"),
    ("EVoR", "拡張版", "Enhanced version"),
    ("NA", "該当なし", "Not applicable"),
];

#[rustfmt::skip]
const COUNTRIES: &[Words] = &[
    ("JPN", "日本", "Japan"), ("USA", "アメリカ合衆国", "United States"), ("GBR", "イギリス", "United Kingdom"),
    ("CHN", "中国", "China"), ("KOR", "韓国", "South Korea"), ("TWN", "台湾", "Taiwan"), ("DEU", "ドイツ", "Germany"),
    ("FRA", "フランス", "France"), ("ITA", "イタリア", "Italy"), ("ESP", "スペイン", "Spain"), ("NLD", "オランダ", "Netherlands"),
    ("CHE", "スイス", "Switzerland"), ("AUT", "オーストリア", "Austria"), ("CAN", "カナダ", "Canada"),
    ("AUS", "オーストラリア", "Australia"), ("SGP", "シンガポール", "Singapore"), ("THA", "タイ", "Thailand"),
    ("IDN", "インドネシア", "Indonesia"), ("VNM", "ベトナム", "Vietnam"), ("IND", "インド", "India"),
];

fn find(table: &[Words], code: &str, lang: Lang) -> Option<&'static str> {
    table.iter().find(|(known, ..)| *known == code).map(|(_, ja, en)| lang.pick(*ja, *en))
}

/// What an attribute says about a value. Empty if it tells a reader nothing.
pub(super) fn kind(content: Content, value: &str, lang: Lang) -> &str {
    if matches!(value, "Other" | "URI" | "Local" | "Personal" | "Organizational") {
        return "";
    }
    find(KINDS, value, lang).or_else(|| Some(content.term(value)?.label.get(lang))).unwrap_or(value)
}

pub(super) fn version(code: &str, lang: Lang) -> Option<&'static str> {
    find(VERSIONS, code, lang)
}

pub(super) fn country(code: &str, lang: Lang) -> Option<&'static str> {
    find(COUNTRIES, code, lang)
}

/// `日本語` for `jpn` or `ja`. A rare language keeps its code.
pub fn language_name(code: &str, lang: Lang) -> &str {
    let among = |terms: &'static [Term], code: &str| {
        terms.iter().find(|term| term.value.eq_ignore_ascii_case(code))
    };
    among(COMMON_LANGUAGE_TAGS, code)
        .or_else(|| among(COMMON_LANGUAGE_CODES, &language_code(code)))
        .or_else(|| among(COMMON_LANGUAGE_TAGS, &language_tag(code)))
        .map_or(code, |term| term.label.get(lang))
}
