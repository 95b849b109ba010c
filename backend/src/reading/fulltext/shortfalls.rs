//! The PDFs whose text is not wholly searchable, for staff.

use bunko_shared::fulltext::{Shortfall, UnsearchableFile};
use bunko_shared::paging::Page;
use bunko_shared::{Finding, ItemId, Text};
use sea_orm::sea_query::{BinOper, Expr, ExprTrait};
use sea_orm::{
    ColumnTrait, EntityTrait, JoinType, PaginatorTrait, QueryFilter, QueryOrder, QuerySelect,
    QueryTrait, RelationTrait,
};

use super::entities::file_text::{self, Column};
use super::{job, store};
use crate::app::App;
use crate::platform::error::Result;
use crate::records::items::entities::{item, version};
use crate::records::items::{self, Item, selection};
use crate::site::db::column::from_json;
use crate::site::db::{Conn, contains};
use crate::site::http::Paging;
use crate::site::policy::Viewer;

/// The name of the row's file and what is wrong with it, if the item still has the file.
fn problem_of(item: &Item, row: &file_text::Model) -> Result<Option<(String, Finding)>> {
    let problem = row.problem.as_deref().map(from_json).transpose()?;
    let file = item.version.files.iter().find(|file| file.sha256 == row.sha256);
    Ok(file.map(|file| file.name.clone()).zip(problem))
}

/// Each as its name and the reason.
pub async fn of_item(conn: &Conn, item: &Item) -> Result<Vec<Text>> {
    let mut reasons = Vec::new();
    for row in store::of_item(conn, item.id()).await? {
        reasons.extend(problem_of(item, &row)?.map(|(name, problem)| {
            Text::from_fn(|lang| format!("{name}: {}", problem.message.get(lang)))
        }));
    }
    Ok(reasons)
}

/// The newest item first.
pub async fn list(
    conn: &Conn,
    viewer: &Viewer,
    kind: Option<Shortfall>,
    paging: Paging,
) -> Result<Page<UnsearchableFile>> {
    viewer.actor.require_staff()?;
    let theirs = (!viewer.actor.role.is_administrator())
        .then(|| Vec::from_iter(viewer.community_indexes().iter().map(|index| index.id)));
    // Rows stay for files that have been replaced.
    let (join, any) = (BinOper::Custom("||"), || Expr::Constant("%".into()));
    let pattern = any().binary(join, Expr::col(Column::Sha256.as_column_ref())).binary(join, any());
    let is_current =
        Expr::col(version::Column::Files.as_column_ref()).binary(BinOper::Like, pattern);
    let select = file_text::Entity::find()
        .join(JoinType::InnerJoin, file_text::Relation::Item.def())
        .join(JoinType::InnerJoin, item::Relation::CurrentVersion.def())
        .filter(Column::Problem.is_not_null())
        .filter(item::Column::DeletedAt.is_null())
        .filter(is_current)
        .apply_if(theirs, |select, indexes| select.filter(selection::filed_in(&indexes)))
        .apply_if(kind, |select, kind| select.filter(contains(Column::Problem, kind.code())));
    let total = select.clone().count(conn).await?;
    let select = select.order_by_desc(Column::ItemId).order_by_asc(Column::Sha256);
    let rows = paging.limit(select).all(conn).await?;
    let ids = Vec::from_iter(rows.iter().map(|row| ItemId(row.item_id)));
    let (owners, mut hits) = (selection::one_of(&ids), Vec::new());
    let owners = selection::items(conn, selection::live().filter(owners)).await?;
    for row in &rows {
        let Some(item) = owners.iter().find(|item| item.id().0 == row.item_id) else { continue };
        let Some((file, problem)) = problem_of(item, row)? else { continue };
        let item = items::summary::title(&viewer.site, item)?;
        hits.push(UnsearchableFile { item, file, problem, waiting: row.outdated });
    }
    Ok(paging.of(total, hits))
}

/// Has the item's PDFs read and drawn again, as after a limit was raised.
pub async fn read_again(app: &App, viewer: &Viewer, id: ItemId) -> Result<()> {
    let item = items::store::get(app.db.read(), id).await?;
    viewer.require_staff_for(&item.filing)?;
    for file in item.version.files.iter().filter(|file| store::is_pdf(file)) {
        app.blobs.remove_thumbnail(&file.sha256).await?;
    }
    let tx = app.db.write().await?;
    store::mark_outdated(&tx, &[id]).await?;
    job::enqueue(&tx, id).await?;
    tx.commit().await
}
