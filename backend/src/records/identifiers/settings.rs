//! Prefixes and strictness, for the repository and its communities.

use bunko_shared::doi::register::IdentifierSettings;
use bunko_shared::doi::{self, DoiOffer, Prefixes};
use bunko_shared::{Finding, ItemId, Message};

use crate::platform::error::{Error, Result};
use crate::site::db::{WriteTx, fingerprint};
use crate::site::policy::Actor;
use crate::site::settings;
use crate::site::settings::DoiSettings;
use crate::site::snapshot::Site;

const BAD_PREFIX: Message = Message::new(
    "doi_prefix_malformed",
    "{agency} のプレフィックスは 10.12345 の形式で入力してください",
    "Enter the prefix of {agency} like 10.12345",
);
const AGENCY_TWICE: Message =
    Message::new("doi_agency_twice", "{agency} が重複しています", "{agency} is listed twice");

pub fn describe(site: &Site) -> Result<IdentifierSettings> {
    let stored: DoiSettings = site.settings.get()?;
    Ok(IdentifierSettings {
        revision: fingerprint(&stored)?,
        prefixes: stored.prefixes,
        strictness: stored.strictness,
        check_resolver: stored.check_resolver,
        suffix_method: site.config.doi_suffix_method.into(),
        handles: site.config.handle_credentials.is_some(),
    })
}

/// DOIs already granted or reserved keep their prefix.
pub async fn save(
    tx: &WriteTx<'_>,
    actor: &Actor,
    new: IdentifierSettings,
    expected: Option<i64>,
) -> Result<()> {
    actor.require_administrator()?;
    Error::unless_current(expected, describe(&tx.site())?.revision)?;
    let IdentifierSettings { mut prefixes, strictness, check_resolver, .. } = new;
    Error::unless_valid(check_prefixes(&mut prefixes))?;
    settings::save(tx, actor, &DoiSettings { prefixes, strictness, check_resolver }).await?;
    if check_resolver {
        super::resolver::check_soon(tx).await?;
    }
    Ok(())
}

/// The DOIs on offer to an item: by its community's prefixes if that has any, else the repository's.
pub fn offers(site: &Site, community: Option<i64>, item: ItemId) -> Result<Vec<DoiOffer>> {
    let own = community.and_then(|id| site.communities.get(&id)?.prefixes.clone());
    let prefixes =
        own.map_or_else(|| site.settings.get().map(|settings: DoiSettings| settings.prefixes), Ok)?;
    let resolved = |offer: DoiOffer| DoiOffer {
        resolver: site.config.doi_root(offer.agency).to_owned(),
        ..offer
    };
    Ok(prefixes.offers(site.config.doi_suffix_method, item).into_iter().map(resolved).collect())
}

/// Trims what was typed, and gives its faults as found under `/prefixes`.
pub fn check_prefixes(prefixes: &mut Prefixes) -> Vec<Finding> {
    let (mut findings, mut seen) = (Vec::new(), Vec::new());
    for (position, entry) in prefixes.agencies.iter_mut().enumerate() {
        entry.prefix = entry.prefix.trim().to_owned();
        let at = |message: Message| {
            let pointer = format!("/prefixes/agencies/{position}/prefix");
            message.with("agency", entry.agency.label()).at(pointer)
        };
        if seen.contains(&entry.agency) {
            findings.push(at(AGENCY_TWICE));
        } else if (entry.enabled || !entry.prefix.is_empty()) && !doi::is_prefix(&entry.prefix) {
            findings.push(at(BAD_PREFIX));
        }
        seen.push(entry.agency);
    }
    prefixes.semi_automatic_suffix = prefixes.semi_automatic_suffix.trim().to_owned();
    // If the fixed text makes the simplest suffix invalid, it makes every suffix invalid.
    let plainest = format!("{}a", prefixes.semi_automatic_suffix);
    let fault = DoiOffer::fault(&format!("10.5555/{plainest}"), &plainest);
    findings.extend(fault.map(|fault| fault.at("/prefixes/semi_automatic_suffix")));
    findings
}
