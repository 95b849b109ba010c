//! Why a request to the old site failed, and how the librarian is told.

use bunko_shared::{Label, Text};

use super::ask::Ask;
use super::trouble::{Miss, Trouble};
use super::{Failure, Reason};
use crate::exchange::moving_in::folder::Cause;

/// Why one try came to nothing.
pub enum Setback {
    Status(u16),
    Silence,
    Connection(String),
    Settled(Trouble),
}

impl Setback {
    pub fn of(error: reqwest::Error) -> Self {
        if error.is_timeout() {
            return Self::Silence;
        }
        Self::Connection(anyhow::Error::new(error).root_cause().to_string())
    }

    pub fn missed(cause: Cause, ask: &Ask, detail: impl Into<Text>) -> Self {
        Self::Settled(Miss::new(cause, &ask.url, detail).into())
    }

    pub fn is_fault(&self) -> bool {
        matches!(self, Self::Silence | Self::Connection(_) | Self::Status(408 | 500..))
    }

    pub fn trouble(self, ask: &Ask) -> Trouble {
        let cause = match self {
            Self::Status(401 | 403) => Cause::Closed,
            _ if self.is_fault() => Cause::Failed,
            _ => Cause::Absent,
        };
        match self {
            Self::Settled(trouble) => trouble,
            other => Miss::new(cause, &ask.url, other.words()).into(),
        }
    }

    pub fn words(&self) -> Text {
        match self {
            Self::Status(status) => Text::from_fn(|_| format!("HTTP {status}")),
            Self::Connection(cause) => connection_failed(cause),
            Self::Silence | Self::Settled(_) => {
                Text::new("時間内に応答がありませんでした", "No reply came in time")
            }
        }
    }
}

/// The system gives its causes in English. The usual ones are put into Japanese.
pub fn connection_failed(cause: &str) -> Text {
    const USUAL: [(&str, &str); 7] = [
        ("refused", "接続を拒否されました"),
        ("lookup", "ホスト名が見つかりません"),
        ("certificate", "サーバーの証明書を確認できません"),
        ("unreachable", "サーバーまでの経路がありません"),
        ("reset", "接続が途中で切れました"),
        ("closed", "接続が途中で切れました"),
        ("end of file", "接続が途中で切れました"),
    ];
    let usual = USUAL.iter().find(|(word, _)| cause.contains(*word));
    let ja = usual.map_or_else(|| format!("接続できません ({cause})"), |(_, ja)| (*ja).to_owned());
    Text::new(ja, format!("The connection failed: {cause}"))
}

pub fn wrong_token() -> Failure {
    let message = Label::new(
        "旧サイトがトークンを受け付けません。旧サイトの管理者のアカウントで作り直してください。WEKO3 では、item:read、file:read、index:read のスコープが必要です。",
        "The site does not accept the token. Make a new one there as an administrator; \
        in WEKO3 it needs the scopes item:read, file:read and index:read.",
    );
    Failure::new(Reason::WrongToken, message)
}

pub fn blocked(host: &str, how: impl Into<Text>) -> Failure {
    let Text { ja, en } = how.into();
    let message = Text::new(
        format!(
            "{host} は、{ja}。このサーバーからの接続が遮断されているかもしれません。旧サイトの管理者に連絡するか、間隔を長くして、時間をおいて再開してください。"
        ),
        format!(
            "{host} {en}. It may have blocked this address: ask its operator, or try later with a longer pause."
        ),
    );
    Failure::new(Reason::Blocked, message)
}
