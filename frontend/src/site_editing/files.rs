//! The pictures and documents that were uploaded for pages.

use bunko_shared::files::readable_size;
use bunko_shared::site_pages::SiteFile;
use bunko_shared::{Text, paths};
use leptos::prelude::*;
use web_sys::{File, FileList};

use super::editor::badge;
use super::markdown_field::link_to;
use crate::api::{self, Answer};
use crate::i18n::{t, text, tf};
use crate::ui::{ConfirmButton, DropZone, ErrorSummary, Heading, Load, Submit, announce, table};

const PATH: &str = "/site/files";

pub(super) async fn upload(file: &File) -> Answer<SiteFile> {
    let path = format!("{PATH}?name={}", paths::encode(&file.name()));
    api::upload(&path, file, Callback::new(drop)).await
}

pub fn files_screen() -> AnyView {
    let (all, submit) = (Load::<Vec<SiteFile>>::new(|| PATH.to_owned()), Submit::new());
    let add = move |chosen: Option<FileList>| {
        let files = chosen.iter().flat_map(|list| (0..list.length()).filter_map(|n| list.get(n)));
        let files = Vec::from_iter(files);
        submit.run(async move {
            for file in files {
                upload(&file).await?;
                all.reload();
            }
            announce("アップロードしました", "Uploaded");
            Ok(())
        });
    };
    let row = move |file: SiteFile| {
        let (id, markdown) = (file.id, link_to(&file));
        let delete = move || {
            submit.run(async move {
                api::delete(&format!("{PATH}/{id}")).send::<()>().await?;
                all.reload();
                Ok(())
            });
        };
        let question =
            tf(format!("「{}」を削除しますか", file.name), format!("Delete “{}”?", file.name));
        let users = Text::from_fn(|lang| {
            Vec::from_iter(file.used_by.iter().map(|title| title.get(lang))).join(", ")
        });
        let state = match file.public {
            true => badge("badge badge-ok", t("公開中", "Public")),
            false => badge("badge", t("非公開", "Not public")),
        };
        let button = file.used_by.is_empty().then(|| view! {
            <ConfirmButton label=t("削除", "Delete") title=question small=true on_confirm=delete />
        });
        vec![
            view! { <a href=file.url rel="external">{file.name}</a><br /><code class="small">{markdown}</code> }.into_any(),
            readable_size(file.size).into_any(),
            state,
            view! { {text(users)}{button} }.into_any(),
        ]
    };
    let list = move |files: Vec<SiteFile>| {
        let columns = vec![
            t("ファイル", "File"),
            t("サイズ", "Size"),
            t("状態", "State"),
            t("使っている場所", "Used by"),
        ];
        table(columns, files.into_iter().map(row).collect())
    };
    view! {
        <Heading title=t("画像と文書", "Pictures and documents") />
        <p class="narrow">{t("名前の下の一行を本文に貼ると、リンクになります。ファイルは、公開中のページやお知らせがリンクしている間だけ公開されます。",
                             "Paste the line below a name into a text, to link the file. A file is public only while a public page or news entry links it.")}</p>
        <ErrorSummary submit />
        <DropZone on_files=add><p class="hint">{t("1ファイル 16 MB まで", "Up to 16 MB each")}</p></DropZone>
        {all.view(list)}
    }
    .into_any()
}
