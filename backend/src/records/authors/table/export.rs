use bunko_shared::Lang;
use bunko_shared::authors::{Author, AuthorDetails};

use super::columns::{Column, DELETE, ID, KINDS, Slot};
use crate::platform::error::{Error, Result};
use crate::platform::table::defuse;

/// Enough of each repeated part for the author who has most, and at least one.
fn columns_for(authors: &[Author]) -> Vec<Column> {
    let mut columns = Vec::new();
    for group in KINDS.chunk_by(|a, b| a.group() == b.group()) {
        let mut most = vec![1];
        for counts in authors.iter().map(|author| group[0].counts(&author.details)) {
            most.resize(most.len().max(counts.len()), 1);
            most.iter_mut().zip(counts).for_each(|(most, count)| *most = count.max(*most));
        }
        let is_nested = group[0].group().contains("[]");
        for (outer, count) in most.into_iter().enumerate() {
            for inner in 0..count {
                let numbers = if is_nested { vec![outer, inner] } else { vec![inner] };
                columns.extend(group.iter().map(|kind| Column { kind, numbers: numbers.clone() }));
            }
        }
    }
    columns
}

fn cell(column: &Column, author: &mut AuthorDetails) -> String {
    let (outer, inner) = match column.numbers[..] {
        [outer, inner] => (outer, inner),
        _ => (0, column.numbers[0]),
    };
    if column.kind.counts(author).get(outer).is_none_or(|count| inner >= *count) {
        return String::new();
    }
    match column.slot(author) {
        Slot::Text(text) => defuse(text).into_owned(),
        Slot::Hidden(hidden) => if *hidden { "N" } else { "Y" }.to_owned(),
        Slot::Fixed(text) => text.to_owned(),
    }
}

/// TSV in UTF-8, with the byte order mark that Excel needs.
pub fn export(authors: Vec<Author>) -> Result<Vec<u8>> {
    let columns = columns_for(&authors);
    let mut table =
        csv::WriterBuilder::new().delimiter(b'\t').from_writer("\u{FEFF}".as_bytes().to_vec());
    let mut write = |id: String, cells: Vec<String>, delete: &str| {
        table
            .write_record([id].into_iter().chain(cells).chain([delete.to_owned()]))
            .map_err(Error::internal)
    };
    write(format!("#{ID}"), columns.iter().map(Column::key).collect(), DELETE)?;
    for lang in [Lang::En, Lang::Ja] {
        let label = |column: &Column| {
            column.numbers.iter().fold(column.kind.label.get(lang).to_owned(), |label, number| {
                format!("{label}[{number}]")
            })
        };
        write(
            "#WEKO ID".to_owned(),
            columns.iter().map(label).collect(),
            lang.pick("削除フラグ", "Delete Flag"),
        )?;
    }
    for mut author in authors {
        write(
            author.id.to_string(),
            columns.iter().map(|column| cell(column, &mut author.details)).collect(),
            "",
        )?;
    }
    table.into_inner().map_err(|error| error.into_error().into())
}
