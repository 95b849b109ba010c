//! What the child process does: limits itself, then prints the text of one PDF.

use std::fmt::Write as _;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use anyhow::ensure;
use lopdf::{Document, Object, Stream, dictionary};
use pdf_extract::{PlainTextOutput, output_doc_page};

pub fn run(file: &Path, seconds: u64, megabytes: u64) -> anyhow::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::process::CommandExt;

        use rlimit::Resource;
        let bytes = megabytes.saturating_mul(1 << 20);
        // The limit on time also ends a child whose server has died.
        let limits = [(Resource::DATA, bytes), (Resource::CPU, seconds + 1), (Resource::CORE, 0)];
        for (resource, limit) in limits {
            let limit = limit.min(resource.get_hard()?);
            resource.set(limit, limit)?;
        }
        // Poppler knows more Japanese font encodings. This returns only if it is not installed.
        let _ = std::process::Command::new("pdftotext")
            .args(["-enc", "UTF-8"])
            .arg(file)
            .arg("-")
            .exec();
    }
    print_text(file)
}

fn print_text(file: &Path) -> anyhow::Result<()> {
    let mut document = Document::load(file)?;
    map_unicode_fonts(&mut document);
    let mut has_read_a_page = false;
    for page in document.get_pages().into_keys() {
        let mut text = String::new();
        // The library panics at what it does not know, which must not cost the other pages.
        let read = || output_doc_page(&document, &mut PlainTextOutput::new(&mut text), page);
        has_read_a_page |= matches!(catch_unwind(AssertUnwindSafe(read)), Ok(Ok(())));
        writeln!(std::io::stdout(), "{text}")?;
    }
    ensure!(has_read_a_page, "no page can be read");
    Ok(())
}

/// Gives the fonts whose codes are already Unicode, such as `UniJIS-UCS2-H`, a map that says so.
fn map_unicode_fonts(document: &mut Document) {
    let mut map = "1 begincodespacerange\n<0000> <FFFF>\nendcodespacerange\n".to_owned();
    for high in (0..0xD8).chain(0xE0..=0xFF) {
        let _ = writeln!(
            map,
            "1 beginbfrange\n<{high:02X}00> <{high:02X}FF> <{high:02X}00>\nendbfrange"
        );
    }
    let map = document.add_object(Stream::new(dictionary! {}, map.into_bytes()));
    for font in document.objects.values_mut().filter_map(|object| object.as_dict_mut().ok()) {
        let encoding = font.get(b"Encoding").and_then(Object::as_name).unwrap_or_default();
        let encoding = String::from_utf8_lossy(encoding);
        if encoding.starts_with("Uni")
            && (encoding.contains("-UCS2-") || encoding.contains("-UTF16-"))
        {
            font.set("Encoding", "Identity-H");
            font.set("ToUnicode", map);
        }
    }
}
