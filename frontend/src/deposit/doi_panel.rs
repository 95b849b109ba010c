//! Which DOIs the draft qualifies for, as it is typed. The server runs the same rules.

use bunko_shared::doi::{self, Agency, Refusal, messages};
use bunko_shared::indexes::IndexEntry;
use bunko_shared::item_types::ItemType;
use bunko_shared::items::Deposit;
use bunko_shared::record::{self, Publication};
use bunko_shared::{Finding, ItemId, Message, Node, validate};
use leptos::prelude::*;

use crate::i18n::{t, text};
use crate::state;
use crate::ui::{Load, go_to_field};

const NEEDS_INDEX: Message = Message::new(
    "doi_needs_open_index",
    "公開・ハーベスト公開のインデックス",
    "An index that is public and harvested",
);
const NEEDS_PUBLIC: Message =
    Message::new("doi_keeps_item_public", "アイテムを公開にする", "The item set to public");

#[derive(Clone, PartialEq)]
struct Verdict {
    agency: Agency,
    /// False when the agency does not take this resource type at all.
    applies: bool,
    findings: Vec<Finding>,
}

/// The JPCOAR record that the draft would be published as.
pub fn draft_record(item_type: &ItemType, mut deposit: Deposit) -> Node {
    let site = state::site();
    validate::tidy(item_type, &mut deposit);
    let publication = Publication {
        earlier: None,
        site_url: &site.url,
        id: ItemId(0),
        files: &deposit.files,
        doi: None,
        handle_url: None,
        today: site.today,
    };
    record::project(item_type, &deposit.metadata, publication)
}

#[component]
pub fn DoiPanel(
    item_type: ItemType,
    deposit: RwSignal<Deposit>,
    agencies: Vec<Agency>,
    tree: Load<Vec<IndexEntry>>,
    /// The DOI that the item has, whose conditions it must keep.
    held: Option<String>,
) -> impl IntoView {
    let is_held = held.is_some();
    let verdicts = Memo::new(move |_| {
        let (deposit, site) = (deposit.get(), state::site());
        let record = draft_record(&item_type, deposit.clone());
        let is_harvested = tree
            .data
            .read()
            .iter()
            .flatten()
            .any(|index| index.qualifies_for_doi && deposit.indexes.contains(&index.id));
        let obstacles = [
            (!is_harvested, NEEDS_INDEX.at("/indexes")),
            (!deposit.public, NEEDS_PUBLIC.at("/public")),
            (deposit.publish_date > Some(site.today), messages::KEEP_DATE.at("/publish_date")),
        ];
        let verdict = |&agency: &Agency| {
            let assessment = doi::assess(&record, agency, site.doi_strictness);
            let applies = matches!(assessment.refusal, None | Some(Refusal::MissingMetadata));
            let missing = assessment.missing.iter().map(|missing| Finding {
                message: missing.label().into(),
                ..missing.finding(&item_type)
            });
            let obstacles =
                obstacles.iter().filter(|(holds, _)| *holds).map(|(_, finding)| finding.clone());
            Verdict {
                agency,
                applies,
                findings: if applies {
                    missing.chain(obstacles).chain(assessment.warnings()).collect()
                } else {
                    Vec::new()
                },
            }
        };
        agencies.iter().map(verdict).collect::<Vec<_>>()
    });
    view! {
        <section class="panel" aria-labelledby="doi-panel">
            <h2 id="doi-panel">{t("DOIの付与条件", "DOI requirements")}</h2>
            {held.map(|doi| view! { <p><strong>{doi}</strong><br />{t("このDOIの条件を満たし続ける必要があります。", "The item must go on meeting the conditions of this DOI.")}</p> })}
            <ul class="plain">{move || verdicts.get().into_iter().map(|verdict| agency_row(verdict, is_held)).collect_view()}</ul>
        </section>
    }
}

fn agency_row(Verdict { agency, applies, findings }: Verdict, is_held: bool) -> AnyView {
    let (class, state) = match (applies, findings.iter().any(Finding::is_error)) {
        (false, _) if is_held => {
            ("badge badge-bad", t("この資源タイプは不可", "Not this resource type"))
        }
        (false, _) => ("badge", t("対象外", "Not for this type")),
        (true, true) => ("badge badge-warn", t("不足あり", "Incomplete")),
        (true, false) if is_held => ("badge badge-ok", t("満たしています", "Met")),
        (true, false) => ("badge badge-ok", t("付与できます", "Qualifies")),
    };
    let entry = |Finding { message, pointer, .. }| {
        match pointer {
        Some(pointer) => view! { <li><button type="button" class="link-button" on:click=move |_| go_to_field(&pointer)>{text(message)}</button></li> }.into_any(),
        None => view! { <li class="muted">{text(message)}</li> }.into_any(),
    }
    };
    view! {
        <li class="agency">
            <div class="row"><strong>{agency.label()}</strong><span class=class>{state}</span></div>
            {(!findings.is_empty()).then(|| view! { <ul>{findings.into_iter().map(entry).collect_view()}</ul> })}
        </li>
    }
    .into_any()
}
