//! Prefixes, and how strictly a DOI's conditions are held.

use bunko_shared::doi::register::IdentifierSettings;
use bunko_shared::doi::{Agency, AgencyPrefix, Prefixes, Strictness};
use leptos::prelude::*;

use crate::api;
use crate::i18n::{t, tf};
use crate::ui::{
    Bind, CheckField, FieldGroup, Form, Heading, Load, Submit, TextField, Unsaved, announce, bind,
};

pub const SETTINGS_PATH: &str = "/identifiers/settings";

pub fn settings_screen() -> AnyView {
    view! {
        <Heading title=t("識別子の設定", "Identifier settings") />
        {super::lost::section()}
        {Load::new(|| SETTINGS_PATH.to_owned()).view(settings_form)}
    }
    .into_any()
}

fn settings_form(settings: IdentifierSettings) -> AnyView {
    let method = match settings.suffix_method {
        0 => t("自動連番 (アイテムIDを10桁にしたもの)", "Automatic (the item's id in 10 digits)"),
        1 => t("半自動入力", "Semi-automatic"),
        _ => t("自由入力", "Free"),
    };
    let handles = if settings.handles { t("有効", "On") } else { t("無効", "Off") };
    let (submit, form) = (Submit::new(), RwSignal::new(settings));
    let unsaved = Unsaved::new("setting:doi", form);
    let save = move || {
        submit.run(async move {
            let sent = unsaved.merge_with(&api::get(SETTINGS_PATH).await?)?;
            let stored = api::put(SETTINGS_PATH, &sent).if_match(sent.revision).send().await?;
            unsaved.saved_as(&sent, &stored);
            announce("保存しました", "Saved");
            Ok(())
        });
    };
    let is = move |own: Strictness| {
        Bind::new(move || form.read().strictness == own, move |_| form.write().strictness = own)
    };
    view! {
        <div class="narrow">
            <Form submit on_submit=save>
                {unsaved.notice()}
                <p>
                    {t("リポジトリ全体の設定です。付与済みのDOIには影響しません。", "These are for the whole repository, and do not affect DOIs already granted.")}" "
                    <a href="/admin/communities">{t("コミュニティごとのプレフィックス", "Prefixes for each community")}</a>
                </p>
                <PrefixFields value=bind!(form, prefixes) />
                <FieldGroup label=t("JaLCガイドラインの必須項目 (出版者、日付など)", "What the JaLC guideline requires (publisher, date and so on)") pointer="/strictness">
                    <CheckField radio="strictness" label=t("欠けていれば付与しない", "Refuse a DOI without them") value=is(Strictness::Guideline) />
                    <CheckField radio="strictness" label=t("警告だけにする (WEKO3と同じ)", "Only warn, as WEKO3 does") value=is(Strictness::Core) />
                </FieldGroup>
                <CheckField label=t("DOIが有効になったかを、毎日DOIリゾルバーに問い合わせる", "Ask the DOI resolver each day whether new DOIs are live") value=bind!(form, check_resolver) />
                <div class="actions"><button class="button button-primary">{t("保存する", "Save")}</button></div>
            </Form>
            <h2>{t("サーバーの設定 (bunko.toml)", "Set on the server (bunko.toml)")}</h2>
            <dl class="metadata">
                <div><dt>{t("サフィックス", "Suffixes")}</dt><dd>{method}</dd></div>
                <div><dt>{t("CNRIハンドル", "CNRI Handles")}</dt><dd>{handles}</dd></div>
            </dl>
        </div>
    }
    .into_any()
}

/// Every agency, in a fixed order, so that an error's pointer is that of a field on screen.
fn complete(prefixes: Prefixes) -> Prefixes {
    let entry = |agency: Agency| {
        let known = prefixes.agencies.iter().find(|entry| entry.agency == agency).cloned();
        known.unwrap_or(AgencyPrefix { agency, prefix: String::new(), enabled: false })
    };
    Prefixes { agencies: Agency::ALL.map(entry).to_vec(), ..prefixes }
}

#[component]
pub fn PrefixFields(value: Bind<Prefixes>) -> impl IntoView {
    let form = RwSignal::new(complete(value.get.get_untracked()));
    // `form` and `value` are kept in step. Only a real change is passed on, so opening the form leaves
    // no unsaved work.
    let differs = move || complete(value.get.get_untracked()) != form.get_untracked();
    Effect::watch(
        move || form.get(),
        move |typed, _, _| differs().then(|| value.set.run(typed.clone())),
        false,
    );
    Effect::watch(
        move || value.get.get(),
        move |given, _, _| differs().then(|| form.set(complete(given.clone()))),
        false,
    );
    let agency = move |(position, agency): (usize, Agency)| {
        let name = agency.label();
        let prefix = Bind::new(
            move || form.read().agencies[position].prefix.clone(),
            move |typed: String| {
                let entry = &mut form.write().agencies[position];
                // Entering a prefix ticks the agency's box, and clearing it unticks the box. Correcting
                // it does neither.
                if entry.prefix.trim().is_empty() || typed.trim().is_empty() {
                    entry.enabled = !typed.trim().is_empty();
                }
                entry.prefix = typed;
            },
        );
        let enabled = Bind::new(
            move || form.read().agencies[position].enabled,
            move |on| form.write().agencies[position].enabled = on,
        );
        view! {
            <div class="filters">
                <TextField label=tf(format!("{name} のプレフィックス"), format!("Prefix of {name}")) pointer=format!("/prefixes/agencies/{position}/prefix") value=prefix />
                <div class="agency-switch"><CheckField label=tf(format!("{name} を使う"), format!("Offer {name}")) value=enabled /></div>
            </div>
        }
    };
    view! {
        {Agency::ALL.into_iter().enumerate().map(agency).collect_view()}
        <TextField label=t("半自動サフィックス", "Semi-automatic suffix") pointer="/prefixes/semi_automatic_suffix" value=bind!(form, semi_automatic_suffix)
            hint=t("半自動入力のとき、サフィックスの前半になります。", "Under the semi-automatic method, each suffix starts with this.") />
    }
}
