//! Items as the rows of one WEKO table for each item type. The columns are known only after the
//! last item, so rows wait in a temporary file.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};

use bunko_shared::Lang;
use bunko_shared::item_types::ItemType;

use crate::platform::error::Result;
use crate::records::formats::weko::cells::{Audience, Column, Columns, index_path};
use crate::records::items::Item;
use crate::records::items::stamp::Stamp;
use crate::site::snapshot::Site;

/// The key of the column that tells an import what the item was like when it was exported.
pub const REVISION: &str = ".revision";

/// In the order of the table.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Heading {
    /// With its place, key and label, and its number if there can be several.
    System(u8, Option<usize>, &'static str, &'static str),
    Metadata(Column),
}

pub struct Table {
    pub item_type: ItemType,
    columns: Columns,
    /// Each with the number under which its cells are spooled.
    headings: BTreeMap<Heading, usize>,
    spool: BufWriter<File>,
}

pub fn file_path(item: &Item, name: &str) -> String {
    format!("recid_{}/{name}", item.id())
}

impl Table {
    pub fn new(site: &Site, item_type: &ItemType) -> io::Result<Self> {
        let spool = BufWriter::new(tempfile::tempfile_in(&site.config.data)?);
        Ok(Self {
            item_type: item_type.clone(),
            columns: Columns::of(item_type),
            headings: BTreeMap::new(),
            spool,
        })
    }

    pub fn add(&mut self, site: &Site, item: &Item, audience: Audience, lang: Lang) -> Result<()> {
        use Heading::System;
        let doi = item.live_doi();
        let mut cells = vec![
            (System(0, None, "#.id", "#ID"), item.id().to_string()),
            (System(1, None, ".uri", "URI"), item.url(site)),
            (
                System(3, None, ".publish_status", ".PUBLISH_STATUS"),
                if item.filing.public { "public" } else { "private" }.to_owned(),
            ),
            (System(4, None, ".cnri", ".CNRI"), item.handle.clone().unwrap_or_default()),
            (
                System(5, None, ".doi_ra", ".DOI_RA"),
                doi.map_or("", |doi| doi.agency.id()).to_owned(),
            ),
            (System(6, None, ".doi", ".DOI"), doi.map(|doi| doi.value.clone()).unwrap_or_default()),
            (System(7, None, ".edit_mode", "Keep/Upgrade Version"), "Keep".to_owned()),
            (
                System(8, None, ".metadata.pubdate", lang.pick("公開日", "PubDate")),
                item.filing.publish_date.to_string(),
            ),
            (System(11, None, REVISION, ".REVISION"), Stamp::of(item)?.to_string()),
        ];
        // WEKO has no such column, so it is there only for an item that has moved from another host.
        if !item.oai_identifier.starts_with(&format!("oai:{}:", site.config.host())) {
            cells.push((
                System(10, None, ".oai_identifier", ".OAI_IDENTIFIER"),
                item.oai_identifier.clone(),
            ));
        }
        for (number, index) in item.filing.indexes.iter().enumerate() {
            let names =
                index_path(site, *index, if audience == Audience::Weko { Lang::En } else { lang });
            cells.push((System(2, Some(number), ".metadata.path", ".IndexID"), index.to_string()));
            cells.push((System(2, Some(number), ".pos_index", ".POS_INDEX"), names));
        }
        let files = &item.version.files;
        if audience == Audience::Weko {
            let paths = files.iter().map(|file| file_path(item, &file.name)).enumerate();
            cells.extend(paths.map(|(number, path)| {
                (System(9, Some(number), ".file_path", ".ファイルパス"), path)
            }));
        }
        let mut metadata = self.columns.cells(&item.version.metadata, files, audience);
        self.columns
            .spare(files.len())
            .into_iter()
            .for_each(|column| _ = metadata.entry(column).or_default());
        cells.extend(metadata.into_iter().map(|(column, text)| (Heading::Metadata(column), text)));
        let numbered: Vec<(usize, String)> = cells
            .into_iter()
            .map(|(heading, text)| {
                let next = self.headings.len();
                (*self.headings.entry(heading).or_insert(next), text)
            })
            .collect();
        serde_json::to_writer(&mut self.spool, &numbered)?;
        Ok(self.spool.write_all(b"\n")?)
    }

    /// Such as `紀要論文(2)`.
    pub fn name(&self) -> String {
        format!("{}({})", self.item_type.name.get(Lang::Ja), self.item_type.id)
    }

    /// WEKO's five header rows.
    pub fn header(&self, site: &Site, lang: Lang) -> [Vec<String>; 5] {
        let schema = site.config.url(&format!("/items/jsonschema/{}", self.item_type.id));
        let mut rows = [
            vec!["#ItemType".to_owned(), self.name(), schema],
            Vec::new(),
            Vec::new(),
            Vec::new(),
            Vec::new(),
        ];
        for heading in self.headings.keys() {
            let (key, label, options) = match heading {
                Heading::System(_, number, key, label) => {
                    let number = number.map(|number| format!("[{number}]")).unwrap_or_default();
                    (format!("{key}{number}"), format!("{label}{number}"), String::new())
                }
                Heading::Metadata(column) => {
                    let field = self.columns.field(column);
                    let options = [
                        (field.required, "Required"),
                        (field.hidden, "Hide"),
                        (field.multiple, "Allow Multiple"),
                    ];
                    let options: Vec<&str> = options
                        .into_iter()
                        .filter_map(|(is_set, name)| is_set.then_some(name))
                        .collect();
                    (
                        self.columns.key(column),
                        self.columns.label(column).get(lang).to_owned(),
                        options.join(", "),
                    )
                }
            };
            rows[1..]
                .iter_mut()
                .zip([key, label, String::new(), options])
                .for_each(|(row, cell)| row.push(cell));
        }
        rows[3..].iter_mut().for_each(|row| row[0] = "#".to_owned());
        rows
    }

    pub fn rows(self) -> io::Result<impl Iterator<Item = io::Result<Vec<String>>>> {
        let mut places = vec![0; self.headings.len()];
        self.headings.values().enumerate().for_each(|(place, number)| places[*number] = place);
        let mut spool = self.spool.into_inner()?;
        spool.rewind()?;
        Ok(BufReader::new(spool).lines().map(move |line| {
            let mut row = vec![String::new(); places.len()];
            for (number, text) in serde_json::from_str::<Vec<(usize, String)>>(&line?)? {
                row[places[number]] = text;
            }
            Ok(row)
        }))
    }
}
