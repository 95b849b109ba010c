//! The ways in which an old address can fail to lead to the same thing.

use bunko_shared::Text;
use bunko_shared::moving_in::MoveCause;

#[derive(Clone, Copy, PartialEq)]
pub enum Fault {
    NotFound,
    Closed,
    Opened,
    OtherThing,
    OtherBytes,
    Identifier,
    NotHarvested,
    NewlyHarvested,
    Format,
    Broken,
}

impl Fault {
    pub fn cause(self) -> MoveCause {
        let (code, heading, remedy) = match self {
            Self::NotFound => (
                "not_found",
                Text::new("何も見つからないアドレス", "Addresses that lead to nothing"),
                Text::new(
                    "下の警告に、取得や取り込みができなかった理由があります。移した先が別にあるなら、old_url と new_url の表を添えて、もう一度取得してください。",
                    "The warnings below say why it was not pulled or imported. If it is elsewhere now, join a table with the headings old_url and new_url, and pull again.",
                ),
            ),
            Self::Closed => (
                "closed",
                Text::new(
                    "旧サイトでは見えたのに、読者に見えないもの",
                    "Open at the old site, and closed to readers here",
                ),
                Text::new(
                    "「公開範囲の確認」で理由を調べ、アイテム、ファイル、インデックスのいずれかを公開してください。",
                    "Find the reason under Who can see an item, and open the item, the file or its index.",
                ),
            ),
            Self::Opened => (
                "opened",
                Text::new(
                    "旧サイトでは見えなかったのに、読者に見えるもの",
                    "Closed at the old site, and open to readers here",
                ),
                Text::new(
                    "意図して公開したのでなければ、非公開にしてください。DOI のあるアイテムは、公開停止にできます。",
                    "Close it, unless you meant to open it. An item with a DOI can be taken down.",
                ),
            ),
            Self::OtherThing => (
                "other_thing",
                Text::new("別のものに届くアドレス", "Addresses that lead to something else"),
                Text::new(
                    "ここで名前を変えたのであれば、対応は要りません。このサイトに元からあったものと重なっている場合は、新しいサイトに移行してください。",
                    "Nothing needs to be done if you renamed it here. If the site had something at that address before, move into a new site.",
                ),
            ),
            Self::OtherBytes => (
                "other_bytes",
                Text::new("中身が旧サイトと違うファイル", "Files that differ from the old site's"),
                Text::new(
                    "ここで差し替えたのであれば、対応は要りません。そうでなければ、アイテムを編集して正しいファイルをアップロードしてください。",
                    "Nothing needs to be done if you replaced it here. Otherwise edit the item and upload the right file.",
                ),
            ),
            Self::Identifier => (
                "identifier",
                Text::new(
                    "引き継がれていない DOI とハンドル",
                    "DOIs and Handles that were not kept",
                ),
                Text::new(
                    "下の警告に理由があります。DOI には、公開でハーベストされるインデックスが必要です。直してから、もう一度取得してください。",
                    "The warnings below give the reason. A DOI needs a public, harvested index. Mend that, and pull again.",
                ),
            ),
            Self::NotHarvested => (
                "not_harvested",
                Text::new(
                    "同じ識別子でハーベストされなくなるレコード",
                    "Records that are no longer harvested under their identifier",
                ),
                Text::new(
                    "アイテムを公開し、「インデックスツリー」で、そのインデックスと上位のインデックスをハーベストの対象にしてください。",
                    "Publish the item, and in the index tree have its index and those above it harvested.",
                ),
            ),
            Self::NewlyHarvested => (
                "newly_harvested",
                Text::new(
                    "新たにハーベストされるレコード",
                    "Records that were not harvested, and now are",
                ),
                Text::new(
                    "IRDB に送らないものであれば、「インデックスツリー」で、そのインデックスをハーベストの対象から外してください。",
                    "If IRDB should not have them, stop the harvesting of their index in the index tree.",
                ),
            ),
            Self::Format => (
                "harvest_address",
                Text::new(
                    "ハーベストのアドレスか形式が変わります",
                    "The address or the format of the harvest changes",
                ),
                Text::new(
                    "IRDB に、新しいベース URL (/oai) と形式 jpcoar_2.0 を届け出てください。",
                    "Give IRDB the new base URL, /oai, and the format jpcoar_2.0.",
                ),
            ),
            Self::Broken => (
                "error",
                Text::new("エラーになるアドレス", "Addresses that give an error"),
                Text::new(
                    "もう一度検証してください。直らなければ、サーバーのログを調べてください。",
                    "Prove it again. If the error stays, the server's log has its cause.",
                ),
            ),
        };
        let (code, is_serious) = (format!("{}{code}", super::ORIGIN), self != Self::Format);
        MoveCause { code, heading, remedy, is_serious, count: 1 }
    }
}
