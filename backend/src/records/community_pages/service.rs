use std::collections::HashMap;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bunko_shared::top_page::{CommunityCard, CommunityPage};
use bunko_shared::{Message, Text, paths};
use sea_orm::{EntityTrait, QuerySelect};

use super::entities::page;
use crate::platform::error::{Error, Result};
use crate::records::site_pages::{files, wording};
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx, fingerprint};
use crate::site::history;
use crate::site::markdown::Rendered;
use crate::site::policy::{Actor, Viewer};
use crate::site::snapshot::Community;

const MOST_CHARACTERS: usize = 20_000;

const LINKS_UPLOAD: Message = Message::new(
    "links_site_file",
    "コミュニティの紹介文からは、「画像と文書」のファイルにリンクできません。そのファイルを載せたページにリンクしてください",
    "A community's introduction cannot link a file from “Pictures and documents”. Link a page that has the file",
);

/// 404 for a community whose index the viewer may not browse.
pub fn browsable<'a>(viewer: &'a Viewer, slug: &str) -> Result<&'a Community> {
    let mut communities = viewer.site.communities.values();
    let named = communities.find(|community| community.slug.eq_ignore_ascii_case(slug));
    named.filter(|community| viewer.may_browse(community.index)).ok_or_else(Error::not_found)
}

pub fn editable(viewer: &Viewer, id: i64) -> Result<&Community> {
    viewer.actor.require_staff()?;
    let community = viewer.site.communities.get(&id).ok_or_else(Error::not_found)?;
    viewer.actor.require(viewer.administers(community.index))?;
    Ok(community)
}

fn logo_path(community: &Community, revision: i64) -> String {
    format!("{}/logo.png?v={revision}", paths::community(&community.slug))
}

/// The communities that the viewer may browse.
pub async fn cards(conn: &Conn, viewer: &Viewer) -> Result<Vec<CommunityCard>> {
    let columns = [page::Column::CommunityId, page::Column::LogoRevision];
    let logos: Vec<(i64, Option<i64>)> =
        page::Entity::find().select_only().columns(columns).into_tuple().all(conn).await?;
    let logos: HashMap<_, _> = logos.into_iter().collect();
    let card = |community: &Community| CommunityCard {
        id: community.id,
        slug: community.slug.clone(),
        name: community.name.clone(),
        index: community.index,
        logo: logos.get(&community.id).copied().flatten().map(|set| logo_path(community, set)),
    };
    let communities = viewer.site.communities.values();
    Ok(communities.filter(|community| viewer.may_browse(community.index)).map(card).collect())
}

async fn row(conn: &Conn, community: &Community) -> Result<page::Model> {
    let blank = page::Model {
        community_id: community.id,
        introduction: to_json(&Text::default())?,
        logo_base64: None,
        logo_revision: None,
    };
    Ok(page::Entity::find_by_id(community.id).one(conn).await?.unwrap_or(blank))
}

pub async fn get(conn: &Conn, community: &Community) -> Result<CommunityPage> {
    let row = row(conn, community).await?;
    Ok(CommunityPage {
        // Of the text alone, so that a new logo does not get in the way of saving it.
        revision: fingerprint(&row.introduction)?,
        introduction: from_json(&row.introduction)?,
        logo: row.logo_revision.map(|set| logo_path(community, set)),
    })
}

pub async fn logo(conn: &Conn, community: &Community) -> Result<Vec<u8>> {
    let png = row(conn, community).await?.logo_base64.ok_or_else(Error::not_found)?;
    BASE64_STANDARD.decode(png).map_err(Error::internal)
}

pub async fn set_introduction(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: i64,
    introduction: &Text,
    expected: Option<i64>,
) -> Result<CommunityPage> {
    change(tx, actor, id, |row| {
        Error::unless_current(expected, fingerprint(&row.introduction)?)?;
        let introduction =
            wording::markdown(introduction.clone(), MOST_CHARACTERS, "/introduction")?;
        // Such a link would neither publish the file nor keep it from being deleted.
        for (lang, text) in [("ja", &introduction.ja), ("en", &introduction.en)] {
            if files::are_linked_by(&tx.site(), &Rendered::new(Text::new(text.as_str(), ""))) {
                return Err(Error::refused(LINKS_UPLOAD.at(format!("/introduction/{lang}"))));
            }
        }
        row.introduction = to_json(&introduction)?;
        Ok(())
    })
    .await
}

/// Sets the logo, or removes it.
pub async fn set_logo(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: i64,
    png: Option<&[u8]>,
) -> Result<CommunityPage> {
    change(tx, actor, id, |row| {
        row.logo_base64 = png.map(|png| BASE64_STANDARD.encode(png));
        row.logo_revision = png.map(|_| tx.revision);
        Ok(())
    })
    .await
}

async fn change(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: i64,
    edit: impl FnOnce(&mut page::Model) -> Result<()>,
) -> Result<CommunityPage> {
    let viewer = tx.viewer(actor);
    let community = editable(&viewer, id)?;
    let mut row = row(tx, community).await?;
    edit(&mut row)?;
    tx.upsert(row).await?;
    history::record(tx, actor, "community.page", format!("community:{id}"), &community.slug)
        .await?;
    // The top pages that are kept in memory go by the snapshot's revision.
    tx.reload_site().await?;
    get(tx, community).await
}

/// For a community that is being deleted.
pub async fn remove(tx: &WriteTx<'_>, id: i64) -> Result<()> {
    page::Entity::delete_by_id(id).exec(tx.conn()).await?;
    Ok(())
}
