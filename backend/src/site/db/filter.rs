//! Conditions that SeaORM lacks.

use sea_orm::sea_query::{BinOper, Expr, ExprTrait, Func};
use sea_orm::{ColumnTrait, Value};

/// `column IN (1,2,3)`. Numbers written out have no limit on their count, as parameters do.
pub fn among(column: impl ColumnTrait, ids: impl IntoIterator<Item = i64>) -> Expr {
    Expr::col(column.as_column_ref()).is_in([number_list(ids)])
}

/// `1,2,3`, for the right side of an `IN`.
pub fn number_list(ids: impl IntoIterator<Item = i64>) -> Expr {
    Expr::cust(joined(ids))
}

/// As [`number_list`], for SQL text.
pub fn joined(ids: impl IntoIterator<Item = i64>) -> String {
    let list = ids.into_iter().map(|id| id.to_string()).collect::<Vec<_>>().join(",");
    // No id is negative, and PostgreSQL takes no empty list.
    if list.is_empty() { "-1".to_owned() } else { list }
}

/// Whether the column holds these words in any case, with `%` and `_` taken as they are. The
/// database lowers both sides, since which letters it lowers depends on its locale.
pub fn contains(column: impl ColumnTrait, words: &str) -> Expr {
    let pattern = Func::lower(containing(words)).binary(BinOper::Escape, Expr::cust(r"'\'"));
    Func::lower(Expr::col(column.as_column_ref())).binary(BinOper::Like, pattern)
}

/// The pattern for a `LIKE` whose escape character is `\`.
fn containing(words: &str) -> Value {
    let literal =
        words.trim().replace('\0', "").replace('\\', r"\\").replace('%', r"\%").replace('_', r"\_");
    format!("%{literal}%").into()
}
