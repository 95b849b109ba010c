//! A campus-only file, a file that can be requested, and a share link. They close two files, so a
//! demo has them only with its work for staff.

use anyhow::Context;
use bunko_shared::ItemId;
use bunko_shared::accounts::Group;
use bunko_shared::files::{FileAccess, ItemFile, RequestMode};
use bunko_shared::items::VersionMode;
use bunko_shared::sharing::NewShareLink;

use crate::app::App;
use crate::records::accounts::groups;
use crate::records::items::service::{self, Channel};
use crate::records::items::store;
use crate::records::sharing::links;
use crate::site::db::WriteTx;
use crate::site::policy::Actor;

const FIRST: i64 = 13;
const TERMS: &str = "研究と教育の目的に限って利用し、再配布しないでください。\n\
    Use it for research and teaching only, and do not pass it on.";

/// Gives a line for each thing that there is to try. A demo that is too small goes without.
pub async fn add(app: &App, admin: &Actor) -> anyhow::Result<Vec<String>> {
    let tx = app.db.write().await?;
    let items = store::many(&tx, &Vec::from_iter((FIRST..FIRST + 8).map(ItemId))).await?;
    let mut with_files = items.iter().filter(|item| !item.version.files.is_empty());
    let (Some(on_campus), Some(on_request)) = (with_files.next(), with_files.next()) else {
        return Ok(Vec::new());
    };
    let campus = Group {
        name: "学内 (Campus)".to_owned(),
        networks: vec!["192.0.2.0/24".to_owned(), "2001:db8::/32".to_owned()],
        ..Group::default()
    };
    let groups = vec![groups::save(&tx, admin, None, campus, None).await?.id];
    let limit = ItemFile { access: FileAccess::SignedIn, groups, ..ItemFile::default() };
    close(&tx, admin, on_campus.id(), &limit).await?;
    // The other ways of asking need mail, which a demo does not send.
    let limit = ItemFile {
        access: FileAccess::OnRequest,
        requests: RequestMode::Terms,
        request_terms: TERMS.to_owned(),
        ..ItemFile::default()
    };
    close(&tx, admin, on_request.id(), &limit).await?;
    let new = NewShareLink {
        name: "学外の共同研究者".to_owned(),
        files: on_campus.version.files.iter().map(|file| file.name.clone()).collect(),
        limit: Some(10),
        ..NewShareLink::default()
    };
    let url = links::create(&tx, admin, on_campus.id(), new).await?.url.context("no address")?;
    let path = url.strip_prefix(&tx.site().config.public_url).unwrap_or(&url).to_owned();
    tx.commit().await?;
    Ok(vec![
        format!("A campus-only file:  /records/{}", on_campus.id()),
        format!("A share link to it:  {path}"),
        format!("A file on request:   /records/{}", on_request.id()),
    ])
}

async fn close(
    tx: &WriteTx<'_>,
    admin: &Actor,
    id: ItemId,
    limit: &ItemFile,
) -> anyhow::Result<()> {
    let item = store::get(tx, id).await?;
    let mut deposit = item.deposit();
    for file in &mut deposit.files {
        file.take_access_of(limit);
        file.licence.clear();
    }
    service::update(tx, admin, &item, deposit, VersionMode::Keep, Channel::Direct).await?;
    Ok(())
}
