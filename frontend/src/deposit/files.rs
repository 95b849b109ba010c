//! Uploading a deposit's files, and saying who may have each.

use bunko_shared::Text;
use bunko_shared::catalog::vocabularies::OBJECT_TYPES;
use bunko_shared::files::{ItemFile, LICENCES, Upload, readable_size};
use bunko_shared::items::Deposit;
use leptos::prelude::*;
use leptos::task::spawn_local;
use web_sys::{File, FileList, HtmlInputElement};

use super::namesakes::{NamesakeDialog, replace};
use super::transfer;
use crate::api::Answer;
use crate::i18n::{t, text, tf};
use crate::ui::{
    Bind, CheckField, DropZone, FieldGroup, SelectField, TextField, announce, focus_soon,
    term_options,
};

/// Takes chosen files, and the name of the file that they replace.
type Add = Callback<(Option<FileList>, Option<String>)>;

#[derive(Clone, PartialEq)]
struct Transfer {
    name: String,
    /// From 0 to 1.
    done: f64,
}

/// `uploading` counts the files that are on their way.
#[component]
pub fn FilesField(
    deposit: RwSignal<Deposit>,
    uploading: RwSignal<usize>,
    is_edit: bool,
) -> impl IntoView {
    let transfers = RwSignal::new(Vec::<Transfer>::new());
    super::typed::assume_full_text(deposit);
    let failures = RwSignal::new(Vec::<Text>::new());
    let namesakes = RwSignal::new(Vec::<ItemFile>::new());
    let add: Add = Callback::new(move |(chosen, replaced): (Option<FileList>, Option<String>)| {
        let files: Vec<File> = chosen
            .iter()
            .flat_map(|list| (0..list.length()).filter_map(|position| list.get(position)))
            .collect();
        failures.set(Vec::new());
        *uploading.write() += files.len();
        spawn_local(async move {
            for file in files {
                match upload(&file, transfers).await {
                    Ok(new) => place(new, replaced.as_deref(), deposit, namesakes),
                    Err(problem) => {
                        let failure = Text::from_fn(|lang| {
                            format!("{}: {}", file.name(), problem.message.get(lang))
                        });
                        failures.try_update(|all| all.push(failure));
                    }
                }
                uploading.try_update(|count| *count -= 1);
            }
        });
    });
    let added = move |files: Option<FileList>| add.run((files, None));
    let count = Memo::new(move |_| deposit.read().files.len());
    let bar = |Transfer { name, done }| view! { <label>{name}<progress value=done /></label> };
    view! {
        <FieldGroup label=t("ファイル", "Files") pointer="/files" class="values">
            <DropZone on_files=added>
                {move || transfers.get().into_iter().map(bar).collect_view()}
                {move || failures.get().into_iter().map(|failure| view! { <p class="field-error" role="alert">{text(failure)}</p> }).collect_view()}
            </DropZone>
            <For each=move || 0..count.get() key=|position| *position children=move |position| entry(deposit, position, add, is_edit) />
        </FieldGroup>
        <NamesakeDialog deposit namesakes />
    }
}

fn choose(event: &web_sys::Event, add: Add, replaced: Option<String>) {
    let input: HtmlInputElement = event_target(event);
    add.run((input.files(), replaced));
    input.set_value("");
}

async fn upload(file: &File, transfers: RwSignal<Vec<Transfer>>) -> Answer<ItemFile> {
    let name = transfer::name_of(file);
    transfers.try_update(|all| all.push(Transfer { name: name.clone(), done: 0.0 }));
    let (own, size) = (name.clone(), file.size().max(1.0));
    let progress = Callback::new(move |sent: f64| {
        transfers.try_update(|all| {
            all.iter_mut()
                .filter(|transfer| transfer.name == own)
                .for_each(|transfer| transfer.done = sent / size)
        });
    });
    let uploaded = transfer::send(file, progress).await;
    transfers.try_update(|all| all.retain(|transfer| transfer.name != name));
    let Upload { sha256, size } = uploaded?;
    announce(format!("{name} をアップロードしました"), format!("{name} is uploaded"));
    Ok(ItemFile { name, sha256, size, media_type: file.type_(), ..ItemFile::default() })
}

/// Adds `new` to the deposit, in place of the file named `replaced` if there is one. A different file
/// with a name that is already taken joins `namesakes`, to be asked about.
fn place(
    new: ItemFile,
    replaced: Option<&str>,
    deposit: RwSignal<Deposit>,
    namesakes: RwSignal<Vec<ItemFile>>,
) {
    deposit.try_update(|Deposit { files, .. }| {
        match files.iter_mut().find(|known| known.name == replaced.unwrap_or(&new.name)) {
            Some(known) if replaced.is_some() || known.sha256 == new.sha256 => replace(known, new),
            Some(_) => namesakes.write().push(new),
            None => files.push(new),
        }
    });
}

fn entry(deposit: RwSignal<Deposit>, position: usize, add: Add, is_edit: bool) -> AnyView {
    let file = Memo::new(move |_| deposit.read().files.get(position).cloned().unwrap_or_default());
    let edit = move |change: &dyn Fn(&mut ItemFile)| {
        if let Some(file) = deposit.write().files.get_mut(position) {
            change(file);
            file.clear_unused_settings();
        }
    };
    let member = move |member: fn(&mut ItemFile) -> &mut String| {
        Bind::new(
            move || member(&mut file.get()).clone(),
            move |value: String| edit(&|file| member(file).clone_from(&value)),
        )
    };
    let at = move |member: &str| format!("/files/{position}/{member}");
    let whole =
        Bind::new(move || file.get(), move |new: ItemFile| edit(&|file| file.clone_from(&new)));
    let (licence, kind) = (member(|file| &mut file.licence), member(|file| &mut file.object_type));
    let leaves_earlier_open = Bind::new(
        move || file.read().leaves_earlier_open,
        move |leaves: bool| edit(&|file| file.leaves_earlier_open = leaves),
    );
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
                <label class="button button-small file-replace">
                    {t("差し替え", "Replace")}
                    <input type="file" class="visually-hidden" on:change=move |event| choose(&event, add, Some(name())) />
                </label>
                <button type="button" class="button button-small button-danger" on:click=remove
                    aria-label=move || tf(format!("{} を削除", name()), format!("Remove {}", name())).get()>{t("削除", "Remove")}</button>
            </p>
            <TextField label=t("ファイル名", "File name") pointer=at("name") value=member(|file| &mut file.name)
                hint=t("ダウンロードしたときの名前", "The name that a download gets") />
            <TextField label=t("表示名", "Label") pointer=at("label") value=member(|file| &mut file.label)
                hint=t("ファイル名の代わりに見せる名前", "Shown in place of the file name") />
            <SelectField label=t("種別", "Type") pointer=at("object_type") value=kind options=term_options(OBJECT_TYPES, none(), kind)
                hint=t("本文か、要旨やデータか", "The text itself, or something beside it") />
            <SelectField label=t("ライセンス", "Licence") pointer=at("licence") value=licence options=term_options(LICENCES, none(), licence)
                hint=t("読む人に認める再利用の範囲", "How far readers may reuse it") />
            <Show when=move || file.read().known_licence().is_none()>
                <TextField label=t("その他の利用条件", "Other terms of use") pointer=at("terms") value=licence />
            </Show>
            {super::file_access::access_fields(format!("/files/{position}"), whole)}
            <Show when=move || is_edit && file.read().has_limits()>
                <CheckField value=leaves_earlier_open label=t(
                    "過去のバージョンにある差し替え前のファイルは、公開のままにする",
                    "Leave open the files that this one replaced in earlier versions",
                ) />
            </Show>
        </div>
    }
    .into_any()
}
