//! Conditions made from the filters of a list.

use sea_orm::sea_query::{BinOper, Expr, ExprTrait, Func};
use sea_orm::{ColumnTrait, Value};

/// `column IN (1,2,3)`. Numbers written out have no limit on their count, as parameters do.
pub fn among(column: impl ColumnTrait, ids: impl IntoIterator<Item = i64>) -> Expr {
    Expr::col(column.as_column_ref()).is_in([number_list(ids)])
}

/// `1,2,3`, for the right side of an `IN`.
pub fn number_list(ids: impl IntoIterator<Item = i64>) -> Expr {
    let list = ids.into_iter().map(|id| id.to_string()).collect::<Vec<_>>().join(",");
    // No id is negative, and PostgreSQL takes no empty list.
    Expr::cust(if list.is_empty() { "-1".to_owned() } else { list })
}

/// Whether the column holds these words in any case, with `%` and `_` taken as they are. The
/// database lowers both sides, since which letters it lowers depends on its locale.
pub fn contains(column: impl ColumnTrait, words: &str) -> Expr {
    let pattern = Func::lower(containing(words)).binary(BinOper::Escape, Expr::cust(r"'\'"));
    Func::lower(Expr::col(column.as_column_ref())).binary(BinOper::Like, pattern)
}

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
