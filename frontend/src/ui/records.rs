//! An administration screen for a short list of records: a table, and a dialog to add or change one.

use bunko_shared::validate::Tidy;
use bunko_shared::{Label, Lang, Text};
use leptos::prelude::*;
use serde::de::DeserializeOwned;

use super::{
    Bind, ConfirmButton, Dialog, Form, Heading, Load, SelectField, Submit, TextField, Unsaved,
    announce, focus_soon,
};
use crate::api::{self, Answer};
use crate::i18n::{Words, label, lang, t, text, tf};

pub trait Record:
    Tidy + Clone + Default + PartialEq + DeserializeOwned + Send + Sync + 'static
{
    const PATH: &'static str;
    /// Where all of them are listed.
    const LIST: &'static str = Self::PATH;
    /// As the audit log names it.
    const KIND: &'static str;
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
    records_under(().into_any(), list, columns, cells, fields)
}

/// As [`records`], with something such as a search above the table.
pub fn records_under<T: Record>(
    above: AnyView,
    list: Load<Vec<T>>,
    columns: Vec<Words>,
    cells: impl Fn(&T) -> Vec<Text> + Send + Sync + 'static,
    fields: impl Fn(RwSignal<T>) -> AnyView + Send + Sync + 'static,
) -> AnyView {
    records_and_editor(above, list, columns, cells, fields).0
}

/// As [`records_under`], with what opens a record's dialog from elsewhere on the screen.
pub fn records_and_editor<T: Record>(
    above: AnyView,
    list: Load<Vec<T>>,
    columns: Vec<Words>,
    cells: impl Fn(&T) -> Vec<Text> + Send + Sync + 'static,
    fields: impl Fn(RwSignal<T>) -> AnyView + Send + Sync + 'static,
) -> (AnyView, Callback<T>) {
    let (opened, cells) = (StoredValue::new(T::default()), StoredValue::new(cells));
    let fields = StoredValue::new(fields);
    let editor =
        Editor { open: RwSignal::new(false), name: RwSignal::new(None), submit: Submit::new() };
    let edit = move |record: T| {
        editor.begin((record.key().0 != 0).then(|| record.name()));
        opened.set_value(record);
    };
    let content = Callback::new(move |()| {
        let form = RwSignal::new(opened.get_value());
        let (id, _) = form.read_untracked().key();
        let unsaved = Unsaved::new(&format!("{}:{id}", T::KIND), form);
        let send = Callback::new(move |deletes: bool| {
            editor.submit.run(async move {
                let answer = send(form.get_untracked(), unsaved, deletes).await;
                list.reload();
                answer.map(|()| editor.finish(deletes))
            })
        });
        let cancel = Callback::new(move |()| unsaved.forget());
        let inputs =
            Callback::new(move |()| (unsaved.notice(), fields.read_value()(form)).into_any());
        editor.form(inputs, T::CAN_DELETE, send, cancel)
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
    let dialog = editor.dialog(T::ADD, content);
    let table = (above, list.view(rows)).into_any();
    let add = Callback::new(move |()| edit(T::default()));
    (frame(T::TITLE, T::ADD, add, table, dialog), Callback::new(edit))
}

async fn send<T: Record>(record: T, unsaved: Unsaved<T>, deletes: bool) -> Answer<()> {
    if !deletes {
        Submit::require_valid(record.clone().check())?;
    }
    let (id, revision) = record.key();
    let call = match (id, format!("{}/{id}", T::PATH)) {
        (0, _) => api::post(T::PATH, &record),
        (_, path) if deletes => api::delete(&path).if_match(revision),
        (_, path) => {
            let all: Vec<T> = api::get(T::LIST).await?;
            let latest = all.iter().find(|other| other.key().0 == id);
            let record = latest.map_or(Ok(record), |latest| unsaved.merge_with(latest))?;
            api::put(&path, &record).if_match(record.key().1)
        }
    };
    call.send::<serde::de::IgnoredAny>().await?;
    unsaved.forget();
    Ok(())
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

    fn finish(self, deletes: bool) {
        self.open.try_set(false);
        if deletes {
            announce("削除しました", "Deleted")
        } else {
            announce("保存しました", "Saved")
        }
        focus_soon("h1");
    }

    fn dialog(self, add: Label, content: Callback<(), AnyView>) -> AnyView {
        let title = Signal::derive(move || {
            self.name.get().unwrap_or_else(|| add.into()).get(lang()).to_owned()
        });
        view! { <Dialog open=self.open title>{content.run(())}</Dialog> }.into_any()
    }

    /// Cancel gives up what was typed. Any other way out keeps it for the next time.
    fn form(
        self,
        fields: Callback<(), AnyView>,
        can_delete: bool,
        send: Callback<bool>,
        cancel: Callback<()>,
    ) -> AnyView {
        let delete = self.name.get_untracked().filter(|_| can_delete).map(|name| {
            let title = tf(format!("「{}」を削除しますか", name.get(Lang::Ja)), format!("Delete “{}”?", name.get(Lang::En)));
            view! { <ConfirmButton label=t("削除する", "Delete") title on_confirm=move || send.run(true) /> }
        });
        let close = move |_| {
            cancel.run(());
            self.open.set(false);
        };
        view! {
            <Form submit=self.submit on_submit=move || send.run(false)>
                {fields.run(())}
                <div class="actions">
                    <button class="button button-primary">{t("保存する", "Save")}</button>
                    <button type="button" class="button" on:click=close>{t("キャンセル", "Cancel")}</button>
                    {delete}
                </div>
            </Form>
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
