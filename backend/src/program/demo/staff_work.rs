//! A day's work for the staff screens: a deposit to review, a take-down, and a bulk edit to undo.
//! It takes an item id and closes a file, so a demo has it only on request.

use anyhow::{Context, ensure};
use bunko_shared::bulk::{BulkChange, BulkEdit, ItemSelection};
use bunko_shared::items::notices::{NoticeKind, NoticeWording};
use bunko_shared::workflow::{Action, Decide, StartActivity};
use bunko_shared::{ItemId, Text};

use super::{deposit_of, works};
use crate::app::App;
use crate::exchange::bulk_edit;
use crate::records::accounts::users;
use crate::records::{indexes, items, workflow};
use crate::site::db::WriteTx;
use crate::site::policy::Actor;

const TAKEN_DOWN: ItemId = ItemId(29);
const RELICENSED: &str = "9,10,11";

/// `count` is how many items the demo has. One that is too small for a part goes without it.
pub async fn add(app: &App, admin: &Actor, count: u32) -> anyhow::Result<()> {
    let tx = app.db.write().await?;
    submit_paper(app, &tx, admin, count).await?;
    super::quick_deposit::submit(app, &tx).await?;
    let taken_down = items::store::find(&tx, TAKEN_DOWN).await?;
    if let Some(item) = &taken_down {
        let notice = Text::new(
            "図版の権利を確認しているため、本文の公開を停止しています。",
            "The full text is closed while the rights to its figures are checked.",
        );
        let wording = Some(NoticeWording { notice });
        items::service::set_notice(&tx, admin, item, NoticeKind::Takedown, wording).await?;
    }
    tx.commit().await?;
    if taken_down.is_some() {
        let edit = BulkEdit {
            selection: ItemSelection { ids: Some(RELICENSED.to_owned()), ..Default::default() },
            change: BulkChange::SetLicence("CC-BY-NC-4.0".to_owned()),
            preview: false,
            fingerprint: None,
            background: false,
        };
        bulk_edit::edit(app, &app.viewer(admin.clone()).await?, &edit).await?;
    }
    Ok(())
}

async fn submit_paper(
    app: &App,
    tx: &WriteTx<'_>,
    admin: &Actor,
    count: u32,
) -> anyhow::Result<()> {
    let depositor = users::find(tx, "contributor").await?.context("no contributor")?.actor()?;
    let is_paper =
        |work: &works::Work| work.record.text_of("dc:type") == Some("departmental bulletin paper");
    let work = (count + 1..).map(works::generate).find(is_paper).context("no bulletin paper")?;
    let index = indexes::service::find_or_add(tx, admin, &work.index, true).await?;
    let mut deposit = deposit_of(app, tx, &depositor, count + 1, work, index).await?;
    deposit.publish_date = None;

    let workflows = workflow::definitions::workflows(tx).await?;
    let fitting = workflows.iter().find(|workflow| workflow.item_type == deposit.item_type);
    let request = StartActivity {
        workflow: Some(fitting.context("no workflow for bulletin papers")?.id),
        ..StartActivity::default()
    };
    let mut activity = workflow::start(tx, &depositor, &request).await?;
    let (id, mut draft) = (activity.id.clone(), activity.draft.clone());
    draft.deposit = deposit;
    activity = workflow::service::save_draft(tx, &depositor, &id, draft, None).await?;
    while activity.action() != Action::Approval {
        let step = activity.current;
        activity = workflow::service::decide(tx, &depositor, &id, Decide::default(), None).await?;
        ensure!(activity.current > step, "the demo's deposit is refused: {:?}", activity.findings);
    }
    Ok(())
}
