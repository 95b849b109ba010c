//! An administration screen for a short list of records: a table, and a dialog to add or change one.

use bunko_shared::{Label, Text};
use leptos::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{
    Bind, Dialog, Form, Heading, Load, SelectField, Submit, TextField, announce, focus_soon,
};
use crate::api;
use crate::i18n::{Words, label, lang, t, text};

pub trait Record: Clone + Default + Serialize + DeserializeOwned + Send + Sync + 'static {
    const PATH: &'static str;
    const TITLE: Label;
    const ADD: Label;
    const CAN_DELETE: bool = true;

    /// The id, which is 0 until it is saved, and the revision.
    fn key(&self) -> (i64, i64);
    fn name(&self) -> Text;
}

/// The records of a list as the options of a `<select>`.
pub fn options_of<T: Record>(list: Load<Vec<T>>) -> Signal<Vec<(i64, Text)>> {
    Signal::derive(move || {
        list.data.read().iter().flatten().map(|record| (record.key().0, record.name())).collect()
    })
}

/// The name that goes with an id, once the options have loaded.
pub fn name_in(options: Signal<Vec<(i64, Text)>>, id: Option<i64>) -> Text {
    options
        .read()
        .iter()
        .find(|(own, _)| Some(*own) == id)
        .map(|(_, name)| name.clone())
        .unwrap_or_default()
}

/// Chooses an id. `none` is the option that stands for 0.
#[component]
pub fn IdField(
    label: Words,
    #[prop(into)] pointer: String,
    value: Bind<i64>,
    options: Signal<Vec<(i64, Text)>>,
    #[prop(default = Label::new("選んでください", "Choose one"))] none: Label,
) -> impl IntoView {
    let value = Bind::new(
        move || value.get.get().to_string(),
        move |id| value.set.run(id.parse().unwrap_or_default()),
    );
    let options = Signal::derive(move || {
        let all = [(0, none.into())].into_iter().chain(options.get());
        all.map(|(id, name)| (id.to_string(), name)).collect::<Vec<_>>()
    });
    view! { <SelectField label pointer value options /> }
}

pub fn table(columns: Vec<Words>, rows: Vec<Vec<AnyView>>) -> AnyView {
    if rows.is_empty() {
        return view! { <p class="muted">{t("該当するものはありません。", "There is nothing to show.")}</p> }.into_any();
    }
    let row = |cells: Vec<AnyView>| view! { <tr>{cells.into_iter().map(|cell| view! { <td>{cell}</td> }).collect_view()}</tr> };
    view! {
        <div class="table-scroll">
            <table>
                <thead><tr>{columns.into_iter().map(|column| view! { <th>{column}</th> }).collect_view()}</tr></thead>
                <tbody>{rows.into_iter().map(row).collect_view()}</tbody>
            </table>
        </div>
    }
    .into_any()
}

pub fn small_button(words: Words, click: Callback<()>) -> AnyView {
    view! { <button type="button" class="button button-small" on:click=move |_| click.run(())>{words}</button> }.into_any()
}

/// `columns` and `cells` are what follows each record's name.
pub fn records<T: Record>(
    list: Load<Vec<T>>,
    columns: Vec<Words>,
    cells: impl Fn(&T) -> Vec<Text> + Send + Sync + 'static,
    fields: impl Fn(RwSignal<T>) -> AnyView + Send + Sync + 'static,
) -> AnyView {
    let (form, cells) = (RwSignal::new(T::default()), StoredValue::new(cells));
    let editor =
        Editor { open: RwSignal::new(false), name: RwSignal::new(None), submit: Submit::new() };
    let edit = move |record: T| {
        editor.begin((record.key().0 != 0).then(|| record.name()));
        form.set(record);
    };
    let send = Callback::new(move |deletes: bool| {
        let record = form.get_untracked();
        let (id, revision) = record.key();
        let call = match (id, format!("{}/{id}", T::PATH)) {
            (0, _) => api::post(T::PATH, &record),
            (_, path) if deletes => api::delete(&path).if_match(revision),
            (_, path) => api::put(&path, &record).if_match(revision),
        };
        editor.send(call, deletes, Callback::new(move |()| list.reload()));
    });
    let rows = move |records: Vec<T>| {
        let row = |record: T| {
            let (name, rest) = (record.name(), StoredValue::new(record.clone()));
            let others = Signal::derive(move || cells.read_value()(&rest.read_value()));
            record_row(name, others, columns.len(), Callback::new(move |()| edit(record.clone())))
        };
        table(
            [&[t("名前", "Name")], columns.as_slice()].concat(),
            records.into_iter().map(row).collect(),
        )
    };
    let dialog = editor.dialog(T::ADD, T::CAN_DELETE, send, Callback::new(move |()| fields(form)));
    frame(T::TITLE, T::ADD, Callback::new(move |()| edit(T::default())), list.view(rows), dialog)
}

fn record_row(
    name: Text,
    others: Signal<Vec<Text>>,
    count: usize,
    edit: Callback<()>,
) -> Vec<AnyView> {
    let opener = view! { <button type="button" class="link-button" on:click=move |_| edit.run(())>{text(name)}</button> };
    let cell =
        |position: usize| (move || others.read().get(position).cloned().map(text)).into_any();
    [opener.into_any()].into_iter().chain((0..count).map(cell)).collect()
}

fn frame(
    title: Label,
    add: Label,
    on_add: Callback<()>,
    list: AnyView,
    dialog: AnyView,
) -> AnyView {
    view! {
        <Heading title=label(title) />
        <p><button type="button" class="button button-primary" on:click=move |_| on_add.run(())>{label(add)}</button></p>
        {list}
        {dialog}
    }
    .into_any()
}

/// The part that is the same for every kind of record, and so is compiled once.
#[derive(Clone, Copy)]
struct Editor {
    open: RwSignal<bool>,
    /// None for a new record.
    name: RwSignal<Option<Text>>,
    submit: Submit,
}

impl Editor {
    fn begin(self, name: Option<Text>) {
        self.name.set(name);
        self.submit.problem.set(None);
        self.open.set(true);
    }

    fn send(self, call: api::Call, deletes: bool, reload: Callback<()>) {
        self.submit.run(async move {
            let answer = call.send::<serde::de::IgnoredAny>().await;
            // Also after a failure: if someone else changed it, opening it again shows their version.
            reload.try_run(());
            answer?;
            self.open.try_set(false);
            if deletes {
                announce("削除しました", "Deleted")
            } else {
                announce("保存しました", "Saved")
            }
            focus_soon("h1");
            Ok(())
        });
    }

    fn dialog(
        self,
        add: Label,
        can_delete: bool,
        send: Callback<bool>,
        fields: Callback<(), AnyView>,
    ) -> AnyView {
        let title = Signal::derive(move || {
            self.name.get().unwrap_or_else(|| add.into()).get(lang()).to_owned()
        });
        let delete = move || {
            let is_sure = RwSignal::new(false);
            let click =
                move |_| if is_sure.get_untracked() { send.run(true) } else { is_sure.set(true) };
            view! {
                <button type="button" class="button button-danger" aria-live="polite" on:click=click>
                    {move || if is_sure.get() { t("本当に削除する", "Yes, delete it") } else { t("削除する", "Delete") }}
                </button>
            }
        };
        view! {
            <Dialog open=self.open title>
                <Form submit=self.submit on_submit=move || send.run(false)>
                    {fields.run(())}
                    <div class="actions">
                        <button class="button button-primary">{t("保存する", "Save")}</button>
                        <button type="button" class="button" on:click=move |_| self.open.set(false)>{t("キャンセル", "Cancel")}</button>
                        {(can_delete && self.name.read_untracked().is_some()).then(delete)}
                    </div>
                </Form>
            </Dialog>
        }
        .into_any()
    }
}

/// A record's `/name`, in both languages.
#[component]
pub fn NameFields(value: Bind<Text>) -> impl IntoView {
    let ja = Bind::new(
        move || value.get.get().ja,
        move |ja| value.set.run(Text { ja, ..value.get.get_untracked() }),
    );
    let en = Bind::new(
        move || value.get.get().en,
        move |en| value.set.run(Text { en, ..value.get.get_untracked() }),
    );
    view! {
        <TextField label=t("名前 (日本語)", "Name in Japanese") pointer="/name/ja" value=ja required=true />
        <TextField label=t("名前 (英語)", "Name in English") pointer="/name/en" value=en />
    }
}
