//! The table of identifier schemes, which administrators edit.

use bunko_shared::authors::identifiers::LINKING;
use bunko_shared::authors::{IdentifierScheme, SchemeTable};
use bunko_shared::{Message, validate};

use super::{keys, store};
use crate::platform::error::{Error, Result};
use crate::site::db::{Conn, Db};
use crate::site::policy::Actor;
use crate::site::settings;
use crate::site::settings::Setting;

const BAD_NAME: Message = Message::new(
    "bad_scheme_name",
    "種別の名前を、ほかと重ならず「:」を含まないものにしてください",
    "Give the scheme a name of its own, without “:”",
);
const IN_USE: Message = Message::new(
    "scheme_in_use",
    "種別「{scheme}」は使われているため、削除も名前の変更もできません",
    "The scheme “{scheme}” is in use, so it cannot be removed or renamed",
);

impl Setting for SchemeTable {
    const NAME: &'static str = "author_schemes";
}

pub async fn replace(
    db: &Db,
    actor: &Actor,
    mut list: Vec<IdentifierScheme>,
    expected: Option<i64>,
) -> Result<SchemeTable> {
    actor.require_administrator()?;
    let preview = db.preview().await?;
    let before: SchemeTable = preview.site().settings.get()?;
    Error::unless_current(expected, before.revision)?;
    let (mut findings, mut taken) = (
        validate::check_each(&mut list),
        vec![String::new(), keys::NAME.to_owned(), keys::EMAIL.to_owned()],
    );
    for (at, scheme) in list.iter().enumerate() {
        if taken.contains(&scheme.name.to_lowercase()) || scheme.name.contains(':') {
            findings.push(BAD_NAME.at(format!("/{at}/name")));
        }
        taken.push(scheme.name.to_lowercase());
    }
    Error::unless_valid(findings)?;
    let mut removed: Vec<&str> = before.schemes.iter().map(|scheme| scheme.name.as_str()).collect();
    removed.retain(|name| list.iter().all(|scheme| scheme.name != *name));
    // To hold the write lock briefly, all authors are read first, and under it only those saved since.
    require_unused(&preview, &removed, 0).await?;
    let tx = db.write().await?;
    Error::unless_current(
        Some(before.revision),
        tx.site().settings.get::<SchemeTable>()?.revision,
    )?;
    require_unused(&tx, &removed, preview.revision).await?;
    let schemes = SchemeTable { schemes: list, revision: tx.revision };
    settings::save(&tx, actor, &schemes).await?;
    tx.commit().await?;
    Ok(schemes)
}

async fn require_unused(conn: &Conn, schemes: &[&str], since: i64) -> Result<()> {
    if schemes.is_empty() {
        return Ok(());
    }
    let authors = store::saved_since(conn, since).await?;
    let is_used = |name: &&&str| {
        LINKING.contains(name)
            || authors.iter().any(|author| author.details.identifier(name).is_some())
    };
    let used = schemes.iter().find(is_used);
    used.map_or(Ok(()), |name| Err(Error::conflict(IN_USE.with("scheme", name))))
}
