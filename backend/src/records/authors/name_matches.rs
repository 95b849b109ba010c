//! People in items who have an author's name. Only staff can say whether they are that author.

use std::collections::{BTreeSet, HashSet};

use bunko_shared::authors::{Author, AuthorDetails, NameMatch, PersonInItem};
use bunko_shared::display::{self, Order};
use bunko_shared::{ItemId, Message, Node, Text};

use super::{dismissals, duplicates, keys, links, service};
use crate::platform::error::{Error, Result};
use crate::records::items::changing::for_change;
use crate::records::items::service::Channel;
use crate::records::items::{self, Item};
use crate::site::db::{Conn, WriteTx};
use crate::site::http::IfMatch;
use crate::site::policy::{Actor, Viewer};
use crate::site::snapshot::Site;

const ITEMS_PER_READ: usize = 200;

const NO_LONGER: Message = Message::new(
    "no_such_match",
    "この候補は、既にリンクされたか、アイテムが変更されたため使えません。一覧を読み込み直してください",
    "This is no longer a match: it has been linked, or the item has changed. Load the list again",
);

/// What an author is recognised by.
struct Likeness {
    spellings: HashSet<String>,
    keys: Vec<String>,
}

impl Likeness {
    fn of(author: &AuthorDetails) -> Self {
        let spellings = keys::spellings(author).filter(|name| !name.is_empty()).collect();
        Self { spellings, keys: keys::of_author(author) }
    }

    /// They have one of the names, and no identifier says that they are someone else.
    fn fits(&self, person: &Node) -> bool {
        let is_known = |name: String| self.spellings.contains(&keys::compact(&name));
        display::whole_names(person).any(is_known)
            && duplicates::conflicts_between(&self.keys, &Vec::from_iter(links::keys_of(person)))
                .is_empty()
    }

    fn people_in<'a>(
        &self,
        site: &'a Site,
        item: &'a Item,
    ) -> Result<Vec<(PersonInItem, &'a Node)>> {
        let people =
            links::unlinked(site.item_type(item.version.item_type)?, &item.version.metadata);
        let placed = |(field, position, person): (&str, usize, &'a Node)| {
            (PersonInItem { item: item.id(), field: field.to_owned(), position }, person)
        };
        Ok(people.filter(|(.., person)| self.fits(person)).map(placed).collect())
    }
}

/// The matches in those of the candidates that the viewer is staff for, newest first. With
/// `dismissed`, the ones that staff have dismissed instead.
pub async fn among(
    conn: &Conn,
    viewer: &Viewer,
    author: &Author,
    mut candidates: BTreeSet<ItemId>,
    dismissed: bool,
) -> Result<Vec<NameMatch>> {
    let someone_elses = dismissals::items_of(conn, author.id).await?;
    let linked: HashSet<ItemId> =
        links::item_ids_of(conn, &[author.id]).await?.into_iter().collect();
    candidates.retain(|id| !linked.contains(id) && someone_elses.contains(id) == dismissed);
    let (likeness, mut matches) = (Likeness::of(&author.details), Vec::new());
    for ids in Vec::from_iter(candidates.into_iter().rev()).chunks(ITEMS_PER_READ) {
        let items = items::store::many(conn, ids).await?.into_iter();
        let theirs = items.filter(|item| viewer.is_staff_for(&item.filing.indexes));
        for item in theirs.filter_map(|item| viewer.visible(item)) {
            for (place, person) in likeness.people_in(&viewer.site, &item)? {
                let name = |lang| display::person_name(person, lang, Order::List);
                let affiliations = person.select("jpcoar:affiliation/jpcoar:affiliationName");
                matches.push(NameMatch {
                    person: place,
                    name: Text::from_fn(|lang| name(lang).unwrap_or_default().text),
                    affiliations: affiliations.into_iter().map(|name| name.text.clone()).collect(),
                    item: items::reading::summary(viewer, &item)?,
                    revision: item.revision,
                });
            }
        }
    }
    Ok(matches)
}

/// Links the person to the author. Their name in the item stays as it is.
pub(super) async fn accept(
    tx: &WriteTx<'_>,
    actor: &Actor,
    author: i64,
    person: &PersonInItem,
    expected: IfMatch,
) -> Result<()> {
    let author = service::for_change(tx, actor, author, None).await?;
    let (viewer, item) = (tx.viewer(actor), for_change(tx, actor, person.item.0, expected).await?);
    viewer.require_staff_for(&item.filing)?;
    let people = Likeness::of(&author.details).people_in(&viewer.site, &item)?;
    if people.iter().all(|(place, _)| place != person) {
        return Err(Error::conflict(NO_LONGER));
    }
    let mut metadata = item.version.metadata.clone();
    links::link(&mut metadata.all_mut(&person.field)[person.position], author.id);
    items::service::relink(tx, actor, &item, metadata, Channel::Direct).await.map(drop)
}
