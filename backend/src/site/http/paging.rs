//! Which page of a list the caller wants.

use bunko_shared::paging::Page;
use sea_orm::QuerySelect;
use serde::Deserialize;
use utoipa::IntoParams;

#[derive(Clone, Copy, Debug, Default, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Paging {
    /// From 1.
    pub page: Option<u32>,
    /// 20 by default, and at most 1000.
    pub size: Option<u32>,
}

impl Paging {
    pub fn page(self) -> u64 {
        self.page.unwrap_or(1).max(1).into()
    }

    pub fn size(self) -> u64 {
        self.size.unwrap_or(20).min(1000).into()
    }

    pub fn offset(self) -> u64 {
        (self.page() - 1) * self.size()
    }

    /// This page of a query's rows.
    pub fn limit<Q: QuerySelect>(self, query: Q) -> Q {
        query.limit(self.size()).offset(self.offset())
    }

    pub fn of<T>(self, total: u64, hits: Vec<T>) -> Page<T> {
        Page { total, page: self.page(), size: self.size(), hits }
    }

    /// This page of a list that is all in memory.
    pub fn cut<T>(self, all: Vec<T>) -> Page<T> {
        self.of(
            all.len() as u64,
            all.into_iter().skip(self.offset() as usize).take(self.size() as usize).collect(),
        )
    }
}
