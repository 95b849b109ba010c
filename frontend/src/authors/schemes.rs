//! The table of identifier schemes.

use bunko_shared::authors::{IdentifierScheme, SchemeTable};
use bunko_shared::validate;
use leptos::prelude::*;

use crate::api;
use crate::i18n::t;
use crate::ui::{Bind, Form, Load, Submit, TextField, Unsaved, announce, field_id, focus_soon};

pub fn schemes() -> AnyView {
    let load = Load::<SchemeTable>::new(|| "/author-schemes".to_owned());
    load.view(move |table| {
        let (form, submit) = (RwSignal::new(table.schemes), Submit::new());
        let unsaved = Unsaved::new("setting:author_schemes", form);
        let count = Memo::new(move |_| form.read().len());
        let save = move || {
            submit.run(async move {
                Submit::require_valid(validate::check_each(&mut form.get_untracked()))?;
                let latest: SchemeTable = api::get("/author-schemes").await?;
                load.set(api::put("/author-schemes", &unsaved.merge_with(&latest.schemes)?).if_match(latest.revision).send().await?);
                unsaved.forget();
                announce("保存しました", "Saved");
                Ok(())
            });
        };
        let add = move |_| {
            focus_soon(format!("#{}", field_id(&format!("/{}/name", count.get_untracked()))));
            form.write().push(IdentifierScheme::default());
        };
        let row = move |row: usize| {
            let member = move |member: fn(&mut IdentifierScheme) -> &mut String| {
                Bind::new(
                    move || form.get().get_mut(row).map(member).cloned().unwrap_or_default(),
                    move |value| *member(&mut form.write()[row]) = value,
                )
            };
            let remove = move |_| {
                focus_soon("#add-scheme");
                form.write().remove(row);
            };
            view! {
                <div class="field-row">
                    <TextField label=t("名前", "Name") pointer=format!("/{row}/name") value=member(|scheme| &mut scheme.name) />
                    <TextField label=t("URL (## が識別子)", "URL (## is the identifier)") pointer=format!("/{row}/url") value=member(|scheme| &mut scheme.url) />
                    <button type="button" class="button button-small button-danger" on:click=remove>{t("削除", "Remove")}</button>
                </div>
            }
        };
        view! {
            <Form submit on_submit=save>
                {unsaved.notice()}
                <div class="author-rows"><For each=move || 0..count.get() key=|row| *row children=row /></div>
                <button type="button" class="link-button" id="add-scheme" on:click=add>{t("＋ 種別を追加", "+ Add a scheme")}</button>
                <div class="actions"><button class="button button-primary">{t("保存", "Save")}</button></div>
            </Form>
        }
    })
}
