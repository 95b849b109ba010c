//! What each warning means, and what the librarian can do about it.

use bunko_shared::moving_in::MoveCause;
use bunko_shared::{Finding, Label, Text};

use crate::exchange::moving_in::folder::{Cause, Part};
use crate::site::db::column::to_name;

pub const DEPOSIT_RENUMBERED: &str = "trial_deposit_renumbered";

const NOTHING: Label = Label::new("対応は要りません。", "Nothing needs to be done.");
const EDIT_HERE: Label = Label::new(
    "アイテムを開いて直してください。件数が多ければ「エクスポート・一括編集」が使えます。",
    "Open the item and correct it, or use Export and bulk edit for many.",
);
const MEND_THERE: Label = Label::new(
    "これらは取り込まれていません。各行の理由を旧サイトか添えたファイルで直し、もう一度取得してください。",
    "These were left out. Mend what each line names, at the old site or in the file that you joined, and pull again.",
);
const ANSWER: Label = Label::new(
    "下の「確認したいこと」に答えて、もう一度取得してください。",
    "Answer the question below, and pull again.",
);

/// The importer's codes, then a heading and a remedy.
#[rustfmt::skip]
pub(super) const KNOWN: &[(&[&str], Label, Label)] = &[
    (&["kept_invalid"],
     Label::new("JPCOAR に合わない値があり、その値はハーベストされません", "Values are not valid JPCOAR, and are not harvested"), EDIT_HERE),
    (&["file_only_linked", "file_missing", "file_not_pulled", "file_only_in_export"],
     Label::new("ファイルが手元になく、旧サイトが止まると開けなくなります", "Files are not here, and will end with the old site"),
     Label::new("管理者のトークンを付けてもう一度取得するか、アイテムを編集してファイルをアップロードしてください。", "Pull again with an administrator's token, or edit the item and upload the file.")),
    (&["file_groups_dropped", "index_groups_dropped"],
     Label::new("グループ限定だったものを、非公開にしました", "What was open to a group is now closed"),
     Label::new("グループを作り、ファイルやインデックスの設定で選び直してください。", "Create the groups, and choose them again in the settings of the file or index.")),
    (&["file_restricted"],
     Label::new("利用申請が必要だったファイルを、非公開にしました", "Files that needed an application are now closed"),
     Label::new("申請を受け付けるには、アイテムを編集して、ファイルのアクセスを選び直してください。", "To take requests for one, edit the item and set the file's access.")),
    (&["file_address_changed"],
     Label::new("アドレスが変わるファイルがあります", "The addresses of some files change"),
     Label::new("引用されているものは、old_url と new_url の表を添えて、もう一度取得してください。", "If they are cited, join a table with the headings old_url and new_url, and pull again.")),
    (&["column_not_mapped", "term_kept_local"],
     Label::new("JPCOAR にない項目や値を、独自の項目として残しました", "Fields and values that JPCOAR lacks are kept as local fields"),
     Label::new("IRDB に送る必要がなければ、そのままでかまいません。表示するかどうかは「アイテムタイプ」で選べます。", "Leave them, unless IRDB needs them. Choose whether they show under Item types.")),
    (&["part_not_hidden"],
     Label::new("旧サイトで非表示だった部分が表示されます", "Parts that the old site hid will show"),
     Label::new("「アイテムタイプ」で、その項目を非表示にしてください。", "Hide the field under Item types.")),
    (&["term_translated"],
     Label::new("語彙を JPCOAR 2.0 のものに置き換えました", "Terms were turned into those of JPCOAR 2.0"), NOTHING),
    (&["term_dropped"],
     Label::new("JPCOAR 2.0 にない語彙を省きました", "Terms that JPCOAR 2.0 lacks were left out"), EDIT_HERE),
    (&["item_type_added", "item_type_extended"],
     Label::new("アイテムタイプを追加、拡張しました", "Item types were added or extended"),
     Label::new("「アイテムタイプ」で、入力画面の項目を確かめてください。", "Look over their forms under Item types.")),
    (&["index_harvested_for_doi", "index_harvest_unstated", "index_changed", "index_setting_dropped"],
     Label::new("インデックスの設定に、確かめるところがあります", "Settings of indexes need a look"),
     Label::new("「インデックスツリー」で、公開とハーベストの設定を確かめてください。", "Check in the index tree whether each is public and harvested.")),
    (&["doi_prefix_differs"],
     Label::new("DOI のプレフィックスが、このサイトの設定と違います", "DOIs have another prefix than this site's"),
     Label::new("DOI はそのまま残ります。「識別子の設定」のプレフィックスを確かめてください。", "They are kept. Check the prefixes under Identifier settings.")),
    (&["later_changes_kept"],
     Label::new("ここで直した内容を残しました", "What was changed here stays"), NOTHING),
    (&["item_closed_in_doubt", "index_closed_in_doubt", "file_access_unclear"],
     Label::new("旧サイトで誰に見えていたかわからないため、非公開にしました", "It is not clear who could see these at the old site, so they are closed"),
     Label::new("公開してよいものは、アイテムやインデックスの設定で公開してください。", "Open those that may be open, in the settings of the item or index.")),
    (&["file_presumed_open"],
     Label::new("公開範囲の記載がないファイルを、回答があるまで仮に公開しています", "Files whose records do not say who may have them are open on this copy, until you answer"),
     Label::new("学内限定だったかもしれないファイルについての質問に答えてください。答えるまで、本番にはできません。", "Answer the question about files that may have been campus-only. The site cannot go live until then.")),
    (&["file_may_be_campus_only"],
     Label::new("学内限定だったかもしれないファイルを、管理者だけが開けるようにしました", "Files that may have been campus-only can be opened only by staff"),
     Label::new("すべて誰でも開けるファイルだったなら、これらについての質問に「はい」と答えると公開されます。一部だけなら、アイテムを編集して、ファイルのアクセスを選び直してください。", "If anyone could get them all, answer the question about them with yes, and they open. Otherwise edit the items and set each file's access.")),
    (&["doi_keeps_item_public"],
     Label::new("旧サイトで非公開になった DOI 付きのアイテムは、ファイルを公開停止にしました", "Items with a DOI that the old site now hides have their files taken down"),
     Label::new("ページも隠すには、DOI を取り下げてから、もう一度取得してください。", "To hide the page too, withdraw the DOI and pull again.")),
    (&["identifier_not_kept"],
     Label::new("引き継げない DOI やハンドルを、非表示の項目に残しました", "DOIs and Handles that cannot be taken over are kept in a hidden field"),
     Label::new("各行の理由を直してから、もう一度取得してください。DOI には、公開のアイテムと、公開でハーベストされるインデックスが必要です。", "Mend what each line names, and pull again. A DOI needs a public item in a public, harvested index.")),
    (&["doi_required"],
     Label::new("DOI の必須項目が欠けているアイテムがあります (DOI はそのまま残ります)", "Items lack what their DOI requires. The DOIs are kept"), EDIT_HERE),
    (&["file_link_closed"],
     Label::new("公開されていないファイルのアドレスを、非表示の項目に残しました", "The addresses of files that are not open are kept in a hidden field"), NOTHING),
    (&["file_replaced"],
     Label::new("旧サイトで差し替えられたファイルを、ここでも差し替えました", "Files that the old site has replaced are replaced here too"), NOTHING),
    (&["file_renamed"],
     Label::new("使えないファイル名を変えました", "File names that cannot be used were changed"), NOTHING),
    (&["page_part_dropped", "page_is_draft", "page_moved"],
     Label::new("そのままの形では移せなかったページがあります", "Some pages could not be moved just as they were"),
     Label::new("「ページの編集」と「メニュー・紹介文・フッター」で、旧サイトと見比べて直してください。", "Compare them with the old site's, and mend them under Pages and under Menu, introduction and footer.")),
    (&["part_not_moved", "version_not_moved", "journal_value_dropped"],
     Label::new("移せなかった部分があります", "Some parts were left out"),
     Label::new("各行に理由があります。必要なものは、ここで入力してください。", "Each line gives the reason. Enter here what you need.")),
    (&["part_changed_here"],
     Label::new("ここで設定したものは、旧サイトの内容で置き換えていません", "What was set here is not replaced by what the old site has"), NOTHING),
    (&["record_not_pulled", "pull_unfinished"],
     Label::new("取得できていないアイテムがあります", "Some items have not been pulled"),
     Label::new("もう一度取得してください。", "Pull again.")),
    (&["index_not_pulled", "filed_in_spare_index", "items_unseen_by_guests"],
     Label::new("アイテムの登録先に、確かめるところがあります", "The indexes of some items need a look"),
     Label::new("「インデックスツリー」で、インデックスの名前、場所、公開の設定を直してください。", "Give each index its name, place and openness in the index tree.")),
    (&["no_such_owner", "old_owner_has_no_items"],
     Label::new("所有者の表に、当てはまらない行があります", "Rows of the table of owners do not fit"),
     Label::new("「ユーザー」でユーザーを追加するか表を直して、もう一度取得してください。", "Add the users under Users, or correct the table, and pull again.")),
    (&["trial_item_renumbered", DEPOSIT_RENUMBERED],
     Label::new("ここで作ったアイテムの ID を、旧サイトのアイテムのために変えました", "Items that were made here got new ids, since the old site needs theirs"),
     Label::new("元の ID は、旧サイトのアイテムのものになりました。試しの登録を片付けるときは、一覧のリンクから、新しい ID のほうを開いてください。", "Their former ids now belong to the old site's items. To tidy a trial away, follow its link in the list, which leads to its new id.")),
    (&["trial_index_renumbered"],
     Label::new("ここで作ったインデックスの ID を、旧サイトのインデックスのために変えました", "Indexes that were made here got new ids, since the old site needs theirs"),
     Label::new("中身と場所はそのままです。ページやメニューにこれらへのリンクを書いていたら、直してください。", "Each keeps its place and contents. If you wrote links to them in pages or the menu, correct those.")),
    (&["joined_file_unread"],
     Label::new("添えたファイルに、読み込まなかったものがあります", "Some joined files were not read"),
     Label::new("WEKO のエクスポートか、見出しのある表 (CSV、TSV、XLSX) を添えてください。", "Join WEKO's exports, or tables with headings (CSV, TSV or XLSX).")),
    (&["item_id_not_kept"],
     Label::new("ID が使われていたため、新しい ID を付けたアイテムがあります", "Some items got new ids, since theirs were in use here"),
     Label::new("新しい ID のままでも使えます。運用中のサイトのアイテム、別のサイトから移したアイテム、DOI やハンドルがあるか researchmap に送るアイテムは、ID を譲りません。元の ID が必要なら、新しいサイトに移行してください。", "They work under the new ids. An item here keeps its id if this site is in service, if it came from another site, or if it has a DOI or a Handle or is sent to researchmap. If you need the old ids, move into a new site.")),
    (&["item_id_taken"],
     Label::new("同じ ID のアイテムが、このサイトに既にあります", "Ids of items are already in use here"),
     Label::new("運用中のサイトのアイテム、別のサイトから移したアイテム、DOI やハンドルがあるか researchmap に送るアイテムは、ID を譲りません。ここのアイテムは変えていません。ID を保つには、新しいサイトに移行してください。", "An item here keeps its id if this site is in service, if it came from another site, or if it has a DOI or a Handle or is sent to researchmap. It has not been changed. To keep the old site's ids, move into a new site.")),
    (&["index_id_taken"],
     Label::new("同じ ID のインデックスが、このサイトに既にあります", "Ids of indexes are already in use here"),
     Label::new("運用中のサイトでは、インデックスの ID を変えません。そのインデックスのアイテムを新しいインデックスに移してから削除し、もう一度取得してください。取得済みの分は取り直しません。", "On a site in service, an index keeps its id. Move its items to a new index, delete it, and pull again, which fetches nothing twice.")),
];

pub fn of_note(finding: &Finding) -> MoveCause {
    let known = KNOWN.iter().find(|(codes, ..)| codes.contains(&finding.code.as_str()));
    let (heading, remedy) = match known {
        Some((_, heading, remedy)) => (Text::from(*heading), *remedy),
        None if finding.is_error() && finding.question.is_some() => {
            (finding.message.clone(), ANSWER)
        }
        None if finding.is_error() => (finding.message.clone(), MEND_THERE),
        None => (finding.message.clone(), EDIT_HERE),
    };
    let code = known.map_or(finding.code.as_str(), |(codes, ..)| codes[0]);
    MoveCause {
        // One code can refuse a row, and only warn of another.
        code: format!("import.{}{code}", if finding.is_error() { "refused." } else { "" }),
        heading,
        remedy: remedy.into(),
        is_serious: finding.is_error(),
        count: 1,
    }
}

/// The indexes came by one way, and another that tells more about them is absent.
pub fn of_indexes_in_part() -> MoveCause {
    MoveCause {
        code: "pull.index.in_part".to_owned(),
        heading: Text::new(
            "インデックスは取得しましたが、場所や設定の一部は、旧サイトからわかりません",
            "The indexes came, but the old site does not tell all their places and settings",
        ),
        remedy: Text::new(
            "「インデックスツリー」を旧サイトと見比べて、違うところを直してください。",
            "Compare the index tree with the old site's, and correct what differs.",
        ),
        is_serious: false,
        count: 1,
    }
}

pub fn of_gap(part: Part, cause: Cause) -> MoveCause {
    let what = match part {
        Part::Listing => Label::new("アイテムの一覧", "Lists of items"),
        Part::Record => Label::new("メタデータ", "Records"),
        Part::Version => Label::new("以前のバージョン", "Earlier versions"),
        Part::File => Label::new("ファイル", "Files"),
        Part::Usage => Label::new("利用統計", "Usage totals"),
        Part::Index => Label::new("インデックス", "Indexes"),
        Part::Journal => Label::new("雑誌情報", "Journal information"),
        Part::ItemType => Label::new("アイテムタイプ", "Item types"),
        Part::Page => Label::new("ページと画像", "Pages and pictures"),
    };
    let (why, remedy) = match cause {
        Cause::Closed => (
            Label::new("旧サイトがログインを求めました", "the old site wants a sign-in"),
            Label::new(
                "旧サイトの管理者のトークンを付けて、もう一度取得してください。",
                "Pull again with the token of an administrator of the old site.",
            ),
        ),
        Cause::Absent => (
            Label::new("旧サイトが提供していません", "the old site does not offer them"),
            Label::new(
                "必要であれば、ここで入力してください。旧サイトが WEKO なら、そのエクスポートを添えて、もう一度取得することもできます。",
                "If you need them, enter them here. If the old site is a WEKO, you can also join its exports and pull again.",
            ),
        ),
        Cause::Failed => (
            Label::new("旧サイトがエラーを返しました", "the old site answered with an error"),
            Label::new(
                "もう一度取得すると、これらを取り直します。",
                "Pull again, and they are tried again.",
            ),
        ),
        Cause::Unreadable => (
            Label::new("届いた内容が正しくありません", "what came is not what it should be"),
            Label::new(
                "旧サイトで開けるか確かめて、もう一度取得してください。直らなければ、ここで登録し直してください。",
                "See whether they open at the old site, and pull again. If that does not help, enter them here.",
            ),
        ),
        Cause::Elsewhere => (
            Label::new(
                "別のサイトにあるため、リンクのままです",
                "they are on another host, and stay links",
            ),
            Label::new(
                "リンク先が今後も残るなら、対応は要りません。なくなるなら、ここにアップロードしてください。",
                "Nothing needs to be done if that host will last. Otherwise upload them here.",
            ),
        ),
        Cause::Incomplete => (
            Label::new(
                "一覧が途中で終わったか、互いに一致しません",
                "a list ended early, or lacks what another has",
            ),
            Label::new(
                "上の件数を、旧サイトの管理画面の件数と比べてください。足りなければ、一括エクスポートを添えて、もう一度取得してください。",
                "Compare the counts above with those in the old site's administration. If items are missing, join its bulk export and pull again.",
            ),
        ),
    };
    let is_serious = match part {
        Part::Listing => !matches!(cause, Cause::Absent | Cause::Closed),
        Part::Record | Part::File => cause != Cause::Elsewhere,
        Part::Version | Part::Page | Part::Index => cause.may_pass(),
        _ => false,
    };
    MoveCause {
        code: format!("pull.{}.{}", to_name(part), to_name(cause)),
        heading: Text::from_fn(|lang| format!("{}: {}", what.get(lang), why.get(lang))),
        remedy: remedy.into(),
        is_serious,
        count: 1,
    }
}
