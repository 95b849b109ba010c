//! Once the switch is made, nothing can be pulled or answered, so a receipt gives other remedies.

use bunko_shared::Label;
use bunko_shared::moving_in::{MADE_HERE, MoveReceipt};

const ENTER_HERE: Label = Label::new(
    "切り替えが済んでいるため、旧サイトからはもう取得しません。必要なものは、ここで入力するか、アップロードしてください。",
    "The switch has been made, so nothing more comes from the old site. Enter or upload here what you need.",
);

/// The codes of causes, and what can still be done about them.
#[rustfmt::skip]
const REMEDIES: &[(&[&str], Label)] = &[
    (&["import.file_only_linked", "import.record_not_pulled", "import.joined_file_unread", "import.item_id_taken", "import.index_id_taken"], ENTER_HERE),
    (&["import.file_may_be_campus_only"],
     Label::new("公開してよいものは、アイテムを編集して、ファイルのアクセスを選び直してください。", "To open one to readers, edit the item and set the file's access.")),
    (&["import.file_address_changed", "proof.not_found"],
     Label::new("足りないものは、ここで登録してください。移した先が別にあるなら、old_url と new_url の表をインポートしてください。", "Enter here what is missing. If it is elsewhere now, import a table with the headings old_url and new_url.")),
    (&["import.doi_keeps_item_public"],
     Label::new("ページも隠すには、DOI を取り下げてから、アイテムを非公開にしてください。", "To hide the page too, withdraw the DOI and make the item private.")),
    (&["import.identifier_not_kept", "proof.identifier"],
     Label::new("これらが正しいページに届くか確かめて、届かなければ、登録機関で URL を直してください。", "See whether each leads to the right page. If not, correct its address at its agency.")),
    (&["import.no_such_owner"],
     Label::new("「ユーザー」でユーザーを追加して、アイテムの所有者を変えてください。", "Add the users under Users, and change the items' owners.")),
    (&["import.item_id_not_kept"],
     Label::new("新しい ID のまま使えます。", "They work under the new ids.")),
    (&[MADE_HERE],
     Label::new("これらは、上の件数に入っていません。試しに登録したものなら、非公開にするか削除してください。", "The counts above leave these out. If they were trials, hide or delete them.")),
];

fn remedy(code: &str) -> Option<Label> {
    let needs_a_pull = code.starts_with("import.refused.")
        || code.starts_with("pull.")
            && !code.ends_with(".elsewhere")
            && !code.ends_with(".in_part");
    let own = REMEDIES.iter().find(|(codes, _)| codes.contains(&code));
    own.map(|(_, remedy)| *remedy).or(needs_a_pull.then_some(ENTER_HERE))
}

pub fn reword(receipt: &mut MoveReceipt) {
    receipt.is_switched = true;
    receipt.questions.clear();
    // No site goes live before that question has its answer.
    receipt.warnings.retain(|cause| cause.code != "import.file_presumed_open");
    for cause in receipt.differences.iter_mut().chain(&mut receipt.warnings) {
        if let Some(remedy) = remedy(&cause.code) {
            cause.remedy = remedy.into();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::remedies::KNOWN;
    use super::remedy;

    #[test]
    fn no_warning_of_the_import_still_asks_for_a_pull_or_an_answer() {
        for (codes, _, before) in KNOWN.iter().filter(|known| known.0[0] != "file_presumed_open") {
            let now = remedy(&format!("import.{}", codes[0])).unwrap_or(*before).en.to_lowercase();
            assert!(!now.contains("pull again") && !now.contains("answer"), "{}: {now}", codes[0]);
        }
    }
}
