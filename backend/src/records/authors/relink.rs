//! Putting an author's id, and perhaps their names, in the items that name them.

use bunko_shared::authors::{Author, RelinkedItem, linked_author};
use bunko_shared::catalog::AUTHOR_ID;
use bunko_shared::display::{self, Order};
use bunko_shared::{Node, Text};

use super::{links, store};
use crate::platform::error::Result;
use crate::records::items::service::Channel;
use crate::records::items::{self, Item};
use crate::site::db::{ReadTx, Turns, fingerprint};
use crate::site::plans::ItemRevisions;
use crate::site::policy::Actor;

const ITEMS_PER_READ: usize = 500;

pub struct Relinking<'a> {
    pub actor: &'a Actor,
    /// The authors whose items are relinked.
    pub from: &'a [i64],
    pub to: &'a Author,
    pub rewrites_names: bool,
}

/// What is to become of each item.
pub struct Foreseen {
    pub items: Vec<RelinkedItem>,
    pub stamps: ItemRevisions,
    /// Includes the ids of authors merged earlier, which an item's metadata may still name.
    old_ids: Vec<i64>,
}

struct Renamed {
    metadata: Node,
    before: Text,
    after: Text,
}

impl Renamed {
    fn stamp(&self, item: &Item) -> Result<i64> {
        fingerprint(&(item.revision, &self.after))
    }
}

impl Relinking<'_> {
    /// Refuses if any item would be refused.
    pub async fn foresee(&self, tx: &ReadTx<'_>) -> Result<Foreseen> {
        let old_ids = store::with_former_ids(tx, self.from).await?;
        let mut foreseen =
            Foreseen { items: Vec::new(), stamps: ItemRevisions::default(), old_ids };
        let viewer = tx.viewer(self.actor);
        for ids in links::item_ids_of(tx, self.from).await?.chunks(ITEMS_PER_READ) {
            for item in items::store::many(tx, ids).await? {
                let renamed = self.rename(tx, &item, &foreseen.old_ids)?;
                foreseen.stamps.insert(item.id(), renamed.stamp(&item)?);
                let Renamed { metadata, before: name_before, after: name_after } = renamed;
                let decided = items::service::decide_relink(tx, self.actor, &item, metadata)
                    .map_err(|error| {
                        let about = error.cause().clone().about(item.id());
                        error.because([about])
                    })?;
                if let Some(item) = viewer.visible(decided.item) {
                    let item = items::reading::summary(&viewer, &item)?;
                    foreseen.items.push(RelinkedItem { item, name_before, name_after });
                }
            }
        }
        Ok(foreseen)
    }

    /// Gives the items that it relinked. An item that someone edits meanwhile is skipped: its old
    /// author id still leads to the right author, through `merged_into`.
    pub async fn apply(
        &self,
        turns: &mut Turns<'_>,
        foreseen: Foreseen,
    ) -> Result<Vec<RelinkedItem>> {
        let mut done = Vec::new();
        for relinked in foreseen.items {
            let tx = turns.tx().await?;
            let item = items::store::get(tx, relinked.item.id).await?;
            let renamed = self.rename(tx, &item, &foreseen.old_ids)?;
            let relinking = async {
                foreseen.stamps.require_unmoved(item.id(), renamed.stamp(&item)?)?;
                items::service::relink(tx, self.actor, &item, renamed.metadata, Channel::Direct)
                    .await
            };
            match tx.attempt(relinking).await {
                Ok(_) => done.push(relinked),
                Err(error) if error.is_refusal() => {}
                Err(error) => return Err(error),
            }
        }
        Ok(done)
    }

    fn rename(&self, tx: &ReadTx<'_>, item: &Item, old_ids: &[i64]) -> Result<Renamed> {
        let name = |person: &Node| {
            Text::from_fn(|lang| {
                display::person_name(person, lang, Order::List).unwrap_or_default().text
            })
        };
        let (mut metadata, mut before, mut after) =
            (item.version.metadata.clone(), Text::default(), Text::default());
        let site = tx.site();
        let item_type = site.item_type(item.version.item_type)?;
        metadata.edit_children(|id, people| {
            let Some(field) = links::person_fields(item_type).find(|field| field.id == id) else {
                return;
            };
            for person in people
                .iter_mut()
                .filter(|person| linked_author(person).is_some_and(|id| old_ids.contains(&id)))
            {
                before = name(person);
                person.set_attr(AUTHOR_ID, self.to.id.to_string());
                if self.rewrites_names {
                    self.to.details.rename(&field.property, person);
                }
                after = name(person);
            }
        });
        Ok(Renamed { metadata, before, after })
    }
}
