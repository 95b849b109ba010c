//! Reads a researcher's public achievements.

use std::collections::HashMap;

use actix_web::http::StatusCode;
use bunko_shared::authors::identifiers::{self, RESEARCHMAP};
use bunko_shared::authors::{Author, CREATOR};
use bunko_shared::catalog::AUTHOR_ID;
use bunko_shared::display::{self, Order};
use bunko_shared::lookup::AchievementSummary;
use bunko_shared::paging::Page;
use bunko_shared::researchmap::AchievementType;
use bunko_shared::{ItemId, Message, Node, Text, paths, record};
use sea_orm::{QueryFilter, QueryOrder};
use serde_json::Value;

use super::achievement;
use super::elements::add_relation;
use crate::app::App;
use crate::exchange::researchmap;
use crate::exchange::researchmap::client::{self, Client};
use crate::platform::error::{Error, Result};
use crate::platform::http_client::{PATIENCE, bad_gateway, list, text};
use crate::records::authors::{self, keys};
use crate::records::duplicates::held;
use crate::records::items::entities::item;
use crate::records::items::selection;
use crate::site::http::Paging;
use crate::site::policy::Viewer;

const NOT_THERE: Message = Message::new(
    "not_on_researchmap",
    "researchmap に見つかりません。パーマリンク、業績種別、業績 ID と、業績が公開されていることを確かめてください",
    "It was not found on researchmap. Check the permalink, the type and the id, and that the achievement is public",
);

pub struct Researcher<'a> {
    app: &'a App,
    viewer: &'a Viewer,
    permalink: String,
    /// The author with this permalink.
    author: Option<Author>,
    /// Their items, by each compacted title.
    titles: HashMap<String, ItemId>,
}

/// Anything else may be shown only inside the researcher's institution, and a deposit is public.
fn is_disclosed(achievement: &Value) -> bool {
    achievement.is_object() && matches!(achievement["display"].as_str(), None | Some("disclosed"))
}

fn not_there() -> Error {
    Error::new(StatusCode::NOT_FOUND, NOT_THERE)
}

fn titles_of(record: &Node) -> impl Iterator<Item = String> {
    record
        .all("dc:title")
        .iter()
        .map(|title| keys::compact(&title.text))
        .filter(|title| !title.is_empty())
}

impl<'a> Researcher<'a> {
    pub async fn new(app: &'a App, viewer: &'a Viewer, typed: &str) -> Result<Self> {
        viewer.site.require_live()?;
        let (conn, permalink) = (app.db.read(), identifiers::tidy(RESEARCHMAP, typed));
        if let Some(fault) = identifiers::fault(RESEARCHMAP, &permalink) {
            return Err(Error::refused(fault.with("value", permalink).at("/permalink")));
        }
        let key = keys::of_identifier(RESEARCHMAP, &permalink).unwrap_or_default();
        let author = authors::store::with_key(conn, &key).await?.into_iter().next();
        let mut titles = HashMap::new();
        if let Some(author) = &author {
            for item in authors::links::all_items_of(conn, author.id).await? {
                let record = record::describe(
                    viewer.site.item_type(item.version.item_type)?,
                    &item.version.metadata,
                );
                titles.extend(titles_of(&record).map(|title| (title, item.id())));
            }
        }
        Ok(Self { app, viewer, permalink, author, titles })
    }

    /// Public data needs no token, so one is sent only if researchmap asks for it.
    async fn fetch(&self, rest: &str) -> Result<Value> {
        let (service, path) =
            (client::service(self.app), format!("/{}/{rest}", paths::encode(&self.permalink)));
        let request = || client::accepting_json(service.get(&path));
        let mut reply = service.call(request(), PATIENCE).await.map_err(bad_gateway)?;
        if reply.status == 401
            && let Ok(client) = Client::new(self.app, &self.viewer.site).await?
        {
            let token = client.token().await.map_err(|failure| bad_gateway(failure.into()))?;
            reply =
                service.call(request().bearer_auth(token), PATIENCE).await.map_err(bad_gateway)?;
        }
        match (reply.status, reply.json()) {
            (403 | 404 | 416, _) => Err(not_there()),
            (200, answer) if answer.is_object() => Ok(answer),
            _ => Err(bad_gateway(service.trouble(&reply))),
        }
    }

    fn read(&self, kind: AchievementType, source: &Value) -> Node {
        let mut record = achievement::read(kind, source);
        add_relation(
            &mut record,
            "isVersionOf",
            "URI",
            kind.page(&self.permalink, &text(&source["rm:id"])),
        );
        record
    }

    /// By DOI, by having been filled in from it or sent to it, or by a title of the author's.
    pub async fn items_holding(&self, id: &str, record: &Node) -> Result<Vec<ItemId>> {
        let conn = self.app.db.read();
        let mut items = held::items_holding(conn, record).await?;
        items.extend(researchmap::items_sent_as(conn, &self.permalink, id).await?);
        items.extend(titles_of(record).filter_map(|title| self.titles.get(&title)));
        Ok(items)
    }

    pub async fn list(
        &self,
        kind: AchievementType,
        paging: Paging,
    ) -> Result<Page<AchievementSummary>> {
        let answer = self
            .fetch(&format!(
                "{}?start={}&limit={}",
                kind.id(),
                paging.offset() + 1,
                paging.size().max(1)
            ))
            .await?;
        let mut entries = Vec::new();
        for source in list(&answer["items"]).iter().filter(|source| is_disclosed(source)) {
            let (id, record) = (text(&source["rm:id"]), self.read(kind, source));
            let title = |lang| {
                display::choose(record.all("dc:title"), lang, Order::List)
                    .map(|title| title.text.clone())
            };
            entries.push(AchievementSummary {
                held: self.items_holding(&id, &record).await?,
                title: Text::from_fn(|lang| title(lang).unwrap_or_default()),
                source: Text::from_fn(|lang| display::source_line(&record, lang)),
                id,
            });
        }
        let held = Vec::from_iter(entries.iter().flat_map(|entry| &entry.held).copied());
        let visible = selection::live()
            .filter(selection::one_of(&held))
            .filter(selection::visible_to(self.viewer))
            .order_by_asc(item::Column::Id);
        let visible = selection::ids(self.app.db.read(), visible).await?;
        for entry in &mut entries {
            entry.held = visible.iter().copied().filter(|item| entry.held.contains(item)).collect();
        }
        Ok(paging.of(text(&answer["total_items"]).parse().unwrap_or(entries.len() as u64), entries))
    }

    /// One page of their public papers, and the length of the whole list. Those that are held here
    /// are left out.
    pub async fn papers_not_held(&self, offset: u64, limit: u64) -> Result<(Vec<Node>, u64)> {
        let kind = AchievementType::PublishedPapers;
        let answer =
            self.fetch(&format!("{}?start={}&limit={limit}", kind.id(), offset + 1)).await?;
        let (conn, mut papers) = (self.app.db.read(), Vec::new());
        for source in list(&answer["items"]).iter().filter(|source| is_disclosed(source)) {
            let mut record = self.read(kind, source);
            let holders = self.items_holding(&text(&source["rm:id"]), &record).await?;
            if selection::ids(conn, selection::live().filter(selection::one_of(&holders)))
                .await?
                .is_empty()
            {
                self.link_author(&mut record);
                papers.push(record);
            }
        }
        Ok((papers, text(&answer["total_items"]).parse().unwrap_or_default()))
    }

    pub async fn achievement(&self, kind: AchievementType, id: &str) -> Result<Node> {
        if id.is_empty() || !id.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(not_there());
        }
        let source = Some(self.fetch(&format!("{}/{id}", kind.id())).await?)
            .filter(is_disclosed)
            .ok_or_else(not_there)?;
        let mut record = self.read(kind, &source);
        self.link_author(&mut record);
        Ok(record)
    }

    /// The permalink says that the author is among the creators, and the name only says which.
    fn link_author(&self, record: &mut Node) {
        if let Some(author) = &self.author {
            let spellings: Vec<String> = keys::spellings(&author.details).collect();
            let is_named = |person: &&mut Node| {
                person
                    .all("jpcoar:creatorName")
                    .iter()
                    .any(|name| spellings.contains(&keys::compact(&name.text)))
            };
            if let Some(person) = record.all_mut(CREATOR).iter_mut().find(is_named) {
                person.set_attr(AUTHOR_ID, author.id.to_string());
            }
        }
    }
}
