//! A retraction and a staff note, in a demo that is large enough to spare an item for them.

use bunko_shared::items::notices::{NoteWording, NoticeKind, NoticeWording};
use bunko_shared::{ItemId, Text};

use crate::platform::error::Result;
use crate::records::items::{notes, service, store};
use crate::site::db::WriteTx;
use crate::site::policy::Actor;

const RETRACTED: ItemId = ItemId(23);

pub async fn add(tx: &WriteTx<'_>, admin: &Actor) -> Result<()> {
    let Some(item) = store::find(tx, RETRACTED).await? else { return Ok(()) };
    let notice = Text::new(
        "集計に誤りがあったため、著者の申し出により撤回しました。",
        "Retracted at the authors' request, because of an error in the figures.",
    );
    let wording = Some(NoticeWording { notice });
    service::set_notice(tx, admin, &item, NoticeKind::Retraction, wording).await?;
    let text = "撤回の依頼書は、紀要編集委員会から受領済みです。".to_owned();
    notes::add(tx, admin, RETRACTED, NoteWording { text }).await.map(drop)
}
