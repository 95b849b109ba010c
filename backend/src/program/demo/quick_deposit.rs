//! A deposit in three steps, with its data, that waits for the library.

use anyhow::Context;
use bunko_shared::Node;
use bunko_shared::files::ItemFile;
use bunko_shared::quick::{Answers, DepositSettings, Manuscript, Openness, Part, Sharing};
use bunko_shared::workflow::Decide;

use super::pdf;
use crate::app::App;
use crate::records::accounts::users;
use crate::records::workflow::quick::{self, Beginning};
use crate::records::{files, workflow};
use crate::site::db::WriteTx;

const TITLE: &str = "Winter mixing in a deep lake";

pub async fn submit(app: &App, tx: &WriteTx<'_>) -> anyhow::Result<()> {
    let depositor = users::find(tx, "contributor").await?.context("no contributor")?.actor()?;
    let contents = [
        (Part::FullText, "manuscript.pdf", pdf::paper(TITLE, "Hanako Mihon")?),
        (Part::Data, "temperatures.csv", b"depth,celsius\n0,7.9\n80,7.6\n".to_vec()),
    ];
    let mut uploads = Vec::new();
    for (part, name, bytes) in contents {
        let blob = app.blobs.put_bytes(bytes).await?;
        let sha256 =
            files::service::record_upload(tx, depositor.require_user()?, &blob).await?.sha256;
        let (name, object_type) = (name.to_owned(), part.object_type().to_owned());
        uploads.push(ItemFile { name, sha256, object_type, ..ItemFile::default() });
    }
    let author = Node::default().with("jpcoar:creatorName", Node::in_lang("en", "Mihon, Hanako"));
    let work =
        Node::default().with("dc:title", Node::in_lang("en", TITLE)).with("jpcoar:creator", author);
    let open = Sharing {
        open: Some(Openness::Now),
        opens_on: None,
        licence: Some("CC-BY-4.0".to_owned()),
    };
    let answers = Answers {
        version: Some(Manuscript::Accepted),
        text: open.clone(),
        data: open,
        ..Answers::default()
    };
    let beginning = Beginning { work, files: uploads, answers, ..Beginning::default() };
    let activity = quick::begin(tx, &depositor, beginning).await?;
    let terms = Some(tx.site().settings.get::<DepositSettings>()?.terms);
    let agreed = Decide { terms, ..Decide::default() };
    workflow::service::decide(tx, &depositor, &activity.id, agreed, None).await?;
    Ok(())
}
