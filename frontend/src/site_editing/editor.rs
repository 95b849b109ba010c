//! What the editors of pages, news and the site's settings have in common.

use bunko_shared::Text;
use leptos::prelude::*;
use leptos_router::NavigateOptions;
use leptos_router::hooks::use_navigate;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::api::{self, Answer};
use crate::i18n::{Words, t, text};
use crate::state;
use crate::ui::{ConfirmButton, Form, Heading, Load, Submit, Unsaved, announce, query_value};

pub trait Revised:
    Clone + PartialEq + Serialize + DeserializeOwned + Send + Sync + 'static
{
    fn revision(&self) -> i64;
}

/// A page or a news entry. Its screen lists them all, or edits the one that the address names.
pub trait Listed: Revised {
    /// As the API and the screen's address have it.
    const PLURAL: &'static str;
    /// As the change log has it.
    const SINGULAR: &'static str;

    fn blank() -> Self;
    fn id(&self) -> i64;
    /// Where readers find it.
    fn address(&self) -> String;
    fn list(all: Vec<Self>) -> AnyView;
    fn fields(form: RwSignal<Self>) -> AnyView;
}

/// Saves what was typed, merged with what others have saved meanwhile.
pub async fn save<T: Revised>(path: &str, unsaved: Unsaved<T>) -> Answer<()> {
    let latest: T = api::get(path).await?;
    let sent = unsaved.merge_with(&latest)?;
    let stored = api::put(path, &sent).if_match(latest.revision()).send().await?;
    unsaved.saved_as(&sent, &stored);
    tell("保存しました", "Saved").await;
    Ok(())
}

/// The header and the footer may have changed too.
async fn tell(ja: &'static str, en: &'static str) {
    if let Ok(site) = api::get("/site").await {
        state::set_site(site);
    }
    announce(ja, en);
}

pub fn screen<T: Listed>(title: Words, add: Words) -> AnyView {
    let (chosen, list) = (query_value("edit"), format!("/admin/{}", T::PLURAL));
    let content = move || {
        let chosen = chosen.get();
        untrack(|| match chosen.parse::<i64>() {
            Ok(id) => Load::new(move || format!("/{}/{id}", T::PLURAL)).view(editor::<T>),
            Err(_) if chosen == "new" => editor(T::blank()),
            Err(_) => view! {
                <p><a class="button button-primary" href=format!("{list}?edit=new")>{add}</a></p>
                {Load::new(|| format!("/{}", T::PLURAL)).view(T::list)}
            }
            .into_any(),
        })
    };
    view! { <Heading title />{content} }.into_any()
}

/// A title in a list, which opens its editor.
pub fn edit_link<T: Listed>(record: &T, title: &Text) -> AnyView {
    let address = format!("/admin/{}?edit={}", T::PLURAL, record.id());
    view! { <a href=address>{text(title.clone())}</a> }.into_any()
}

pub fn badge(class: &'static str, words: Words) -> AnyView {
    view! { <span class=class>{words}</span> }.into_any()
}

fn editor<T: Listed>(record: T) -> AnyView {
    let (id, form, submit) = (record.id(), RwSignal::new(record), Submit::new());
    let unsaved = Unsaved::new(&format!("{}:{id}", T::SINGULAR), form);
    let path = move || format!("/{}/{id}", T::PLURAL);
    let navigate = use_navigate();
    let go = Callback::new(move |query: String| {
        let options = NavigateOptions { replace: true, ..Default::default() };
        navigate(&format!("/admin/{}{query}", T::PLURAL), options);
    });
    let send = move || {
        let typed = form.get_untracked();
        submit.run(async move {
            if id != 0 {
                return save(&path(), unsaved).await;
            }
            let stored: T = api::post(&format!("/{}", T::PLURAL), &typed).send().await?;
            unsaved.forget();
            go.try_run(format!("?edit={}", stored.id()));
            tell("保存しました", "Saved").await;
            Ok(())
        });
    };
    let delete = move || {
        let revision = form.read_untracked().revision();
        submit.run(async move {
            api::delete(&path()).if_match(revision).send::<()>().await?;
            unsaved.forget();
            go.try_run(String::new());
            tell("削除しました", "Deleted").await;
            Ok(())
        });
    };
    let see = move || {
        let address = (id != 0 && !unsaved.is_changed()).then(|| form.read().address())?;
        Some(view! { <a href=address>{t("サイトで見る", "See it on the site")}</a> })
    };
    view! {
        <p><a href=format!("/admin/{}", T::PLURAL)>{t("一覧に戻る", "Back to the list")}</a></p>
        <Form submit on_submit=send>
            {unsaved.notice()}
            {T::fields(form)}
            <div class="actions">
                <button class="button button-primary">{t("保存する", "Save")}</button>
                {(id != 0).then(|| view! {
                    <ConfirmButton label=t("削除する", "Delete") title=t("削除しますか", "Delete it?") on_confirm=delete
                        detail=t("元には戻せません。見えなくするだけなら、「公開する」を外して保存してください。", "This cannot be undone. To hide it instead, untick Public and save.") />
                })}
                {see}
            </div>
        </Form>
    }
    .into_any()
}
