//! The bytes that, appended to a PDF, put a cover in front of its first page.

use std::io::Write;

use anyhow::ensure;
use bunko_shared::indexes::CoverObstacle;
use lopdf::{
    Dictionary, Document, IncrementalDocument, LoadOptions, Object, ObjectId, Stream, dictionary,
};

use super::font::Fonts;
use super::layout::{Cover, PAGE};

pub fn appendix(original: Vec<u8>, cover: &Cover) -> Result<Vec<u8>, CoverObstacle> {
    // Offsets count from the header, so with anything before it ours would be wrong.
    if !original.starts_with(b"%PDF-") {
        return Err(CoverObstacle::Unreadable);
    }
    let document =
        Document::load_mem_with_options(&original, LoadOptions::with_filter(without_content))
            .map_err(|error| match error {
                lopdf::Error::Decryption(_) | lopdf::Error::InvalidPassword => {
                    CoverObstacle::Encrypted
                }
                _ => CoverObstacle::Unreadable,
            })?;
    if document.is_encrypted() || document.was_encrypted() {
        return Err(CoverObstacle::Encrypted);
    }
    // A viewer would report an added page as tampering.
    if document.objects.values().any(|object| object.as_dict().is_ok_and(|d| d.has(b"ByteRange"))) {
        return Err(CoverObstacle::Signed);
    }
    update(original, document, cover).map_err(|error| {
        tracing::debug!("no cover: {error:#}");
        CoverObstacle::Unreadable
    })
}

/// Only the structure is needed, so images and page contents are dropped as they are read.
fn without_content(id: ObjectId, object: &mut Object) -> Option<(ObjectId, Object)> {
    if let Object::Stream(stream) = object
        && !stream.dict.has_type(b"ObjStm")
    {
        *object = Object::Null;
    }
    Some((id, object.clone()))
}

fn update(original: Vec<u8>, old: Document, cover: &Cover) -> anyhow::Result<Vec<u8>> {
    let catalog_id = old.trailer.get(b"Root")?.as_reference()?;
    let mut catalog = old.get_dictionary(catalog_id)?.clone();
    let old_pages_id = catalog.get(b"Pages")?.as_reference()?;
    let mut old_pages = old.get_dictionary(old_pages_id)?.clone();
    let count = old_pages.get_deref(b"Count", &old)?.as_i64()?;
    ensure!(old.page_iter().count() as i64 == count, "the page tree is damaged");
    let labels = page_labels(&old, &catalog);
    let mut trailer = dictionary! {"Prev" => old.xref_start as i64};
    for key in ["Root", "Info", "ID"] {
        if let Ok(value) = old.trailer.get(key.as_bytes()) {
            trailer.set(key, value.clone());
        }
    }
    let declared_ids = u32::try_from(old.trailer.get(b"Size")?.as_i64()?)?;

    let mut tail = Tail { skipped: original.len(), bytes: Vec::new() };
    let mut update = IncrementalDocument::create_from(original, old);
    let new = &mut update.new_document;
    (new.trailer, new.max_id) = (trailer, new.max_id.max(declared_ids));
    // A new root keeps the cover from inheriting the old pages' size and rotation.
    let pages = new.new_object_id();
    let page = add_page(new, pages, cover)?;
    let kids = vec![page.into(), old_pages_id.into()];
    new.set_object(pages, dictionary! {"Type" => "Pages", "Kids" => kids, "Count" => count + 1});
    old_pages.set("Parent", pages);
    new.set_object(old_pages_id, old_pages);
    catalog.set("Pages", pages);
    catalog.set("PageLabels", labels);
    // An action on opening would skip the cover.
    catalog.remove(b"OpenAction");
    new.set_object(catalog_id, catalog);
    update.save_to(&mut tail)?;
    Ok(tail.bytes)
}

fn add_page(document: &mut Document, parent: ObjectId, cover: &Cover) -> anyhow::Result<ObjectId> {
    let mut fonts = Fonts::new()?;
    let contents =
        document.add_object(Stream::new(dictionary! {}, cover.draw(&mut fonts).encode()?));
    let fonts = fonts.embed(document)?;
    Ok(document.add_object(dictionary! {
        "Type" => "Page",
        "Parent" => parent,
        "MediaBox" => PAGE.map(Object::from).to_vec(),
        "Contents" => contents,
        "Resources" => dictionary! {"Font" => fonts},
    }))
}

/// The old pages keep the numbers that a viewer shows for them.
fn page_labels(document: &Document, catalog: &Dictionary) -> Dictionary {
    let old = catalog
        .get_deref(b"PageLabels", document)
        .and_then(|labels| labels.as_dict()?.get_deref(b"Nums", document)?.as_array().cloned())
        .unwrap_or_else(|_| vec![0.into(), dictionary! {"S" => "D"}.into()]);
    let shifted = old.into_iter().map(|entry| match entry {
        Object::Integer(first_page) => Object::Integer(first_page.saturating_add(1)),
        style => style,
    });
    let cover = [0.into(), dictionary! {"P" => Object::string_literal("Cover")}.into()];
    dictionary! {"Nums" => cover.into_iter().chain(shifted).collect::<Vec<Object>>()}
}

/// Keeps what is written after the original.
struct Tail {
    skipped: usize,
    bytes: Vec<u8>,
}

impl Write for Tail {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        let skip = self.skipped.min(bytes.len());
        self.skipped -= skip;
        self.bytes.extend(&bytes[skip..]);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}
