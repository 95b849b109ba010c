//! What opens under a file's row.

use bunko_shared::display::{FileRow, Preview};
use bunko_shared::file_contents::FileContents;
use bunko_shared::paths;
use leptos::prelude::*;

use crate::i18n::{lang, t, text};
use crate::ui::Load;

/// What a preview needs to know of its item.
pub struct Surroundings {
    address: String,
    /// The name and address of each.
    pictures: Vec<(String, String)>,
}

impl Surroundings {
    pub fn new(address: String, rows: &[FileRow]) -> Self {
        let picture = |row: &FileRow| {
            let preview = row.preview.as_ref().filter(|preview| preview.is_picture())?;
            Some((row.name.clone(), preview.url.clone()))
        };
        Self { address, pictures: rows.iter().filter_map(picture).collect() }
    }
}

pub fn player(preview: Preview, name: String, around: StoredValue<Surroundings>) -> AnyView {
    let Preview { url, file, media_type, is_read } = preview;
    match media_type.split('/').next() {
        _ if is_read => {
            let path =
                format!("/items/{}/contents/{}", around.read_value().address, paths::encode(&file));
            contents(Load::new(move || path.clone()), name)
        }
        Some("image") => gallery(&url, around),
        Some("audio") => {
            view! { <audio class="file-preview" src=url controls aria-label=name /> }.into_any()
        }
        Some("video") => {
            view! { <video class="file-preview" src=url controls aria-label=name /> }.into_any()
        }
        _ => view! { <iframe class="file-preview" src=url title=name /> }.into_any(),
    }
}

/// One picture at a time, from the one at `first`. After the last comes the first again.
fn gallery(first: &str, around: StoredValue<Surroundings>) -> AnyView {
    let count = around.read_value().pictures.len();
    let first = around.read_value().pictures.iter().position(|(_, url)| url == first);
    let place = RwSignal::new(first.unwrap_or_default());
    let shown = move || around.read_value().pictures[place.get()].clone();
    let turn = move |forward: bool| {
        place.update(|place| *place = (*place + if forward { 1 } else { count - 1 }) % count);
    };
    let on_key = move |event: leptos::ev::KeyboardEvent| match event.key().as_str() {
        _ if event.alt_key() || event.meta_key() => {}
        "ArrowLeft" => turn(false),
        "ArrowRight" => turn(true),
        _ => {}
    };
    let pager = (count > 1).then(|| view! {
        <div class="gallery-pager" on:keydown=on_key>
            <button type="button" class="button" on:click=move |_| turn(false)>{t("前の画像", "Previous")}</button>
            <p role="status">{move || format!("{} ({} / {count})", shown().0, place.get() + 1)}</p>
            <button type="button" class="button" on:click=move |_| turn(true)>{t("次の画像", "Next")}</button>
        </div>
    });
    view! { <div class="file-preview gallery">{pager}<img src=move || shown().1 alt=move || shown().0 /></div> }.into_any()
}

fn contents(load: Load<FileContents>, name: String) -> AnyView {
    let shown = move || {
        match (load.problem.get(), &*load.data.read()) {
        (Some(problem), _) => {
            view! { <p class="notice notice-warn" role="alert">{text(problem.message)}</p> }.into_any()
        }
        (None, Some(contents)) => view! {
            <div class="file-contents" tabindex="0" role="region" aria-label=name.clone()>{body(contents)}</div>
            <p class="file-extent">{contents.extent(lang())}</p>
        }
        .into_any(),
        (None, None) => view! { <p class="muted" aria-busy="true">{t("読み込み中…", "Loading…")}</p> }.into_any(),
    }
    };
    view! { <div class="file-preview">{shown}</div> }.into_any()
}

fn body(contents: &FileContents) -> AnyView {
    let Some((heading, rows)) = contents.grid(lang()) else {
        return view! { <pre>{contents.text.clone()}</pre> }.into_any();
    };
    let cell = |cell: String| view! { <td>{cell}</td> }.into_any();
    let head = |name: String| match name.is_empty() {
        true => cell(name),
        false => view! { <th scope="col">{name}</th> }.into_any(),
    };
    let row = |cells: Vec<AnyView>| view! { <tr>{cells}</tr> };
    view! {
        <table>
            <thead>{row(heading.into_iter().map(head).collect())}</thead>
            <tbody>{rows.into_iter().map(|cells| row(cells.into_iter().map(cell).collect())).collect_view()}</tbody>
        </table>
    }
    .into_any()
}
