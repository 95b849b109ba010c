//! An item of which the site gives only its record, and the files that the record names.

use bunko_shared::Label;
use scraper::{Html, Selector};

use super::ask::{Ask, address_of};
use super::download::{name_in, promised_by, reuse};
use super::facts::{Access, Facts, Named};
use super::items::Listed;
use super::store::home_of;
use super::trouble::{Miss, Optional};
use super::{Failure, Pull, dspace, xml};
use crate::exchange::moving_in::folder::{Cause, File, Item, Kind, Part};

/// Gives the item its record, by `GetRecord` unless it has one already.
pub async fn get_record(pull: &mut Pull<'_>, item: &mut Item) -> Result<Option<Miss>, Failure> {
    let (Some(provider), Some(identifier), None) = (&pull.provider, &item.oai_id, &item.xml) else {
        return Ok(None);
    };
    let record = match provider.record(&mut pull.client, identifier).await.or_miss()? {
        Ok(record) => record,
        Err(miss) => return Ok(Some(miss)),
    };
    let Some(document) = record.document else {
        item.hidden |= record.header.deleted;
        return Ok(Some(Miss::new(
            Cause::Absent,
            identifier,
            Label::new("レコードにメタデータがありません", "The record has no metadata"),
        )));
    };
    item.xml = Some(pull.store.put(&home_of(&item.key), "xml", document.as_bytes())?);
    (item.sets, item.harvested) = (record.header.sets, true);
    Ok(None)
}

/// Reads the item's record, and takes its title and identifiers from it.
pub fn read_record(pull: &Pull<'_>, item: &mut Item) -> Result<Option<Facts>, Failure> {
    let Some(stored) = &item.xml else { return Ok(None) };
    let Some(facts) = Facts::of(&xml::decoded(&pull.store.folder.read(stored)?)) else {
        let what = item.oai_id.clone().unwrap_or_default();
        item.gaps.push(
            Miss::new(
                Cause::Unreadable,
                what,
                Label::new(
                    "レコードが、読み取れる形式ではありません",
                    "The record is in no known format",
                ),
            )
            .gap(Part::Record),
        );
        item.xml = None;
        return Ok(None);
    };
    item.title = item.title.take().or(facts.title.clone());
    item.doi = item.doi.take().or(facts.doi.clone());
    item.handle = facts.handle.clone();
    Ok(Some(facts))
}

pub async fn fetch(
    pull: &mut Pull<'_>,
    listed: &Listed,
    item: &mut Item,
    kept: Option<&Item>,
) -> Result<(), Failure> {
    if item.hidden {
        return Ok(());
    }
    if let Some(miss) = get_record(pull, item).await?.filter(|_| !item.hidden) {
        item.gaps.push(miss.gap(Part::Record));
    }
    let Some(mut facts) = read_record(pull, item)? else { return Ok(()) };
    item.public = true;
    let root = pull.url("/");
    let links = facts.links.iter().filter(|link| link.contains("://"));
    let (files, mut pages): (Vec<_>, Vec<_>) =
        links.filter_map(|link| pull.client.own(&root, link)).partition(|url| {
            facts.is_dublin_core
                && promised_by(&name_in(url)).is_some_and(|it| !it.contains("html"))
        });
    item.addresses = pages.iter().map(|page| address_of(page)).collect();
    if let Some(id) = item.id.filter(|_| pull.is_bunko) {
        item.addresses = vec![address_of(&pull.url(&format!("/records/{id}")))];
    }
    if facts.is_dublin_core {
        let is_guess = pages.is_empty();
        pages.extend(item.handle.iter().map(|handle| pull.url(&format!("/handle/{handle}"))));
        let urls = match kept.filter(|kept| !kept.files.is_empty()) {
            Some(kept) => kept.files.iter().filter_map(|file| file.url.clone()).collect(),
            None if files.is_empty() => files_on_page(pull, item, pages.first(), is_guess).await?,
            None => files,
        };
        facts.files = urls.into_iter().map(|url| Named { url, ..Named::default() }).collect();
    }
    if pull.manifest().kind == Kind::Dspace {
        item.addresses =
            dspace::addresses(pull, item.handle.as_deref(), "items", listed.uuid.as_deref());
    }
    // Counts are read first, since a download raises them.
    let downloads = dspace::usage(pull, listed, item, kept).await?;
    fetch_files(pull, &facts, item, kept).await?;
    for file in &mut item.files {
        file.downloads = downloads.get(&file.name).copied();
    }
    Ok(())
}

/// Dublin Core names no files, but the item's page does for Google Scholar.
async fn files_on_page(
    pull: &mut Pull<'_>,
    item: &mut Item,
    page: Option<&String>,
    is_guess: bool,
) -> Result<Vec<String>, Failure> {
    let Some(page) = page else { return Ok(Vec::new()) };
    let reply = pull.client.get(Ask::new(page).guest(true)).await;
    let Some(reply) = reply.or_gap(Part::File, &mut item.gaps)? else { return Ok(Vec::new()) };
    item.addresses.extend(is_guess.then(|| address_of(page)));
    let tags = Selector::parse("meta[name=citation_pdf_url]").expect("the selector is valid");
    let html = Html::parse_document(&reply.text());
    let links =
        html.select(&tags).filter_map(|tag| reply.url.join(tag.attr("content")?.trim()).ok());
    Ok(links.map(String::from).collect())
}

pub async fn fetch_files(
    pull: &mut Pull<'_>,
    facts: &Facts,
    item: &mut Item,
    kept: Option<&Item>,
) -> Result<(), Failure> {
    let (root, kind) = (pull.url("/"), pull.manifest().kind);
    for named in &facts.files {
        if item.files.iter().any(|file| file.url.as_ref() == Some(&named.url)) {
            continue;
        }
        let mut file = File {
            name: named.name.clone().unwrap_or_else(|| name_in(&named.url)),
            url: Some(named.url.clone()),
            media_type: named.media_type.clone(),
            ..File::default()
        };
        let mut sources: Vec<_> = pull.client.own(&root, &named.url).into_iter().collect();
        file.addresses = sources.iter().map(|url| address_of(url)).collect();
        if kind == Kind::Dspace {
            (sources, file.addresses) = dspace::bitstream(pull, item.handle.as_deref(), named);
        }
        // A campus address opens closed files, so being served is not enough to call one open.
        let access = named.access.unwrap_or(facts.access);
        let is_due = |day| day <= pull.today;
        let may_be_open = named.available.is_none_or(is_due)
            && match access {
                Access::Open => true,
                // WEKO's access settings are in the stored item, and not in the record.
                Access::Unstated => kind != Kind::Weko,
                Access::Embargoed(until) => until.or(named.available).is_some_and(is_due),
                Access::Restricted => false,
            };
        let earlier = kept.and_then(|kept| kept.files.iter().find(|old| old.url == file.url));
        let is_held = reuse(&mut file, earlier);
        file.open = is_held && earlier.is_some_and(|earlier| earlier.open);
        // An embargo can end with no change to the record, so a guest asks again.
        if !is_held || may_be_open && !file.open {
            let with_token = !is_held && pull.client.has_token();
            match copy(pull, &home_of(&item.key), &sources, named, &mut file, with_token).await? {
                Ok(as_guest) => file.open = as_guest && may_be_open,
                Err(_) if is_held => {}
                Err(miss) => {
                    file.was_offered = may_be_open && miss.cause.may_pass();
                    item.gaps.push(miss.gap(Part::File));
                }
            }
        }
        // A record calls itself open when one of its files is, which says nothing of the others.
        let is_stated =
            access != Access::Unstated && (named.access.is_some() || facts.files.len() == 1);
        let ever_opens = match access {
            Access::Open | Access::Embargoed(_) => true,
            Access::Unstated => kind != Kind::Weko,
            Access::Restricted => false,
        };
        file.opens_on = named.available.filter(|day| ever_opens && *day > pull.today);
        // A date alone does not say to whom the file opens.
        let opens_later =
            access == Access::Unstated && file.opens_on.is_some() && file.path.is_some();
        file.presumed_open = (file.open && !is_stated) || opens_later;
        item.files.push(file);
    }
    Ok(())
}

/// Whether a guest got it. The token is tried only for what a guest does not get.
async fn copy(
    pull: &mut Pull<'_>,
    home: &str,
    sources: &[String],
    named: &Named,
    file: &mut File,
    with_token: bool,
) -> Result<Result<bool, Miss>, Failure> {
    let mut worst: Option<Miss> = None;
    for as_guest in [true, false].into_iter().take(1 + usize::from(with_token)) {
        for url in sources {
            let ask = Ask::new(url).guest(as_guest);
            match pull.download(home, ask, file, named.md5.as_deref()).await.or_miss()? {
                Ok(()) => return Ok(Ok(as_guest)),
                Err(miss) => worst = worst.filter(|it| it.cause != Cause::Absent).or(Some(miss)),
            }
        }
        // A passing fault must not make an open file a closed one.
        if worst.as_ref().is_some_and(|miss| matches!(miss.cause, Cause::Failed | Cause::Elsewhere))
        {
            break;
        }
    }
    Ok(Err(worst.unwrap_or_else(|| stays_a_link(&named.url))))
}

pub fn stays_a_link(url: &str) -> Miss {
    Miss::new(
        Cause::Elsewhere,
        url,
        Label::new(
            "別のホストにあるため、リンクのままです",
            "It is on another host, and stays a link",
        ),
    )
}
