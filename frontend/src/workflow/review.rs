//! An activity's draft, to read.

use bunko_shared::doi::PidStatus;
use bunko_shared::files::{ItemFile, readable_size};
use bunko_shared::indexes::IndexEntry;
use bunko_shared::quick::Part;
use bunko_shared::workflow::ActivityStatus;
use bunko_shared::{Text, display, validate};
use leptos::prelude::*;

use super::changes::changes;
use super::decisions::Step;
use super::links::link_list;
use crate::i18n::{label, t, text};
use crate::items::{Metadata, marked_fields};
use crate::ui::outline::Outline;
use crate::ui::{Load, index_path};

#[component]
pub fn Review(step: Step) -> impl IntoView {
    let (activity, item_type) = (step.activity.get_value(), step.item_type.get_value());
    let parts: &[Part] = match &activity.draft.quick {
        Some(answers) if answers.thesis => {
            &[Part::Abstract, Part::Examination, Part::FullText, Part::Summary, Part::Data]
        }
        Some(_) => &[Part::FullText, Part::Data],
        None => &[],
    };
    let mut deposit = activity.draft.deposit;
    validate::tidy(&item_type, &mut deposit);
    let fields = marked_fields(item_type.fields, &mut deposit.metadata);
    let chosen = deposit.indexes;
    let indexes =
        Load::<Vec<IndexEntry>>::new(|| "/indexes?upcoming=true".to_owned()).view(move |tree| {
            let outline = Outline::new(&tree);
            chosen.iter().map(|id| view! { <div>{index_path(&outline, *id)}</div> }).collect_view()
        });
    let is_open = activity.status == ActivityStatus::InProgress;
    let file = move |file: ItemFile| {
        let href = is_open.then(|| step.file_address(&file.name));
        let notes = Text::from_fn(|lang| {
            let day = file
                .opens_on
                .map(|day| format!(" ({})", display::day(day, lang)))
                .unwrap_or_default();
            let licence =
                file.known_licence().map_or(file.licence.as_str(), |term| term.label.get(lang));
            let more = if licence.is_empty() { String::new() } else { format!(", {licence}") };
            format!(" {}, {}{day}{more}", readable_size(file.size), file.access.label().get(lang))
        });
        let part = parts.iter().find(|part| part.has(&file));
        let role = part
            .map(|part| view! { <span class="badge file-role">{label(part.label())}</span>" " });
        view! { <div>{role}<a href=href rel="external" target="_blank">{file.name}</a><span class="muted">{text(notes)}</span></div> }
    };
    let opening = match (deposit.public, deposit.publish_date) {
        (false, _) => t("非公開", "Private"),
        (true, Some(day)) => text(Text::from_fn(|lang| display::day(day, lang))),
        (true, None) => t("承認された日", "The day of approval"),
    };
    view! {
        {(activity.is_edit && is_open).then(|| changes(activity.changes, activity.draft.version_mode))}
        <dl class="metadata">
            {activity.doi.filter(|doi| doi.status != PidStatus::Deleted).map(|doi| view! { <div><dt>{doi.agency.label()}</dt><dd><strong>{doi.doi}</strong></dd></div> })}
            {(!deposit.files.is_empty()).then(|| view! { <div><dt>{t("ファイル", "Files")}</dt><dd>{deposit.files.into_iter().map(file).collect_view()}</dd></div> })}
            <div><dt>{t("インデックス", "Indexes")}</dt><dd>{indexes}</dd></div>
            <div><dt>{t("公開日", "Publication date")}</dt><dd>{opening}</dd></div>
            {deposit.researchmap.then(|| view! { <div><dt>"researchmap"</dt><dd>{t("公開後に送る", "Sent once it is public")}</dd></div> })}
            {(!activity.links.is_empty()).then(|| view! { <div><dt>{t("アイテムリンク", "Item links")}</dt><dd>{link_list(activity.links)}</dd></div> })}
        </dl>
        <Metadata fields />
        {super::quick::agreements(activity.agreements)}
    }
}
