//! From a looked-up work, answers and files to an activity.

use bunko_shared::files::ItemFile;
use bunko_shared::item_types::{FULL, ready_type_for};
use bunko_shared::quick::{self, Answers, Part};
use bunko_shared::workflow::{Draft, StartActivity, Workflow};
use bunko_shared::{Finding, ItemId, Node, record};
use sea_orm::{ColumnTrait, QueryFilter, QueryOrder};

use super::steps;
use crate::platform::error::Result;
use crate::records::files;
use crate::records::workflow::activity::Activity;
use crate::records::workflow::definitions::{self, Claim};
use crate::records::workflow::entities::activity;
use crate::records::workflow::{reading, start, store};
use crate::site::db::WriteTx;
use crate::site::policy::Actor;
use crate::site::snapshot::Site;

#[derive(Default)]
pub struct Beginning {
    /// JPCOAR elements by name, as a look-up gives them. It may be empty.
    pub work: Node,
    /// An item that has the work but no file. The activity then edits it, and `work` is not used.
    pub item: Option<ItemId>,
    /// The actor's uploads. One with no `object_type` is the full text.
    pub files: Vec<ItemFile>,
    pub answers: Answers,
    /// The user name of the owner, if that is not the actor.
    pub on_behalf_of: Option<String>,
    /// Shown in the first step, such as why the look-up gave nothing.
    pub warnings: Vec<Finding>,
}

pub struct Begun {
    pub activity: bunko_shared::workflow::Activity,
    pub is_new: bool,
}

/// Lower is better: an item type that is made for the resource type, and then one that takes any.
pub(super) fn misfit(site: &Site, item_type: i64, resource_type: &str) -> u8 {
    let usual =
        site.item_types.get(&item_type).map(|own| record::describe(own, &own.initial_metadata()));
    match item_type {
        _ if usual.is_some_and(|usual| usual.text_of("dc:type") == Some(resource_type)) => 0,
        id if id == ready_type_for(resource_type) => 1,
        FULL => 2,
        _ => 3,
    }
}

/// Leaves the activity at Item Registration.
pub async fn begin(tx: &WriteTx<'_>, actor: &Actor, beginning: Beginning) -> Result<Activity> {
    let Beginning { work, item, files: mut uploads, answers, on_behalf_of, warnings } = beginning;
    let (mut activity, mut draft) = match item {
        Some(_) => {
            let edit =
                start(tx, actor, &StartActivity { item, ..StartActivity::default() }).await?;
            let (site, mut draft) = (tx.site(), edit.draft.clone());
            // What it states of access was true while it had no file. The file now decides.
            let fields = site.item_type(draft.deposit.item_type)?.fields.iter();
            for field in fields.filter(|field| field.feeds("dcterms:accessRights")) {
                draft.deposit.metadata.take(&field.id);
            }
            (edit, draft)
        }
        None => start_deposit(tx, actor, work, answers.thesis, on_behalf_of).await?,
    };
    files::service::attach(tx, actor, &mut uploads, &[]).await?;
    for file in uploads.iter_mut().filter(|file| file.object_type.is_empty()) {
        Part::FullText.object_type().clone_into(&mut file.object_type);
    }
    (draft.quick, draft.deposit.files) = (Some(answers), uploads);
    activity.write(actor.require_user()?, draft)?;
    activity.findings = warnings;
    steps::shape(actor, &mut activity);
    activity.save(tx).await?;
    Ok(activity)
}

/// In the actor's workflow that best fits the work. The draft has the work filled in.
async fn start_deposit(
    tx: &WriteTx<'_>,
    actor: &Actor,
    mut work: Node,
    is_thesis: bool,
    on_behalf_of: Option<String>,
) -> Result<(Activity, Draft)> {
    if is_thesis || work.first("dc:type").is_none() {
        let kind = if is_thesis { "doctoral thesis" } else { "journal article" };
        *work.all_mut("dc:type") = vec![Node::new(kind)];
    }
    let site = tx.site();
    if is_thesis {
        let mut grantor = Node::default();
        let own = &site.profile.institution;
        for (lang, name) in [("ja", &own.ja), ("en", &own.en)] {
            if !name.is_empty() {
                grantor.push("jpcoar:degreeGrantorName", Node::in_lang(lang, name));
            }
        }
        if grantor.has_children() {
            work.push("jpcoar:degreeGrantor", grantor);
        }
    }
    let kind = work.text_of("dc:type").unwrap_or_default();
    let distance = |workflow: &Workflow| {
        (
            misfit(&site, workflow.item_type, kind),
            workflow.community.is_some(),
            workflow.index.is_some(),
        )
    };
    let startable = definitions::startable(tx, actor, Claim::ByRole).await?.into_iter();
    let workflow = startable.map(|(workflow, _)| workflow).min_by_key(distance).map(|best| best.id);
    let request = StartActivity { workflow, on_behalf_of, ..StartActivity::default() };
    let activity = start(tx, actor, &request).await?;
    let mut draft = activity.draft.clone();
    quick::fill(site.item_type(draft.deposit.item_type)?, &mut draft.deposit.metadata, &work);
    Ok((activity, draft))
}

/// As [`begin`], unless the actor has the same deposit under way, as after a second click or from
/// a second tab. A manuscript is then added to a draft that has none.
pub async fn begin_once(tx: &WriteTx<'_>, actor: &Actor, beginning: Beginning) -> Result<Begun> {
    let user = actor.require_user()?;
    let own = store::open_activities().filter(activity::Column::OwnerId.eq(user.0));
    let rows = own.order_by_desc(activity::Column::Id).all(tx.conn()).await?;
    let own = rows.into_iter().map(Activity::from_row).collect::<Result<Vec<_>>>()?;
    let (activity, is_new) = match own.into_iter().find(|other| beginning.is_same_as(other)) {
        Some(mut same) => {
            if same.draft.deposit.files.is_empty() && !beginning.files.is_empty() {
                let mut draft = same.draft.clone();
                draft.deposit.files = beginning.files;
                files::service::attach(tx, actor, &mut draft.deposit.files, &[]).await?;
                same.write(user, draft)?;
                same.save(tx).await?;
            }
            (same, false)
        }
        None => (begin(tx, actor, beginning).await?, true),
    };
    Ok(Begun { activity: reading::describe(tx, &tx.viewer(actor), activity).await?, is_new })
}

impl Beginning {
    fn is_same_as(&self, other: &Activity) -> bool {
        let Draft { deposit, quick: Some(answers), .. } = &other.draft else { return false };
        let is_there = |file: &ItemFile| deposit.files.iter().any(|own| own.sha256 == file.sha256);
        let [doi, others_doi] = [&self.answers, answers]
            .map(|answers| answers.publishers_doi().map(|doi| doi.to_lowercase()));
        answers.thesis == self.answers.thesis
            && match (self.files.is_empty(), doi) {
                (true, None) if answers.thesis => other.current == other.registration_step(),
                (true, None) => {
                    others_doi.is_none() && deposit.files.is_empty() && other.title.is_empty()
                }
                (true, doi) => doi == others_doi,
                // Another file with the same DOI is another version, and must not be dropped.
                (false, doi) => {
                    self.files.iter().all(is_there)
                        || (doi.is_some() && doi == others_doi && deposit.files.is_empty())
                }
            }
    }
}
