//! Years, months and days, by the common era or a Japanese one.

use crate::normal_form::nfkc;
use chrono::{Datelike, Month, NaiveDate};

use super::{after, half_width, is_digits};

/// Each with its short names, and the year before its first.
pub(crate) const ERAS: [([&str; 3], u32); 5] = [
    (["令和", "令", "R"], 2018),
    (["平成", "平", "H"], 1988),
    (["昭和", "昭", "S"], 1925),
    (["大正", "大", "T"], 1911),
    (["明治", "明", "M"], 1867),
];
/// The first year of the Gregorian calendar in Japan. Earlier months were lunar, and cannot simply be
/// converted.
const FIRST_SOLAR_YEAR: u32 = 1873;
const MIDNIGHT: [&str; 5] = [" 00:00:00", " 0:00:00", " 00:00", " 0:00", "T00:00:00"];

/// `2027-04-01`, `2027-04` or `2027`. What could be several dates, such as `01/02/2024`, and a
/// span or a time only lose their full width.
pub fn date(typed: &str) -> String {
    let narrow = half_width(&nfkc(typed.trim()).collect::<String>());
    let day = MIDNIGHT.iter().find_map(|time| narrow.strip_suffix(time)).unwrap_or(&narrow);
    let day = without_weekday(day);
    match year_first(day).or_else(|| with_month_named(day)).as_deref() {
        Some([year, rest @ ..]) => {
            rest.iter().fold(format!("{year:04}"), |date, part| format!("{date}-{part:02}"))
        }
        _ => narrow,
    }
}

/// Whether the text holds something like a date that is still to come, even one that [`date`]
/// cannot read, as in `2099/4/1まで` or `4/1/2099`.
pub fn may_be_after(typed: &str, today: NaiveDate) -> bool {
    let is_later = |text: &str| {
        let read = date(text);
        let whole = format!("{read}{}", "-01-01".get(read.len().saturating_sub(4)..).unwrap_or(""));
        // A bare number is more often a count than a year, and a year in the far future is probably a
        // serial number.
        let is_dated = read.len() > 4 || !is_digits(&half_width(text));
        let is_near = |day: &NaiveDate| day.year() < 2200 || day.year() == 9999;
        is_dated && whole.parse().is_ok_and(|day: NaiveDate| day > today && is_near(&day))
    };
    let narrow = half_width(typed);
    let is_part = |c: char| c.is_ascii_alphanumeric() || "-/.年月日元令和平成".contains(c);
    let has_later_year = |piece: &str| match piece.split(['-', '/', '.']).collect::<Vec<_>>()[..] {
        [one, other, year] => {
            is_later(&format!("{year}-{one}-{other}")) || is_later(&format!("{year}-{other}-{one}"))
        }
        _ => false,
    };
    is_later(typed)
        || narrow.split(|c| !is_part(c)).any(|piece| is_later(piece) || has_later_year(piece))
}

fn without_weekday(day: &str) -> &str {
    let bracketed = day.strip_suffix(')').and_then(|day| day.rsplit_once('('));
    let is_weekday = |name: &str| name.chars().all(|c| "月火水木金土日曜".contains(c));
    bracketed.filter(|(_, name)| is_weekday(name)).map_or(day, |(day, _)| day.trim_end())
}

fn year_first(day: &str) -> Option<Vec<u32>> {
    if day.len() == 8 && is_digits(day) {
        return [&day[..4], &day[4..6], &day[6..]].iter().map(|part| part.parse().ok()).collect();
    }
    let era = ERAS.iter().find_map(|(names, before)| {
        names.iter().find_map(|name| Some((after(day, name)?.trim_start_matches('.'), *before)))
    });
    let written = era.map_or(day, |(rest, _)| rest).trim_end_matches(['年', '月', '日', '.']);
    let parts: Vec<&str> = written.split(['-', '/', '.', '年', '月']).map(str::trim).collect();
    let is_short = |part: &&str| !is_digits(part) || part.len() <= 2;
    let (year, rest) = parts.split_first()?;
    let year = match era {
        Some((_, before)) if *year == "元" => before + 1,
        Some((_, before)) => before + number(year).filter(|year| (1..100).contains(year))?,
        None => number(year).filter(|_| year.chars().count() == 4)?,
    };
    let is_lunar = era.is_some() && year < FIRST_SOLAR_YEAR && !rest.is_empty();
    if is_lunar || rest.len() > 2 || !rest.iter().all(is_short) {
        return None;
    }
    [Some(year)].into_iter().chain(rest.iter().map(|part| number(part))).collect()
}

/// `25 March 2021`, `Mar. 25th, 2021` or `March 2021`.
fn with_month_named(day: &str) -> Option<Vec<u32>> {
    let (mut year, mut month, mut rest) = (None, None, None);
    for word in day.split([' ', ',', '.', '-', '/']).filter(|word| !word.is_empty()) {
        let digits = ["st", "nd", "rd", "th"].iter().find_map(|end| word.strip_suffix(end));
        let digits = digits.unwrap_or(word);
        let earlier = match word.parse::<Month>() {
            Ok(named) => month.replace(named.number_from_month()),
            _ if digits.len() == 4 => year.replace(digits.parse().ok()?),
            _ => rest.replace(digits.parse().ok()?),
        };
        if earlier.is_some() {
            return None;
        }
    }
    Some([year?, month?].into_iter().chain(rest).collect())
}

/// In digits, or in kanji as `二十五` or `二〇二一`.
fn number(written: &str) -> Option<u32> {
    let digits = |part: &str| -> Option<u32> {
        let digit = |c: char| {
            c.to_digit(10).or_else(|| {
                (0..)
                    .zip("〇一二三四五六七八九".chars())
                    .find(|(_, kanji)| *kanji == c)
                    .map(|(value, _)| value)
            })
        };
        let all =
            part.chars().try_fold(0_u32, |all, c| all.checked_mul(10)?.checked_add(digit(c)?));
        all.filter(|_| !part.is_empty())
    };
    let place = |part: &str, absent| match part {
        "" => Some(absent),
        _ => digits(part).filter(|digit| *digit < 10),
    };
    match written.split_once('十') {
        Some((tens, ones)) => Some(place(tens, 1)? * 10 + place(ones, 0)?),
        None => digits(written),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_day_is_read_in_every_spelling_that_has_one_meaning() {
        for typed in [
            "令和3年3月25日",
            "令和 ３ 年 ３ 月 ２５ 日（木）",
            "令和三年三月二十五日",
            "㋿3年3月25日",
            "R3.3.25",
            "ｒ０３／０３／２５",
            "R.3.3.25",
            "平成33年3月25日",
            "二〇二一年三月二十五日",
            "20210325",
            "2021. 3. 25",
            "2021/3/25 0:00",
            "March 25th, 2021",
            "25-Mar-2021",
        ] {
            assert_eq!(date(typed), "2021-03-25", "{typed}");
        }
        for (typed, read) in [("令和元年5月", "2019-05"), ("S64", "1989"), ("May 2021", "2021-05")]
        {
            assert_eq!(date(typed), read);
        }
    }

    #[test]
    fn what_has_several_meanings_is_left() {
        for typed in
            ["01/02/2024", "21.3.25", "2020年度", "明治3年3月1日", "Mar-21", "R0.1.1", "202103"]
        {
            assert_eq!(date(typed), typed);
        }
    }

    #[test]
    fn a_date_to_come_is_noticed_inside_a_remark() {
        let today = NaiveDate::from_ymd_opt(2026, 4, 1).unwrap();
        for later in [
            "2099-04-01",
            "2099/4/1まで非公開",
            "令和20年4月以降",
            "4/1/2099",
            "2030年",
            "1 April 2099",
        ] {
            assert!(may_be_after(later, today), "{later}");
        }
        for other in ["2026-04-01", "3000", "許諾済み", "1/2/2020", "5012-3", ""] {
            assert!(!may_be_after(other, today), "{other}");
        }
    }
}
