//! One type for a pool and a transaction, so that a query function serves both and compiles once.

use anyhow::Context;
use sea_orm::sea_query::{PostgresQueryBuilder, SelectStatement};
use sea_orm::{
    ConnectionTrait, DatabaseTransaction, DbBackend, DbErr, ExecResult, FromQueryResult,
    QueryResult, QueryTrait, Statement, TryGetable, Value,
};

use super::direct::Columns;
use super::pool::Pool;
use super::time_limits::TimeLimits;
use crate::platform::error::Result;
use crate::platform::turns::Turn;

pub enum Conn {
    Pool(Box<Pool>),
    /// On SQLite it holds a turn at the threads.
    Transaction(DatabaseTransaction, TimeLimits, Option<Turn>),
}

macro_rules! forward {
    ($conn:expr, $inner:ident => $call:expr) => {
        match $conn {
            Conn::Pool(pool) => {
                let $inner = pool.connections();
                pool.run($call).await
            }
            Conn::Transaction($inner, limits, _) => limits.run($call).await,
        }
    };
}

#[async_trait::async_trait]
impl ConnectionTrait for Conn {
    fn get_database_backend(&self) -> DbBackend {
        match self {
            Self::Pool(pool) => pool.backend(),
            Self::Transaction(transaction, ..) => transaction.get_database_backend(),
        }
    }

    async fn execute_raw(&self, statement: Statement) -> Result<ExecResult, DbErr> {
        forward!(self, inner => inner.execute_raw(statement))
    }

    async fn execute_unprepared(&self, sql: &str) -> Result<ExecResult, DbErr> {
        forward!(self, inner => inner.execute_unprepared(sql))
    }

    async fn query_one_raw(&self, statement: Statement) -> Result<Option<QueryResult>, DbErr> {
        forward!(self, inner => inner.query_one_raw(statement))
    }

    async fn query_all_raw(&self, statement: Statement) -> Result<Vec<QueryResult>, DbErr> {
        forward!(self, inner => inner.query_all_raw(statement))
    }
}

/// Plain SQL with `$1` parameters, for joins and hot paths. It must suit both databases.
impl Conn {
    pub fn is_postgres(&self) -> bool {
        self.get_database_backend() == DbBackend::Postgres
    }

    /// Does nothing on a pool.
    pub(super) async fn commit(self) -> Result<()> {
        if let Self::Transaction(transaction, limits, _turn) = self {
            limits.run(Box::pin(transaction.commit())).await?;
        }
        Ok(())
    }

    fn statement(&self, sql: &str, values: impl IntoIterator<Item = Value>) -> Statement {
        Statement::from_sql_and_values(self.get_database_backend(), sql, values)
    }

    /// Gives the number of rows changed.
    pub async fn run(&self, sql: &str, values: impl IntoIterator<Item = Value>) -> Result<u64> {
        Ok(self.execute_raw(self.statement(sql, values)).await?.rows_affected())
    }

    pub async fn rows<T: FromQueryResult>(
        &self,
        sql: &str,
        values: impl IntoIterator<Item = Value>,
    ) -> Result<Vec<T>> {
        let rows = self.query_all_raw(self.statement(sql, values)).await?;
        rows.iter().map(|row| Ok(T::from_query_result(row, "")?)).collect()
    }

    /// For what most requests ask. On SQLite it holds up the thread, so an index should answer it.
    pub async fn look_up<T>(
        &self,
        sql: &str,
        values: Vec<Value>,
        read: impl Fn(&mut Columns<'_>) -> Result<T>,
    ) -> Result<Vec<T>> {
        if let Self::Pool(pool) = self
            && let Some(direct) = &pool.direct
        {
            pool.count_use();
            return direct.rows(sql, &values, read);
        }
        let rows = self.query_all_raw(self.statement(sql, values)).await?;
        rows.iter().map(|row| read(&mut Columns::of(row))).collect()
    }

    /// As [`look_up`](Self::look_up), for a query on entities.
    pub async fn look_up_query<T>(
        &self,
        query: impl QueryTrait<QueryStatement = SelectStatement>,
        read: impl Fn(&mut Columns<'_>) -> Result<T>,
    ) -> Result<Vec<T>> {
        let (sql, values) = numbered(query);
        self.look_up(&sql, values, read).await
    }

    pub async fn one<T: FromQueryResult>(
        &self,
        sql: &str,
        values: impl IntoIterator<Item = Value>,
    ) -> Result<T> {
        Ok(self.rows(sql, values).await?.pop().context("a query gave no row")?)
    }

    /// The first column of every row.
    pub async fn column<T: TryGetable>(
        &self,
        sql: &str,
        values: impl IntoIterator<Item = Value>,
    ) -> Result<Vec<T>> {
        let rows = self.query_all_raw(self.statement(sql, values)).await?;
        rows.iter().map(|row| Ok(row.try_get_by_index(0)?)).collect()
    }

    pub async fn value<T: TryGetable>(
        &self,
        sql: &str,
        values: impl IntoIterator<Item = Value>,
    ) -> Result<T> {
        Ok(self.column(sql, values).await?.pop().context("a query gave no row")?)
    }
}

/// The text and values that [`Conn::look_up`] takes. SQLite reads PostgreSQL's quotes and numbered
/// parameters too.
pub fn numbered(query: impl QueryTrait<QueryStatement = SelectStatement>) -> (String, Vec<Value>) {
    let (sql, values) = query.as_query().build(PostgresQueryBuilder);
    (sql, values.0)
}
