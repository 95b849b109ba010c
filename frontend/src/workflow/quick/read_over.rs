//! The third step: all of it in plain words, and the library's terms.

use bunko_shared::files::ItemFile;
use bunko_shared::quick::{DepositSettings, Openness, Part, Sharing};
use bunko_shared::workflow::ActivityStatus;
use bunko_shared::{Text, display, paths};
use leptos::prelude::*;

use super::questions::{grant_lines, licence_name};
use super::steps::{DEGREE_DETAILS, Quick};
use super::work::citation;
use crate::i18n::{Words, label, t, text};
use crate::state;
use crate::ui::{CheckField, FieldGroup, Load};

fn row(name: Words, value: impl IntoView + 'static) -> AnyView {
    view! { <div><dt>{name}</dt><dd>{value}</dd></div> }.into_any()
}

fn opening(sharing: &Sharing) -> Words {
    match (sharing.open, sharing.opens_on) {
        (Some(Openness::Later), Some(day)) => text(Text::from_fn(|lang| {
            let day = display::day(day, lang);
            lang.pick(format!("{day}から公開"), format!("Open from {day}"))
        })),
        (Some(open), _) => label(open.label()),
        (None, _) => t("未回答", "Not answered"),
    }
}

/// For a file that the answers do not speak for.
fn correction(file: &ItemFile) -> AnyView {
    let sharing = Sharing::of(file, untrack(state::site).today);
    let opens = match sharing.open {
        Some(_) => opening(&sharing),
        None => t("限られた人にだけ公開する", "Open only to some readers"),
    };
    let is_closed = sharing.open == Some(Openness::Closed);
    let licence = (!is_closed).then(|| view! { " · "{licence_name(&file.licence)} });
    view! {
        <div class="hint">{t("このファイルは、図書館の設定のままになります: ", "This file stays as the library set it: ")}{opens}{licence}</div>
    }
    .into_any()
}

pub fn summary(quick: Quick) -> AnyView {
    let (answers, files) = (quick.answers.get(), quick.deposit.read().files.clone());
    let is_open = quick.step.activity.read_value().status == ActivityStatus::InProgress;
    let links = |part: Part| {
        let link = |file: &ItemFile| {
            let href = is_open.then(|| quick.step.file_address(&file.name));
            let note = answers.correction_of(file).map(correction);
            view! { <div><a href=href rel="external" target="_blank">{file.name.clone()}</a>{note}</div> }
        };
        Some(Vec::from_iter(files.iter().filter(|file| part.has(file)).map(link)))
            .filter(|links| !links.is_empty())
    };
    let licence = |sharing: &Sharing| {
        sharing.licence.as_deref().map_or_else(|| t("未回答", "Not answered"), licence_name)
    };
    let mut rows = Vec::new();
    rows.extend(
        answers.publishers_doi().map(|doi| row(t("出版社の DOI", "The publisher's DOI"), doi)),
    );
    for part in Part::OF_THESIS {
        rows.extend(links(part).map(|links| row(label(part.label()), links)));
    }
    rows.extend(answers.version.map(|version| row(t("版", "Version"), label(version.label()))));
    rows.extend(
        links(Part::FullText).map(|_| row(t("全文の公開", "Opening"), opening(&answers.text))),
    );
    if answers.needs_licence(Part::FullText) {
        rows.push(row(t("ライセンス", "Licence"), licence(&answers.text)));
    }
    let grants = grant_lines(quick);
    rows.push(match grants.is_empty() {
        true => row(t("助成金", "Grants"), t("なし", "None")),
        false => row(
            t("助成金", "Grants"),
            grants.into_iter().map(|line| view! { <div>{line}</div> }).collect_view(),
        ),
    });
    rows.push(match links(Part::Data) {
        Some(links) => row(label(Part::Data.label()), view! {
            <div>{answers.data_title.clone()}</div>{links}<div>{opening(&answers.data)}</div><div>{answers.needs_licence(Part::Data).then(|| licence(&answers.data))}</div>
        }),
        None => row(label(Part::Data.label()), t("なし", "None")),
    });
    view! { <div class="panel">{citation(&quick.record())}</div><dl class="metadata">{rows}</dl> }
        .into_any()
}

/// They are not required, since a thesis may be handed in before its degree is granted.
pub fn missing_degree_details(quick: Quick) -> Option<AnyView> {
    let (item_type, record) = (quick.step.item_type.read_value(), quick.record());
    let missing = DEGREE_DETAILS.iter().filter(|element| {
        quick.is_thesis()
            && record
                .all(element)
                .iter()
                .all(|value| value.text.is_empty() && !value.has_children())
    });
    let fields = missing.filter_map(|element| item_type.field_for(element));
    let names = Vec::from_iter(fields.map(|field| view! { <li>{text(field.label.clone())}</li> }));
    let first_step = format!("{}?step=1", paths::activity(&quick.step.activity.read_value().id));
    (!names.is_empty()).then(|| view! {
        <div class="notice notice-warn">
            <p><strong>{t("学位について、次の項目が空欄です", "These details of the degree are missing")}</strong></p>
            <ul>{names}</ul>
            <p>
                {t("まだ分からなければ、このまま提出できます。", "If you do not know them yet, you can submit without them. ")}
                <a href=first_step>{t("戻って入力する", "Go back and enter them")}</a>
            </p>
        </div>
    }.into_any())
}

pub fn terms(settings: Load<DepositSettings>, is_agreed: RwSignal<bool>) -> AnyView {
    view! {
        <FieldGroup label=t("登録の条件", "Terms of deposit") pointer="/terms">
            {settings.view(|settings| view! { <p class="prose panel">{text(settings.terms)}</p> })}
            <CheckField label=t("この条件に同意します", "I agree to these terms") value=is_agreed />
        </FieldGroup>
    }
    .into_any()
}
