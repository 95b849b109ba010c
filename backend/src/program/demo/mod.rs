//! A generated repository: the first thing a newcomer sees, and the benchmark's corpus.

pub mod chosen_readers;
mod loose_ends;
pub mod mandate;
mod notices;
pub mod oauth;
pub mod pdf;
mod pictures;
pub mod presentation;
mod quick_deposit;
pub mod showcase;
pub mod sign_on;
pub mod staff_work;
pub mod webhooks;
mod words;
mod works;

use std::collections::HashMap;

use anyhow::ensure;
use bunko_shared::accounts::{Community, Role};
use bunko_shared::doi::Prefixes;
use bunko_shared::files::ItemFile;
use bunko_shared::history::BatchKind;
use bunko_shared::item_types::ready_type_for;
use bunko_shared::items::Deposit;
use bunko_shared::site::Profile;
use bunko_shared::{IndexId, Node, Text, UserId};
use chrono::NaiveDate;
use rand::distr::{Alphanumeric, SampleString};
use serde::Serialize;

use self::works::Work;
use crate::app::App;
use crate::platform::error::Result;
use crate::records::accounts::users::{self, NewUser};
use crate::records::accounts::{communities, passwords};
use crate::records::items::service::{Channel, NewItem};
use crate::records::{accounts, files, indexes, items};
use crate::site::db::WriteTx;
use crate::site::history::batches;
use crate::site::policy::Actor;
use crate::site::settings;
use crate::site::settings::DoiSettings;

/// Later items link to a file elsewhere, so that a large demo fills no disk.
const ITEMS_WITH_PDFS: u32 = 300;
const VERTICAL_EVERY: u32 = 50;
const ITEMS_PER_COMMIT: u32 = 200;

#[derive(Serialize)]
pub struct SignIn {
    pub name: &'static str,
    pub password: String,
    pub role: Role,
}

pub async fn fill(
    app: &App,
    admin: &Actor,
    count: u32,
    progress: impl Fn(),
) -> anyhow::Result<Vec<SignIn>> {
    let mut tx = app.db.write().await?;
    let is_used = tx.last_id(items::store::COUNTER).await? > 0
        || tx.last_id(indexes::store::COUNTER).await? > 0
        || users::any_in_use(&tx).await?;
    ensure!(!is_used, "this site is already in use; a demo needs a new data folder");
    let profile = Profile {
        name: Text::new("見本大学学術リポジトリ", "Mihon University Repository"),
        institution: words::UNIVERSITY.into(),
        contact_email: "repository@example.ac.jp".to_owned(),
    };
    settings::save(&tx, admin, &profile).await?;
    presentation::add(&tx).await?;
    settings::save(
        &tx,
        admin,
        &DoiSettings { prefixes: Prefixes::all("10.5555"), ..DoiSettings::default() },
    )
    .await?;
    let batch = batches::begin(
        &tx,
        admin,
        BatchKind::Import,
        &Text::new("デモの内容", "The demo's content"),
    )
    .await?;
    let mut tree = HashMap::new();
    for path in works::standing_indexes() {
        index_at(&tx, admin, &mut tree, &path).await?;
    }
    let community = add_community(&tx, admin, batch).await?;
    let sign_ins = add_users(&tx, admin, community).await?;
    for number in 1..=count {
        let work = mandate::funded(loose_ends::work(number, tx.today), number);
        let index = index_at(&tx, admin, &mut tree, &work.index).await?;
        let deposit = deposit_of(app, &tx, admin, number, work, index).await?;
        items::service::create(&tx, admin, NewItem::new(deposit, Channel::Direct)).await?;
        progress();
        if number % ITEMS_PER_COMMIT == 0 {
            tx.commit().await?;
            tx = app.db.write().await?;
            batches::join(&tx, batch).await?;
        }
    }
    notices::add(&tx, admin).await?;
    tx.commit().await?;
    Ok(sign_ins)
}

async fn index_at(
    tx: &WriteTx<'_>,
    admin: &Actor,
    known: &mut HashMap<String, IndexId>,
    path: &[Text],
) -> Result<IndexId> {
    let key: String = path.iter().map(|name| name.en.as_str()).collect();
    if !known.contains_key(&key) {
        known.insert(key.clone(), indexes::service::find_or_add(tx, admin, path, true).await?);
    }
    Ok(known[&key])
}

/// No undo removes a community, so it stays out of the batch that makes its index.
async fn add_community(tx: &WriteTx<'_>, admin: &Actor, batch: i64) -> Result<i64> {
    let name = Text::from(words::FIELDS[0].faculty);
    let index = indexes::service::find_or_add(tx, admin, std::slice::from_ref(&name), true).await?;
    let new = Community { slug: "letters".to_owned(), name, index, ..Community::default() };
    tx.set_batch(None);
    let community = communities::save(tx, admin, None, new, None).await?;
    batches::join(tx, batch).await?;
    Ok(community.id)
}

async fn add_users(tx: &WriteTx<'_>, admin: &Actor, community: i64) -> Result<Vec<SignIn>> {
    let mut sign_ins = Vec::new();
    for (name, role) in [accounts::ADMIN, "librarian", "community", "contributor", "general"]
        .into_iter()
        .zip(Role::ALL)
    {
        let new = NewUser {
            community: (role == Role::CommunityAdministrator).then_some(community),
            ..NewUser::new(name, role.label().ja, role)
        };
        let user = if name == accounts::ADMIN {
            admin.require_user()?
        } else {
            UserId(users::insert(tx, new).await?.id)
        };
        let password = Alphanumeric.sample_string(&mut rand::rng(), 16);
        let hash = passwords::hash(&tx.site().config, password.clone()).await?;
        passwords::set(tx, user, hash).await?;
        sign_ins.push(SignIn { name, password, role });
    }
    Ok(sign_ins)
}

async fn deposit_of(
    app: &App,
    tx: &WriteTx<'_>,
    depositor: &Actor,
    number: u32,
    work: Work,
    index: IndexId,
) -> Result<Deposit> {
    let Work { mut record, issued, .. } = work;
    let mut files = Vec::new();
    if number <= ITEMS_WITH_PDFS
        && !number.is_multiple_of(4)
        && record.text_of("dc:type") != Some("dataset")
    {
        let is_vertical = number % VERTICAL_EVERY == 7;
        let blob = app.blobs.put_bytes(pdf::full_text(&record, is_vertical)?).await?;
        let sha256 =
            files::service::record_upload(tx, depositor.require_user()?, &blob).await?.sha256;
        files.push(ItemFile {
            name: format!("mihon_{number:04}.pdf"),
            sha256,
            object_type: "fulltext".to_owned(),
            licence: "CC-BY-4.0".to_owned(),
            ..ItemFile::default()
        });
    } else {
        record.push(
            "jpcoar:file",
            Node::default().with(
                "jpcoar:URI",
                Node::new(format!("https://archive.example.ac.jp/works/{number}")),
            ),
        );
    }
    let site = tx.site();
    let item_type =
        site.item_type(ready_type_for(record.text_of("dc:type").unwrap_or_default()))?;
    let publish_date: NaiveDate = issued.min(tx.today);
    Ok(Deposit {
        files,
        indexes: vec![index],
        publish_date: Some(publish_date),
        ..Deposit::new(item_type.id, item_type.metadata_from(&record))
    })
}
