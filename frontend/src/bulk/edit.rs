//! One change to the selected items, previewed first.

use bunko_shared::bulk::{BulkChange, BulkEdit, BulkResult, FieldSetting, ItemSelection};
use bunko_shared::catalog::{Content, Element, RECORD};
use bunko_shared::node::LANG;
use bunko_shared::{IndexId, Message, Node};
use leptos::prelude::*;

use super::{index_options, licences, option, rows};
use crate::api;
use crate::i18n::{t, tf};
use crate::ui::{Form, SelectField, Submit, TextField, focus_soon};

const NO_VALUE: Message =
    Message::new("required", "変更後の値を指定してください", "Say what to change it to");

/// Those that one text and a language describe whole.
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
            "move" => select(t("移動先", "Move to"), index_options("選んでください", "Choose one")),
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

pub fn form(selection: Memo<ItemSelection>) -> AnyView {
    let text = |start: &str| RwSignal::new(start.to_owned());
    let inputs = Inputs {
        action: text("publish"),
        property: text("dc:publisher"),
        value: text(""),
        english: text(""),
    };
    // With whether it is only a preview.
    let (result, submit) = (RwSignal::new(None::<(BulkResult, bool)>), Submit::new());
    Effect::new(move || {
        inputs.action.track();
        inputs.property.track();
        inputs.value.set(String::new());
    });
    Effect::new(move || {
        // A preview holds only for the selection and the change that it was made with.
        selection.track();
        inputs.change();
        result.set(None);
    });
    let send = move |fingerprint: Option<String>| {
        submit.run(async move {
            let change = untrack(|| inputs.change())
                .ok_or_else(|| api::problem(NO_VALUE, vec![NO_VALUE.at("/change")]))?;
            let edit = BulkEdit {
                selection: selection.get_untracked(),
                change,
                preview: fingerprint.is_none(),
                fingerprint,
            };
            let answer = api::post("/bulk-edits", &edit).send().await?;
            // A preview of inputs that have changed meanwhile would mislead.
            if !edit.preview
                || (selection.try_get_untracked() == Some(edit.selection)
                    && untrack(|| inputs.change()) == Some(edit.change))
            {
                result.try_set(Some((answer, edit.preview)));
                focus_soon("#bulk-result");
            }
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
    let outcome = move |(BulkResult { counts, rows, fingerprint }, is_preview): (
        BulkResult,
        bool,
    )| {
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
                    on:click=move |_| send(Some(fingerprint.clone()))>{words}</button>
            })}
            {((rows.len() as u64) < count + counts.wrong).then(|| view! { <p class="muted">{t("最初の 500 件を表示します。", "The first 500 are listed.")}</p> })}
            {rows::table(rows, true, t("ID", "Id"), |row| row.item.unwrap_or_default().to_string())}
        }
    };
    view! {
        <div class="prose">
            <Form submit on_submit=move || send(None)>
                <SelectField label=t("操作", "Action") pointer="/action" value=inputs.action options=actions />
                {move || inputs.fields()}
                <button class="button">{t("プレビュー", "Preview")}</button>
                {move || submit.busy.get().then(|| view! { <progress aria-label=t("処理中", "Working") /> })}
            </Form>
        </div>
        {move || result.get().map(outcome)}
    }
    .into_any()
}
