//! An item type's fields: the common ones first, the rest folded into named sections.

use bunko_shared::item_types::{Field, ItemType};
use bunko_shared::items::Deposit;
use bunko_shared::{Label, Text};
use leptos::prelude::*;

use super::place::List;
use super::values::{language_suggestions, values};
use crate::i18n::label;
use crate::ui::Submit;

#[rustfmt::skip]
const SECTIONS: [(Label, &[&str]); 5] = [
    (Label::new("その他のタイトル、寄与者、助成", "Other titles, contributors and funding"), &[
        "dcterms:alternative", "dcndl:volumeTitle", "jpcoar:contributor", "jpcoar:fundingReference",
    ]),
    (Label::new("出版と日付", "Publication and dates"), &[
        "dc:publisher", "jpcoar:publisher", "datacite:date", "dcterms:date", "oaire:version", "datacite:version",
        "dcndl:edition", "bunko:bibliographic", "jpcoar:sourceIdentifier", "jpcoar:sourceTitle", "jpcoar:volume",
        "jpcoar:issue", "jpcoar:numPages", "jpcoar:pageStart", "jpcoar:pageEnd",
    ]),
    (Label::new("権利とアクセス", "Rights and access"), &["dcterms:accessRights", "dc:rights", "jpcoar:rightsHolder"]),
    (Label::new("識別子、関連情報、外部ファイル", "Identifiers, relations and external files"), &[
        "jpcoar:identifier", "jpcoar:identifierRegistration", "jpcoar:relation", "jpcoar:file",
    ]),
    (Label::new("その他の項目", "Other fields"), &[]),
];

/// None for a field that is always in view.
fn section_of(field: &Field) -> Option<usize> {
    let listed =
        SECTIONS.iter().position(|(_, properties)| properties.contains(&field.property.as_str()));
    (field.folded && !field.required).then(|| listed.unwrap_or(SECTIONS.len() - 1))
}

#[component]
pub fn MetadataForm(item_type: ItemType, deposit: RwSignal<Deposit>) -> impl IntoView {
    let fields_in = |section: Option<usize>| {
        item_type.fields.iter().filter(move |field| section_of(field) == section)
    };
    let inputs = |field: &Field| {
        Some(values(
            List::of_field(deposit, &field.id, field.element()?),
            field.label.clone(),
            field.required,
            field.multiple,
            field.hidden_mark().map(|mark| {
                Text::from_fn(|lang| {
                    let meaning = lang.pick("閲覧者には見えません", "readers do not see it");
                    format!("{} ({meaning})", mark.get(lang))
                })
            }),
        ))
    };
    let sections = SECTIONS
        .iter()
        .enumerate()
        .filter(|(section, _)| fields_in(Some(*section)).next().is_some())
        .map(|(section, (name, _))| {
            let has_values = fields_in(Some(section)).any(|field| {
                deposit.with_untracked(|deposit| !deposit.metadata.all(&field.id).is_empty())
            });
            let pointers: Vec<String> = fields_in(Some(section)).map(Field::pointer).collect();
            let submit = use_context::<Submit>();
            // A section that was opened to show an error stays open after the error is corrected.
            let is_open = Memo::new(move |was_open| {
                has_values
                    || was_open == Some(&true)
                    || submit.is_some_and(|submit| submit.has_error_in(&pointers))
            });
            view! {
                <details class="section" open=is_open>
                    <summary>{label(*name)}</summary>
                    {fields_in(Some(section)).filter_map(inputs).collect_view()}
                </details>
            }
        });
    (
        fields_in(None).filter_map(inputs).collect_view(),
        sections.collect_view(),
        language_suggestions(),
    )
}
