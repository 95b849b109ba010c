//! `/admin/import`: choosing files, or with `?import=` one import.

use bunko_shared::bulk::{ImportOptions, ImportStage, ImportView, NewIndexes};
use bunko_shared::item_types::ItemType;
use leptos::prelude::*;
use leptos_router::hooks::use_navigate;

use super::files::Chosen;
use super::{option, progress};
use crate::i18n::{lang, t, text, time};
use crate::state;
use crate::ui::{CheckField, Form, Heading, Load, Preview, SelectField, TextField, query_value};

#[component]
pub fn ImportScreen() -> impl IntoView {
    let shown = query_value("import");
    let navigate = StoredValue::new_local(use_navigate());
    let show = Callback::new(move |id: i64| {
        navigate.read_value()(&format!("/admin/import?import={id}"), Default::default());
    });
    let content = move || match shown.get().parse() {
        Ok(id) => untrack(|| {
            view! {
            <p><a href="/admin/import">{t("別のファイルを取り込む", "Import other files")}</a></p>
            {progress::import(id, show, || ())}
        }.into_any()
        }),
        Err(_) => untrack(|| (form(), templates(), earlier()).into_any()),
    };
    view! { <Heading title=t("インポート", "Import") /> {content} }
}

fn form() -> AnyView {
    let (chosen, navigate) = (Chosen::new(), use_navigate());
    let (index, new_indexes, migrate) =
        (RwSignal::new(String::new()), RwSignal::new(String::new()), RwSignal::new(false));
    let options = move || ImportOptions {
        index: Some(index.get()),
        new_indexes: match new_indexes.get().as_str() {
            "" => None,
            "public" => Some(NewIndexes::Public),
            _ => Some(NewIndexes::Private),
        },
        migrate: migrate.get(),
        ..ImportOptions::default()
    };
    let checked = Preview::new(
        move || (options(), chosen.edition()),
        move |(options, _)| async move { Ok(chosen.check(options, None).await?.id) },
    );
    Effect::new(move || {
        if let Some(id) = checked.get() {
            untrack(|| navigate(&format!("/admin/import?import={id}"), Default::default()));
        }
    });
    let ways = vec![
        option("", "作らない (その行はエラー)", "Do not create it (the row is wrong)"),
        option("private", "非公開で作る", "Create it as private"),
        option("public", "公開で作る", "Create it as public"),
    ];
    view! {
        <div class="prose">
            <Form submit=checked.submit on_submit=move || checked.request()>
                {chosen.field(t("ファイル", "Files"), t("表 (XLSX、CSV、TSV) と本文ファイル、WEKO の ZIP、RO-Crate、または JPCOAR XML",
                    "A table (XLSX, CSV or TSV) with its files, a WEKO zip, an RO-Crate, or JPCOAR XML"))}
                <SelectField label=t("表に書かれたインデックスがないとき", "If a table names an index that does not exist")
                    pointer="/options/new_indexes" value=new_indexes options=ways />
                <TextField label=t("インデックスの指定がないときの登録先", "Index for items that name none") pointer="/options/index" value=index
                    hint=t("紀要///第1号 のように上から順に書きます。なければ公開で作ります", "From the top, like Bulletin///No. 1. It is created, public, if need be") />
                {untrack(state::role).is_administrator().then(|| view! {
                    <CheckField label=t("移行: 他のサイトの ID、DOI、ハンドルを引き継ぐ", "Migration: keep another site's ids, DOIs and Handles") value=migrate />
                })}
                <div class="actions"><button class="button button-primary">{t("内容を確認する", "Check")}</button></div>
            </Form>
        </div>
    }
    .into_any()
}

fn templates() -> AnyView {
    let link = |ItemType { id, name, .. }| {
        view! { <li><a href=move || format!("/api/v1/item-types/{id}/sheet?lang={}", lang().code()) rel="external">{text(name)}</a></li> }
    };
    let types = Load::<Vec<ItemType>>::new(|| "/item-types".to_owned());
    view! {
        <h2>{t("Excel のテンプレート", "Templates for Excel")}</h2>
        {types.view(move |types| view! { <ul class="plain row">{types.into_iter().map(link).collect_view()}</ul> })}
    }
    .into_any()
}

fn earlier() -> AnyView {
    let line = |import: ImportView| {
        let stage = match import.stage {
            _ if import.failure.is_some() => t("中断", "Stopped"),
            ImportStage::Checking | ImportStage::Running => t("処理中", "Under way"),
            ImportStage::Checked => t("確認のみ", "Only checked"),
            ImportStage::Done => t("完了", "Done"),
        };
        view! { <li><a href=format!("/admin/import?import={}", import.id)>{import.name}</a>" "<span class="muted small">{time(import.created_at)}" · "{stage}</span></li> }
    };
    Load::<Vec<ImportView>>::new(|| "/imports".to_owned()).view(move |imports| {
        (!imports.is_empty()).then(|| {
            view! {
                <h2>{t("これまでのインポート", "Earlier imports")}</h2>
                <ul class="plain">{imports.into_iter().take(20).map(line).collect_view()}</ul>
            }
        })
    })
}
