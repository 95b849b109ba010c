//! The DOIs that a lost site granted after its last backup. Automatic ones are safe, since a
//! restored site skips their ids. Those with a typed suffix must be listed by an administrator,
//! because the resolver learns of a grant only a week later.

use bunko_shared::doi::register::LostDois;
use bunko_shared::doi::{self, Prefixes};
use bunko_shared::{ItemId, Message};
use serde::{Deserialize, Serialize};

use crate::platform::error::{Error, Result};
use crate::site::db::{Conn, WriteTx};
use crate::site::policy::Actor;
use crate::site::settings::{DoiSettings, Setting};
use crate::site::snapshot::Site;
use crate::site::{history, settings};

const NOT_LISTED_YET: Message = Message::new(
    "lost_dois_unknown",
    "このサイトはバックアップから復元されました。{doi} は、バックアップの後で別の論文に付与されたかもしれません。その間に付与したDOIを、管理者が「識別子の設定」で登録すると付与できます",
    "This site was restored from a backup, and {doi} may have gone to another work since. It can be granted once an administrator has listed the DOIs of that time, in the identifier settings",
);
const WAS_GRANTED: Message = Message::new(
    "doi_was_lost",
    "{doi} は、このサイトを復元する前に付与されています。他のDOIを入力してください。同じ論文の登録し直しであれば、管理者が「識別子の設定」の一覧から外すと付与できます",
    "{doi} was granted before this site was restored. Enter another DOI. If this is the same work again, an administrator can take it off the list in the identifier settings",
);
const NOT_A_DOI: Message = Message::new(
    "doi_malformed",
    "「{text}」はDOIではありません。10.12345/abc の形式で入力してください",
    "“{text}” is not a DOI. Write it like 10.12345/abc",
);

#[derive(Default, Serialize, Deserialize)]
struct Stored(LostDois);

impl Setting for Stored {
    const NAME: &'static str = "lost_dois";
}

pub fn list(site: &Site) -> Result<LostDois> {
    site.settings.get().map(|Stored(lost)| lost)
}

/// Notes, in a database that is being restored, that the lost DOIs have yet to be listed.
pub async fn ask(conn: &Conn) -> Result<()> {
    let Stored(mut lost) = settings::load(conn).await?.get()?;
    // If the list is still awaited from an earlier restore, the earlier date stays.
    lost.unknown_since.get_or_insert(history::last_change(conn).await?.unwrap_or_default());
    settings::put(conn, &Stored(lost)).await
}

/// Whether the lost DOIs have yet to be listed, and the site offers a DOI with a typed suffix.
pub fn is_awaited(site: &Site) -> Result<bool> {
    let is_typed = |prefixes: &Prefixes| {
        let offers = prefixes.offers(site.config.doi_suffix_method, ItemId(0));
        offers.iter().any(|offer| offer.takes_input)
    };
    Ok(list(site)?.unknown_since.is_some() && own_prefixes(site)?.iter().any(is_typed))
}

/// The prefixes of the repository and of its communities.
fn own_prefixes(site: &Site) -> Result<Vec<Prefixes>> {
    let DoiSettings { prefixes, .. } = site.settings.get()?;
    let communities = site.communities.values().filter_map(|community| community.prefixes.clone());
    Ok(communities.chain([prefixes]).collect())
}

/// Saves an administrator's list of lost DOIs. An empty list says that there were none.
pub async fn save(tx: &WriteTx<'_>, actor: &Actor, typed: &[String]) -> Result<()> {
    actor.require_administrator()?;
    let (mut dois, mut faults) = (Vec::new(), Vec::new());
    for text in typed.iter().map(|text| text.trim()).filter(|text| !text.is_empty()) {
        match doi::bare(text).filter(|doi| !doi.contains(char::is_whitespace)) {
            Some(doi) => dois.push(doi),
            None => faults.push(NOT_A_DOI.with("text", text).at("/dois")),
        }
    }
    Error::unless_valid(faults)?;
    settings::save(tx, actor, &Stored(LostDois { dois, unknown_since: None })).await
}

/// Refuses a DOI that the lost site has, or may have, given to another work.
pub(super) fn require_not_granted(site: &Site, item: ItemId, doi: &str) -> Result<()> {
    let lost = list(site)?;
    let refusal = if doi.ends_with(&format!("/{}", doi::automatic_suffix(item))) {
        return Ok(());
    } else if lost.dois.iter().any(|granted| granted.eq_ignore_ascii_case(doi)) {
        WAS_GRANTED
    } else if lost.unknown_since.is_some() {
        NOT_LISTED_YET
    } else {
        return Ok(());
    };
    Err(Error::conflict(refusal.with("doi", doi).at("/suffix")))
}

/// The same for a DOI that an import brings. One under another's prefix need not wait for the list.
pub(super) fn require_not_granted_here(site: &Site, item: ItemId, doi: &str) -> Result<()> {
    let (own, prefix) = (own_prefixes(site)?, doi.split('/').next());
    let mut agencies = own.iter().flat_map(|prefixes| &prefixes.agencies);
    let is_own = agencies.any(|entry| Some(entry.prefix.as_str()) == prefix);
    if is_own || list(site)?.dois.iter().any(|granted| granted.eq_ignore_ascii_case(doi)) {
        return require_not_granted(site, item, doi);
    }
    Ok(())
}
