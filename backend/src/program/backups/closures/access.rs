//! The ways in that can be taken away: accounts with their passwords and tokens, places in groups,
//! groups' addresses, share links, requests for files, and the site's own pages and news.
//!
//! To add a kind, log its changes under a subject like `kind:12`, and give it a variant here.

use bunko_shared::UserId;
use serde::{Deserialize, Serialize};

use crate::app::App;
use crate::exchange::missing_papers::requests as manuscript_requests;
use crate::exchange::webhooks::registry as webhooks;
use crate::platform::error::Result;
use crate::reading::usage::mail::readers as mail_readers;
use crate::records::accounts::closure::{
    FromBackup, GroupClosure, NetworksClosure, Outcome, UserClosure,
};
use crate::records::accounts::oauth::closure::ClientClosure;
use crate::records::accounts::sign_on::closure::{IdentityClosure, ProviderClosure};
use crate::records::sharing::uses::Spent;
use crate::records::sharing::{links, requests as file_requests};
use crate::records::site_pages::closure as writings;
use crate::site::db::{Conn, WriteTx};
use crate::site::policy::Actor;

/// Each has the id of its subject. None may hold a secret.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Access {
    User(i64, UserClosure),
    Group(i64, GroupClosure, #[serde(default)] NetworksClosure),
    RevokedLink(i64),
    LinkUses(i64, Spent),
    /// Whether it is withdrawn.
    Page(i64, bool),
    /// Whether it is withdrawn.
    News(i64, bool),
    /// Whether it is erased. If not, it is declined, since nothing else is logged.
    FileRequest(i64, bool),
    /// Whether its usage mail is stopped.
    MailReader(i64, bool),
    /// Whether its link has ended.
    ManuscriptRequest(i64, bool),
    OauthClient(i64, ClientClosure),
    Identity(i64, IdentityClosure),
    Provider(i64, ProviderClosure),
    /// A fingerprint of its address and secret, while it is enabled.
    Webhook(i64, Option<i64>),
}

impl Access {
    /// How a subject of the change log now stands. None if it is of no kind here.
    pub async fn of(conn: &Conn, subject: &str) -> Result<Option<Self>> {
        Ok(match subject.split_once(':').map(|(kind, id)| (kind, id.parse())) {
            Some(("user", Ok(id))) => {
                Some(Self::User(id, UserClosure::of(conn, UserId(id)).await?))
            }
            Some(("group", Ok(id))) => Some(Self::Group(
                id,
                GroupClosure::of(conn, id).await?,
                NetworksClosure::of(conn, id).await?,
            )),
            // Besides its making, which is not noted, only its revocation is logged.
            Some(("share_link", Ok(id))) => Some(Self::RevokedLink(id)),
            Some(("share_link_use", Ok(id))) => {
                Some(Self::LinkUses(id, Spent::of(conn, id).await?))
            }
            Some(("page", Ok(id))) => {
                Some(Self::Page(id, writings::is_page_withdrawn(conn, id).await?))
            }
            Some(("news", Ok(id))) => {
                Some(Self::News(id, writings::is_news_withdrawn(conn, id).await?))
            }
            Some(("file_request", Ok(id))) => {
                Some(Self::FileRequest(id, file_requests::is_erased(conn, id).await?))
            }
            Some(("mail_reader", Ok(id))) => {
                Some(Self::MailReader(id, mail_readers::is_stopped(conn, id).await?))
            }
            Some(("manuscript_request", Ok(id))) => {
                Some(Self::ManuscriptRequest(id, manuscript_requests::has_ended(conn, id).await?))
            }
            Some(("oauth_client", Ok(id))) => {
                Some(Self::OauthClient(id, ClientClosure::of(conn, id).await?))
            }
            Some(("identity", Ok(id))) => {
                Some(Self::Identity(id, IdentityClosure::of(conn, id).await?))
            }
            Some(("provider", Ok(id))) => {
                Some(Self::Provider(id, ProviderClosure::of(conn, id).await?))
            }
            Some(("webhook", Ok(id))) => {
                Some(Self::Webhook(id, webhooks::closure(conn, id).await?))
            }
            _ => None,
        })
    }

    /// Takes the same away in a restored site. It grants nothing, and may be run twice.
    pub async fn close(
        &self,
        app: &App,
        tx: &WriteTx<'_>,
        actor: &Actor,
        backup: &FromBackup<'_>,
    ) -> Result<Outcome> {
        let is_changed = match self {
            Self::User(id, user) => return user.apply(tx, actor, UserId(*id), backup).await,
            Self::OauthClient(id, client) => client.apply(tx, actor, *id, backup).await?,
            Self::Identity(id, identity) => identity.apply(tx, actor, *id).await?,
            Self::Provider(id, provider) => provider.apply(tx, actor, *id).await?,
            Self::Group(id, members, networks) => {
                members.apply(tx, actor, *id).await? | networks.apply(tx, actor, *id).await?
            }
            Self::Webhook(id, calls) => webhooks::close(tx, actor, *id, *calls).await?,
            Self::RevokedLink(id) => links::end(tx, actor, *id).await?,
            Self::LinkUses(id, spent) => spent.apply(tx, actor, *id).await?,
            Self::Page(id, gone) => *gone && writings::withdraw_page(app, tx, actor, *id).await?,
            Self::News(id, gone) => *gone && writings::withdraw_news(tx, actor, *id).await?,
            Self::FileRequest(id, erased) => {
                file_requests::end_again(tx, actor, *id, *erased).await?
            }
            Self::MailReader(id, stopped) => {
                *stopped && mail_readers::set_stopped(tx, actor, *id, true).await?
            }
            Self::ManuscriptRequest(id, ended) => {
                *ended && manuscript_requests::revoke(tx, actor, *id).await?
            }
        };
        Ok(Outcome { is_changed, ..Outcome::default() })
    }
}
