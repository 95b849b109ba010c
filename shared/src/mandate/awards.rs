//! Award numbers as people write them.

use crate::typed::half_width;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Award {
    /// The same however the number is written.
    pub key: String,
    pub shown: String,
    /// Whether the number alone names the grant, as those of KAKENHI, JST and AMED do.
    pub is_national: bool,
}

/// Like `23K01234` or `22KJ0123`.
fn is_kakenhi(code: &str) -> bool {
    let Some((year, rest)) = code.split_at_checked(2) else { return false };
    let serial = rest.trim_start_matches(|c: char| c.is_ascii_uppercase());
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    code.len() == 8 && matches!(serial.len(), 4 | 5) && is_digits(year) && is_digits(serial)
}

/// Like `21AM0101001`, `22AMA121001` or `223FA627001`.
fn is_amed(code: &str) -> bool {
    let rest = code.trim_start_matches(|c: char| c.is_ascii_digit());
    let serial = rest.trim_start_matches(|c: char| c.is_ascii_uppercase());
    code.len() == 11
        && matches!((rest.len(), serial.len()), (9, 7 | 6) | (8, 6))
        && serial.bytes().all(|byte| byte.is_ascii_digit())
}

fn without_country(code: &str) -> &str {
    code.strip_prefix("JP").unwrap_or(code)
}

fn national(code: &str) -> Option<Award> {
    let key = without_country(code);
    let is_jst =
        key.starts_with("MJ") && key.len() >= 8 && key.contains(|c: char| c.is_ascii_digit());
    (is_kakenhi(key) || is_jst || is_amed(key)).then(|| Award {
        key: key.to_owned(),
        shown: format!("JP{}", if is_amed(key) { key.to_lowercase() } else { key.to_owned() }),
        is_national: true,
    })
}

fn read_part(written: &str) -> Vec<Award> {
    let code = half_width(written).to_uppercase();
    let words = code.split(|c: char| !c.is_ascii_alphanumeric());
    let mut awards = Vec::from_iter(words.filter_map(national));
    let compact: String = code.chars().filter(|c| c.is_alphanumeric()).collect();
    if awards.is_empty() && !compact.is_empty() {
        awards.push(national(&compact).unwrap_or_else(|| Award {
            key: without_country(&compact).to_owned(),
            shown: written.trim().to_owned(),
            is_national: false,
        }));
    }
    awards
}

/// The awards in one field, which may hold several, or words such as "Grant Number".
pub fn read(written: &str) -> Vec<Award> {
    let list = [" and ", "および", "及び"]
        .iter()
        .fold(written.to_owned(), |list, and| list.replace(and, ","));
    let parts = list.split([',', ';', '、', '，', '；', '\n']);
    let numbers = Vec::from_iter(parts.filter(|part| part.contains(char::is_numeric)));
    let parts = if numbers.len() > 1 { numbers } else { vec![written] };
    let mut awards: Vec<Award> = Vec::new();
    for award in parts.into_iter().flat_map(read_part) {
        if awards.iter().all(|known| known.key != award.key) {
            awards.push(award);
        }
    }
    awards
}

#[cfg(test)]
mod tests {
    use super::read;

    #[test]
    fn a_number_is_the_same_however_it_is_written() {
        for (written, keys) in [
            ("JP23K01234", "23K01234"),
            ("ｊｐ２３ｋ０１２３４", "23K01234"),
            ("JSPS KAKENHI Grant Number JP 23K01234.", "23K01234"),
            ("課題番号23K01234", "23K01234"),
            ("23K-01234", "23K01234"),
            ("23K01234、JP22KJ0123 and 23k01234", "23K01234 22KJ0123"),
            ("JST CREST JPMJCR20A1", "MJCR20A1"),
            ("JP26280001", "26280001"),
            ("R01 GM-123456", "R01GM123456"),
            ("JP23K01234, JP21am0101001", "23K01234 21AM0101001"),
            (
                "AMED JP21am0101001 JP22ama121001/JP223fa627001",
                "21AM0101001 22AMA121001 223FA627001",
            ),
            ("KAKENHI, 23K01234; EP/K012345/1 and A-1", "23K01234 EPK0123451 A1"),
            ("Lakes and Rivers 7", "LAKESANDRIVERS7"),
            (" - ", ""),
        ] {
            let found = Vec::from_iter(read(written).into_iter().map(|award| award.key));
            assert_eq!(found.join(" "), keys, "{written}");
        }
    }
}
