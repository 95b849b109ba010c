//! The items that readers see beside the old site's, such as those published as a trial.

use bunko_shared::moving_in::{MADE_HERE, MoveCause, MoveFinding};
use bunko_shared::{Text, paths};
use sea_orm::QueryFilter;

use super::{ITEMS_PER_READ, Proof};
use crate::platform::error::Result;
use crate::records::items::{selection, store, summary};
use crate::records::migrated;

impl Proof<'_> {
    /// Comes after the old site's items. A live site's own items are no news, so only a copy lists them.
    pub(super) async fn made_here(&mut self) -> Result<()> {
        if !self.guest.site.is_copy()? {
            return Ok(());
        }
        let conn = self.app.db.read();
        let shown = selection::live().filter(selection::visible_to(&self.guest));
        let mut ids = selection::ids(conn, shown).await?;
        ids.retain(|id| !self.paired.contains(id));
        ids.sort_unstable_by_key(|id| id.0);
        let (mut lines, mut harvested) = (Vec::new(), 0);
        for some in ids.chunks(ITEMS_PER_READ) {
            // A joined export or another site's move brought these.
            let moved = migrated::items_among(conn, some).await?;
            for item in store::many(conn, some).await? {
                let id = item.id();
                if !moved.contains(&id) {
                    harvested += u64::from(!self.guest.harvested_in(&item.filing).is_empty());
                    let detail = summary::title(&self.guest.site, &item)?.titles;
                    lines.push(MoveFinding { subject: paths::item(id), item: Some(id), detail });
                }
            }
        }
        let cause = cause(harvested);
        lines.into_iter().for_each(|line| self.proved.made_here.add(cause.clone(), line));
        Ok(())
    }
}

fn cause(harvested: u64) -> MoveCause {
    MoveCause {
        code: MADE_HERE.to_owned(),
        heading: Text::new(
            format!(
                "旧サイトになかったアイテムも、読者に見えます。そのうち {harvested} 件は IRDB にハーベストされます"
            ),
            format!(
                "Readers also see items that did not come from the old site, and IRDB harvests {harvested} of them"
            ),
        ),
        remedy: Text::new(
            "これらは、上の件数に入っていません。試しに登録したものなら、切り替える前に非公開にするか削除して、もう一度検証してください。",
            "The counts above leave these out. If they were trials, hide or delete them before the switch, and prove it again.",
        ),
        is_serious: true,
        count: 1,
    }
}
