//! The one error type. A refusal says why in both languages; anything else is logged and not sent.

use std::fmt;
use std::io::ErrorKind;

use actix_web::http::StatusCode;
use bunko_shared::{Finding, Lang, Message, Problem, validate};
use sea_orm::{DbErr, RuntimeErr, sqlx};

pub const NOT_FOUND: Message = Message::new(
    "not_found",
    "見つかりません。削除されたか、閲覧する権限がありません",
    "Not found. It may have been deleted, or you may not have access to it",
);
pub const SIGN_IN: Message =
    Message::new("sign_in_required", "ログインしてください", "Sign in to do this");
pub const FORBIDDEN: Message =
    Message::new("forbidden", "この操作を行う権限がありません", "You are not allowed to do this");
pub const STALE: Message = Message::new(
    "stale_revision",
    "別の画面または別のユーザーが先に変更しました。最新の内容を読み込んでから、もう一度お試しください",
    "It was changed meanwhile, in another tab or by someone else. Load the latest and try again",
);
const INTERNAL: Message =
    Message::new("internal", "サーバーでエラーが起きました", "The server ran into an error");
const UNAVAILABLE: Message = Message::new(
    "unavailable",
    "データベースまたはファイルの保管先に接続できません。しばらくしてから、もう一度お試しください",
    "The database or file store cannot be reached. Try again shortly",
);
const DISK_FULL: Message = Message::new(
    "disk_full",
    "ディスクの空きがないため保存できません。管理者に連絡してください",
    "The disk is full, so this could not be saved. Tell the administrator",
);

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    status: StatusCode,
    cause: Finding,
    errors: Vec<Finding>,
    source: Option<anyhow::Error>,
    retry_after: Option<i64>,
}

impl Error {
    pub fn new(status: StatusCode, cause: impl Into<Finding>) -> Self {
        let cause: Finding = cause.into();
        let errors = (cause.pointer.is_some() || cause.item.is_some())
            .then(|| cause.clone())
            .into_iter()
            .collect();
        Self(Box::new(Details { status, cause, errors, source: None, retry_after: None }))
    }

    /// Also for what the caller may not know of.
    pub fn not_found() -> Self {
        Self::new(StatusCode::NOT_FOUND, NOT_FOUND)
    }

    pub fn sign_in_required() -> Self {
        Self::new(StatusCode::UNAUTHORIZED, SIGN_IN)
    }

    pub fn forbidden() -> Self {
        Self::new(StatusCode::FORBIDDEN, FORBIDDEN)
    }

    /// The request cannot be read.
    pub fn bad_request(cause: impl Into<Finding>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, cause)
    }

    /// The request breaks a rule.
    pub fn refused(cause: impl Into<Finding>) -> Self {
        Self::new(StatusCode::UNPROCESSABLE_ENTITY, cause)
    }

    /// The request clashes with what is stored.
    pub fn conflict(cause: impl Into<Finding>) -> Self {
        Self::new(StatusCode::CONFLICT, cause)
    }

    /// The caller is over a limit for so many more seconds.
    pub fn too_many(cause: impl Into<Finding>, seconds: i64) -> Self {
        let mut error = Self::new(StatusCode::TOO_MANY_REQUESTS, cause);
        error.0.retry_after = Some(seconds);
        error
    }

    /// Refuses if any finding is an error, and otherwise hands back the warnings.
    pub fn unless_valid(findings: Vec<Finding>) -> Result<Vec<Finding>> {
        if findings.iter().any(Finding::is_error) {
            return Err(Self::refused(validate::INVALID)
                .because(findings.into_iter().filter(Finding::is_error)));
        }
        Ok(findings)
    }

    /// Refuses with the first finding as the cause, where one thing alone can be wrong.
    pub fn unless_faultless(findings: Vec<Finding>) -> Result<()> {
        findings.into_iter().next().map_or(Ok(()), |fault| Err(Self::refused(fault)))
    }

    /// Refuses if the caller named a revision (`If-Match`) and it is not the current one.
    pub fn unless_current(expected: Option<i64>, current: i64) -> Result<()> {
        match expected {
            Some(expected) if expected != current => {
                Err(Self::new(StatusCode::PRECONDITION_FAILED, STALE))
            }
            _ => Ok(()),
        }
    }

    /// Adds the fields or items at fault.
    pub fn because(mut self, errors: impl IntoIterator<Item = Finding>) -> Self {
        self.0.errors.extend(errors);
        self
    }

    pub fn status(&self) -> StatusCode {
        self.0.status
    }

    /// In seconds, if waiting will help.
    pub fn retry_after(&self) -> Option<i64> {
        self.0.retry_after.or(self.is_outage().then_some(5))
    }

    pub fn cause(&self) -> &Finding {
        &self.0.cause
    }

    pub fn errors(&self) -> &[Finding] {
        &self.0.errors
    }

    /// The cause, then the fields or items at fault.
    pub fn findings(&self) -> impl Iterator<Item = &Finding> {
        [self.cause()]
            .into_iter()
            .chain(self.errors().iter().filter(|error| *error != self.cause()))
    }

    /// The findings of a refusal, for a list of what was left out. Any other error stays one.
    pub fn into_refusal(self) -> Result<Vec<Finding>> {
        if !self.is_refusal() {
            return Err(self);
        }
        let is_summary = self.cause().code == bunko_shared::validate::INVALID.code;
        Ok(self.findings().skip(usize::from(is_summary)).cloned().collect())
    }

    /// Whether the request is at fault, rather than the server.
    pub fn is_refusal(&self) -> bool {
        self.0.status.is_client_error()
    }

    /// Whether one of the site's own services does not answer.
    pub fn is_outage(&self) -> bool {
        self.0.status == StatusCode::SERVICE_UNAVAILABLE
    }

    pub fn problem(&self, lang: Lang) -> Problem {
        let Details { status, cause, errors, .. } = &*self.0;
        Problem::new(
            status.as_u16(),
            status.canonical_reason().unwrap_or_default(),
            cause.clone(),
            errors.clone(),
            lang,
        )
    }

    /// The server's fault, with a message for the user and a source for the log.
    pub fn failure(status: StatusCode, message: Message, source: impl Into<anyhow::Error>) -> Self {
        let mut error = Self::new(status, message);
        error.0.source = Some(source.into());
        error
    }

    /// The database or the file store does not answer.
    pub fn unavailable(source: impl Into<anyhow::Error>) -> Self {
        Self::failure(StatusCode::SERVICE_UNAVAILABLE, UNAVAILABLE, source)
    }

    pub fn internal(source: impl Into<anyhow::Error>) -> Self {
        Self::failure(StatusCode::INTERNAL_SERVER_ERROR, INTERNAL, source)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0.source {
            Some(source) => write!(f, "{source:#}"),
            None => f.write_str(
                &self
                    .findings()
                    .map(|finding| finding.message.en.as_str())
                    .collect::<Vec<_>>()
                    .join("\n  "),
            ),
        }
    }
}

impl std::error::Error for Error {}

impl From<DbErr> for Error {
    fn from(error: DbErr) -> Self {
        const SQLITE_FULL: &str = "13";
        /// SQLite's shared-memory file cannot grow, which also means a full disk.
        const SQLITE_IOERR_SHMSIZE: &str = "4874";
        const SQLITE_DAMAGED: [&str; 2] = ["11", "26"];
        const POSTGRES_FULL: &str = "53100";
        /// PostgreSQL has ended a statement or a transaction that took too long.
        const POSTGRES_TIMEOUTS: [&str; 2] = ["57014", "25P03"];
        let driver = match &error {
            DbErr::Conn(RuntimeErr::SqlxError(e))
            | DbErr::Exec(RuntimeErr::SqlxError(e))
            | DbErr::Query(RuntimeErr::SqlxError(e)) => Some(&**e),
            _ => None,
        };
        let code = driver.and_then(sqlx::Error::as_database_error).and_then(|error| error.code());
        let is_down = matches!(error, DbErr::ConnectionAcquire(_) | DbErr::Conn(_))
            || matches!(driver, Some(sqlx::Error::Io(_) | sqlx::Error::PoolTimedOut))
            || code.as_deref().is_some_and(|code| {
                code.starts_with("57P")
                    || POSTGRES_TIMEOUTS.contains(&code)
                    || SQLITE_DAMAGED.contains(&code)
            });
        match code.as_deref() {
            Some(SQLITE_FULL | SQLITE_IOERR_SHMSIZE | POSTGRES_FULL) => {
                Self::failure(StatusCode::INSUFFICIENT_STORAGE, DISK_FULL, error)
            }
            _ if is_down => Self::unavailable(error),
            _ => Self::internal(error),
        }
    }
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        use rusqlite::ErrorCode::{CannotOpen, DatabaseCorrupt, NotADatabase};
        match error.sqlite_error_code() {
            Some(CannotOpen | DatabaseCorrupt | NotADatabase) => Self::unavailable(error),
            _ => Self::internal(error),
        }
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        match error.kind() {
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => {
                Self::failure(StatusCode::INSUFFICIENT_STORAGE, DISK_FULL, error)
            }
            _ => Self::internal(error),
        }
    }
}

impl From<object_store::Error> for Error {
    fn from(error: object_store::Error) -> Self {
        let mut causes =
            std::iter::successors(std::error::Error::source(&error), |cause| cause.source());
        match causes.find_map(|cause| Some(cause.downcast_ref::<std::io::Error>()?.kind())) {
            Some(ErrorKind::StorageFull | ErrorKind::QuotaExceeded) => {
                Self::failure(StatusCode::INSUFFICIENT_STORAGE, DISK_FULL, error)
            }
            _ if matches!(error, object_store::Error::Generic { .. }) => Self::unavailable(error),
            _ => Self::internal(error),
        }
    }
}

macro_rules! internal_errors {
    ($($source:ty),+) => {$(
        impl From<$source> for Error {
            fn from(error: $source) -> Self {
                Self::internal(error)
            }
        }
    )+};
}

internal_errors!(anyhow::Error, askama::Error, serde_json::Error, tokio::task::JoinError);
