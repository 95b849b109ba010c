//! The files of an import. They are uploaded when it is checked, each only once.

use bunko_shared::bulk::{ImportFile, ImportOptions, ImportRequest, ImportView};
use bunko_shared::files::Upload;
use leptos::prelude::*;
use web_sys::{Blob, File, FileList};

use crate::api::{self, Answer};
use crate::deposit::transfer;
use crate::i18n::{Words, t, tf};
use crate::ui::{DropZone, FieldGroup};

#[derive(Clone, Copy)]
pub struct Chosen {
    /// Each with its checksum, once the server has it.
    files: RwSignal<Vec<(File, Option<String>)>, LocalStorage>,
    /// Rises whenever a file is chosen or removed, since a corrected one has the same name.
    edition: RwSignal<u32>,
    /// From 0 to 1, while files are on their way.
    sent: RwSignal<Option<f64>>,
}

impl Chosen {
    pub fn new() -> Self {
        Self {
            files: RwSignal::new_local(Vec::new()),
            edition: RwSignal::new(0),
            sent: RwSignal::new(None),
        }
    }

    /// A number that changes with the files. A preview takes it as an input, and so is dropped when
    /// they change.
    pub fn edition(self) -> u32 {
        self.edition.get()
    }

    fn names(self) -> Vec<String> {
        self.files.read().iter().map(|(file, _)| file.name()).collect()
    }

    /// Has the files checked, with a table that was pasted if there is one.
    pub async fn check(self, options: ImportOptions, pasted: Option<String>) -> Answer<ImportView> {
        let files = self.uploaded(pasted).await?;
        api::post("/imports", &ImportRequest { files, options }).send().await
    }

    pub async fn uploaded(self, pasted: Option<String>) -> Answer<Vec<ImportFile>> {
        let files = self.upload(pasted).await;
        self.sent.try_set(None);
        files
    }

    async fn upload(self, pasted: Option<String>) -> Answer<Vec<ImportFile>> {
        let (all, mut named) = (self.files.get_untracked(), Vec::new());
        for (position, (file, known)) in all.iter().enumerate() {
            let (size, count) = (file.size().max(1.0), all.len() as f64);
            let progress = Callback::new(move |bytes: f64| {
                _ = self.sent.try_set(Some((position as f64 + bytes / size) / count))
            });
            let sha256 = match known {
                Some(sha256) => sha256.clone(),
                None => transfer::send(file, progress).await?.sha256,
            };
            self.files.try_update_untracked(|files| {
                files
                    .iter_mut()
                    .filter(|(other, _)| other == file)
                    .for_each(|(_, known)| *known = Some(sha256.clone()));
            });
            named.push(ImportFile { name: file.name(), sha256 });
        }
        if let Some(Ok(table)) =
            pasted.map(|text| Blob::new_with_str_sequence(&js_sys::Array::of1(&text.into())))
        {
            let sha256 =
                api::upload::<Upload>("/uploads", &table, Callback::new(drop)).await?.sha256;
            named.push(ImportFile { name: "articles.tsv".to_owned(), sha256 });
        }
        Ok(named)
    }

    pub fn field(self, label: Words, hint: Words) -> AnyView {
        let remove = move |name: &str| {
            self.files.write().retain(|(file, _)| file.name() != name);
            *self.edition.write() += 1;
        };
        let add = move |chosen: Option<FileList>| {
            for file in
                chosen.iter().flat_map(|list| (0..list.length()).filter_map(|at| list.get(at)))
            {
                remove(&file.name());
                self.files.write().push((file, None));
            }
        };
        let entry = move |name: String| {
            let (words, shown) =
                (tf(format!("{name} を外す"), format!("Remove {name}")), name.clone());
            view! { <li>{shown} <button type="button" class="link-button" aria-label=words on:click=move |_| remove(&name)>{t("外す", "Remove")}</button></li> }
        };
        view! {
            <FieldGroup label pointer="/files" hint>
                <DropZone on_files=add>
                    {move || self.sent.get().map(|sent| view! { <label>{t("アップロード中", "Uploading")}<progress value=sent /></label> })}
                </DropZone>
                <ul class="plain chosen-files">{move || self.names().into_iter().map(entry).collect_view()}</ul>
            </FieldGroup>
        }
        .into_any()
    }
}
