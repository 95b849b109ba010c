//! How a table, a text or a zip begins, for readers who want a look before they download it.

use serde::{Deserialize, Serialize};

use crate::Lang;
use crate::files::{ItemFile, readable_size};

#[rustfmt::skip]
const TEXT_ENDINGS: [&str; 16] = [
    "txt", "md", "log", "json", "jsonl", "xml", "yaml", "yml", "toml", "tex", "bib", "ris", "r", "py", "sh", "sql",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = ContentsFormat))]
#[serde(rename_all = "snake_case")]
pub enum Format {
    Table,
    Text,
    Zip,
}

impl Format {
    /// The name decides first, since earlier sites have stored all manner of media types.
    pub fn of(file: &ItemFile) -> Option<Self> {
        let ending = file.name.rsplit_once('.').map(|(_, ending)| ending.to_ascii_lowercase());
        match ending.as_deref() {
            Some("csv" | "tsv") => Some(Self::Table),
            Some("zip") => Some(Self::Zip),
            Some(ending) if TEXT_ENDINGS.contains(&ending) => Some(Self::Text),
            None if file.name.eq_ignore_ascii_case("readme") => Some(Self::Text),
            _ => file.media_type.starts_with("text/").then_some(Self::Text),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ZipEntry {
    /// With its folders.
    pub name: String,
    /// In bytes, when unpacked.
    pub size: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct FileContents {
    pub format: Format,
    /// Of a table or a text, such as `Shift_JIS`.
    pub encoding: Option<String>,
    /// Of a text.
    pub text: String,
    /// Of a table.
    pub rows: Vec<Vec<String>>,
    /// Of a zip: its files, without the folders.
    pub entries: Vec<ZipEntry>,
    /// Whether the file has more than this.
    pub cut: bool,
}

impl FileContents {
    /// A table or a zip as a heading and rows, all of one width.
    pub fn grid(&self, lang: Lang) -> Option<(Vec<String>, Vec<Vec<String>>)> {
        if self.format == Format::Zip {
            let heading = lang.pick(["ファイル名", "サイズ"], ["File", "Size"]).map(str::to_owned);
            let row = |entry: &ZipEntry| vec![entry.name.clone(), readable_size(entry.size)];
            return Some((heading.into(), self.entries.iter().map(row).collect()));
        }
        let width = self.rows.iter().map(Vec::len).max()?;
        let mut rows = self.rows.iter().cloned().map(|mut row| {
            row.resize(width, String::new());
            row
        });
        Some((rows.next()?, rows.collect()))
    }

    /// Says how much is shown, and whether that is all.
    pub fn extent(&self, lang: Lang) -> String {
        let count = match self.format {
            Format::Table => self.rows.len(),
            Format::Text => self.text.lines().count(),
            Format::Zip => self.entries.len(),
        };
        let plural = if count == 1 { "" } else { "s" };
        let amount = match self.format {
            Format::Table => lang.pick(format!("{count} 行"), format!("{count} row{plural}")),
            Format::Text => lang.pick(format!("{count} 行"), format!("{count} line{plural}")),
            Format::Zip => lang.pick(format!("{count} ファイル"), format!("{count} file{plural}")),
        };
        let words = match self.cut {
            true => lang.pick(
                format!(
                    "先頭の一部 ({amount}) だけを表示しています。全体はダウンロードしてご覧ください"
                ),
                format!("Only the first part is shown ({amount}). Download the file for the rest"),
            ),
            false => lang.pick(format!("全 {amount}"), format!("{amount} in all")),
        };
        self.encoding.iter().fold(words, |words, encoding| format!("{words} · {encoding}"))
    }
}
