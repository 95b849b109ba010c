//! Reads a deposited package into rows, and settles which way they go.

use std::rc::Rc;

use actix_web::http::StatusCode;
use bunko_shared::item_types::ItemType;
use bunko_shared::workflow::Workflow;
use bunko_shared::{Finding, Message, Text, record, validate};

use super::unpacking::require_few_files;
use super::{Order, Parcel, Unpacked};
use crate::app::App;
use crate::exchange::import::applying::item_links::LinkTarget;
use crate::exchange::import::applying::placement::Placement;
use crate::exchange::import::applying::row_item::ItemRow;
use crate::exchange::import::matching::row_keys;
use crate::exchange::import::sources::package::Package;
use crate::exchange::import::sources::source::{Content, Form, Source, TableContent};
use crate::exchange::import::steps::crates::{self, Finder};
use crate::exchange::import::steps::entry::{Entry, TypeOfRow};
use crate::exchange::import::steps::loading::Loader;
use crate::exchange::import::steps::unmapped::Unmapped;
use crate::exchange::import::steps::weko::row::Layout;
use crate::exchange::import::steps::weko::types;
use crate::exchange::import::steps::xml_versions;
use crate::platform::error::{Error, Result};
use crate::records::formats::weko::cells::FILE;
use crate::records::items;
use crate::records::workflow::definitions::{self, Claim};
use crate::site::policy::Viewer;
use crate::site::snapshot::Site;

const EXISTS: Message = Message::new(
    "item_exists",
    "パッケージにアイテムの ID ({id}) があります。新規登録なら ID を消し、置き換えならそのアイテムのアドレスに PUT してください",
    "The package has the id of an item ({id}). Take the id out to add a new one, or PUT the package to that item's address to replace it",
);
const NOT_THAT_ITEM: Message = Message::new(
    "item_differs",
    "置き換えのパッケージには、アイテム {id} だけを入れてください",
    "A replacement has to hold item {id}, and no other",
);
const WORKFLOW_CLOSED: Message = Message::new(
    "forbidden",
    "このクライアントのワークフローは、削除されたか、あなたには利用できません",
    "This client's workflow has been deleted, or is not open to you",
);

/// One item as the package has it.
struct Read<'a> {
    source: &'a Source,
    number: usize,
    /// None if its metadata is a JPCOAR record.
    item_type: Option<TypeOfRow>,
    layout: Option<Rc<Layout>>,
    entry: Entry,
}

pub struct Row<'a> {
    pub source: &'a Source,
    /// Its row in a table, or its place in a crate of several.
    number: Option<usize>,
    pub layout: Option<Rc<Layout>>,
    pub item: ItemRow,
    /// For a new item that is not registered directly.
    pub workflow: Option<i64>,
    /// It corrects the draft of an activity that was sent back.
    pub is_returned: bool,
}

/// With its place at the start of its message, since a program gets no table of rows.
pub fn located(file: &str, number: Option<usize>, finding: Finding) -> Finding {
    let place = number.map_or_else(|| file.to_owned(), |number| format!("{file} ({number})"));
    let message = Text::from_fn(|lang| format!("{place}: {}", finding.message.get(lang)));
    Finding { message, ..finding }
}

impl Row<'_> {
    pub fn locate(&self, findings: Vec<Finding>) -> impl Iterator<Item = Finding> {
        findings.into_iter().map(|own| located(&self.source.summary.file, self.number, own))
    }
}

fn read_table<'a>(
    viewer: &Viewer,
    package: &Unpacked,
    (source, content): (&'a Source, &TableContent),
    notes: &mut Vec<Finding>,
) -> Result<Vec<Read<'a>>> {
    let (site, options, mut all) = (&viewer.site, &package.options, Vec::new());
    let is_used = |column: usize| content.used.get(column) == Some(&true);
    let (layout, findings) = match &content.form {
        Form::Weko(header) => {
            let layout = Rc::new(Layout::new(header, &site.settings.get()?, &is_used));
            (Some(layout.clone()), layout.findings.clone())
        }
        Form::Sheet(layout) => (None, layout.findings(site, &content.used)),
        Form::Side(_) => (None, Vec::new()),
    };
    notes.extend(findings.into_iter().map(|own| located(&source.summary.file, None, own)));
    for row in source.rows(content).map_err(Error::refused)? {
        let mut row = row.map_err(Error::refused)?;
        row.faults.retain(|(column, _)| content.form.reads(*column));
        let (item_type, entry) = match (&layout, &content.form) {
            (Some(own), _) => (own.item_type.clone(), own.entry(&row, options, viewer.today)),
            (_, Form::Sheet(sheet)) => {
                let (id, entry) = sheet.entry(site, &row, options, viewer.today)?;
                (TypeOfRow::Known(id), entry)
            }
            _ => continue,
        };
        let (number, layout) = (row.number, layout.clone());
        all.push(Read { source, number, item_type: Some(item_type), layout, entry });
    }
    Ok(all)
}

fn read_all<'a>(
    viewer: &Viewer,
    package: &'a Unpacked,
    files: &Package,
    notes: &mut Vec<Finding>,
) -> Result<Vec<Read<'a>>> {
    let (mut all, mut finder) = (Vec::<Read<'a>>::new(), Finder::new(files, "", &package.payload));
    for source in &package.survey.sources {
        match &source.content {
            Content::Crate(content) => {
                let (site, first) = (&viewer.site, all.len());
                let entries =
                    crates::entries(site, &package.options, content, files, &source.base)?;
                for (mut entry, number) in entries.into_iter().zip(1..) {
                    for link in &mut entry.links {
                        if let LinkTarget::Sibling(position) = &mut link.target {
                            *position += first;
                        }
                    }
                    all.push(Read { source, number, item_type: None, layout: None, entry });
                }
            }
            Content::Table(table) => {
                all.extend(read_table(viewer, package, (source, table), notes)?)
            }
            _ => {}
        }
    }
    all.iter().for_each(|read| finder.note_files_of(&read.entry, &read.source.base));
    if let Some(Read { entry, .. }) = all.first_mut() {
        finder.add_the_rest(entry);
    }
    Ok(all)
}

/// A new item may have no id, and a replacement only its own.
fn aim(order: &Order, all: &mut [Read<'_>]) -> Result<()> {
    match (&order.replaces, all) {
        (None, all) => match all.iter().find_map(|read| read.entry.id) {
            Some(id) => Err(Error::bad_request(EXISTS.with("id", id))),
            None => Ok(()),
        },
        (Some(old), [Read { entry, .. }]) if entry.id.is_none_or(|id| id == old.item) => {
            entry.id = Some(old.item);
            Ok(())
        }
        (Some(old), _) => Err(Error::bad_request(NOT_THAT_ITEM.with("id", old.item))),
    }
}

/// Whether the site has a table's item type, with every field that the row fills.
fn has_type(site: &Site, item_type: &TypeOfRow, entry: &Entry) -> bool {
    let TypeOfRow::Described { item_type, is_named } = item_type else { return true };
    let mut filled = item_type.fields.iter().filter(|own| !entry.metadata.all(&own.id).is_empty());
    types::find(site, item_type, *is_named)
        .is_some_and(|known| filled.all(|field| types::counterpart(known, field).is_some()))
}

/// Only an administrator's import adds an item type, so anyone else's row is read as its record.
fn as_record(described: &ItemType, entry: &mut Entry) {
    validate::tidy_metadata(described, &mut entry.metadata);
    for field in &described.fields {
        if crates::is_outside_record(field) {
            let values = entry.metadata.all(&field.id).iter();
            let text =
                |value| Unmapped { label: field.label.clone(), text: xml_versions::said_by(value) };
            entry.unmapped.extend(values.map(text));
        }
    }
    entry.metadata = record::describe(described, &entry.metadata);
    let (translated, unmapped) = xml_versions::translate(&mut entry.metadata);
    entry.findings.extend(translated);
    entry.unmapped.extend(unmapped);
}

impl Read<'_> {
    /// Also gives the layout, while the row is still in its terms.
    fn into_item(
        mut self,
        site: &Site,
        preferred: Option<i64>,
        may_add_type: bool,
    ) -> Result<(ItemRow, Option<Rc<Layout>>)> {
        if let Some(item_type) = self.item_type {
            if may_add_type || has_type(site, &item_type, &self.entry) {
                return Ok((ItemRow::new(site, item_type, self.entry)?, self.layout));
            }
            as_record(item_type.of(site)?, &mut self.entry);
            self.entry.is_record = true;
        }
        let mut item = crates::row(site, self.entry, preferred)?;
        let field = item.item_type.of(site)?.field_for(FILE).map(|field| field.id.clone());
        for (own, _) in item.entry.files.iter_mut().flatten().filter_map(|file| file.link.as_mut())
        {
            *own = field.clone().unwrap_or_default();
        }
        Ok((item, None))
    }
}

/// The site's general workflow for the item type, if the actor may start that.
fn suited(open: &[Workflow], item_type: Option<i64>) -> Option<&Workflow> {
    open.iter().min_by_key(|own| {
        (own.community.is_some() || own.index.is_some(), Some(own.item_type) != item_type)
    })
}

impl<'a> Parcel<'a> {
    pub async fn read(app: &App, order: &'a Order, package: &'a mut Unpacked) -> Result<Self> {
        let packages = std::mem::take(&mut package.survey.packages);
        let (package, viewer) = (&*package, app.viewer(order.actor.clone()).await?);
        let (site, mut notes) = (&viewer.site, Vec::new());
        let mut all = read_all(&viewer, package, &packages[0], &mut notes)?;
        aim(order, &mut all)?;
        // Several items may list the same files.
        let files = all.iter().flat_map(|read| read.entry.files.iter().flatten());
        require_few_files(files.count()).map_err(Error::refused)?;
        let placement = Placement::new(&package.options, &Default::default());
        let is_direct = order.workflow.is_none()
            && match &order.replaces {
                Some(old) if old.returned.is_some() => false,
                Some(old) => {
                    let item = items::store::get(app.db.read(), old.item).await?;
                    viewer.is_staff_for(&item.filing.indexes)
                }
                None => all.iter().all(|read| {
                    let indexes = placement.known(site, &read.entry.indexes);
                    viewer.is_staff_for(&indexes)
                        && indexes.iter().all(|id| viewer.administers(*id))
                }),
            };
        let startable = definitions::startable(app.db.read(), &order.actor, Claim::ByRole).await?;
        let mut open = Vec::from_iter(startable.into_iter().map(|(workflow, _)| workflow));
        open.retain(|own| !is_direct && order.workflow.is_none_or(|id| id == own.id));
        if open.is_empty() && order.workflow.is_some() && order.replaces.is_none() {
            return Err(Error::new(StatusCode::FORBIDDEN, WORKFLOW_CLOSED));
        }
        let preferred = order.workflow.and(open.first()).map(|workflow| workflow.item_type);
        let may_add_type = is_direct && order.actor.role.is_administrator();
        let mut loader = Loader::new(packages, &package.options, &package.survey.facts);
        // The keys are new each time, so no row is taken for one that was loaded before.
        let (mut rows, run) = (Vec::new(), rand::random::<u128>());
        let key = |position: usize| format!("{}{run:032x}:{position}", row_keys::ROW);
        let is_stored = order.replaces.as_ref().is_some_and(|old| old.is_stored);
        let is_returned = order.replaces.as_ref().is_some_and(|old| old.returned.is_some());
        for (position, read) in all.into_iter().enumerate() {
            let (source, has_several) = (read.source, read.source.summary.rows > 1);
            let number = (has_several || read.item_type.is_some()).then_some(read.number);
            let (mut item, layout) = read.into_item(site, preferred, may_add_type)?;
            let workflow = suited(&open, item.item_type.of(site).ok().map(|own| own.id));
            let workflow = workflow.filter(|_| !is_stored);
            let has_fixed_index = workflow.is_some_and(|own| own.index.is_some());
            if has_fixed_index {
                item.entry.indexes.clear();
            }
            crates::settle_status(&mut item.entry, has_fixed_index);
            if is_direct {
                crates::link_to_earlier(&mut item.entry, &Vec::from_iter((0..position).map(key)));
            }
            item.key = key(position);
            item.blobs = loader.load(source, &mut item.entry, None).await?;
            let workflow = workflow.map(|own| own.id);
            rows.push(Row { source, number, layout, item, workflow, is_returned });
        }
        let notes = Error::unless_valid(notes)?;
        Ok(Self { order, package, loader, placement, rows, is_direct, notes })
    }
}
