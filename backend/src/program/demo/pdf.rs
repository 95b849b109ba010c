//! A one-page PDF to stand for a full text.

use lopdf::content::{Content, Operation};
use lopdf::{Document, Object, ObjectId, Stream, dictionary};

pub fn paper(title: &str, body: &str) -> anyhow::Result<Vec<u8>> {
    let mut operations =
        vec![Operation::new("BT", vec![]), Operation::new("Td", vec![64.into(), 770.into()])];
    for (text, size, width) in [(title, 16, 56), (body, 11, 88)] {
        operations.push(Operation::new("Tf", vec!["F".into(), size.into()]));
        operations.push(Operation::new("TL", vec![(size * 3 / 2).into()]));
        for line in wrap(text, width).into_iter().chain([String::new()]) {
            operations.extend([
                Operation::new("Tj", vec![Object::string_literal(line)]),
                Operation::new("T*", vec![]),
            ]);
        }
    }
    operations.push(Operation::new("ET", vec![]));

    let mut document = Document::with_version("1.5");
    let font = document.add_object(
        dictionary! {"Type" => "Font", "Subtype" => "Type1", "BaseFont" => "Helvetica"},
    );
    let contents =
        document.add_object(Stream::new(dictionary! {}, Content { operations }.encode()?));
    one_page(document, contents, font)
}

/// Finishes a document with an A4 page, on which `font` is named `F`.
pub fn one_page(
    mut document: Document,
    contents: ObjectId,
    font: ObjectId,
) -> anyhow::Result<Vec<u8>> {
    let pages = document.new_object_id();
    let page = document.add_object(dictionary! {
        "Type" => "Page",
        "Parent" => pages,
        "Contents" => contents,
        "MediaBox" => [0, 0, 595, 842].map(Object::from).to_vec(),
        "Resources" => dictionary! {"Font" => dictionary! {"F" => font}},
    });
    document.set_object(
        pages,
        dictionary! {"Type" => "Pages", "Kids" => vec![page.into()], "Count" => 1},
    );
    let catalog = document.add_object(dictionary! {"Type" => "Catalog", "Pages" => pages});
    document.trailer.set("Root", catalog);
    let mut bytes = Vec::new();
    document.save_to(&mut bytes)?;
    Ok(bytes)
}

fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < width => line.extend([" ", word]),
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}
