//! The table's columns, which read the same on screen and in the workbook.

use chrono::NaiveDate;

use super::{DeskRow, labelled};
use crate::{Lang, display};

labelled! {
    DeskColumn {
        Id = "id", "ID", "ID";
        Title = "title", "タイトル", "Title";
        Creators = "creators", "作成者", "Creators";
        Type = "type", "資源タイプ", "Resource type";
        ItemType = "item_type", "アイテムタイプ", "Item type";
        Issued = "issued", "発行日", "Issued";
        State = "state", "状態", "State";
        Owner = "owner", "登録者", "Owner";
        Indexes = "indexes", "インデックス", "Indexes";
        Doi = "doi", "DOI", "DOI";
        FullText = "full_text", "本文", "Full text";
        EmbargoEnd = "embargo_end", "エンバーゴ終了日", "Embargo ends";
        Added = "added", "登録日", "Added";
        Updated = "updated", "更新日", "Changed";
        PublishDate = "publish_date", "公開日", "Publication date";
        Irdb = "irdb", "IRDB の指摘", "IRDB findings";
    }
}

pub enum Cell {
    Text(String),
    Number(i64),
    Day(NaiveDate),
}

impl DeskColumn {
    const USUAL: &[Self] =
        &[Self::Id, Self::Title, Self::Type, Self::State, Self::FullText, Self::Added];

    pub fn named(id: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|column| column.id() == id)
    }

    /// Reads names with commas between them, or gives the one that is unknown. None means the usual ones.
    pub fn list(names: &str) -> Result<Vec<Self>, &str> {
        let mut columns = Vec::new();
        for name in names.split(',').filter(|name| !name.is_empty()) {
            let column = Self::named(name).ok_or(name)?;
            if !columns.contains(&column) {
                columns.push(column);
            }
        }
        Ok(if columns.is_empty() { Self::USUAL.to_vec() } else { columns })
    }

    pub fn is_sortable(self) -> bool {
        use DeskColumn::{Added, Creators, EmbargoEnd, Id, Issued, PublishDate, Title, Updated};
        matches!(self, Id | Title | Creators | Issued | EmbargoEnd | Added | Updated | PublishDate)
    }

    pub fn cell(self, row: &DeskRow, lang: Lang) -> Cell {
        let text = |text: &str| Cell::Text(text.to_owned());
        let lines = |lines: Vec<&str>| Cell::Text(lines.join("\n"));
        match self {
            Self::Id => Cell::Number(row.id.0),
            Self::Title => text(row.titles.get(lang)),
            Self::Creators => text(row.creators.get(lang)),
            Self::Type => text(display::resource_type_label(&row.resource_type, lang)),
            Self::ItemType => text(row.item_type.get(lang)),
            Self::Issued => text(&row.issued),
            Self::State => text(row.state.label().get(lang)),
            Self::Owner => text(&row.owner.display_name),
            Self::Indexes => lines(row.indexes.iter().map(|path| path.get(lang)).collect()),
            Self::Doi => text(row.doi.as_deref().unwrap_or_default()),
            Self::FullText => text(row.full_text.label().get(lang)),
            Self::EmbargoEnd => row.embargo_end.map_or_else(|| text(""), Cell::Day),
            Self::Added => Cell::Day(row.added),
            Self::Updated => Cell::Day(row.updated),
            Self::PublishDate => Cell::Day(row.publish_date),
            Self::Irdb => lines(row.irdb.iter().map(|found| found.message.get(lang)).collect()),
        }
    }
}
