//! The items and deposits that may be the same work as an activity's.

use bunko_shared::files::ItemFile;
use bunko_shared::items::Deposit;
use bunko_shared::lookup::dois_of;
use bunko_shared::workflow::{Likeness, SimilarWork};
use bunko_shared::{ItemId, Node, Text, record, work_names};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait};

use super::entities::work;
use crate::platform::error::Result;
use crate::records::identifiers::holder;
use crate::records::items::entities::item;
use crate::records::items::{selection, store, summary};
use crate::records::workflow::Submission;
use crate::site::db::Conn;
use crate::site::policy::Viewer;

/// Of each likeness, since a title such as 編集後記 is shared by hundreds.
const ITEMS_LISTED: u64 = 10;
/// Of each likeness. It keeps the query within the databases' limits.
const NAMES_COMPARED: usize = 1000;

struct Work {
    record: Node,
    files: Vec<ItemFile>,
}

impl Work {
    fn of(viewer: &Viewer, deposit: Deposit) -> Result<Self> {
        let record = record::describe(viewer.site.item_type(deposit.item_type)?, &deposit.metadata);
        Ok(Self { record, files: deposit.files })
    }

    fn names(&self, likeness: Likeness) -> Vec<String> {
        let mut names: Vec<String> = match likeness {
            Likeness::Doi => {
                dois_of(&self.record).iter().map(|doi| doi.to_ascii_lowercase()).collect()
            }
            Likeness::File => {
                self.files.iter().map(|file| work_names::of_file(&file.sha256)).collect()
            }
            Likeness::Title => {
                let titles = self.record.all("dc:title").iter();
                titles.filter_map(|title| work_names::of_title(&title.text)).collect()
            }
        };
        names.truncate(NAMES_COMPARED);
        names
    }
}

/// Only what the viewer may see, the strongest likeness first.
pub async fn of_activity(conn: &Conn, viewer: &Viewer, id: &str) -> Result<Vec<SimilarWork>> {
    let own = Submission::get(conn, viewer, id).await?;
    let work = Work::of(viewer, own.deposit)?;
    let mut deposits = Vec::new();
    for other in Submission::all_new(conn, viewer).await? {
        if other.item != own.item {
            deposits.push((other.item, other.activity, Work::of(viewer, other.deposit)?));
        }
    }
    let mut found: Vec<SimilarWork> = Vec::new();
    for likeness in Likeness::ALL {
        let names = work.names(likeness);
        let mut note = |item: ItemId, activity: Option<String>, titles: Text| match found
            .iter_mut()
            .find(|known| known.item == item)
        {
            Some(known) => known.same.push(likeness),
            None => found.push(SimilarWork { item, activity, titles, same: vec![likeness] }),
        };
        let ids = items_named(conn, viewer, own.item, likeness, &names).await?;
        for item in
            store::many(conn, &ids).await?.into_iter().filter_map(|item| viewer.visible(item))
        {
            // A file that the viewer may not know of must not give itself away by its checksum.
            let is_same_file = |file: &ItemFile| {
                viewer.may_list(&item, file) && names.contains(&work_names::of_file(&file.sha256))
            };
            if likeness != Likeness::File || item.version.files.iter().any(is_same_file) {
                note(item.id(), None, summary::title(&viewer.site, &item)?.titles);
            }
        }
        let alike = deposits
            .iter()
            .filter(|(.., other)| other.names(likeness).iter().any(|name| names.contains(name)));
        for (item, activity, other) in alike.take(ITEMS_LISTED as usize) {
            note(*item, Some(activity.clone()), summary::titles(&other.record));
        }
    }
    Ok(found)
}

/// The newest items that have one of the names.
async fn items_named(
    conn: &Conn,
    viewer: &Viewer,
    own: ItemId,
    likeness: Likeness,
    names: &[String],
) -> Result<Vec<ItemId>> {
    let named = work::Entity::find().filter(work::Column::Name.is_in(names));
    let named = named.select_only().column(work::Column::ItemId).into_query();
    let newest = selection::live()
        .filter(item::Column::Id.in_subquery(named))
        .filter(selection::visible_to(viewer))
        .order_by_desc(item::Column::Id);
    let mut ids = selection::ids(conn, newest.limit(ITEMS_LISTED)).await?;
    if likeness == Likeness::Doi {
        for doi in names {
            ids.extend(holder(conn, doi).await?.map(|(item, _)| item));
        }
    }
    ids.retain(|id| *id != own);
    ids.sort_unstable();
    ids.dedup();
    Ok(ids)
}
