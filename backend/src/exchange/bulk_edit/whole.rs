//! The change as a whole: what refuses it for every item, and its name.

use bunko_shared::bulk::replacement::Replacement;
use bunko_shared::bulk::{BulkChange, FieldSetting};
use bunko_shared::files::LICENCES;
use bunko_shared::{Text, catalog, display};

use crate::platform::error::{Error, Result};
use crate::records::accounts::users;
use crate::records::items::differences::index_path;
use crate::records::workflow::hand_over;
use crate::site::db::Conn;
use crate::site::policy::Viewer;

const MOST_QUOTED: usize = 40;

pub async fn check(conn: &Conn, change: &BulkChange) -> Result<()> {
    match change {
        BulkChange::Replace(replacement) => Error::unless_faultless(replacement.check()),
        BulkChange::Owner(user) => hand_over::successor(conn, *user, "/change").await.map(drop),
        _ => Ok(()),
    }
}

pub async fn name(conn: &Conn, viewer: &Viewer, change: &BulkChange) -> Result<Text> {
    let set = |what: Text, to: Text| match to.is_empty() {
        true => Text::new(format!("{}を消去", what.ja), format!("Clear {}", what.en)),
        false => Text::new(
            format!("{}を「{}」に変更", what.ja, to.ja),
            format!("Set {} to “{}”", what.en, to.en),
        ),
    };
    Ok(match change {
        BulkChange::Publish => Text::new("アイテムを公開", "Publish items"),
        BulkChange::Hide => Text::new("アイテムを非公開に変更", "Hide items"),
        BulkChange::Delete => Text::new("アイテムを削除", "Delete items"),
        BulkChange::Move(index) => {
            let Text { ja, en } = index_path(viewer, *index);
            Text::new(format!("「{ja}」に移動"), format!("Move to “{en}”"))
        }
        BulkChange::PublishDate(day) => set(
            Text::new("公開日", "the publication date"),
            Text::from_fn(|lang| display::day(*day, lang)),
        ),
        BulkChange::SetField(FieldSetting { property, values }) => {
            let mut texts = values.iter().map(|value| value.text.trim());
            match texts.find(|text| !text.is_empty()) {
                None if values.iter().any(|value| value.has_children()) => {
                    let Text { ja, en } = label(property);
                    Text::new(format!("{ja}を変更"), format!("Set {en}"))
                }
                text => set(label(property), Text::from_fn(|_| short(text.unwrap_or_default()))),
            }
        }
        BulkChange::SetLicence(terms) => {
            let known = LICENCES.iter().find(|term| term.value == terms);
            let licence = known.map_or(Text::from_fn(|_| short(terms)), |term| term.label.into());
            set(Text::new("ファイルのライセンス", "the files' licence"), licence)
        }
        BulkChange::Replace(Replacement { find, with, property }) => {
            let Text { ja, en } =
                property.as_deref().map_or_else(|| Text::new("すべての項目", "all fields"), label);
            let (find, with) = (short(find), short(with));
            Text::new(
                format!("{ja}の「{find}」を「{with}」に置換"),
                format!("Replace “{find}” with “{with}” in {en}"),
            )
        }
        BulkChange::Owner(user) => {
            let name = users::get(conn, *user).await?.display_name;
            set(Text::new("登録者", "the owner"), Text::new(&name, &name))
        }
    })
}

pub fn label(property: &str) -> Text {
    let element = catalog::property(property);
    element.map_or_else(|| Text::from_fn(|_| short(property)), |element| element.label.into())
}

fn short(text: &str) -> String {
    let cut = text.char_indices().nth(MOST_QUOTED);
    cut.map_or_else(|| text.to_owned(), |(end, _)| format!("{}…", &text[..end]))
}
