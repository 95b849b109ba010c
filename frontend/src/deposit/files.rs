//! Uploading a deposit's files, and saying who may have each.

use bunko_shared::catalog::vocabularies::OBJECT_TYPES;
use bunko_shared::files::{FileAccess, ItemFile, LICENCES, Upload, readable_size};
use bunko_shared::items::Deposit;
use bunko_shared::{Message, Text};
use leptos::prelude::*;
use leptos::task::spawn_local;
use web_sys::{File, FileList, HtmlInputElement};

use super::values::term_options;
use crate::api::{self, Answer};
use crate::i18n::{t, text, tf};
use crate::state;
use crate::ui::{Bind, DateField, FieldGroup, SelectField, TextField, announce, focus_soon};

const TOO_LARGE: Message = Message::new(
    "too_large",
    "ファイルが上限の {limit} を超えています",
    "The file is over the limit of {limit}",
);

#[derive(Clone, PartialEq)]
struct Transfer {
    name: String,
    /// From 0 to 1.
    done: f64,
}

/// `uploading` counts the files that are on their way.
#[component]
pub fn FilesField(deposit: RwSignal<Deposit>, uploading: RwSignal<usize>) -> impl IntoView {
    let transfers = RwSignal::new(Vec::<Transfer>::new());
    let failures = RwSignal::new(Vec::<Text>::new());
    let add = move |chosen: Option<FileList>| {
        let files: Vec<File> = chosen
            .iter()
            .flat_map(|list| (0..list.length()).filter_map(|position| list.get(position)))
            .collect();
        failures.set(Vec::new());
        *uploading.write() += files.len();
        spawn_local(async move {
            for file in files {
                if let Err(problem) = upload(&file, deposit, transfers).await {
                    failures.try_update(|all| {
                        all.push(Text::from_fn(|lang| {
                            format!("{}: {}", file.name(), problem.message.get(lang))
                        }))
                    });
                }
                uploading.try_update(|count| *count -= 1);
            }
        });
    };
    let choose = move |event| {
        let input: HtmlInputElement = event_target(&event);
        add(input.files());
        input.set_value("");
    };
    let dropped = move |event: leptos::ev::DragEvent| {
        event.prevent_default();
        add(event.data_transfer().and_then(|transfer| transfer.files()));
    };
    let count = Memo::new(move |_| deposit.read().files.len());
    let bar = |Transfer { name, done }| view! { <label>{name}<progress value=done /></label> };
    view! {
        <FieldGroup label=t("ファイル", "Files") pointer="/files" class="values">
            <div class="drop-zone" on:dragover=|event| event.prevent_default() on:drop=dropped>
                <label for="choose-files">{t("ファイルを選ぶか、ここにドロップしてください", "Choose files, or drop them here")}</label>
                <input id="choose-files" type="file" multiple on:change=choose />
                {move || transfers.get().into_iter().map(bar).collect_view()}
                {move || failures.get().into_iter().map(|failure| view! { <p class="field-error" role="alert">{text(failure)}</p> }).collect_view()}
            </div>
            <For each=move || 0..count.get() key=|position| *position children=move |position| entry(deposit, position) />
        </FieldGroup>
    }
}

/// A file with the name of one that is already there replaces it, and keeps its settings.
async fn upload(
    file: &File,
    deposit: RwSignal<Deposit>,
    transfers: RwSignal<Vec<Transfer>>,
) -> Answer<()> {
    let limit = untrack(state::site).max_upload_bytes;
    if file.size() > limit as f64 {
        return Err(api::problem(TOO_LARGE.with("limit", readable_size(limit)), Vec::new()));
    }
    // macOS hands over names with their accents and voicing marks split off.
    let name = String::from(js_sys::JsString::from(file.name()).normalize("NFC"));
    transfers.try_update(|all| all.push(Transfer { name: name.clone(), done: 0.0 }));
    let (own, size) = (name.clone(), file.size().max(1.0));
    let progress = Callback::new(move |sent: f64| {
        transfers.try_update(|all| {
            all.iter_mut()
                .filter(|transfer| transfer.name == own)
                .for_each(|transfer| transfer.done = sent / size)
        });
    });
    let uploaded = api::upload::<Upload>("/uploads", file, progress).await;
    transfers.try_update(|all| all.retain(|transfer| transfer.name != name));
    let Upload { sha256, size } = uploaded?;
    announce(format!("{name} をアップロードしました"), format!("{name} is uploaded"));
    deposit.try_update(|Deposit { files, .. }| {
        match files.iter_mut().find(|known| known.name == name) {
            Some(known) => (known.sha256, known.size) = (sha256, size),
            None => {
                let object_type = if files.is_empty() && file.type_() == "application/pdf" {
                    "fulltext"
                } else {
                    ""
                }
                .to_owned();
                files.push(ItemFile {
                    name,
                    sha256,
                    size,
                    media_type: file.type_(),
                    object_type,
                    ..ItemFile::default()
                });
            }
        }
    });
    Ok(())
}

fn entry(deposit: RwSignal<Deposit>, position: usize) -> AnyView {
    let file = Memo::new(move |_| deposit.read().files.get(position).cloned().unwrap_or_default());
    let edit = move |change: &dyn Fn(&mut ItemFile)| {
        deposit.update(|deposit| deposit.files.get_mut(position).into_iter().for_each(change))
    };
    let member = move |member: fn(&mut ItemFile) -> &mut String| {
        Bind::new(
            move || member(&mut file.get()).clone(),
            move |value: String| edit(&|file| member(file).clone_from(&value)),
        )
    };
    let at = move |member: &str| format!("/files/{position}/{member}");
    let access = Bind::new(
        move || file.read().access.label().en.to_owned(),
        move |chosen: String| {
            edit(&|file| {
                file.access = FileAccess::ALL
                    .into_iter()
                    .find(|access| access.label().en == chosen)
                    .unwrap_or_default()
            })
        },
    );
    let accesses: Vec<(String, Text)> = FileAccess::ALL
        .iter()
        .map(|access| (access.label().en.to_owned(), access.label().into()))
        .collect();
    let opens_on =
        Bind::new(move || file.read().opens_on, move |day| edit(&|file| file.opens_on = day));
    let (licence, kind) = (member(|file| &mut file.licence), member(|file| &mut file.object_type));
    let none = || Text::new("(未選択)", "(none)");
    let remove = move |_| {
        focus_soon("#choose-files");
        deposit.update(|deposit| drop(deposit.files.remove(position)));
    };
    let name = move || file.read().name.clone();
    view! {
        <div class="group file-entry" role="group" aria-label=name>
            <p class="row">
                <span class="file-name">{name}</span>
                <span class="muted">{move || readable_size(file.read().size)}</span>
                <button type="button" class="button button-small button-danger" on:click=remove
                    aria-label=move || tf(format!("{} を削除", name()), format!("Remove {}", name())).get()>{t("削除", "Remove")}</button>
            </p>
            <TextField label=t("ファイル名", "File name") pointer=at("name") value=member(|file| &mut file.name) />
            <TextField label=t("表示名", "Label") pointer=at("label") value=member(|file| &mut file.label) />
            <SelectField label=t("種別", "Type") pointer=at("object_type") value=kind options=term_options(OBJECT_TYPES, none(), kind) />
            <SelectField label=t("ライセンス", "Licence") pointer=at("licence") value=licence options=term_options(LICENCES, none(), licence) />
            <SelectField label=t("アクセス", "Access") pointer=at("access") value=access options=accesses />
            <Show when=move || file.read().access == FileAccess::Open>
                <DateField label=t("エンバーゴ解除日 (任意)", "Embargoed until (optional)") pointer=at("opens_on") value=opens_on />
            </Show>
        </div>
    }
    .into_any()
}
