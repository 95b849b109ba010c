//! Asks what to do with a different file that has the name of one already in the deposit.

use bunko_shared::files::ItemFile;
use bunko_shared::items::Deposit;
use leptos::prelude::*;

use crate::i18n::{Words, t, tf};
use crate::ui::Dialog;

/// Splits a file name into its stem and its extension, which keeps the dot.
fn split(name: &str) -> (&str, &str) {
    name.split_at(name.rfind('.').unwrap_or(name.len()))
}

/// The file's settings stay, and so does its name, which is its address, unless the format changes.
pub fn replace(known: &mut ItemFile, new: ItemFile) {
    (known.sha256, known.size, known.media_type) = (new.sha256, new.size, new.media_type);
    if !split(&known.name).1.eq_ignore_ascii_case(split(&new.name).1) {
        known.name = new.name;
    }
}

fn take_its_place(files: &mut Vec<ItemFile>, new: ItemFile) {
    match files.iter_mut().find(|known| known.name == new.name) {
        Some(known) => replace(known, new),
        None => files.push(new),
    }
}

/// Adds the file under a numbered name, with no wider access than the file whose name it had.
fn keep_both(files: &mut Vec<ItemFile>, mut new: ItemFile) {
    if let Some(known) = files.iter().find(|known| known.name == new.name) {
        new.take_access_of(known);
        let (stem, extension) = split(&known.name);
        let mut names = (2..).map(|number| format!("{stem}-{number}{extension}"));
        new.name =
            names.find(|name| files.iter().all(|file| file.name != *name)).unwrap_or_default();
    }
    files.push(new);
}

/// Asks about each of `namesakes` in turn. Closing it leaves them all out.
#[component]
pub fn NamesakeDialog(
    deposit: RwSignal<Deposit>,
    namesakes: RwSignal<Vec<ItemFile>>,
) -> impl IntoView {
    let open = RwSignal::new(false);
    Effect::new(move || open.set(!namesakes.read().is_empty()));
    let is_open = Memo::new(move |_| open.get());
    Effect::watch(
        move || is_open.get(),
        move |is_open, _, _| {
            if !is_open {
                namesakes.set(Vec::new())
            }
        },
        false,
    );
    let button = move |words: Words, settle: fn(&mut Vec<ItemFile>, ItemFile)| {
        // A double click must not answer for the next file too.
        let click = move |click: leptos::ev::MouseEvent| {
            if click.detail() <= 1 && !namesakes.read_untracked().is_empty() {
                let new = namesakes.write().remove(0);
                settle(&mut deposit.write().files, new);
            }
        };
        view! { <button type="button" class="button" on:click=click>{words}</button> }
    };
    let question = move || {
        let name = namesakes.read().first()?.name.clone();
        Some(tf(
            format!("{name} は既にありますが、内容が異なります。"),
            format!("There is already a {name}, and its content differs."),
        ))
    };
    view! {
        <Dialog open title=t("同じ名前があります", "That name is taken")>
            <p>{question}</p>
            <div class="actions">
                {button(t("両方を残す", "Keep both"), keep_both)}
                {button(t("置き換える", "Replace it"), take_its_place)}
                {button(t("追加しない", "Leave it out"), |_, _| ())}
            </div>
        </Dialog>
    }
}
