//! Reads ISSNs and ISBNs as people type them, and gives their standard form.

use crate::typed;

/// The values of the digits, with 10 for a final X. Hyphens, spaces and full width are forgiven.
fn digits(typed: &str) -> Option<Vec<u32>> {
    let narrow = typed::half_width(typed);
    let significant = narrow.chars().filter(|c| !c.is_whitespace() && *c != '-');
    let values =
        significant.map(|c| if matches!(c, 'X' | 'x') { Some(10) } else { c.to_digit(10) });
    values.collect::<Option<Vec<u32>>>().filter(|all| !all.iter().rev().skip(1).any(|d| *d == 10))
}

fn passes_modulus_11(digits: &[u32]) -> bool {
    digits.iter().rev().zip(1..).map(|(digit, weight)| digit * weight).sum::<u32>() % 11 == 0
}

fn ean_check_digit(first_twelve: &[u32]) -> u32 {
    let sum: u32 = first_twelve.iter().zip([1, 3].iter().cycle()).map(|(d, w)| d * w).sum();
    (10 - sum % 10) % 10
}

fn written(digits: &[u32]) -> String {
    digits.iter().map(|digit| char::from_digit(*digit, 10).unwrap_or('X')).collect()
}

/// `1234-5679`, if the check digit is right.
pub fn issn(typed: &str) -> Option<String> {
    let digits = digits(typed).filter(|digits| digits.len() == 8 && passes_modulus_11(digits))?;
    Some(format!("{}-{}", written(&digits[..4]), written(&digits[4..])))
}

/// Thirteen digits, from an ISBN of either length whose check digit is right.
pub fn isbn(typed: &str) -> Option<String> {
    let digits = digits(typed)?;
    match digits[..] {
        [9, 7, 8 | 9, .., last] if digits.len() == 13 => {
            (ean_check_digit(&digits[..12]) == last).then(|| written(&digits))
        }
        _ if digits.len() == 10 && passes_modulus_11(&digits) => {
            let body = [&[9, 7, 8], &digits[..9]].concat();
            Some(format!("{}{}", written(&body), ean_check_digit(&body)))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_issn_needs_its_check_digit() {
        assert_eq!(issn("12345679").as_deref(), Some("1234-5679"));
        assert_eq!(issn(" ２４３４－５６１ｘ").as_deref(), Some("2434-561X"));
        for wrong in ["1234-5678", "1234-567", "X234-5679", "ISSN", ""] {
            assert_eq!(issn(wrong), None, "{wrong}");
        }
    }

    #[test]
    fn an_isbn_becomes_thirteen_digits() {
        assert_eq!(isbn("978-0-306-40615-7").as_deref(), Some("9780306406157"));
        assert_eq!(isbn("0-306-40615-2").as_deref(), Some("9780306406157"));
        assert_eq!(isbn("080442957X").as_deref(), Some("9780804429573"));
        for wrong in ["978-0-306-40615-8", "0-306-40615-3", "4901234567894", "978"] {
            assert_eq!(isbn(wrong), None, "{wrong}");
        }
    }
}
