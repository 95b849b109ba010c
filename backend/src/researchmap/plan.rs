//! What to send for each author of an item. The job and the preview share it.

use bunko_shared::authors::Author;
use bunko_shared::lookup::same_work;
use bunko_shared::researchmap::{AchievementType, MergeMode, SendingStatus};
use bunko_shared::{Finding, record};
use serde_json::json;

use super::achievement::{self, Achievement};
use super::ledger::{self, Action, Known, Line};
use super::settings::Stored;
use super::{bulk, mapping, reasons};
use crate::authors::links;
use crate::db::Conn;
use crate::error::Result;
use crate::items::Item;
use crate::policy::Viewer;

pub struct Plan {
    pub authors: Vec<Author>,
    pub known: Vec<Known>,
    /// Or why there can be none.
    pub achievement: Result<Achievement, Finding>,
    /// The item's own addresses.
    pub links: Vec<String>,
    mode: MergeMode,
}

pub enum Step {
    Send(Line, String),
    Settle(SendingStatus, Option<Finding>),
}

pub fn permalink(author: &Author) -> Option<&str> {
    author.details.researchmap_permalink()
}

pub fn settled(kept: bool) -> (SendingStatus, Option<Finding>) {
    if kept {
        (SendingStatus::Kept, Some(reasons::RESEARCHERS_OWN.into()))
    } else {
        (SendingStatus::Written, None)
    }
}

impl Plan {
    pub async fn load(conn: &Conn, viewer: &Viewer, item: &Item) -> Result<Self> {
        let site = &viewer.site;
        let mut record = item.record(site, viewer.today)?;
        let resource_type = record::conform(record.clone()).take("dc:type");
        *record.all_mut("dc:type") = resource_type;
        let links: Vec<String> =
            [item.url(site)].into_iter().chain(item.handle_url(site)).collect();
        let options = site.settings.get::<Stored>()?.options;
        let sources: Vec<_> =
            same_work(&record).filter_map(|id| AchievementType::of_page(&id.text)).collect();
        // Several lists are read as "other", and such a work stays in the one that it came from.
        let other = sources
            .first()
            .map(|(_, kind, _)| *kind)
            .filter(|kind| *kind != AchievementType::PublishedPapers);
        let mut plan = Self {
            authors: links::authors_of(conn, item.id()).await?,
            known: ledger::known(conn, item.id()).await?,
            achievement: achievement::build(
                &record,
                &links,
                other.or(options.other_to_others.then_some(AchievementType::Others)),
            ),
            links,
            mode: options.merge_mode,
        };
        sources.into_iter().for_each(|(researcher, kind, id)| plan.adopt(researcher, kind, id));
        Ok(plan)
    }

    /// The achievement that the form was filled in from is the one to update.
    fn adopt(&mut self, researcher: &str, kind: AchievementType, id: &str) {
        let Ok(achievement) = &self.achievement else { return };
        if achievement.kind == kind
            && self.known_of(researcher).is_none()
            && self.first_with(researcher).is_some()
        {
            // Its own subtype is finer than the one that a resource type gives back.
            let mut fields = achievement.fields.clone();
            fields.retain(|name, _| Some(name.as_str()) == mapping::shape(kind).subtype);
            let (researcher, id) = (researcher.to_ascii_lowercase(), Some(id.to_owned()));
            self.known.push(Known { researcher, kind, id, fields, kept: false });
        }
    }

    pub fn known_of(&self, permalink: &str) -> Option<&Known> {
        self.known.iter().find(|known| known.researcher.eq_ignore_ascii_case(permalink))
    }

    fn first_with(&self, wanted: &str) -> Option<&Author> {
        self.authors
            .iter()
            .find(|author| permalink(author).is_some_and(|own| own.eq_ignore_ascii_case(wanted)))
    }

    /// Whether the researcher may have our achievement although its id is not known: an answer
    /// was lost, or it went under a permalink that no author of the item has any more.
    pub fn is_in_doubt(&self, permalink: &str) -> bool {
        match self.known_of(permalink) {
            Some(known) => known.id.is_none(),
            None => self.known.iter().any(|known| self.first_with(&known.researcher).is_none()),
        }
    }

    /// `requested`: someone asked for this sending, so every field goes, changed or not.
    pub fn step(&self, author: &Author, requested: bool) -> Step {
        let not_sent = |reason: Finding| Step::Settle(SendingStatus::NotSent, Some(reason));
        let Some(permalink) = permalink(author) else {
            return not_sent(reasons::NO_PERMALINK.into());
        };
        if self.first_with(permalink).is_some_and(|first| first.id != author.id) {
            return not_sent(reasons::SAME_RESEARCHER.into());
        }
        let Achievement { kind, fields, .. } = match &self.achievement {
            Ok(achievement) => achievement,
            Err(reason) => return not_sent(reason.clone()),
        };
        let (known, in_doubt) = (self.known_of(permalink), self.is_in_doubt(permalink));
        let (action, body) = match known {
            Some(Known { id: None, kept: true, .. }) if !requested => {
                return Step::Settle(SendingStatus::Failed, Some(reasons::ACHIEVEMENT_GONE.into()));
            }
            Some(Known { id: Some(_), kind: old, kept: true, .. }) if old != kind => {
                let (status, reason) = settled(true);
                return Step::Settle(status, reason);
            }
            // An achievement cannot move to another list, so it goes and is then added anew.
            Some(Known { id: Some(id), kind: old, .. }) if old != kind => {
                (Action::Delete, json!({"delete": {"type": old.id(), "id": id}}))
            }
            Some(known @ Known { id: Some(id), .. }) => {
                let doc = achievement::changes(&known.fields, fields, requested);
                if doc.is_empty() {
                    let (status, reason) = settled(known.kept);
                    return Step::Settle(status, reason);
                }
                (Action::Update, json!({"update": {"type": kind.id(), "id": id}, "doc": doc}))
            }
            _ => {
                let target = json!({"type": kind.id(), "permalink": permalink});
                let similar = |priority: &str| json!({"insert": target, "similar_merge": fields, "priority": priority});
                // Only a similar merge is safe to repeat.
                let body = match (self.mode, in_doubt) {
                    (MergeMode::SimilarMergeSimilarData, _) | (MergeMode::Merge, true) => {
                        similar("similar_data")
                    }
                    (MergeMode::SimilarMergeInputData, _) | (MergeMode::Force, true) => {
                        similar("input_data")
                    }
                    (MergeMode::Merge, false) => json!({"insert": target, "merge": fields}),
                    (MergeMode::Force, false) => json!({"insert": target, "force": fields}),
                };
                (Action::Insert, body)
            }
        };
        let body = body.to_string();
        if body.len() >= bulk::MOST_BYTES {
            return not_sent(reasons::TOO_LARGE.into());
        }
        let id = known.and_then(|known| known.id.clone());
        Step::Send(
            Line {
                author: author.id,
                researcher: permalink.to_ascii_lowercase(),
                action,
                id,
                in_doubt,
            },
            body,
        )
    }
}
