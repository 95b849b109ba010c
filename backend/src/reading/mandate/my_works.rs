//! The items that name a user, or that they deposited.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::num::NonZeroU64;

use bunko_shared::ItemId;
use bunko_shared::mandate::awards;
use bunko_shared::mandate::my_works::{LinkedAuthor, WorkState, WorksInState};
use serde::Deserialize;
use utoipa::IntoParams;

use super::standing::Standings;
use crate::app::App;
use crate::platform::error::Result;
use crate::reading::search::holding::Holding;
use crate::reading::search::{grants, item_table};
use crate::records::authors;
use crate::site::policy::{Filing, Viewer};

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct WorksFilter {
    #[param(inline)]
    state: Option<WorkState>,
    /// An award's number, however it is written.
    award: Option<String>,
}

/// The award numbers that a caller asked for. With none, every item passes.
pub struct WantedAwards(Vec<Option<NonZeroU64>>);

impl WantedAwards {
    pub fn new(written: Option<&str>) -> Self {
        let awards = awards::read(written.unwrap_or_default());
        Self(awards.iter().map(|award| grants::checksum(&award.key)).collect())
    }

    pub fn admit(&self, holding: &Holding) -> bool {
        self.0.is_empty() || holding.grants.iter().any(|grant| self.0.contains(&grant.award))
    }
}

pub struct Selected {
    pub author: Option<LinkedAuthor>,
    pub states: Vec<WorksInState>,
    /// The latest issued first.
    pub ids: Vec<ItemId>,
}

pub async fn select(app: &App, viewer: &Viewer, filter: &WorksFilter) -> Result<Selected> {
    let (conn, user) = (app.db.read(), viewer.actor.require_user()?);
    let author = authors::accounts::author_of(conn, user).await?;
    let named = match &author {
        Some(author) => authors::links::item_ids_of(conn, &[author.id]).await?,
        None => Vec::new(),
    };
    item_table::refresh(app).await?;
    let (awards, mut counts, mut found) =
        (WantedAwards::new(filter.award.as_deref()), BTreeMap::new(), Vec::new());
    item_table::read(app, |table| {
        let standings = Standings::new(table, viewer);
        let deposited = Vec::from_iter(table.audiences.iter().map(|it| viewer.is_depositor_of(it)));
        for (slot, row) in table.item_rows.iter().enumerate() {
            let audience = row.audience as usize;
            if !deposited[audience] && named.binary_search(&row.id).is_err() {
                continue;
            }
            let filing =
                Filing { publish_date: row.publish_date, ..table.audiences[audience].clone() };
            if viewer.may_see(&filing) && awards.admit(&table.holdings[slot]) {
                let state = standings.of(slot);
                *counts.entry(state).or_default() += 1;
                if filter.state.is_none_or(|wanted| wanted == state) {
                    found.push(Reverse((row.issued, row.id)));
                }
            }
        }
    });
    found.sort_unstable();
    Ok(Selected {
        author: author.map(|mut author| {
            author.details = author.details.for_readers();
            authors::accounts::named(&author)
        }),
        states: counts.into_iter().map(|(state, count)| WorksInState { state, count }).collect(),
        ids: found.into_iter().map(|Reverse((_, id))| id).collect(),
    })
}
