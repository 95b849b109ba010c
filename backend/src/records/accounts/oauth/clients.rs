//! Registering clients, which only a system administrator does.

use std::collections::BTreeSet;

use bunko_shared::Message;
use bunko_shared::accounts::oauth::{DepositRoute, OauthClient};
use bunko_shared::accounts::scopes::Scope;
use bunko_shared::validate::Tidy;

use crate::platform::error::{Error, Result};
use crate::records::workflow::definitions;
use crate::site::credentials::clients::{self, Client, Clients};
use crate::site::credentials::{self, oauth};
use crate::site::db::{Conn, WriteTx, fingerprint};
use crate::site::policy::Actor;
use crate::site::snapshot::Site;
use crate::site::{history, settings};

const NO_WORKFLOW: Message =
    Message::new("no_such_workflow", "そのワークフローはありません", "There is no such workflow");
const COULD_APPROVE: Message = Message::new(
    "scope_skips_workflow",
    "ワークフローを指定したプログラムには workflow:write を許可できません。自分の登録を承認できてしまいます",
    "A program that has a workflow cannot have workflow:write, with which it could approve its own deposits",
);
const WORKFLOW_IN_USE: Message = Message::new(
    "workflow_in_use",
    "このワークフローは、外部のプログラム「{name}」からの登録に使われています。先に、システム管理者がその設定を変更してください",
    "The program “{name}” deposits into this workflow. A system administrator has to change that first",
);

pub async fn list(conn: &Conn, site: &Site, actor: &Actor) -> Result<Vec<OauthClient>> {
    actor.require_system_administrator()?;
    let grants = oauth::grants(conn, None).await?;
    let describe = |client: Client| {
        let own = grants.iter().filter(|grant| grant.consent.client == client.id);
        Ok(OauthClient {
            id: client.id,
            revision: fingerprint(&client.settings)?,
            client_id: client.client_id,
            settings: client.settings,
            has_secret: client.secret_hash.is_some(),
            users: BTreeSet::from_iter(own.map(|grant| grant.consent.user.0)).len(),
        })
    };
    clients::all(site)?.into_iter().map(describe).collect()
}

fn to_change(tx: &WriteTx<'_>, actor: &Actor, id: i64, expected: Option<i64>) -> Result<Client> {
    actor.require_system_administrator()?;
    let client = clients::get(&tx.site(), id)?.ok_or_else(Error::not_found)?;
    Error::unless_current(expected, fingerprint(&client.settings)?)?;
    Ok(client)
}

/// With no `id`, it registers a new one.
pub async fn save(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: Option<i64>,
    mut sent: OauthClient,
    expected: Option<i64>,
) -> Result<OauthClient> {
    actor.require_system_administrator()?;
    let earlier = id.map(|id| to_change(tx, actor, id, expected)).transpose()?;
    Error::unless_valid(sent.check())?;
    let settings = sent.settings;
    if let DepositRoute::Workflow(id) = settings.deposit
        && !definitions::workflows(tx).await?.iter().any(|workflow| workflow.id == id)
    {
        return Err(Error::refused(NO_WORKFLOW.at("/settings/deposit")));
    }
    if settings.deposit != DepositRoute::Direct && settings.scopes.contains(&Scope::WorkflowWrite) {
        return Err(Error::refused(COULD_APPROVE.at("/settings/deposit")));
    }
    let client = match earlier {
        Some(earlier) => Client { settings, ..earlier },
        None => Client {
            id: tx.next_id("oauth_clients").await?,
            client_id: hex::encode(rand::random::<[u8; 16]>()),
            settings,
            secret_hash: None,
            registered_in: tx.revision,
            secret_made_in: 0,
        },
    };
    let id = client.id;
    store(tx, actor, "oauth_client.save", client).await?;
    let mut all = list(tx, &tx.site(), actor).await?.into_iter();
    all.find(|client| client.id == id).ok_or_else(Error::not_found)
}

/// The earlier one stops working. What users have allowed stays.
pub async fn make_secret(tx: &WriteTx<'_>, actor: &Actor, id: i64) -> Result<String> {
    let (earlier, secret) = (to_change(tx, actor, id, None)?, credentials::new_secret());
    let secret_hash = Some(credentials::hash(&secret));
    let client = Client { secret_hash, secret_made_in: tx.revision, ..earlier };
    store(tx, actor, "oauth_client.make_secret", client).await?;
    Ok(secret)
}

pub async fn delete(tx: &WriteTx<'_>, actor: &Actor, id: i64, expected: Option<i64>) -> Result<()> {
    remove(tx, actor, &to_change(tx, actor, id, expected)?).await
}

/// A scope that it loses is taken at once from all that it holds.
pub(super) async fn store(
    tx: &WriteTx<'_>,
    actor: &Actor,
    action: &str,
    client: Client,
) -> Result<()> {
    oauth::narrow_client(tx, client.id, &client.settings.scopes).await?;
    log(tx, actor, action, &client).await?;
    let mut all = clients::all(&tx.site())?;
    all.retain(|other| other.id != client.id);
    all.push(client);
    all.sort_by_key(|client| client.id);
    settings::store(tx, &Clients(all)).await
}

pub(super) async fn remove(tx: &WriteTx<'_>, actor: &Actor, client: &Client) -> Result<()> {
    oauth::revoke_client(tx, client.id, None).await?;
    log(tx, actor, "oauth_client.delete", client).await?;
    let mut all = clients::all(&tx.site())?;
    all.retain(|other| other.id != client.id);
    settings::store(tx, &Clients(all)).await
}

async fn log(tx: &WriteTx<'_>, actor: &Actor, action: &str, client: &Client) -> Result<()> {
    let subject = format!("oauth_client:{}", client.id);
    history::record(tx, actor, action, subject, &client.settings.name).await
}

/// Refuses to lose a workflow that a client deposits into.
pub fn unless_deposited_into(site: &Site, workflow: i64) -> Result<()> {
    let is_user = |client: &Client| client.settings.deposit == DepositRoute::Workflow(workflow);
    match clients::all(site)?.into_iter().find(is_user) {
        Some(client) => Err(Error::conflict(WORKFLOW_IN_USE.with("name", client.settings.name))),
        None => Ok(()),
    }
}
