//! What differs between two states of an index, in words.

use bunko_shared::indexes::Permission;
use bunko_shared::items::VersionDifference;
use bunko_shared::{Text, display};

use crate::records::indexes::state::State;
use crate::records::items::differences::{difference, index_path, yes_or_no};
use crate::site::policy::Viewer;

pub fn between(viewer: &Viewer, from: &State, to: &State) -> Vec<VersionDifference> {
    let pairs = fields(viewer, from).into_iter().zip(fields(viewer, to));
    let mut all =
        Vec::from_iter(pairs.filter_map(|((label, old), (_, new))| difference(label, old, new)));
    let unworded = [
        (
            from.index.parent == to.index.parent && from.next != to.next,
            "表示順",
            "Place among its siblings",
        ),
        (from.order != to.order, "アイテムの表示順", "Order of its items"),
        (from.picture != to.picture, "サムネイル", "Thumbnail"),
        (
            from.index.display != to.index.display || from.index.more != to.index.more,
            "表示形式",
            "Display",
        ),
    ];
    let named = |(_, ja, en)| VersionDifference {
        label: Text::new(ja, en),
        removed: Vec::new(),
        added: Vec::new(),
    };
    all.extend(unworded.into_iter().filter(|(differs, ..)| *differs).map(named));
    all
}

fn fields(viewer: &Viewer, State { index, journal, .. }: &State) -> Vec<(Text, Vec<Text>)> {
    let typed = |text: &str| Vec::from_iter((!text.is_empty()).then(|| Text::new(text, text)));
    let both = |name: &Text| [typed(&name.ja), typed(&name.en)].concat();
    let day = index.public_date.map(|day| Text::from_fn(|lang| display::day(day, lang)));
    let journal = journal.iter().flat_map(|journal| &journal.fields);
    let journal = journal.flat_map(|(name, value)| typed(&format!("{name}: {value}")));
    let fields = [
        ("名前", "Name", both(&index.name)),
        ("親インデックス", "Parent", vec![index_path(viewer, index.parent)]),
        ("公開", "Public", yes_or_no(index.public)),
        ("公開日", "Opening date", Vec::from_iter(day)),
        ("ハーベスト", "Harvested", yes_or_no(index.harvest)),
        ("閲覧権限", "Who may browse", permission(&index.browsing)),
        ("投稿権限", "Who may post", permission(&index.posting)),
        ("コメント", "Comment", typed(&index.comment)),
        ("RSS", "RSS", yes_or_no(index.rss)),
        ("PDF のカバーページ", "Cover page on PDFs", yes_or_no(index.cover)),
        ("Online ISSN", "Online ISSN", typed(&index.online_issn)),
        (
            "インデックスリンク",
            "Index link",
            [yes_or_no(index.link), both(&index.link_name)].concat(),
        ),
        ("雑誌情報", "Journal", journal.collect()),
    ];
    fields.into_iter().map(|(ja, en, values)| (Text::new(ja, en), values)).collect()
}

fn permission(Permission { roles, groups, rank }: &Permission) -> Vec<Text> {
    let group = |id: &i64| {
        let rank = Text::from(rank.label());
        Text::new(format!("グループ {id} ({})", rank.ja), format!("Group {id} ({})", rank.en))
    };
    roles.iter().map(|role| role.label().into()).chain(groups.iter().map(group)).collect()
}
