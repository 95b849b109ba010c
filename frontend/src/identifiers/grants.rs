//! The direct grant for a selection of published items: choose, preview, then grant.

use bunko_shared::doi::Agency;
use bunko_shared::doi::register::{
    BulkGrant, BulkGrantItem, GrantOutcome, IdentifierSettings, PREVIEW_TOKEN,
};
use bunko_shared::paging::Page;
use bunko_shared::{ItemId, Label, Message, Text, paths, validate};
use leptos::prelude::*;
use serde::Deserialize;

use crate::api;
use crate::i18n::{t, text, tf};
use crate::ui::{
    Bind, CheckField, FieldGroup, Form, Heading, IndexField, Load, Pager, Preview, Submit,
    TextField, Unsaved, focus_soon, query_value, small_button, table,
};

const NONE_CHOSEN: Message =
    Message::new("no_item_chosen", "アイテムを選んでください", "Choose at least one item");

/// What this screen reads of a list's item, or of a row of the table of items.
#[derive(Clone, Deserialize)]
struct Candidate {
    id: ItemId,
    titles: Text,
    doi: Option<String>,
}

#[derive(Clone, Copy)]
struct Choices {
    takes_input: Memo<bool>,
    items: RwSignal<Vec<BulkGrantItem>>,
}

pub fn grants_screen() -> AnyView {
    let settings = Load::<IdentifierSettings>::new(|| super::settings::SETTINGS_PATH.to_owned());
    let (agency, index, page) =
        (RwSignal::new(Agency::Jalc), RwSignal::new(0_i64), query_value("page"));
    let takes_input = Memo::new(move |_| {
        agency.get() == Agency::NdlJalc
            || settings.data.read().as_ref().is_some_and(|settings| settings.suffix_method != 0)
    });
    let choices = Choices { takes_input, items: RwSignal::default() };
    // A selection is worth keeping once suffixes have been typed for it.
    let typed = Bind::new(
        move || {
            let items = choices.items.get();
            items.iter().any(|item| item.suffix.is_some()).then(|| (agency.get(), items))
        },
        move |typed: Option<(Agency, Vec<BulkGrantItem>)>| {
            let (chosen, items) = typed.unwrap_or((Agency::Jalc, Vec::new()));
            agency.set(chosen);
            choices.items.set(items);
        },
    );
    let unsaved = Unsaved::new("doi_grants", typed);
    let ticked = query_value("ids");
    let candidates = Load::<Page<Candidate>>::new(move || {
        if !ticked.read().is_empty() {
            return format!("/desk/items?size=1000&sort=id&ids={}", paths::encode(&ticked.read()));
        }
        let within = Some(index.get())
            .filter(|id| *id != 0)
            .map(|id| format!("&index={id}"))
            .unwrap_or_default();
        format!("/items?size=100&page={}{within}", page.read().parse().unwrap_or(1_u32))
    });
    // Items that were ticked in the table arrive chosen, once.
    Effect::new(move |is_done: Option<bool>| {
        let Some(page) = candidates.data.get() else { return false };
        if is_done != Some(true) && !ticked.read_untracked().is_empty() {
            let is_listed = |id| page.hits.iter().any(|item| item.id == id);
            choices.items.write().retain(|chosen| is_listed(chosen.item));
            let lacking = page.hits.iter().filter(|item| item.doi.is_none());
            lacking.for_each(|item| choices.choose(item.id, true));
        }
        true
    });
    let request = move || {
        let mut items = choices.items.get();
        items.iter_mut().for_each(|item| drop(item.suffix.take_if(|_| !takes_input.get())));
        BulkGrant { agency: agency.get(), items, preview: true, previewed: None }
    };
    let preview = Preview::new(request, |request: BulkGrant| async move {
        if request.items.is_empty() {
            return Err(api::problem(NONE_CHOSEN, Vec::new()));
        }
        Submit::require_valid(validate::findings(&request))?;
        api::post("/doi-grants", &request).send_for::<Vec<GrantOutcome>>(PREVIEW_TOKEN).await
    });
    let (submit, granted) = (preview.submit, RwSignal::new(None::<Vec<GrantOutcome>>));
    let grant = Callback::new(move |()| {
        preview.apply(move |request, (shown, previewed)| async move {
            let request = BulkGrant { preview: false, previewed, ..request };
            let mut outcomes: Vec<GrantOutcome> = api::post("/doi-grants", &request).send().await?;
            // Items that the preview refused are left out of the result.
            let mut was_ready = shown.iter().map(|outcome| outcome.doi.is_some());
            outcomes.retain(|_| was_ready.next() == Some(true));
            granted.try_set(Some(outcomes));
            choices.items.try_set(Vec::new());
            candidates.reload();
            Ok(())
        });
    });
    let result = move || match granted.get() {
        Some(outcomes) => Some((outcomes, None)),
        None => preview.get().map(|(outcomes, _)| (outcomes, Some(grant))),
    };
    let agency_choice = move |own: Agency| {
        view! { <CheckField radio="agency" label=t(own.label(), own.label()) value=Bind::new(move || agency.get() == own, move |_| agency.set(own)) /> }
    };
    let back = Callback::new(move |()| {
        granted.set(None);
        preview.clear();
        focus_soon("h1");
    });
    view! {
        <Heading title=t("DOIの一括付与", "Grant DOIs") />
        <Form submit on_submit=move || preview.request()>
            <div hidden=move || result().is_some()>
                {unsaved.notice()}
                <FieldGroup label=t("付与するDOI", "The DOI to grant") pointer="/agency">{Agency::ALL.into_iter().map(agency_choice).collect_view()}</FieldGroup>
                <div class="narrow" hidden=move || !ticked.read().is_empty()>
                    <IndexField label=t("インデックス", "Index") pointer="/index" value=index none=Label::new("すべて (新しい順)", "All, the newest first") />
                </div>
                {candidates.view(move |page| candidate_list(page, choices))}
                <div class="actions"><button class="button button-primary">{t("付与する内容を確認する", "Preview")}</button></div>
            </div>
            {move || result().map(|(outcomes, grant)| {
                if submit.problem.read_untracked().is_none() {
                    focus_soon("#grant-result");
                }
                result_view(outcomes, grant, back)
            })}
        </Form>
    }
    .into_any()
}

impl Choices {
    fn choose(self, item: ItemId, is_chosen: bool) {
        let mut items = self.items.write();
        match items.iter().position(|chosen| chosen.item == item) {
            None if is_chosen => items.push(BulkGrantItem { item, suffix: None }),
            Some(position) if !is_chosen => drop(items.remove(position)),
            _ => {}
        }
    }
}

fn candidate_list(Page { total, page, size, hits }: Page<Candidate>, choices: Choices) -> AnyView {
    let ids: Vec<ItemId> =
        hits.iter().filter(|item| item.doi.is_none()).map(|item| item.id).collect();
    let choose_all = Callback::new(move |()| ids.iter().for_each(|id| choices.choose(*id, true)));
    let row = |item: Candidate| {
        let id = item.id;
        if let Some(doi) = item.doi {
            return vec![text(item.titles).into_any(), doi.into_any()];
        }
        let chosen = move || choices.items.read().iter().find(|chosen| chosen.item == id).cloned();
        let value =
            Bind::new(move || chosen().is_some(), move |is_chosen| choices.choose(id, is_chosen));
        let suffix = Bind::new(
            move || chosen().and_then(|chosen| chosen.suffix).unwrap_or_default(),
            move |typed: String| {
                choices
                    .items
                    .write()
                    .iter_mut()
                    .filter(|chosen| chosen.item == id)
                    .for_each(|chosen| chosen.suffix = Some(typed.clone()));
            },
        );
        let input = move || {
            (choices.takes_input.get() && value.get.get())
                .then(|| view! { <TextField label=tf(format!("#{id} のサフィックス"), format!("Suffix of #{id}")) pointer=format!("/suffix/{id}") value=suffix /> })
        };
        vec![view! { <CheckField label=text(item.titles) value /> }.into_any(), input.into_any()]
    };
    view! {
        <p>{small_button(t("DOIのないアイテムをすべて選択", "Select all without a DOI"), choose_all)}</p>
        {table(vec![t("アイテム", "Item"), t("DOI", "DOI")], hits.into_iter().map(row).collect())}
        <Pager total page size />
    }
    .into_any()
}

/// With a `grant` callback the outcomes are shown as a preview, and without one as the result.
fn result_view(
    outcomes: Vec<GrantOutcome>,
    grant: Option<Callback<()>>,
    back: Callback<()>,
) -> AnyView {
    let count = outcomes.iter().filter(|outcome| outcome.doi.is_some()).count();
    let all = outcomes.len();
    let heading = match grant.is_some() {
        true => tf(
            format!("{all}件中{count}件に付与できます"),
            format!("{count} of {all} can be granted a DOI"),
        ),
        false => tf(
            format!("{all}件中{count}件に付与しました"),
            format!("{count} of {all} were granted a DOI"),
        ),
    };
    let row = |outcome: GrantOutcome| {
        let errors = outcome
            .errors
            .into_iter()
            .map(|error| view! { <p class="field-error">{text(error.message)}</p> });
        vec![
            view! { <a href=paths::item(outcome.item) target="_blank">{format!("#{} {}", outcome.item, outcome.title)}</a> }.into_any(),
            view! { {outcome.doi}{errors.collect_view()} }.into_any(),
        ]
    };
    let grant = grant.filter(|_| count > 0);
    view! {
        <h2 id="grant-result" tabindex="-1">{heading}</h2>
        {table(vec![t("アイテム", "Item"), t("DOI", "DOI")], outcomes.into_iter().map(row).collect())}
        {grant.map(|_| view! {
            <p class="notice notice-warn grant-warning">
                {t("付与したDOIは変更できず、アイテムの非公開や削除もできなくなります。", "A DOI cannot be changed, and its item can be neither hidden nor deleted.")}
            </p>
        })}
        <div class="actions">
            {grant.map(|grant| view! {
                <button type="button" class="button button-primary" on:click=move |_| grant.run(())>{t("付与する", "Grant")}</button>
            })}
            <button type="button" class="button" on:click=move |_| back.run(())>{t("選択に戻る", "Back to the selection")}</button>
        </div>
    }
    .into_any()
}
