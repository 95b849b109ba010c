//! One change to the selected items, previewed first.

use bunko_shared::bulk::replacement::{self, Replacement};
use bunko_shared::bulk::{BulkChange, BulkEdit, BulkResult, FieldSetting, ItemSelection};
use bunko_shared::catalog::{Content, Element, RECORD};
use bunko_shared::node::LANG;
use bunko_shared::paging::Page;
use bunko_shared::{IndexId, Message, Node, UserId};
use leptos::prelude::*;
use serde::{Deserialize, Serialize};

use super::chosen_items::ChosenItems;
use super::{licences, option, outcome, owner};
use crate::api::{self, Answer};
use crate::i18n::{t, tf};
use crate::ui::{Bind, Form, IndexField, Load, Preview, SelectField, TextField, Unsaved};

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
    /// The property that a replacement is limited to, if any.
    within: RwSignal<String>,
    find: RwSignal<String>,
    with: RwSignal<String>,
}

/// Unsaved work. The selection is part of it, so that it never comes back aimed at other items.
#[derive(PartialEq, Serialize, Deserialize)]
struct Typed {
    selection: ItemSelection,
    inputs: [String; 7],
}

impl Inputs {
    fn element(self) -> Option<&'static Element> {
        plain_elements().find(|element| element.name == *self.property.read())
    }

    fn has_languages(self) -> bool {
        self.element().is_some_and(|element| element.attribute(LANG).is_some())
    }

    /// The form while any text is typed. The other actions are only choices.
    fn typed(self, chosen: ChosenItems) -> Bind<Option<Typed>> {
        let Self { action, property, value, english, within, find, with } = self;
        let all = [action, property, value, english, within, find, with];
        let has_text = move || {
            let texts = match action.read().as_str() {
                "field" => [value, english],
                "replace" => [find, with],
                _ => return false,
            };
            texts.iter().any(|text| !text.read().is_empty())
        };
        Bind::new(
            move || {
                has_text().then(|| Typed {
                    selection: chosen.get(),
                    inputs: all.map(|input| input.get()),
                })
            },
            move |typed| match typed {
                Some(Typed { selection, inputs }) => {
                    chosen.restore(selection);
                    all.into_iter().zip(inputs).for_each(|(input, kept)| input.set(kept));
                }
                None => {
                    [value, english, find, with].iter().for_each(|text| text.set(String::new()))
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
            "replace" => BulkChange::Replace(Replacement {
                find: self.find.get(),
                with: self.with.get(),
                property: Some(self.within.get()).filter(|name| !name.is_empty()),
            }),
            "owner" => BulkChange::Owner(UserId(value.parse().ok()?)),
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

    fn replacement_fields(self) -> AnyView {
        let fields = replacement::properties()
            .map(|element| (element.name.to_owned(), replacement::label_of(element)));
        let options =
            Vec::from_iter([option("", "すべての項目", "All fields")].into_iter().chain(fields));
        view! {
            <SelectField label=t("項目", "Field") pointer="/change/replace/property" value=self.within options />
            <TextField label=t("検索する文字列", "Text to find") pointer="/change/replace/find" value=self.find
                hint=t("大文字と小文字、全角と半角を区別します。言語、一覧から選ぶ値、著者の識別子は変わりません",
                    "Case and width must match. Languages, values from a list and name identifiers stay as they are") />
            <TextField label=t("置換後の文字列", "Replace it with") pointer="/change/replace/with" value=self.with
                hint=t("空にすると、見つかった文字列を消します", "Leave it empty to remove what is found") />
        }
        .into_any()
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
            "replace" => untrack(|| self.replacement_fields()),
            "owner" => untrack(|| owner::picker(value)),
            "field" => view! {
                <SelectField label=t("項目", "Field") pointer="/change/property" value=self.property options=properties
                    hint=t("今の値をすべて置き換えます。値が空なら消します", "All its values are replaced. No value clears it") />
                {typed}
            }.into_any(),
            _ => ().into_any(),
        }
    }
}

/// With no `fingerprint`, it is a preview. With one, the answer comes as soon as the edit has begun.
pub async fn send(
    (selection, change): (ItemSelection, Option<BulkChange>),
    fingerprint: Option<String>,
) -> Answer<BulkResult> {
    let change = change.ok_or_else(|| api::problem(NO_VALUE, vec![NO_VALUE.at("/change")]))?;
    let preview = fingerprint.is_none();
    let edit = BulkEdit { selection, change, preview, fingerprint, background: !preview };
    api::post("/bulk-edits", &edit).send().await
}

pub fn form(chosen: ChosenItems) -> AnyView {
    let text = |start: &str| RwSignal::new(start.to_owned());
    let inputs = Inputs {
        action: text("publish"),
        property: text("dc:publisher"),
        value: text(""),
        english: text(""),
        within: text(""),
        find: text(""),
        with: text(""),
    };
    let unsaved = Unsaved::new("bulk_edit", inputs.typed(chosen));
    let wanted = Memo::new(move |_| (chosen.get(), inputs.change()));
    let preview = Preview::new(move || wanted.get(), |wanted| send(wanted, None));
    let (submit, is_applied) = (preview.submit, StoredValue::new(false));
    let latest = Load::<Page<BulkResult>>::new(|| "/bulk-edits?size=5".to_owned());
    let target = move || (inputs.action.track(), inputs.property.track());
    Effect::watch(target, move |_, _, _: Option<()>| inputs.value.set(String::new()), false);
    // What was applied is not offered again. Once it is changed, all of it is unsaved work.
    let reopen = move || {
        if is_applied.try_update_value(std::mem::take) == Some(true) {
            unsaved.saved(&None);
        }
    };
    Effect::new(move || {
        wanted.track();
        reopen();
    });
    let ask = move || {
        reopen();
        chosen.show_edit(None);
        preview.request();
    };
    let apply = move |_| {
        preview.apply(move |wanted, shown| async move {
            let begun = send(wanted, Some(shown.fingerprint)).await?;
            unsaved.forget();
            is_applied.try_set_value(true);
            chosen.show_edit(begun.batch);
            Ok(())
        });
    };
    let actions = vec![
        option("publish", "公開する", "Publish"),
        option("hide", "非公開にする", "Hide"),
        option("move", "インデックスを移す", "Move to an index"),
        option("date", "公開日を変える", "Set the publication date"),
        option("field", "項目の値を変える", "Set a field"),
        option("replace", "文字列を置換する", "Find and replace"),
        option("owner", "登録者を変える", "Change the owner"),
        option("licence", "ファイルのライセンスを変える", "Set the files' licence"),
        option("delete", "削除する", "Delete"),
    ];
    let shown = move |result: BulkResult| {
        let (count, deletes) = (result.counts.changed, inputs.action.get_untracked() == "delete");
        let (class, words) = match deletes {
            true => (
                "button button-danger",
                tf(format!("{count} 件を削除する"), format!("Delete {count}")),
            ),
            false => (
                "button button-primary",
                tf(format!("{count} 件を変更する"), format!("Change {count}")),
            ),
        };
        let confirm = (count > 0)
            .then(|| view! { <button type="button" class=class on:click=apply>{words}</button> });
        outcome::preview(result, confirm.into_any(), submit.problem.read_untracked().is_none())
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
        {move || preview.get().map(shown)}
        {outcome::edit_in_address(Callback::new(move |()| latest.reload()))}
        {outcome::latest(latest, chosen)}
    }
    .into_any()
}
