//! A place for the file of one part of the work.

use bunko_shared::Text;
use bunko_shared::files::{ItemFile, Upload, readable_size};
use bunko_shared::quick::Part;
use leptos::prelude::*;
use leptos::task::spawn_local;
use web_sys::{File, FileList, HtmlInputElement};

use super::steps::Quick;
use crate::api::Answer;
use crate::deposit::transfer;
use crate::i18n::{Words, t, text, tf};
use crate::ui::{FieldGroup, announce};

#[derive(Clone, Copy)]
pub struct Progress {
    /// From 0 to 1, while a file is on its way.
    done: RwSignal<Option<f64>>,
    failure: RwSignal<Option<Text>>,
}

impl Progress {
    pub fn new() -> Self {
        Self { done: RwSignal::new(None), failure: RwSignal::new(None) }
    }

    pub async fn upload(self, file: &File) -> Answer<ItemFile> {
        let (name, whole) = (transfer::name_of(file), file.size().max(1.0));
        self.done.try_set(Some(0.0));
        let report = Callback::new(move |sent: f64| _ = self.done.try_set(Some(sent / whole)));
        let uploaded = transfer::send(file, report).await;
        self.done.try_set(None);
        let Upload { sha256, size } = uploaded?;
        announce(format!("{name} をアップロードしました"), format!("{name} is uploaded"));
        Ok(ItemFile { name, sha256, size, media_type: file.type_(), ..ItemFile::default() })
    }
}

/// `take` gets at least one file, and only one unless `multiple`.
pub fn chooser(
    id: &'static str,
    prompt: Words,
    multiple: bool,
    progress: Progress,
    take: impl Fn(Vec<File>) + Copy + 'static,
) -> AnyView {
    let add = move |list: Option<FileList>| {
        let files = Vec::from_iter(
            list.iter().flat_map(|list| (0..list.length()).filter_map(|at| list.get(at))),
        );
        let too_many = !multiple && files.len() > 1;
        progress.failure.set(
            too_many.then(|| Text::new("ファイルは1つだけ選んでください", "Choose only one file")),
        );
        if !too_many && !files.is_empty() {
            take(files);
        }
    };
    let chosen = move |event| {
        let input: HtmlInputElement = event_target(&event);
        add(input.files());
        input.set_value("");
    };
    let dropped = move |event: leptos::ev::DragEvent| {
        event.prevent_default();
        add(event.data_transfer().and_then(|transfer| transfer.files()));
    };
    let id = format!("choose-{id}");
    view! {
        <div class="drop-zone" on:dragover=|event| event.prevent_default() on:drop=dropped>
            <label for=id.clone()>{prompt}</label>
            <input id=id type="file" multiple=multiple on:change=chosen />
            {move || progress.done.get().map(|done| view! { <progress value=done aria-label=t("送信中", "Sending") /> })}
            {move || progress.failure.get().map(|failure| view! { <p class="field-error" role="alert">{text(failure)}</p> })}
        </div>
    }
    .into_any()
}

/// The three steps have no way to rename a file, so a name that is taken gets a number.
fn free_name(name: &str, files: &[ItemFile]) -> String {
    let (stem, extension) = name.split_at(name.rfind('.').unwrap_or(name.len()));
    let numbered = (2..).map(|number| format!("{stem} ({number}){extension}"));
    let mut names = [name.to_owned()].into_iter().chain(numbered);
    names.find(|name| files.iter().all(|file| file.name != *name)).unwrap_or_default()
}

/// Data may be many files. For any other part, a new file takes the place of the one before it.
pub fn place(quick: Quick, part: Part, name: Words, hint: Option<Words>) -> AnyView {
    let (Quick { deposit, uploading, .. }, progress) = (quick, Progress::new());
    let put = move |new: ItemFile| {
        deposit.try_update(|deposit| {
            let is_replaced = |old: &ItemFile| {
                part != Part::Data || (old.sha256 == new.sha256 && old.name == new.name)
            };
            deposit.files.retain(|old| !(part.has(old) && is_replaced(old)));
            let (name, object_type) =
                (free_name(&new.name, &deposit.files), part.object_type().to_owned());
            deposit.files.push(ItemFile { name, object_type, ..new });
        });
    };
    let take = move |files: Vec<File>| {
        *uploading.write() += 1;
        spawn_local(async move {
            for file in files {
                match progress.upload(&file).await {
                    Ok(new) => put(new),
                    Err(problem) => {
                        let why = Text::from_fn(|lang| {
                            format!("{}: {}", file.name(), problem.message.get(lang))
                        });
                        progress.failure.try_set(Some(why));
                    }
                }
            }
            uploading.try_update(|count| *count -= 1);
        });
    };
    let own = Memo::new(move |_| {
        Vec::from_iter(deposit.read().files.iter().filter(|file| part.has(file)).cloned())
    });
    let entry = move |ItemFile { name, size, .. }| {
        let (about, removed) =
            (tf(format!("{name} を外す"), format!("Remove {name}")), name.clone());
        let remove = move |_| {
            deposit.write().files.retain(|file| file.name != removed);
            if part == Part::FullText {
                quick.answers.write().forget_text();
            }
        };
        view! {
            <p class="row quick-file">
                <strong>{name}</strong><span class="muted">{readable_size(size)}</span>
                <button type="button" class="link-button" aria-label=about on:click=remove>{t("外す", "Remove")}</button>
            </p>
        }
    };
    let is_wanting = Memo::new(move |_| part == Part::Data || own.read().is_empty());
    view! {
        <FieldGroup label=name pointer=format!("/files/{}", part.object_type()) nostrip:hint=hint>
            {move || own.get().into_iter().map(entry).collect_view()}
            {move || is_wanting.get().then(|| chooser(part.object_type(), t("ファイルを選ぶか、ここにドロップしてください", "Choose a file, or drop it here"), part == Part::Data, progress, take))}
        </FieldGroup>
    }
    .into_any()
}
