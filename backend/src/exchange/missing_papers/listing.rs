//! The list as staff see it, and dismissing a paper from it.

use std::collections::HashMap;

use bunko_shared::mandate::missing::MissingPaper;
use bunko_shared::paging::Page;
use bunko_shared::{Text, UserId, display};
use sea_orm::sea_query::{Expr, ExprTrait, SelectStatement};
use sea_orm::{
    ColumnTrait, EntityTrait, PaginatorTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait,
    Select,
};
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};

use super::entities::{authorship, paper, request};
use super::store::{self, Paper};
use super::{requests, waiting};
use crate::app::App;
use crate::platform::error::Result;
use crate::records::authors::accounts::{self, Addresses};
use crate::records::{authors, items};
use crate::site::db::column::{from_json, from_name};
use crate::site::db::{WriteTx, among, contains};
use crate::site::history;
use crate::site::http::Paging;
use crate::site::policy::Actor;

#[derive(Clone, Copy, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum Shown {
    /// With no link that is open, and no manuscript that waits.
    Unasked,
    Asked,
    /// Its manuscript waits for approval.
    Waiting,
    Dismissed,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct PaperFilter {
    /// By default, all that are not dismissed.
    #[param(inline)]
    state: Option<Shown>,
    /// Part of the title or the DOI.
    q: Option<String>,
    /// An author's id.
    author: Option<i64>,
}

fn is_asked_for(app: &App) -> Expr {
    let open = requests::open_at(app.db.now()).select_only().column(request::Column::PaperId);
    paper::Column::Id.in_subquery(open.into_query())
}

/// With the activity of each paper that meets the condition.
async fn waiting_papers(app: &App) -> Result<(Expr, HashMap<i64, String>)> {
    let site = app.db.site().await?;
    let activities = waiting::activities(app.db.read(), &site).await?;
    Ok((among(paper::Column::Id, activities.keys().copied()), activities))
}

/// The ids of the papers of this author, or of one who was merged into them.
async fn papers_by(app: &App, author: i64) -> Result<SelectStatement> {
    let ids = authors::store::with_former_ids(app.db.read(), &[author]).await?;
    let rows = authorship::Entity::find().filter(among(authorship::Column::AuthorId, ids));
    Ok(rows.select_only().column(authorship::Column::PaperId).into_query())
}

pub async fn list(
    app: &App,
    actor: &Actor,
    filter: &PaperFilter,
    paging: Paging,
) -> Result<Page<MissingPaper>> {
    actor.require_administrator()?;
    let is_dismissed = matches!(filter.state, Some(Shown::Dismissed));
    let mut papers = paper::Entity::find().filter(paper::Column::Dismissed.eq(is_dismissed));
    let (is_waiting, activities) = waiting_papers(app).await?;
    papers = match filter.state {
        Some(Shown::Asked) => papers.filter(is_asked_for(app)).filter(is_waiting.not()),
        Some(Shown::Unasked) => papers.filter(is_asked_for(app).not()).filter(is_waiting.not()),
        Some(Shown::Waiting) => papers.filter(is_waiting),
        _ => papers,
    };
    if let Some(words) = &filter.q {
        papers = papers
            .filter(contains(paper::Column::Title, words).or(contains(paper::Column::Doi, words)));
    }
    if let Some(author) = filter.author {
        papers = papers.filter(paper::Column::Id.in_subquery(papers_by(app, author).await?));
    }
    let mut page = page_of(app, papers, paging).await?;
    for paper in &mut page.hits {
        paper.waiting = activities.get(&paper.id).cloned();
        let row = store::get(app.db.read(), paper.id).await?;
        paper.lacks_file = store::item_of(app.db.read(), &row).await?.is_some();
    }
    Ok(page)
}

/// The papers of a user's author record that staff have asked for, without what only staff may know.
pub async fn asked_of(app: &App, user: UserId, paging: Paging) -> Result<Page<MissingPaper>> {
    let Some(author) = accounts::author_of(app.db.read(), user).await? else {
        return Ok(paging.of(0, Vec::new()));
    };
    let own = paper::Entity::find()
        .filter(paper::Column::Id.in_subquery(papers_by(app, author.id).await?));
    let (is_waiting, _) = waiting_papers(app).await?;
    let mut page =
        page_of(app, own.filter(is_asked_for(app)).filter(is_waiting.not()), paging).await?;
    for paper in &mut page.hits {
        (paper.authors, paper.email, paper.request) = (Vec::new(), None, None);
    }
    Ok(page)
}

async fn page_of(
    app: &App,
    papers: Select<paper::Entity>,
    paging: Paging,
) -> Result<Page<MissingPaper>> {
    let (conn, papers) = (app.db.read(), papers.filter(store::is_missing()));
    let total = papers.clone().count(conn).await?;
    let latest = papers.order_by_desc(paper::Column::Issued).order_by_desc(paper::Column::Id);
    let (addresses, mut hits) = (Addresses::load(conn).await?, Vec::new());
    for paper in paging.limit(latest).all(conn).await? {
        let (work, named) = (
            paper.work()?,
            authors::store::find_each(conn, store::author_ids(conn, paper.id).await?).await?,
        );
        let asked = request::Entity::find().filter(request::Column::PaperId.eq(paper.id));
        let asked = asked.order_by_desc(request::Column::Id).one(conn).await?;
        hits.push(MissingPaper {
            id: paper.id,
            titles: items::summary::titles(&work),
            citation: Text::from_fn(|lang| display::source_line(&work, lang)),
            found_in: from_name(&paper.source)?,
            problem: paper.problem.as_deref().map(from_json).transpose()?,
            authors: named.iter().map(accounts::named).collect(),
            email: named.iter().find_map(|author| addresses.of(author)),
            dismissed: paper.dismissed,
            waiting: None,
            lacks_file: false,
            request: asked.map(|request| request.dto(app.db.now())),
            doi: Some(paper.doi).filter(|doi| !doi.is_empty()),
        });
    }
    Ok(paging.of(total, hits))
}

/// Dismissing a paper ends its link too.
pub async fn set_dismissed(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: i64,
    dismissed: bool,
) -> Result<()> {
    actor.require_administrator()?;
    let paper = store::get(tx, id).await?;
    if paper.dismissed == dismissed {
        return Ok(());
    }
    tx.upsert(Paper { dismissed, ..paper }).await?;
    requests::revoke_all(tx, actor, id).await?;
    let action = if dismissed { "missing_paper.dismiss" } else { "missing_paper.bring_back" };
    history::record(tx, actor, action, format!("missing_paper:{id}"), "").await
}
