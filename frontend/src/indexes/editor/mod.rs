//! The tree's editor.

mod details;
mod item_order;
mod journal;
mod personal;
mod proposal;
mod settings;
mod sorting;
mod state;
mod tree;

use bunko_shared::IndexId;
use bunko_shared::accounts::Role;
use bunko_shared::indexes::{CoverFault, CoverObstacle, Index, IndexEntry};
use leptos::prelude::*;
pub use settings::membership;

use self::details::Details;
use self::proposal::{ProposalDialog, item_link};
use self::sorting::SortButton;
use self::state::{Editor, TREE, Transfer};
use self::tree::TreeView;
use crate::accounts::Restricted;
use crate::api;
use crate::i18n::{Words, lang, t, tf};
use crate::ui::{ErrorSummary, Heading, Load, TextField, focus_soon, query_value};

#[component]
pub fn TreeEditorPage() -> impl IntoView {
    view! {
        <Heading title=t("インデックスツリー", "Index tree") />
        <CoverFaults />
        {Load::new(|| TREE.to_owned()).view(|entries| workbench(entries, false))}
    }
}

#[component]
pub fn PersonalTreePage() -> impl IntoView {
    view! {
        <Restricted to=Role::Contributor>
            <Heading title=t("個人ツリー", "Personal tree") />
            {Load::new(|| TREE.to_owned()).view(|entries| workbench(entries, true))}
        </Restricted>
    }
}

fn workbench(entries: Vec<IndexEntry>, is_personal: bool) -> AnyView {
    let (editor, filter) = (Editor::new(entries, is_personal), RwSignal::new(String::new()));
    editor.reveal(IndexId(query_value("index").read_untracked().parse().unwrap_or_default()));
    let needs_top = Memo::new(move |_| is_personal && editor.outline.read().all().len() == 1);
    let create = move |_| {
        editor.run(editor.submit, async move {
            let top: Index = api::post("/personal-tree", &()).send().await?;
            editor.refresh().await?;
            editor.reveal(top.id);
            focus_soon(".tree");
            Ok(())
        });
    };
    let offer = move || {
        view! {
            <p>{t(
                "個人ツリーは、あなただけが編集できるインデックスです。最上位のインデックスは、あなたの表示名で公開されます。",
                "A personal tree holds indexes that only you can edit. Its top is public, under your display name.",
            )}</p>
            <button type="button" class="button button-primary" on:click=create>{t("個人ツリーを作成", "Create my personal tree")}</button>
        }
    };
    view! {
        <ErrorSummary submit=editor.submit />
        <Show when=move || !needs_top.get() fallback=offer>
            <Toolbar editor />
            <div class="tree-editor">
                <div>
                    <TextField label=t("名前で絞り込む", "Filter by name") pointer="/filter" value=filter kind="search" />
                    <TreeView editor filter />
                    <p id="tree-keys" class="hint">{t(
                        "ドラッグで移動、Ctrl+ドラッグでコピーします。キーボードでは、矢印で選択、Alt+↑↓ で並べ替え、\
                         Ctrl+X または Ctrl+C のあと Ctrl+V で移動・コピー、Delete で削除します。",
                        "Drag to move, and Ctrl-drag to copy. With the keyboard: arrows select, Alt+↑↓ reorder, \
                         Ctrl+X or Ctrl+C and then Ctrl+V move or copy, and Delete deletes.",
                    )}</p>
                </div>
                <Details editor />
            </div>
        </Show>
        <ProposalDialog editor />
    }
    .into_any()
}

#[component]
fn Toolbar(editor: Editor) -> impl IntoView {
    // Not `disabled`: a button would lose the focus when, say, the index reaches the top of its
    // siblings.
    let button = move |label: Words, is_possible: fn(Editor) -> bool, act: fn(Editor)| {
        view! {
            <button type="button" class="button button-small" aria-disabled=move || (!is_possible(editor)).to_string()
                on:click=move |_| if is_possible(editor) { act(editor) }>{label}</button>
        }
    };
    let takes_children = |editor: Editor| {
        editor.outline.read().get(editor.selected.get()).is_some_and(|node| node.entry.can_edit)
    };
    let is_movable = |editor: Editor| editor.movable().is_some();
    let held = move || {
        let (how, id) = editor.clipboard.get()?;
        let words = match how {
            Transfer::Move => lang().pick(
                "「{}」の移動先を選び、貼り付けてください",
                "Select where “{}” is to move, then paste",
            ),
            Transfer::Copy => lang().pick(
                "「{}」のコピー先を選び、貼り付けてください",
                "Select where the copy of “{}” is to go, then paste",
            ),
        };
        Some(words.replace("{}", editor.entry(id)?.name.get(lang())))
    };
    view! {
        <div class="tree-toolbar" role="group" aria-label=t("選択したインデックスの操作", "Actions on the selected index")>
            {button(t("子インデックスを追加", "Add an index below"), takes_children, Editor::add)}
            {button(t("上へ", "Up"), |editor| editor.step(true).is_some(), |editor| editor.reorder(true))}
            {button(t("下へ", "Down"), |editor| editor.step(false).is_some(), |editor| editor.reorder(false))}
            <SortButton editor />
            {button(t("切り取り", "Cut"), is_movable, |editor| editor.pick_up(Transfer::Move))}
            {button(t("コピー", "Copy"), |editor| editor.selection_to(Transfer::Copy).is_some(), |editor| editor.pick_up(Transfer::Copy))}
            {button(t("貼り付け", "Paste"), |editor| editor.clipboard.read().is_some(), Editor::paste)}
            {button(t("削除", "Delete"), is_movable, Editor::delete)}
            {(!editor.is_personal).then(|| view! {
                <a class="small" href="/api/v1/kbart" rel="external">{t("雑誌情報を出力 (KBART)", "Download the KBART list")}</a>
                <a class="small" href="/api/v1/kbart.xlsx" rel="external">{t("KBART (Excel 用)", "KBART for Excel")}</a>
            })}
        </div>
        <p class="hint tree-status" role="status">{held}</p>
    }
}

#[component]
fn CoverFaults() -> impl IntoView {
    let faults = Load::<Vec<CoverFault>>::new(|| "/cover-faults".to_owned());
    let entry = |fault: CoverFault| {
        let reason = match fault.reason {
            CoverObstacle::Encrypted => t("暗号化されています", "it is encrypted"),
            CoverObstacle::Signed => t("電子署名されています", "it is digitally signed"),
            CoverObstacle::TooLarge => t("200 MB を超えています", "it is over 200 MB"),
            CoverObstacle::Unreadable => {
                t("PDF として読み込めません", "it cannot be read as a PDF")
            }
        };
        view! { <li>{item_link(fault.item)} " " {fault.file} ": " {reason}</li> }
    };
    move || {
        let faults = faults.data.get().filter(|faults| !faults.is_empty())?;
        let count = faults.len();
        let summary = tf(
            format!("カバーページを付けずに配信した PDF: {count}件"),
            format!("PDFs served without their cover page: {count}"),
        );
        Some(
            view! { <details class="notice notice-warn"><summary>{summary}</summary><ul>{faults.into_iter().map(entry).collect_view()}</ul></details> },
        )
    }
}
