//! What to send for each author of an item. The job and the preview share it.

use std::collections::HashMap;

use bunko_shared::authors::Author;
use bunko_shared::lookup::same_work;
use bunko_shared::researchmap::{AchievementType, MergeMode, SendingStatus};
use bunko_shared::{Finding, ItemId, record};
use serde_json::json;

use super::achievement::{self, Achievement, Fields};
use super::ledger::{self, Action, Known, Line};
use super::settings::Stored;
use super::{bulk, comparison, mapping, reasons};
use crate::platform::error::Result;
use crate::records::authors::links;
use crate::records::items::Item;
use crate::site::db::Conn;
use crate::site::policy::Viewer;
use crate::site::snapshot::Site;

pub struct Plan {
    item: ItemId,
    pub authors: Vec<Author>,
    pub known: Vec<Known>,
    /// The researcher, list and id of each achievement that the record names as the same work.
    cited: Vec<(String, AchievementType, String)>,
    /// By researcher, in lower case.
    pub twins: HashMap<String, Twin>,
    /// Or why there can be none.
    pub achievement: Result<Achievement, Finding>,
    /// The item's own addresses.
    pub links: Vec<String>,
    mode: MergeMode,
}

/// An achievement that researchmap would take this one for.
pub enum Twin {
    OfItem(ItemId),
    /// One that this site did not send.
    Foreign,
}

pub enum Step {
    Send(Line, String),
    Settle(SendingStatus, Option<Finding>),
}

pub fn permalink(author: &Author) -> Option<&str> {
    author.details.researchmap_permalink()
}

pub fn links_of(site: &Site, item: &Item) -> Vec<String> {
    [item.url(site)].into_iter().chain(item.handle_url(site)).collect()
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
        let links = links_of(site, item);
        let options = site.settings.get::<Stored>()?.options;
        let cited: Vec<_> = same_work(&record)
            .filter_map(|id| AchievementType::of_page(&id.text))
            .map(|(researcher, kind, id)| (researcher.to_owned(), kind, id.to_owned()))
            .collect();
        // Several lists are read as "other", and such a work stays in the one that it came from.
        let other = cited
            .first()
            .map(|(_, kind, _)| *kind)
            .filter(|kind| *kind != AchievementType::PublishedPapers);
        Ok(Self {
            item: item.id(),
            authors: links::authors_of(conn, item.id()).await?,
            known: ledger::known(conn, item.id()).await?,
            cited,
            twins: HashMap::new(),
            achievement: achievement::build(
                &record,
                &links,
                other.or(options.other_to_others.then_some(AchievementType::Others)),
            ),
            links,
            mode: options.merge_mode,
        })
    }

    /// The achievements that the form was filled in from. Anyone can type such a relation, so each
    /// is known only once researchmap has confirmed whose it is.
    pub async fn sources(&self, conn: &Conn) -> Result<Vec<Known>> {
        let mut sources = Vec::new();
        for (researcher, kind, id) in &self.cited {
            let Some(source) = self.source(researcher, *kind, id) else { continue };
            if ledger::other_holder(conn, self.item, &source.researcher, id).await?.is_none() {
                sources.push(source);
            }
        }
        Ok(sources)
    }

    fn source(&self, researcher: &str, kind: AchievementType, id: &str) -> Option<Known> {
        let achievement = self.achievement.as_ref().ok().filter(|own| own.kind == kind)?;
        self.first_with(researcher).filter(|_| self.known_of(researcher).is_none())?;
        // Its own subtype is finer than the one that a resource type gives back.
        let mut fields = achievement.fields.clone();
        fields.retain(|name, _| Some(name.as_str()) == mapping::shape(kind).subtype);
        let (researcher, id) = (researcher.to_ascii_lowercase(), Some(id.to_owned()));
        Some(Known { researcher, kind, id, fields, kept: false })
    }

    /// Adds the twins among what other items have sent, or are sending.
    pub async fn find_twins(&mut self, conn: &Conn) -> Result<()> {
        let Ok(own) = &self.achievement else { return Ok(()) };
        for researcher in self.authors.iter().filter_map(permalink) {
            if self.known_of(researcher).is_some_and(|known| known.id.is_some()) {
                continue;
            }
            let researcher = researcher.to_ascii_lowercase();
            let (kind, fields) = self.to_insert(&researcher, own);
            let others = ledger::of_other_items(conn, self.item, &researcher, kind).await?;
            let twin =
                others.into_iter().find(|(_, sent)| comparison::are_alike(kind, fields, sent));
            self.twins.extend(twin.map(|(other, _)| (researcher, Twin::OfItem(other))));
        }
        Ok(())
    }

    pub fn known_of(&self, permalink: &str) -> Option<&Known> {
        self.known.iter().find(|known| known.researcher.eq_ignore_ascii_case(permalink))
    }

    fn first_with(&self, wanted: &str) -> Option<&Author> {
        self.authors
            .iter()
            .find(|author| permalink(author).is_some_and(|own| own.eq_ignore_ascii_case(wanted)))
    }

    /// Whether an answer was lost, so that the researcher may have our achievement or not.
    pub fn is_in_doubt(&self, permalink: &str) -> bool {
        self.known_of(permalink).is_some_and(|known| known.id.is_none())
    }

    /// An insert whose answer was lost.
    fn unanswered(&self, permalink: &str) -> Option<&Known> {
        self.known_of(permalink).filter(|known| known.id.is_none() && !known.fields.is_empty())
    }

    /// An unanswered insert may still be queued, so it is repeated as it was, and edits follow by id.
    pub fn to_insert<'a>(
        &'a self,
        permalink: &str,
        own: &'a Achievement,
    ) -> (AchievementType, &'a Fields) {
        self.unanswered(permalink).map_or((own.kind, &own.fields), |sent| (sent.kind, &sent.fields))
    }

    /// Whether it went under a permalink that no author of the item has any more.
    pub fn has_lost_a_researcher(&self) -> bool {
        self.known.iter().any(|known| self.first_with(&known.researcher).is_none())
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
        let own @ Achievement { kind, fields, .. } = match &self.achievement {
            Ok(achievement) => achievement,
            Err(reason) => return not_sent(reason.clone()),
        };
        let known = self.known_of(permalink);
        let twin = self.twins.get(&permalink.to_ascii_lowercase());
        // Someone who sends again by force has been told to check that the lost sending added no entry.
        let is_vouched_for = requested && self.mode == MergeMode::Force && twin.is_some();
        let in_doubt = self.is_in_doubt(permalink) && !is_vouched_for;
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
                let mut doc = comparison::changes(&known.fields, fields, requested);
                // The researcher's subtype may be finer than ours, so only a change replaces it.
                let subtype = mapping::shape(*kind).subtype;
                doc.retain(|name, value| {
                    Some(name.as_str()) != subtype || known.fields.get(name) != Some(value)
                });
                if doc.is_empty() {
                    let (status, reason) = settled(known.kept);
                    return Step::Settle(status, reason);
                }
                (Action::Update, json!({"update": {"type": kind.id(), "id": id}, "doc": doc}))
            }
            _ => {
                let (kind, fields) = self.to_insert(permalink, own);
                let target = json!({"type": kind.id(), "permalink": permalink});
                let similar = |priority: &str| json!({"insert": target, "similar_merge": fields, "priority": priority});
                let body = match (self.mode, in_doubt, twin) {
                    (MergeMode::Force, false, _) => json!({"insert": target, "force": fields}),
                    // A similar merge would go into the twin, so a person decides.
                    (MergeMode::Force, true, Some(_)) => {
                        return Step::Settle(
                            SendingStatus::Failed,
                            Some(reasons::OUTCOME_UNKNOWN.into()),
                        );
                    }
                    (.., Some(Twin::OfItem(other))) => {
                        let reason = reasons::TAKEN_FOR_ANOTHER.with("id", other);
                        return Step::Settle(SendingStatus::Failed, Some(reason));
                    }
                    (MergeMode::SimilarMergeInputData, ..) => similar("input_data"),
                    (MergeMode::Merge, false, _) | (MergeMode::Merge, _, Some(Twin::Foreign)) => {
                        json!({"insert": target, "merge": fields})
                    }
                    // Only a similar merge is safe to repeat, and this one overwrites nothing.
                    _ => similar("similar_data"),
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
                repeats: self.unanswered(permalink).cloned(),
            },
            body,
        )
    }
}
