//! The DOI and Handle of an imported row.

use bunko_shared::doi::{self, Agency, DoiOffer, Grant};
use bunko_shared::{Finding, Message};

use super::desk::Desk;
use crate::exchange::import::steps::entry::Entry;
use crate::platform::error::{Error, Result};
use crate::records::identifiers;
use crate::records::items::Item;
use crate::records::items::service::Saved;
use crate::site::policy::{Actor, Viewer};

pub const NOT_A_DOI: Message = Message::new(
    "bad_doi",
    "「{value}」は DOI ではありません。10.1234/abc の形式にしてください",
    "“{value}” is not a DOI, which looks like 10.1234/abc",
);
const NEEDS_AGENCY: Message = Message::new(
    "doi_needs_agency",
    "DOI を書いた行には登録機関 (JaLC など) も必要です",
    "A row with a DOI needs its agency too, such as JaLC",
);
const OTHER_DOI: Message = Message::new(
    "doi_differs",
    "このアイテムの DOI は {doi} ({agency}) です。変更はできません",
    "This item's DOI is {doi} ({agency}), and cannot be changed",
);
const OTHER_PREFIX: Message = Message::new(
    "doi_prefix_differs",
    "プレフィックス {prefix} は、このリポジトリの設定と違います",
    "The prefix {prefix} is not the one that this repository has",
);
const NOT_A_HANDLE: Message = Message::new(
    "handle_left_out",
    "{value} は WEKO2 のアドレス (Yハンドル) で、ハンドルではないため取り込みません",
    "{value} is a WEKO2 address and no Handle, so it is left out",
);

fn is_prefix_alone(cell: &str) -> bool {
    doi::is_prefix(cell.trim_end_matches('/'))
}

/// What is wrong with the cells themselves.
pub fn check(entry: &Entry) -> Option<Finding> {
    match entry.doi.as_str() {
        "" => None,
        _ if entry.agency.is_none() => Some(NEEDS_AGENCY.at("/agency")),
        cell if !is_prefix_alone(cell) && doi::bare(cell).is_none() => {
            Some(NOT_A_DOI.with("value", cell).at("/suffix"))
        }
        _ => None,
    }
}

/// What would stand in the way of the DOI of a row that is wrong already, so that all its errors show at once.
pub fn foresee(
    viewer: &Viewer,
    item: &Item,
    entry: &Entry,
) -> impl Iterator<Item = Finding> + use<> {
    let refusal = entry.agency.and_then(|agency| match doi::bare(&entry.doi) {
        Some(_) => identifiers::invariant::check_reachable(viewer, &item.filing).err(),
        None => identifiers::invariant::check_grant(viewer, item, agency).err(),
    });
    Vec::from_iter(refusal.iter().flat_map(Error::findings).cloned()).into_iter()
}

pub async fn apply(
    desk: Desk<'_>,
    actor: &Actor,
    saved: &mut Saved,
    entry: &Entry,
    is_migration: bool,
) -> Result<()> {
    let before = (saved.item.doi.clone(), saved.item.handle.clone());
    if let Some(agency) = entry.agency {
        give_doi(desk, actor, saved, agency, &entry.doi, is_migration).await?;
    }
    let is_weko2_address = identifiers::handle::is_weko2_address(&entry.handle);
    saved.warnings.extend(
        is_weko2_address.then(|| NOT_A_HANDLE.with("value", &entry.handle).at("/handle").warning()),
    );
    if !entry.handle.is_empty() && !is_weko2_address {
        desk.adopt_handle(actor, &mut saved.item, &entry.handle).await?;
    } else if saved.changed && !is_migration {
        desk.request_handle(saved.item.id()).await?;
    }
    saved.changed |= before != (saved.item.doi.clone(), saved.item.handle.clone());
    Ok(())
}

async fn give_doi(
    desk: Desk<'_>,
    actor: &Actor,
    saved: &mut Saved,
    agency: Agency,
    cell: &str,
    is_migration: bool,
) -> Result<()> {
    let (item, given) = (&mut saved.item, doi::bare(cell));
    if let Some(own) = item.live_doi() {
        let is_same = own.agency == agency
            && given.is_none_or(|given| given.eq_ignore_ascii_case(&own.value));
        let other =
            || OTHER_DOI.with("doi", &own.value).with("agency", own.agency.id()).at("/suffix");
        return if is_same { Ok(()) } else { Err(Error::refused(other())) };
    }
    if is_migration && identifiers::service::has_withdrawn(&desk, item.id(), cell).await? {
        return Ok(());
    }
    let suffix = match given {
        // NDL's DOIs are always written whole, so a whole one is still a new grant.
        Some(given) if agency == Agency::NdlJalc && !is_migration => {
            given.split_once('/').map(|(_, suffix)| suffix.to_owned())
        }
        Some(given) => {
            // One that another site has registered must be kept, however it is spelt.
            match DoiOffer::fault(&given, &given).map(|fault| fault.at("/suffix")) {
                Some(fault) if !is_migration => return Err(Error::refused(fault)),
                fault => saved.warnings.extend(fault.map(Finding::warning)),
            }
            let (site, prefix) = (desk.site(), given.split('/').next().unwrap_or_default());
            let community = site.community_of(&item.filing.indexes).map(|community| community.id);
            let offers = identifiers::settings::offers(&site, community, item.id())?;
            let is_other = |offer: &DoiOffer| {
                offer.agency == agency && offer.start.split('/').next() != Some(prefix)
            };
            if offers.iter().any(is_other) {
                saved.warnings.push(OTHER_PREFIX.with("prefix", prefix).at("/suffix").warning());
            }
            saved.warnings.extend(desk.adopt_doi(actor, item, agency, &given).await?);
            return Ok(());
        }
        None => None,
    };
    desk.grant_doi(actor, item, &Grant { agency, suffix }).await?;
    let stated = doi::bare(cell).unwrap_or_else(|| cell.to_owned());
    let prefix = stated.split('/').next().unwrap_or_default();
    if !prefix.is_empty()
        && item.live_doi().is_some_and(|own| !own.value.starts_with(&format!("{prefix}/")))
    {
        return Err(Error::refused(OTHER_PREFIX.with("prefix", prefix).at("/suffix")));
    }
    Ok(())
}
