//! An item as a row of a list: what its type marks as shown in lists.

use bunko_shared::catalog::SUMMARISED;
use bunko_shared::display::{self, Order};
use bunko_shared::indexes::ItemTitle;
use bunko_shared::items::author_ids::AuthorIds;
use bunko_shared::items::{DisplaySettings, ItemSummary};
use bunko_shared::{Node, Text, record};

use super::Item;
use super::reading::readable_values;
use crate::platform::error::Result;
use crate::site::policy::{Viewer, Visible};
use crate::site::snapshot::Site;

const CREATORS_IN_LISTS: usize = 5;
/// A page of papers with thousands of authors must stay small.
const IDENTIFIED_IN_LISTS: usize = 20;
/// A row needs these whatever their flags say.
const ALWAYS_READ: [&str; 2] = ["dc:title", "dcterms:accessRights"];

pub fn titles(record: &Node) -> Text {
    let title = |lang| display::choose(record.all("dc:title"), lang, Order::List);
    Text::from_fn(|lang| title(lang).map(|title| title.text.clone()).unwrap_or_default())
}

/// For lists that only its staff get, where it may be deleted or about to be hidden.
pub fn title(site: &Site, item: &Item) -> Result<ItemTitle> {
    let record = record::describe(site.item_type(item.version.item_type)?, &item.version.metadata);
    Ok(ItemTitle { id: item.id(), titles: titles(&record) })
}

pub fn summary(viewer: &Viewer, item: &Visible<Item>) -> Result<ItemSummary> {
    let settings: DisplaySettings = viewer.site.settings.get()?;
    let (mut record, mut listed) = (Node::default(), Vec::new());
    for field in &viewer.site.item_type(item.version.item_type)?.fields {
        let property = field.property.as_str();
        let has_a_place = ALWAYS_READ.contains(&property) || SUMMARISED.contains(&property);
        if (!field.shown_in_lists && !ALWAYS_READ.contains(&property)) || item.withholds(property) {
            continue;
        }
        let mut values = readable_values(field, &item.version.metadata, &settings);
        for value in &mut values {
            field.unlisted_parts.iter().for_each(|part| drop(value.take(part)));
        }
        if has_a_place {
            record::add_values(&mut record, property, values.into_iter());
        } else if let Some(element) = field.element() {
            let shown = Text::from_fn(|lang| display::listed_text(element, &values, lang));
            let labelled = |lang| format!("{}: {}", field.label.get(lang), shown.get(lang));
            listed.extend((!shown.is_empty()).then(|| Text::from_fn(labelled)));
        }
    }
    let creators = record.all("jpcoar:creator").iter().filter(|person| display::is_named(person));
    let name = |person| {
        Text::from_fn(|lang| {
            display::person_name(person, lang, Order::List).unwrap_or_default().text
        })
    };
    let open_pdfs = item.offered_files().iter();
    let open_pdfs =
        open_pdfs.filter(|file| file.media_type == "application/pdf" && file.is_open(viewer.today));
    Ok(ItemSummary {
        id: item.id(),
        title: record.text_of("dc:title").unwrap_or_default().to_owned(),
        titles: titles(&record),
        creators: creators.clone().take(CREATORS_IN_LISTS).map(name).collect(),
        authors: AuthorIds::of(creators.clone().take(IDENTIFIED_IN_LISTS)),
        creator_count: creators.count(),
        source: Text::from_fn(|lang| display::source_line(&record, lang)),
        listed,
        resource_type: record.text_of("dc:type").map(str::to_owned),
        access: Some(item.access_state(&record, viewer.today).to_owned()),
        doi: item.live_doi().map(|doi| doi.value.clone()),
        open_pdf: open_pdfs
            .min_by_key(|file| file.object_type != "fulltext")
            .map(|file| file.name.clone()),
        retracted: item.retraction.is_some(),
        public: viewer.as_guest().may_see(&item.filing),
        publish_date: item.filing.publish_date,
        updated_at: item.updated_at,
    })
}
