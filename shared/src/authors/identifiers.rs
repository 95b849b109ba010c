//! The identifiers of people: how each is written, checked and linked.

use super::IdentifierScheme;
use crate::typed_ids;
use crate::{Message, paths};

pub const WEKO: &str = "WEKO";
pub const ORCID: &str = "ORCID";
pub const E_RAD: &str = "e-Rad_Researcher";
pub const NRID: &str = "NRID";
pub const RESEARCHMAP: &str = "researchmap";
/// The schemes by which imports link items to authors. They cannot be removed.
pub const LINKING: [&str; 5] = [ORCID, RESEARCHMAP, E_RAD, NRID, WEKO];
pub const AFFILIATION_SCHEMES: [&str; 6] = ["ROR", "ISNI", "kakenhi", "GRID", "Ringgold", "Other"];

const BAD_ORCID: Message = Message::new(
    "bad_orcid",
    "「{value}」は ORCID iD ではありません。0000-0002-1825-0097 の形式で、打ち間違いがないか確かめてください",
    "“{value}” is not an ORCID iD. Write it like 0000-0002-1825-0097, and check each digit",
);
const BAD_PERMALINK: Message = Message::new(
    "bad_permalink",
    "「{value}」は researchmap のパーマリンクではありません。https://researchmap.jp/ に続く3〜20文字を入力してください",
    "“{value}” is not a researchmap permalink. Enter the 3 to 20 characters after https://researchmap.jp/",
);

pub fn ready_schemes() -> Vec<IdentifierScheme> {
    [
        (ORCID, "https://orcid.org/##"),
        (RESEARCHMAP, "https://researchmap.jp/##"),
        (E_RAD, ""),
        (NRID, "https://nrid.nii.ac.jp/nrid/##"),
        ("ISNI", "https://isni.org/isni/##"),
        ("VIAF", "https://viaf.org/viaf/##"),
        ("AID", ""),
        ("CiNii", "https://ci.nii.ac.jp/author/##"),
        ("KAKEN2", "https://nrid.nii.ac.jp/nrid/##"),
        ("kakenhi", ""),
        ("Ringgold", ""),
        ("GRID", ""),
        ("ROR", "https://ror.org/##"),
        (WEKO, ""),
    ]
    .map(|(name, url)| IdentifierScheme { name: name.to_owned(), url: url.to_owned() })
    .into()
}

pub fn url(schemes: &[IdentifierScheme], scheme: &str, value: &str) -> Option<String> {
    let pattern = &schemes.iter().find(|known| known.name == scheme)?.url;
    let written = paths::web_url(value).map(str::to_owned);
    written.or_else(|| Some(paths::web_url(pattern)?.replace("##", &paths::encode(value))))
}

/// The identifier itself, from a pasted address or full-width characters.
pub fn tidy(scheme: &str, value: &str) -> String {
    typed_ids::identifier(scheme, value)
}

/// What is wrong with a tidied identifier. `{value}` is left to fill in.
pub fn fault(scheme: &str, value: &str) -> Option<Message> {
    match scheme {
        ORCID if !is_orcid(value) => Some(BAD_ORCID),
        RESEARCHMAP if !is_permalink(value) => Some(BAD_PERMALINK),
        _ => None,
    }
}

/// The last character checks the rest, by ISO 7064 MOD 11-2.
fn is_orcid(value: &str) -> bool {
    let digits: Vec<u8> = value.bytes().filter(|byte| *byte != b'-').collect();
    let Some((check, body)) = digits.split_last() else { return false };
    if body.len() != 15 || !body.iter().all(u8::is_ascii_digit) {
        return false;
    }
    let sum = body.iter().fold(0, |sum, digit| (sum + usize::from(digit - b'0')) * 2);
    b"0123456789X"[(12 - sum % 11) % 11] == *check
}

fn is_permalink(value: &str) -> bool {
    let lower = value.to_ascii_lowercase();
    (3..=20).contains(&value.len())
        && value
            .chars()
            .all(|c| c.is_ascii_graphic() && !r#"%#<>+\"'&?=~:;,@$^|][!()*/"#.contains(c))
        && !["root", "admin", "system", "index."].iter().any(|word| lower.starts_with(word))
        && !matches!(lower.as_str(), "home" | "null")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn accepts(scheme: &str, typed: &str) -> bool {
        fault(scheme, &tidy(scheme, typed)).is_none()
    }

    #[test]
    fn an_orcid_id_is_read_as_pasted_and_its_check_digit_verified() {
        for typed in
            ["https://orcid.org/0000-0002-1825-0097", "００００000218250097", "0000-0002-1694-233x"]
        {
            assert!(accepts(ORCID, typed), "{typed}");
        }
        for typed in ["0000-0002-1825-0098", "1234", "", "あいうえお1"] {
            assert!(!accepts(ORCID, typed), "{typed}");
        }
    }

    #[test]
    fn a_permalink_follows_the_rules_of_researchmap() {
        assert_eq!(
            tidy(RESEARCHMAP, " https://researchmap.jp/mihon_taro/misc?lang=en"),
            "mihon_taro"
        );
        for typed in ["ab", "a/b/c", "Admin1", "null", "見本太郎", "a b c", "abcdefghijklmnopqrstu"]
        {
            assert!(!accepts(RESEARCHMAP, typed), "{typed}");
        }
    }
}
