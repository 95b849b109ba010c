//! Creating, replacing and deleting.

use actix_web::HttpRequest;
use actix_web::http::StatusCode;
use actix_web::web::Payload;
use bunko_shared::accounts::oauth::DepositRoute;
use bunko_shared::items::Removal;
use bunko_shared::workflow::{Action, Decide, Decision};
use bunko_shared::{ItemId, Message};

use super::object::Object;
use super::receiving::{Announced, header};
use super::repeats::Sending;
use crate::app::App;
use crate::exchange::import::deposit::{Order, Packed, Parcel, Replaced, Taken, Unpacked};
use crate::platform::disk;
use crate::platform::error::{Error, Result};
use crate::platform::table;
use crate::records::accounts::sign_on::identities;
use crate::records::accounts::users::{self, User};
use crate::records::files::quota::Allowance;
use crate::records::items::{self, deletion_requests};
use crate::records::workflow;
use crate::site::db::Conn;
use crate::site::http::{Caller, declared_length, limited};
use crate::site::idempotency;
use crate::site::policy::{Actor, Viewer};

const MAY_NOT_DEPOSIT: Message = Message::new(
    "forbidden",
    "このアカウントには、アイテムを登録する権限がありません。リポジトリの担当者に問い合わせてください",
    "This account may not deposit items. Ask the repository's staff for that right",
);
const NOT_FOR_OTHERS: Message = Message::new(
    "on_behalf_of_not_allowed",
    "On-Behalf-Of で他のユーザーを指定できるのは管理者だけです",
    "Only staff may name someone else in On-Behalf-Of",
);
/// It does not repeat the value, which a client written for WEKO may have made a token.
const NO_SUCH_USER: Message = Message::new(
    "no_such_user",
    "On-Behalf-Of のユーザーが見つかりません。ユーザー名、メールアドレス、ePPN のいずれかを指定してください",
    "On-Behalf-Of names no user. Give a user name, an e-mail address or an ePPN",
);
const NOT_A_BAG: Message = Message::new(
    "not_a_bag",
    "Packaging は SWORDBagIt ですが、ZIP に bagit.txt がありません",
    "The Packaging is SWORDBagIt, but the zip has no bagit.txt",
);
const BUSY: Message = Message::new(
    "item_being_edited",
    "アクティビティ {activity} が進行中です。終わるのを待つか、中止してください",
    "Activity {activity} is under way. Wait until it ends, or cancel it",
);

/// Whom `On-Behalf-Of` names, unless that is the caller.
async fn named_user(conn: &Conn, actor: &Actor, request: &HttpRequest) -> Result<Option<User>> {
    let Some(name) = header(request, "on-behalf-of") else { return Ok(None) };
    let user = match users::find(conn, &name).await? {
        None => identities::user_known_as(conn, &name).await?,
        found => found,
    };
    match user {
        Some(user) if actor.user.is_some_and(|own| own.0 == user.id) => Ok(None),
        _ if !actor.role.is_staff() => {
            Err(Error::new(StatusCode::PRECONDITION_FAILED, NOT_FOR_OTHERS))
        }
        None => Err(Error::bad_request(NO_SUCH_USER)),
        someone => Ok(someone),
    }
}

async fn order(app: &App, caller: &Caller, request: &HttpRequest) -> Result<Order> {
    let client = caller.client(&*app.db.site().await?)?;
    let (program, route) = client.map(|own| (own.settings.name, own.settings.deposit)).unzip();
    Ok(Order {
        actor: caller.actor.clone(),
        program,
        workflow: if let Some(DepositRoute::Workflow(id)) = route { Some(id) } else { None },
        owner: named_user(app.db.read(), &caller.actor, request).await?,
        replaces: None,
    })
}

/// A package that has arrived whole.
struct Arrived {
    announced: Announced,
    room: Unpacked,
    path: std::path::PathBuf,
    sha256: String,
}

impl Arrived {
    async fn of(app: &App, actor: &Actor, request: &HttpRequest, body: Payload) -> Result<Self> {
        let announced = Announced::of(request)?;
        let chunks = limited(request, body.into_inner(), app.config.max_upload_bytes)?;
        let allowance = Allowance::of(app, actor, actor.require_user()?).await?;
        allowance.admit(declared_length(request))?;
        disk::admit(&app.config.data, declared_length(request))?;
        let mut room = Unpacked::new(&app.config.data)?;
        let path = room.scratch_file();
        let sha256 = announced.receive(allowance.meter(chunks), &path).await?;
        Ok(Self { announced, room, path, sha256 })
    }

    /// Also gives the part of the sender's quota that its files take.
    async fn unpack(self, app: &App, actor: &Actor) -> Result<(Unpacked, Allowance)> {
        let Self { announced: Announced { name, is_bag, .. }, room, path, .. } = self;
        let listing = tokio::task::spawn_blocking(move || Packed::open(&path));
        let packed = listing.await?.map_err(Error::refused)?;
        let allowance = Allowance::of(app, actor, actor.require_user()?).await?;
        allowance.take(packed.unpacked_bytes())?;
        disk::admit(&app.blobs.store.incoming, packed.unpacked_bytes())?;
        let opening = table::READING.run(&app.config.data, move || room.open(&name, packed));
        let package = opening.await?.map_err(Error::refused)?;
        if is_bag && !package.is_bag {
            return Err(Error::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, NOT_A_BAG));
        }
        Ok((package, allowance))
    }
}

/// With its files safe, and only the writing left.
async fn prepared<'a>(
    app: &App,
    order: &'a Order,
    package: &'a mut Unpacked,
) -> Result<Parcel<'a>> {
    let mut parcel = Parcel::read(app, order, package).await?;
    parcel.rehearse(app).await?;
    parcel.store_files(app).await?;
    Ok(parcel)
}

pub async fn create(
    app: &App,
    caller: &Caller,
    request: &HttpRequest,
    body: Payload,
) -> Result<Taken> {
    let (actor, conn) = (&caller.actor, app.db.read());
    if !workflow::definitions::may_deposit(conn, actor).await? {
        return Err(Error::new(StatusCode::FORBIDDEN, MAY_NOT_DEPOSIT));
    }
    let order = order(app, caller, request).await?;
    let key = idempotency::sent_key(request)?;
    let arrived = Arrived::of(app, actor, request, body).await?;
    let sending = Sending::new(&order, &arrived.sha256, key)?;
    let viewer = app.viewer(actor.clone()).await?;
    if let Some(taken) = sending.earlier(conn, &viewer, app.db.now()).await? {
        return sending.repeat(app.db.write().await?, taken).await;
    }
    let (mut package, allowance) = arrived.unpack(app, actor).await?;
    let parcel = prepared(app, &order, &mut package).await?;
    let tx = app.db.write().await?;
    // The first sending may have been under way all this time.
    if let Some(taken) = sending.earlier(&tx, &viewer, tx.now).await? {
        return sending.repeat(tx, taken).await;
    }
    let taken = parcel.apply(&tx).await?;
    sending.remember(&tx, &taken).await?;
    tx.commit().await?;
    allowance.spend();
    Ok(taken)
}

/// 404 for what is gone, and 412 if it is not as the caller saw it.
async fn for_change(
    conn: &Conn,
    viewer: &Viewer,
    id: ItemId,
    expected: Option<i64>,
) -> Result<Object> {
    let object = Object::get(conn, viewer, id).await?;
    if object.is_gone() {
        return Err(Error::not_found());
    }
    Error::unless_current(expected, object.revision()).map(|()| object)
}

fn busy(activity: &workflow::Activity) -> Error {
    Error::conflict(BUSY.with("activity", &activity.id))
}

pub async fn replace(
    app: &App,
    caller: &Caller,
    (id, expected): (ItemId, Option<i64>),
    request: &HttpRequest,
    body: Payload,
) -> Result<Taken> {
    let (actor, viewer) = (&caller.actor, app.viewer(caller.actor.clone()).await?);
    let object = for_change(app.db.read(), &viewer, id, expected).await?;
    let (mut order, returned) = (order(app, caller, request).await?, object.returned_to(&viewer));
    match (returned, &object.activity) {
        (Some(activity), _) => order.workflow = activity.workflow,
        (None, Some(activity)) => return Err(busy(activity)),
        (None, None) => {}
    }
    let returned = returned.map(|activity| activity.id.clone());
    order.replaces = Some(Replaced { item: id, is_stored: object.item.is_some(), returned });
    let arrived = Arrived::of(app, actor, request, body).await?;
    let (mut package, allowance) = arrived.unpack(app, actor).await?;
    let parcel = prepared(app, &order, &mut package).await?;
    let tx = app.db.write().await?;
    for_change(&tx, &tx.viewer(actor), id, expected).await?;
    let taken = parcel.apply(&tx).await?;
    tx.commit().await?;
    allowance.spend();
    Ok(taken)
}

/// Gives whether it is done, and does not wait for staff.
pub async fn delete(
    app: &App,
    caller: &Caller,
    (id, expected): (ItemId, Option<i64>),
    request: &HttpRequest,
) -> Result<bool> {
    let Order { actor, workflow, .. } = &order(app, caller, request).await?;
    let tx = app.db.write().await?;
    let viewer = tx.viewer(actor);
    let object = for_change(&tx, &viewer, id, expected).await?;
    let steps = workflow::definitions::steps_of(&tx, *workflow).await?.unwrap_or_default();
    let is_held = steps.iter().any(|step| step.action == Action::Approval);
    let must_ask = object.item.as_ref().is_some_and(|item| {
        viewer.must_ask_to_delete(&item.filing) || (is_held && viewer.may_delete(&item.filing))
    });
    let done = match (&object.item, &object.activity) {
        (Some(_), Some(activity)) => Err(busy(activity)),
        (Some(item), None) if must_ask => {
            deletion_requests::ask(&tx, actor, item, Removal::default()).await.map(drop)
        }
        (Some(item), None) => items::service::delete(&tx, actor, item).await,
        (None, Some(activity)) => {
            let cancel = Decide { decision: Decision::Cancel, ..Decide::default() };
            workflow::service::decide(&tx, actor, &activity.id, cancel, None).await.map(drop)
        }
        (None, None) => Err(Error::not_found()),
    };
    // With no package, a broken rule, such as that of a DOI, is no malformed content.
    done.map_err(|error| match error.status() {
        StatusCode::UNPROCESSABLE_ENTITY => {
            Error::conflict(error.cause().clone()).because(error.errors().to_vec())
        }
        _ => error,
    })?;
    tx.commit().await?;
    Ok(!must_ask)
}
