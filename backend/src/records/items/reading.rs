//! Items as readers get them. Everything here starts from a [`Visible`] item.

use bunko_shared::files::ItemFile;
use bunko_shared::item_types::Field;
use bunko_shared::items::author_ids::AuthorIds;
use bunko_shared::items::{DisplaySettings, FieldValues, FileView, ItemSummary, ItemView};
use bunko_shared::{ItemId, Node, display, paths};

pub use super::summary::summary;
use super::{Item, ItemAddress, earlier, store, tombstones};
use crate::platform::error::{Error, Result};
use crate::site::db::Conn;
use crate::site::policy::{Viewer, Visible};

/// 404 unless the item, and the version if one is named, exists and the viewer may see it.
pub async fn visible(conn: &Conn, viewer: &Viewer, address: ItemAddress) -> Result<Visible<Item>> {
    let mut item = store::get(conn, address.id).await?;
    if let Some(number) = address.version.filter(|number| *number != item.latest_version) {
        item.version = earlier::version(conn, address.id, number, viewer.today).await?;
    }
    viewer.visible(item).ok_or_else(Error::not_found)
}

/// As [`visible`], but 410 for an item that has a tombstone.
pub async fn visible_or_gone(
    conn: &Conn,
    viewer: &Viewer,
    address: ItemAddress,
) -> Result<Visible<Item>> {
    match visible(conn, viewer, address).await {
        Err(error) => Err(tombstones::explain(conn, address.id, error).await),
        found => found,
    }
}

pub(super) fn readable_values(
    field: &Field,
    metadata: &Node,
    settings: &DisplaySettings,
) -> Vec<Node> {
    let mut values: Vec<Node> = field.for_readers(metadata).collect();
    if let Some(element) = settings.assume_japanese.then(|| field.element()).flatten() {
        values.iter_mut().for_each(|value| display::assume_japanese(element, value));
    }
    values
}

pub fn view(viewer: &Viewer, item: &Visible<Item>) -> Result<ItemView> {
    Ok(view_with_record(viewer, item)?.0)
}

/// With [`ItemView::record`], which is made on the way.
pub fn view_with_record(viewer: &Viewer, item: &Visible<Item>) -> Result<(ItemView, Node)> {
    let (site, version) = (&viewer.site, &item.version);
    let settings: DisplaySettings = site.settings.get()?;
    let fields = site.item_type(version.item_type)?.fields.iter();
    let fields = fields.filter(|field| !item.withholds(&field.property)).filter_map(|field| {
        let mut values = readable_values(field, &version.metadata, &settings);
        if let Some(withdrawn) = item.withdrawn_doi() {
            super::item::drop_doi(withdrawn, &field.property, &mut values);
        }
        (!values.is_empty()).then(|| FieldValues {
            id: field.id.clone(),
            property: field.property.clone(),
            label: field.label.clone(),
            values,
        })
    });
    let files = version.files.iter().filter(|file| viewer.may_list(item, file)).map(|file| {
        let downloadable = viewer.may_download(item, file);
        FileView {
            file: ItemFile {
                sha256: if downloadable { file.sha256.clone() } else { String::new() },
                ..file.clone()
            },
            url: paths::file(item.id(), item.earlier(), &file.name),
            downloadable,
            embargo: file.embargo(viewer.today),
            campus: viewer.is_for_campus(file),
            refusal: viewer.refusal_of(item, file, item.earlier().is_none()),
        }
    });
    let mut view = ItemView {
        id: item.id(),
        version: version.number,
        latest_version: item.latest_version,
        revision: item.revision,
        item_type: version.item_type,
        title: String::new(),
        authors: Vec::new(),
        fields: fields.collect(),
        files: files.collect(),
        indexes: item
            .filing
            .indexes
            .iter()
            .filter(|index| viewer.may_browse(**index))
            .map(|index| site.tree.path(*index))
            .collect(),
        permalink: item.permalink(site),
        doi: item.public_doi(site),
        handle: item.handle.clone(),
        access: None,
        warnings: Vec::new(),
        public: item.filing.public,
        publish_date: item.filing.publish_date,
        updated_at: item.updated_at,
        can_edit: viewer.may_edit(&item.filing),
        can_publish: viewer.is_staff_for(&item.filing.indexes)
            || (viewer.may_edit(&item.filing) && !item.hold.keeps_private()),
        can_delete: viewer.may_delete(&item.filing) || viewer.must_ask_to_delete(&item.filing),
        can_administer: viewer.is_staff_for(&item.filing.indexes),
        takedown: item.takedown.as_deref().cloned(),
        retraction: item.retraction.as_deref().cloned(),
        thumbnail_width: settings.thumbnail_width,
    };
    let record = view.record();
    view.title = record.text_of("dc:title").unwrap_or_default().to_owned();
    let creators = record.all("jpcoar:creator").iter();
    view.authors = AuthorIds::of(creators.filter(|person| display::is_named(person)));
    view.access = item.access_rights(&record, viewer.today).map(str::to_owned);
    Ok((view, record))
}

/// [`Item::version_record`], made from the record of [`view_with_record`] to save a copy.
pub fn whole_record(viewer: &Viewer, item: &Visible<Item>, shown: Node) -> Result<Node> {
    // A language that is assumed is for the page alone.
    if viewer.site.settings.get::<DisplaySettings>()?.assume_japanese {
        return item.version_record(&viewer.site, viewer.today);
    }
    Ok(item.complete(shown, &viewer.site, viewer.today, item.earlier()))
}

/// [`ItemView::title`], without the cost of the other fields.
pub fn title(viewer: &Viewer, item: &Visible<Item>) -> Result<String> {
    let fields = viewer.site.item_type(item.version.item_type)?.fields.iter();
    let titles = fields.filter(|field| field.property == "dc:title" && !item.withholds("dc:title"));
    let values = titles.flat_map(|field| field.for_readers(&item.version.metadata));
    let mut texts = values.map(|value| value.text.trim().to_owned());
    Ok(texts.find(|text| !text.is_empty()).unwrap_or_default())
}

/// In the order of `ids`, without those that the viewer may not see.
pub async fn summaries(conn: &Conn, viewer: &Viewer, ids: &[ItemId]) -> Result<Vec<ItemSummary>> {
    store::many(conn, ids)
        .await?
        .into_iter()
        .filter_map(|item| viewer.visible(item))
        .map(|item| summary(viewer, &item))
        .collect()
}
