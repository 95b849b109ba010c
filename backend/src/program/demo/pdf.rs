//! PDFs to stand for full texts.

use bunko_shared::{Lang, Node, display};
use lopdf::content::{Content, Operation};
use lopdf::{Dictionary, Document, Object, ObjectId, Stream, StringFormat, dictionary};

/// The pages after the first, each as its heading and its text.
const ENGLISH_PAGES: [(&str, &str); 2] = [
    ("Limitations", "The findings rest on a small sample, and should be read with that in mind."),
    ("Acknowledgements", "We thank the two anonymous referees for their careful reading."),
];
const JAPANESE_PAGES: [(&str, &str); 2] = [
    (
        "残された論点",
        "ここで扱えた事例はわずかであり、結論をそのまま一般に広げることはできない。別の機会に改めて論じたい。",
    ),
    (
        "謝辞",
        "草稿に丁寧な助言をくださった二名の査読者と、閲覧をお許しくださった所蔵者の皆様に、厚く御礼申し上げる。",
    ),
];

/// Three pages: the title with the abstract, and two more.
pub fn full_text(record: &Node, is_vertical: bool) -> anyhow::Result<Vec<u8>> {
    let lang = if is_vertical { Lang::Ja } else { Lang::En };
    let (title, abstracts) = (display::titles(record, lang).0, display::abstracts(record, lang));
    let first = [(title.text.as_str(), abstracts[0].text.as_str())].into_iter();
    match is_vertical {
        true => document(vertical_font(), first.chain(JAPANESE_PAGES).map(columns)),
        false => document(latin_font(), first.chain(ENGLISH_PAGES).map(lines)),
    }
}

pub fn paper(title: &str, body: &str) -> anyhow::Result<Vec<u8>> {
    document(latin_font(), [lines((title, body))].into_iter())
}

/// A page of `drawing`, in PDF's operators, with words that run down from `x` and `y`.
pub fn poster(drawing: &str, words: &str, [x, y, size]: [usize; 3]) -> anyhow::Result<Vec<u8>> {
    let codes = hex::encode(Vec::from_iter(words.encode_utf16().flat_map(u16::to_be_bytes)));
    let content = format!("{drawing} BT /F {size} Tf {x} {y} Td <{codes}> Tj ET");
    let mut document = Document::with_version("1.5");
    let font = document.add_object(vertical_font());
    let content = document.add_object(Stream::new(dictionary! {}, content.into_bytes()));
    with_pages(document, &[content], font)
}

fn latin_font() -> Dictionary {
    dictionary! {"Type" => "Font", "Subtype" => "Type1", "BaseFont" => "Helvetica"}
}

/// It is not embedded: viewers bring a font for Adobe's Japanese collection.
fn vertical_font() -> Dictionary {
    let system = dictionary! {
        "Registry" => Object::string_literal("Adobe"),
        "Ordering" => Object::string_literal("Japan1"),
        "Supplement" => 4,
    };
    let descriptor = dictionary! {
        "Type" => "FontDescriptor", "FontName" => "Ryumin-Light", "Flags" => 6,
        "FontBBox" => [-170, -331, 1024, 903].map(Object::from).to_vec(),
        "ItalicAngle" => 0, "Ascent" => 880, "Descent" => -120, "CapHeight" => 709, "StemV" => 69,
    };
    let glyphs = dictionary! {
        "Type" => "Font", "Subtype" => "CIDFontType0", "BaseFont" => "Ryumin-Light",
        "CIDSystemInfo" => system, "FontDescriptor" => descriptor,
    };
    dictionary! {
        "Type" => "Font", "Subtype" => "Type0", "BaseFont" => "Ryumin-Light",
        "Encoding" => "UniJIS-UCS2-V", "DescendantFonts" => vec![glyphs.into()],
    }
}

fn lines((heading, body): (&str, &str)) -> Vec<Operation> {
    let mut operations = vec![Operation::new("Td", vec![64.into(), 770.into()])];
    for (text, size, width) in [(heading, 16, 56), (body, 11, 88)] {
        operations.push(Operation::new("Tf", vec!["F".into(), size.into()]));
        operations.push(Operation::new("TL", vec![(size * 3 / 2).into()]));
        for line in wrap(text, width).into_iter().chain([String::new()]) {
            operations.extend([
                Operation::new("Tj", vec![Object::string_literal(line)]),
                Operation::new("T*", vec![]),
            ]);
        }
    }
    operations
}

fn columns((heading, body): (&str, &str)) -> Vec<Operation> {
    let mut operations = vec![Operation::new("Td", vec![520.into(), 770.into()])];
    for (text, size, height) in [(heading, 22, 30), (body, 16, 42)] {
        operations.push(Operation::new("Tf", vec!["F".into(), size.into()]));
        for column in Vec::from_iter(text.encode_utf16()).chunks(height) {
            let codes = column.iter().flat_map(|code| code.to_be_bytes()).collect();
            operations.extend([
                Operation::new("Tj", vec![Object::String(codes, StringFormat::Hexadecimal)]),
                Operation::new("Td", vec![(-2 * size).into(), 0.into()]),
            ]);
        }
    }
    operations
}

fn document(
    font: Dictionary,
    pages: impl Iterator<Item = Vec<Operation>>,
) -> anyhow::Result<Vec<u8>> {
    let mut document = Document::with_version("1.5");
    let (font, mut contents) = (document.add_object(font), Vec::new());
    for mut operations in pages {
        operations.insert(0, Operation::new("BT", vec![]));
        operations.push(Operation::new("ET", vec![]));
        let stream = Stream::new(dictionary! {}, Content { operations }.encode()?);
        contents.push(document.add_object(stream));
    }
    with_pages(document, &contents, font)
}

/// Finishes a document with an A4 page for each of the contents. On each, `font` is named `F`.
pub fn with_pages(
    mut document: Document,
    contents: &[ObjectId],
    font: ObjectId,
) -> anyhow::Result<Vec<u8>> {
    let pages = document.new_object_id();
    let add_page = |contents: &ObjectId| {
        Object::from(document.add_object(dictionary! {
            "Type" => "Page",
            "Parent" => pages,
            "Contents" => *contents,
            "MediaBox" => [0, 0, 595, 842].map(Object::from).to_vec(),
            "Resources" => dictionary! {"Font" => dictionary! {"F" => font}},
        }))
    };
    let kids: Vec<Object> = contents.iter().map(add_page).collect();
    document.set_object(
        pages,
        dictionary! {"Type" => "Pages", "Count" => kids.len() as i64, "Kids" => kids},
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
