//! Ids, counts, and the numbering of volumes, issues and pages.

use super::{after, half_width, is_digits};

/// As spreadsheets write it too: `1,234`, `12.0` or in full width.
pub fn whole_number(typed: &str) -> Option<i64> {
    // Larger numbers would lose digits in JSON, and leave no room for the ids that are counted on from
    // them.
    unformatted(half_width(typed).trim())?.parse().ok().filter(|number| *number < 1 << 53)
}

/// The ids in a list, whatever separates them. The error is the first piece that is not an id.
pub fn ids(typed: &str) -> Result<Vec<i64>, &str> {
    let pieces = typed.split(|c: char| c.is_whitespace() || ",，、､;；・".contains(c));
    pieces.filter(|piece| !piece.is_empty()).map(|piece| whole_number(piece).ok_or(piece)).collect()
}

/// A volume, an issue or a page, as `element` says, without its unit: `20` for `第２０巻`. What is
/// more than a number, such as `特別号`, stays as it is.
pub fn numbering(element: &str, typed: &str) -> String {
    let (starts, ends): (&[&str], &[&str]) = match element {
        "jpcoar:volume" => (&["第", "volume", "vol.", "vol"], &["巻"]),
        "jpcoar:issue" => (&["第", "issue", "no.", "no"], &["号"]),
        _ => (&["pp.", "p."], &["ページ", "頁"]),
    };
    let narrow = half_width(ends.iter().find_map(|end| typed.strip_suffix(end)).unwrap_or(typed));
    let bare = starts.iter().find_map(|start| after(&narrow, start)).unwrap_or(&narrow).trim();
    let is_numbers = bare.split(['-', '.', ',', '/', '・']).all(is_digits);
    // `101,102` is two issues, since none has a number of six digits.
    let is_list = bare.find([',', ' ']) > Some(2);
    match (unformatted(bare).filter(|_| !is_list), half_width(typed)) {
        (Some(digits), _) => digits,
        _ if is_numbers => bare.to_owned(),
        (_, whole) if whole.is_ascii() => whole,
        _ => typed.to_owned(),
    }
}

/// The digits of a whole number without a spreadsheet's format. `1,2` is no such thing.
fn unformatted(number: &str) -> Option<String> {
    let groups: Vec<&str> = number.split([',', ' ']).collect();
    let is_thousands = |group: &&str| group.split('.').next().is_some_and(|whole| whole.len() == 3);
    if !groups[1..].iter().all(is_thousands) {
        return None;
    }
    let digits = groups.concat();
    match digits.split_once('.') {
        None => is_digits(&digits).then_some(digits),
        Some((whole, zeros)) if zeros.bytes().all(|byte| byte == b'0') => {
            is_digits(whole).then(|| whole.to_owned())
        }
        // A long number in the form `1.7E+12` has lost digits.
        Some(_) => {
            let value: f64 = digits.parse().ok()?;
            (value.fract() == 0.0 && (0.0..1000.0).contains(&value)).then(|| value.to_string())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formats_and_units_are_undone_and_numbering_is_kept() {
        for typed in ["12.0", "１２", "1.2E+01", "第１２巻", "Vol. 12"] {
            assert_eq!(numbering("jpcoar:volume", typed), "12", "{typed}");
        }
        assert_eq!(numbering("jpcoar:pageStart", "1,234"), "1234");
        assert_eq!(numbering("jpcoar:issue", "第１・２号"), "1・2");
        for kept in
            ["1,2", "01", "101,102", "1e5", "1.10", "特別号", "第3巻", "ニュース1", "November"]
        {
            assert_eq!(numbering("jpcoar:issue", kept), kept);
        }
    }

    #[test]
    fn ids_are_whole_numbers() {
        assert_eq!(ids("１２、１３\u{3000}14,\t15；16\r\n"), Ok(vec![12, 13, 14, 15, 16]));
        assert_eq!(ids("1, 2-5"), Err("2-5"));
        assert_eq!(whole_number("2,000,001.00"), Some(2_000_001));
        for none in ["1.7E+12", "1,2", "-1", "1.5", ""] {
            assert_eq!(whole_number(none), None, "{none}");
        }
    }
}
