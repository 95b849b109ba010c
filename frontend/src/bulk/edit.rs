//! One change to the selected items, previewed first.

use bunko_shared::bulk::{BulkChange, BulkEdit, BulkResult, FieldSetting, ItemSelection};
use bunko_shared::catalog::{Content, Element, RECORD};
use bunko_shared::node::LANG;
use bunko_shared::{IndexId, Message, Node};
use leptos::prelude::*;

use super::{licences, option, rows};
use crate::api::{self, Answer};
use crate::i18n::{t, tf};
use crate::ui::{Bind, Form, IndexField, Preview, SelectField, TextField, Unsaved, focus_soon};

const NO_VALUE: Message =
    Message::new("required", "変更後の値を指定してください", "Say what to change it to");

/// The elements that a bulk edit can set: those that need only a text and a language.
fn plain_elements() -> impl Iterator<Item = &'static Element> {
    let all = RECORD.children.iter().map(|child| child.element);
    let needs_no_kind = |element: &Element| {
        element
            .attributes
            .iter()
            .all(|attribute| !attribute.required || attribute.content == Content::Uri)
    };
    all.filter(move |element| {
        element.children.is_empty() && element.name != "dc:title" && needs_no_kind(element)
    })
}

#[derive(Clone, Copy)]
struct Inputs {
    action: RwSignal<String>,
    property: RwSignal<String>,
    value: RwSignal<String>,
    english: RwSignal<String>,
}

impl Inputs {
    fn element(self) -> Option<&'static Element> {
        plain_elements().find(|element| element.name == *self.property.read())
    }

    fn has_languages(self) -> bool {
        self.element().is_some_and(|element| element.attribute(LANG).is_some())
    }

    /// The property and its two values, while any text is typed. The other actions are only choices.
    fn typed(self) -> Bind<Option<[String; 3]>> {
        let texts = [self.property, self.value, self.english];
        let has_text = move || !self.value.read().is_empty() || !self.english.read().is_empty();
        Bind::new(
            move || {
                (*self.action.read() == "field" && has_text()).then(|| texts.map(|text| text.get()))
            },
            move |typed| {
                let blank = || [self.property.get_untracked(), String::new(), String::new()];
                self.action.set("field".to_owned());
                for (text, kept) in texts.into_iter().zip(Option::unwrap_or_else(typed, blank)) {
                    text.set(kept);
                }
            },
        )
    }

    fn change(self) -> Option<BulkChange> {
        let value = self.value.get();
        Some(match self.action.get().as_str() {
            "publish" => BulkChange::Publish,
            "hide" => BulkChange::Hide,
            "move" => BulkChange::Move(IndexId(value.parse().ok().filter(|id| *id > 0)?)),
            "date" => BulkChange::PublishDate(value.parse().ok()?),
            "licence" => BulkChange::SetLicence(value),
            "delete" => BulkChange::Delete,
            _ => BulkChange::SetField(FieldSetting {
                property: self.property.get(),
                values: match self.has_languages() {
                    true => {
                        vec![Node::in_lang("ja", value), Node::in_lang("en", self.english.get())]
                    }
                    false => vec![Node::new(value)],
                },
            }),
        })
    }

    fn fields(self) -> AnyView {
        let (value, pointer) = (self.value, "/change");
        let select = move |label, options: Signal<_>| {
            view! { <SelectField label pointer value options /> }.into_any()
        };
        let properties: Vec<_> = plain_elements()
            .map(|element| (element.name.to_owned(), element.label.into()))
            .collect();
        let typed = move || {
            match (self.element().map(|element| element.content), self.has_languages()) {
            (Some(Content::Choice(terms)), _) => {
                let terms = terms.iter().map(|term| (term.value.to_owned(), term.label.into()));
                select(t("値", "Value"), [option("", "なし", "None")].into_iter().chain(terms).collect::<Vec<_>>().into())
            }
            (_, true) => view! {
                <TextField label=t("値 (日本語)", "Value (Japanese)") pointer value />
                <TextField label=t("値 (英語)", "Value (English)") pointer="/change/en" value=self.english />
            }.into_any(),
            _ => view! { <TextField label=t("値", "Value") pointer value /> }.into_any(),
        }
        };
        match self.action.get().as_str() {
            "move" => view! { <IndexField label=t("移動先", "Move to") pointer value=Bind::from(value).as_id() /> }.into_any(),
            "date" => view! { <TextField label=t("公開日", "Publication date") pointer value kind="date" /> }.into_any(),
            "licence" => select(t("ライセンス", "Licence"), licences().into()),
            "field" => view! {
                <SelectField label=t("項目", "Field") pointer="/change/property" value=self.property options=properties
                    hint=t("今の値をすべて置き換えます。値が空なら消します", "All its values are replaced. No value clears it") />
                {typed}
            }.into_any(),
            _ => ().into_any(),
        }
    }
}

/// With no `fingerprint`, it is a preview.
async fn send(
    (selection, change): (ItemSelection, Option<BulkChange>),
    fingerprint: Option<String>,
) -> Answer<BulkResult> {
    let change = change.ok_or_else(|| api::problem(NO_VALUE, vec![NO_VALUE.at("/change")]))?;
    let edit = BulkEdit { selection, change, preview: fingerprint.is_none(), fingerprint };
    api::post("/bulk-edits", &edit).send().await
}

pub fn form(selection: Memo<ItemSelection>) -> AnyView {
    let text = |start: &str| RwSignal::new(start.to_owned());
    let inputs = Inputs {
        action: text("publish"),
        property: text("dc:publisher"),
        value: text(""),
        english: text(""),
    };
    let wanted = move || (selection.get(), inputs.change());
    let preview = Preview::new(wanted, |wanted| send(wanted, None));
    let (submit, done) = (preview.submit, RwSignal::new(None::<BulkResult>));
    let unsaved = Unsaved::new("bulk_edit", inputs.typed());
    let target = move || (inputs.action.track(), inputs.property.track());
    Effect::watch(target, move |_, _, _: Option<()>| inputs.value.set(String::new()), false);
    // What was applied is not offered again. Once it is changed, all of it is unsaved work.
    let reopen = move || {
        if done.try_update(Option::take).flatten().is_some() {
            unsaved.saved(&None);
        }
    };
    Effect::new(move || {
        wanted();
        reopen();
    });
    let ask = move || {
        reopen();
        preview.request();
    };
    let apply = move |_| {
        preview.apply(move |wanted, shown| async move {
            done.try_set(Some(send(wanted, Some(shown.fingerprint)).await?));
            unsaved.forget();
            Ok(())
        });
    };
    let actions = vec![
        option("publish", "公開する", "Publish"),
        option("hide", "非公開にする", "Hide"),
        option("move", "インデックスを移す", "Move to an index"),
        option("date", "公開日を変える", "Set the publication date"),
        option("field", "項目の値を変える", "Set a field"),
        option("licence", "ファイルのライセンスを変える", "Set the files' licence"),
        option("delete", "削除する", "Delete"),
    ];
    let outcome = move |BulkResult { counts, rows, .. }, is_preview: bool| {
        if submit.problem.read_untracked().is_none() {
            focus_soon("#bulk-result");
        }
        let (count, deletes) = (counts.changed, inputs.action.get_untracked() == "delete");
        let words = match deletes {
            true => tf(format!("{count} 件を削除する"), format!("Delete {count}")),
            false => tf(format!("{count} 件を変更する"), format!("Change {count}")),
        };
        let heading = if is_preview {
            t("プレビュー (まだ何も変更していません)", "Preview. Nothing has changed yet")
        } else {
            t("完了しました", "Done")
        };
        view! {
            <h3 id="bulk-result" tabindex="-1">{heading}</h3>
            {rows::counts(counts)}
            {(is_preview && count > 0).then(|| view! {
                <button type="button" class={if deletes { "button button-danger" } else { "button button-primary" }}
                    on:click=apply>{words}</button>
            })}
            {((rows.len() as u64) < count + counts.wrong).then(|| view! { <p class="muted">{t("最初の 500 件を表示します。", "The first 500 are listed.")}</p> })}
            {rows::table(rows, true, t("ID", "Id"), |row| row.item.unwrap_or_default().to_string())}
        }
    };
    view! {
        <div class="prose">
            <Form submit on_submit=ask>
                {unsaved.notice()}
                <SelectField label=t("操作", "Action") pointer="/action" value=inputs.action options=actions />
                {move || inputs.fields()}
                <button class="button">{t("プレビュー", "Preview")}</button>
                {move || submit.busy.get().then(|| view! { <progress aria-label=t("処理中", "Working") /> })}
            </Form>
        </div>
        {move || match done.get() {
            Some(result) => Some(outcome(result, false)),
            None => preview.get().map(|result| outcome(result, true)),
        }}
    }
    .into_any()
}
