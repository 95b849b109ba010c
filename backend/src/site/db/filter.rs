//! Conditions made from the filters of a list.

use sea_orm::Value;

/// Joins the tests that have a value. Each `?` in a test stands for that test's value.
pub fn all_of<'a>(
    tests: impl IntoIterator<Item = (&'a str, Option<Value>)>,
) -> (String, Vec<Value>) {
    let (mut condition, mut values) = ("TRUE".to_owned(), Vec::new());
    for (test, value) in tests {
        let Some(value) = value else { continue };
        values.push(value);
        condition = format!("{condition} AND {}", test.replace('?', &format!("${}", values.len())));
    }
    (condition, values)
}

/// The pattern with which `LOWER(column) LIKE LOWER(?) ESCAPE '\'` finds these words, wildcards and
/// all. The database lowers both sides, since which letters it lowers depends on its locale.
pub fn containing(words: &str) -> Value {
    let literal =
        words.trim().replace('\0', "").replace('\\', r"\\").replace('%', r"\%").replace('_', r"\_");
    format!("%{literal}%").into()
}
