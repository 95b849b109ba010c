//! Writes a row's values over the fields of a deposit.

use bunko_shared::item_types::{Field, ItemType};
use bunko_shared::items::Deposit;
use bunko_shared::{Node, validate};

use super::row_item::ItemRow;
use crate::exchange::import::matching::row_basis::Way;
use crate::exchange::import::matching::unstated::{beside_values, under_cells};
use crate::exchange::import::steps::crates::keep_unsaid;
use crate::exchange::import::steps::weko::row::{Layout, align_terms};
use crate::exchange::import::steps::weko::{schemes, types};
use crate::platform::error::Result;
use crate::records::authors;
use crate::records::formats::weko::cells::{FILE, survives_as};
use crate::site::db::Conn;

const ADDRESS: &str = "jpcoar:URI";

pub struct Fields<'a> {
    pub row: &'a ItemRow,
    /// Of a WEKO table.
    pub layout: Option<&'a Layout>,
    pub way: Way,
    pub is_migration: bool,
}

impl Fields<'_> {
    /// Whether the table has a column whose pointer ends so.
    pub fn has_column(&self, end: &str) -> bool {
        match self.layout {
            Some(layout) => layout.origins.iter().any(|(pointer, _)| pointer.ends_with(end)),
            // A pulled record has all there is to say of its item.
            None if self.is_migration && self.row.entry.oai_identifier.is_some() => true,
            None => self.way == Way::Whole && matches!(end, "/files" | "/licence"),
        }
    }

    /// Whether the table has a column for the name of the stored file at this position.
    pub fn lists_file(&self, position: usize) -> bool {
        match (self.way, self.layout) {
            (Way::ByCell, Some(layout)) => layout.lists_file(position),
            _ => self.has_column("/name") || self.has_column("/files"),
        }
    }

    /// `read` has the fields of `described`. The deposit had `stored_files` before the row.
    pub async fn write(
        &self,
        conn: &Conn,
        (item_type, described): (&ItemType, &ItemType),
        mut read: Node,
        stored_files: usize,
        deposit: &mut Deposit,
    ) -> Result<()> {
        if self.row.entry.is_record {
            keep_unsaid(item_type, &deposit.metadata, &mut read);
        }
        let (mut edited, mut fields) = (Node::default(), Vec::new());
        for (position, given) in described.fields.iter().enumerate() {
            let Some(field) = types::counterpart(item_type, given) else { continue };
            let (stored, values) = (deposit.metadata.all(&field.id), read.take(&given.id));
            let is_silent =
                field.property == FILE && values.is_empty() && !self.has_column("URI/value");
            // A migration may find authors that the first run lacked.
            let was_cells = !self.is_migration && !self.row.entry.is_record;
            if is_silent || (was_cells && survives_as(field, stored, &values)) {
                continue;
            }
            let mut values = match (self.way, self.layout) {
                (Way::Beside, _) => beside_values(stored, &values),
                (Way::ByCell, _) if field.property == FILE => {
                    self.links(item_type, field, stored, values, stored_files)
                }
                (Way::ByCell, Some(layout)) => under_cells(
                    stored,
                    self.row.cells.all(&given.id),
                    &layout.slots_of(position),
                    0,
                ),
                _ => values,
            };
            if self.is_migration || values != stored {
                edited.all_mut(&field.id).append(&mut values);
                fields.push(field);
            }
        }
        if self.is_migration {
            schemes::translate(&mut edited);
        }
        validate::tidy_metadata(item_type, &mut edited);
        align_terms(item_type, &mut edited);
        authors::link_by_identifier(conn, item_type, &mut edited).await?;
        for field in fields {
            *deposit.metadata.all_mut(&field.id) = edited.take(&field.id);
        }
        Ok(())
    }

    /// Links are known by their addresses. An export numbers them after the stored files.
    fn links(
        &self,
        item_type: &ItemType,
        field: &Field,
        stored: &[Node],
        mut read: Vec<Node>,
        stored_files: usize,
    ) -> Vec<Node> {
        let is_first = item_type.fields.iter().find(|own| own.property == FILE) == Some(field);
        for (position, old) in (if is_first { stored_files } else { 0 }..).zip(stored) {
            let Some(link) =
                read.iter_mut().find(|link| link.text_of(ADDRESS) == old.text_of(ADDRESS))
            else {
                let is_listed = |layout: &Layout| layout.has_cell(position, "/jpcoar:URI/value");
                read.extend((!self.layout.is_some_and(is_listed)).then(|| old.clone()));
                continue;
            };
            for (name, parts) in old.children() {
                if !self.has_column(&format!("{}/{name}/value", field.pointer())) {
                    *link.all_mut(name) = parts.to_vec();
                }
                for (old, part) in parts.iter().zip(link.all_mut(name)) {
                    let lacks = |(attribute, _): &(&str, &str)| {
                        !self.has_column(&format!("{}/{name}/{attribute}", field.pointer()))
                    };
                    old.attributes()
                        .filter(lacks)
                        .for_each(|(name, text)| part.set_attr(name, text));
                }
            }
        }
        read
    }
}
