//! Identifiers, which get pasted with their addresses and labels. They are read apart from the other
//! typed values, since that takes the rules for DOIs and standard numbers.

use crate::doi;
use crate::typed::{after, half_width, standard_numbers, text};

/// What comes before the identifier in an address.
const ADDRESSES: [(&str, &str); 7] = [
    ("ORCID", "orcid.org/"),
    ("researchmap", "researchmap.jp/"),
    ("NRID", "/nrid/"),
    ("e-Rad_Researcher", "/nrid/"),
    ("WEKO", "/nrid/"),
    ("NCID", "/ncid/"),
    ("VIAF", "/viaf/"),
];

/// The standard form of an identifier, by JPCOAR's name for its scheme.
pub fn identifier(scheme: &str, typed: &str) -> String {
    let typed = text(typed);
    let narrow = half_width(&typed);
    // An address may have Japanese in it, where `ー` is no hyphen.
    if !narrow.is_ascii() || scheme == "Local" {
        return typed;
    }
    let in_address =
        ADDRESSES.iter().filter(|(known, _)| *known == scheme).find_map(|(_, start)| {
            narrow.split_once(start).and_then(|(_, rest)| rest.split(['/', '?', '#']).next())
        });
    let bare = in_address.unwrap_or(&narrow);
    let unlabelled = |labels: &[&str]| {
        let rest = labels.iter().find_map(|label| after(bare, label));
        rest.unwrap_or(bare).trim_start_matches([':', ' '])
    };
    match scheme {
        "ORCID" => match unlabelled(&["ORCID"]).replace(['-', ' '], "").to_ascii_uppercase() {
            digits if digits.len() == 16 => [0, 4, 8, 12].map(|at| &digits[at..at + 4]).join("-"),
            _ => bare.to_owned(),
        },
        "ISSN" | "PISSN" | "EISSN" => {
            let number = unlabelled(&["ISSN", "PISSN", "EISSN", "p-ISSN", "e-ISSN"]);
            standard_numbers::issn(number).unwrap_or_else(|| number.to_owned())
        }
        // Its hyphens say who published it, and cannot be worked out again.
        "ISBN" => unlabelled(&["ISBN-13:", "ISBN-10:", "ISBN"]).replace('x', "X"),
        "NCID" => unlabelled(&["NCID"]).to_ascii_uppercase(),
        "DOI" if after(bare, "doi").is_some() => {
            doi::bare(unlabelled(&["doi.org/", "doi"])).map_or(narrow.clone(), |doi| doi::url(&doi))
        }
        "URI" | "HDL" if typed.contains("://") => typed,
        _ => bare.to_owned(),
    }
}

/// An item's own DOI, or its prefix, without full width or a label.
pub fn doi(typed: &str) -> String {
    let read = identifier("DOI", typed);
    doi::bare(&read).unwrap_or(read)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn identifiers_come_to_their_standard_form() {
        for (scheme, typed, stored) in [
            ("ORCID", "https://orcid.org/0000-0002-1825-0097", "0000-0002-1825-0097"),
            ("ORCID", "ORCID: 0000 0002 1694 233x", "0000-0002-1694-233X"),
            ("ISSN", "１８８０－６９７Ｘ", "1880-697X"),
            ("EISSN", "ISSN 1880697x", "1880-697X"),
            ("ISBN", "ＩＳＢＮ９７８ー０ー３０６ー４０６１５ー７", "978-0-306-40615-7"),
            ("NCID", "https://ci.nii.ac.jp/ncid/aa12032633", "AA12032633"),
            ("DOI", "DOI: １０．５５５５／ａ", "https://doi.org/10.5555/a"),
            ("kakenhi", "１２６０１", "12601"),
            ("URI", "https://example.org/データ", "https://example.org/データ"),
            ("URI", "https://example.org/～a", "https://example.org/～a"),
        ] {
            assert_eq!(identifier(scheme, typed), stored);
        }
    }
}
