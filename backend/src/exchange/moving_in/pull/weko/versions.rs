//! The versions of a WEKO item. No route lists them, so they are read from its page.

use std::collections::BTreeSet;

use serde_json::Value;

use super::files::Shelf;
use super::metadata::{copy_stored, files_of, substance};
use crate::exchange::moving_in::folder::{File, Item, Part, Version};
use crate::exchange::moving_in::pull::ask::{Ask, address_of};
use crate::exchange::moving_in::pull::reply::Expected;
use crate::exchange::moving_in::pull::trouble::{Optional, may_pass};
use crate::exchange::moving_in::pull::{Failure, Pull};

/// The numbers in the links of the page's version box. `.0` is a draft.
fn versions_on(page: &str, id: i64) -> BTreeSet<u32> {
    let number = |rest: &str| rest.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok();
    page.split(&format!("/records/{id}.")).skip(1).filter_map(number).filter(|n| *n > 0).collect()
}

pub async fn copy_versions(
    pull: &mut Pull<'_>,
    id: i64,
    latest: &Shelf<'_>,
    current: &Value,
    item: &mut Item,
) -> Result<(), Failure> {
    let page = pull.client.get(Ask::new(pull.url(&format!("/records/{id}"))).route("page")).await;
    let Some(page) = page.or_gap(Part::Version, &mut item.gaps)? else { return Ok(()) };
    let numbers = versions_on(&page.text(), id);
    if numbers.is_empty() && page.asks_for_password() {
        item.gaps.push(page.is_not(Expected::ItemPage).gap(Part::Version));
    }
    for &number in &numbers {
        let recid = format!("{id}.{number}");
        let page = pull.url(&format!("/records/{recid}"));
        let stored = copy_stored(
            pull,
            latest.home,
            Ask::new(format!("{page}/export/json")).route("version"),
        )
        .await;
        let stored = stored.or_miss()?;
        let mut version =
            Version { number, addresses: vec![address_of(&page)], ..Version::default() };
        let is_last = numbers.last() == Some(&number);
        // The box may leave out the version that the page shows.
        let is_current = is_last
            && stored.as_ref().ok().is_none_or(|(_, it)| substance(it) == substance(current));
        match stored {
            Ok(_) if is_current => {}
            Err(miss) if is_current => {
                item.gaps.extend(Some(miss.gap(Part::Version)).filter(may_pass));
            }
            Ok((json, metadata)) => {
                let mut files = files_of(pull, &metadata, &recid);
                let shelf = Shelf { recid: recid.clone(), earlier: &[], ..*latest };
                shelf.copy(pull, &mut files, Part::Version, &mut item.gaps).await?;
                item.versions.push(Version { json: Some(json), files, ..version });
                version = Version { number: number.saturating_add(1), ..Version::default() };
            }
            Err(miss) => {
                // Its address stays, for the proof to ask.
                item.versions.extend(miss.cause.may_pass().then(|| version.clone()));
                item.gaps.push(miss.gap(Part::Version));
            }
        }
        if is_last {
            if !item.versions.is_empty() {
                let own = files_of(pull, current, &recid).into_iter();
                let addresses =
                    own.map(|file| if is_current { file.addresses } else { Vec::new() });
                let files = item.files.iter().zip(addresses);
                version.files = files
                    .map(|(file, addresses)| File { addresses, downloads: None, ..file.clone() })
                    .collect();
                version.json = item.json.clone();
            }
            item.versions.push(version);
        }
    }
    Ok(())
}
