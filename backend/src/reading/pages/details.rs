//! The details on a served item page. The client draws the same (`frontend/src/items/metadata.rs`).

use askama::Template;
use bunko_shared::Lang;
use bunko_shared::display::{self, Detail, VALUES_UNFOLDED, Wording};
use bunko_shared::items::FieldValues;

#[derive(Template)]
#[template(path = "details.html")]
struct Details<'a> {
    rows: Vec<Row<'a>>,
}

struct Row<'a> {
    label: &'a str,
    values: &'a [Detail],
    /// Stands for the values that are left out.
    rest: String,
}

pub fn html(fields: &[FieldValues], lang: Lang) -> askama::Result<String> {
    let wording = Wording { lang, in_full: false };
    let worded = Vec::from_iter(display::detailed(fields).map(|(field, element, values)| {
        let left = values.len().saturating_sub(VALUES_UNFOLDED);
        (field, wording.values(element, values.into_iter().take(VALUES_UNFOLDED)), left)
    }));
    let rows = worded.iter().map(|(field, values, left)| Row {
        label: field.label.get(lang),
        values,
        rest: match left {
            0 => String::new(),
            left => lang.pick(format!("ほか {left} 件"), format!("and {left} more")),
        },
    });
    super::shell::rendered(&Details { rows: rows.collect() })
}

fn parts(value: &Detail) -> askama::Result<String> {
    let parts = value.parts.iter();
    let rows =
        parts.map(|part| Row { label: part.label, values: &part.values, rest: String::new() });
    Details { rows: rows.collect() }.render()
}
