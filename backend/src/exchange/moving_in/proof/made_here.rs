//! The items that readers see beside the old site's, such as those published as a trial.

use bunko_shared::moving_in::{MADE_HERE, MoveCause, MoveFinding};
use bunko_shared::{Text, paths};

use super::{ITEMS_PER_READ, Proof};
use crate::exchange::moving_in::trials;
use crate::platform::error::Result;
use crate::records::items::{store, summary};

impl Proof<'_> {
    /// Comes after the old site's items. A live site's own items are no news, so only a copy lists them.
    pub(super) async fn made_here(&mut self) -> Result<()> {
        if !self.guest.site.is_copy()? {
            return Ok(());
        }
        let conn = self.app.db.read();
        let mut ids = trials::seen_by(conn, &self.guest).await?;
        ids.retain(|id| !self.paired.contains(id));
        let (mut lines, mut harvested) = (Vec::new(), 0);
        for some in ids.chunks(ITEMS_PER_READ) {
            for item in store::many(conn, some).await? {
                let id = item.id();
                harvested += u64::from(!self.guest.harvested_in(&item.filing).is_empty());
                let detail = summary::title(&self.guest.site, &item)?.titles;
                lines.push(MoveFinding { subject: paths::item(id), item: Some(id), detail });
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
            "これらは、上の件数に入っていません。本番にするときに、まとめて非公開にするか、公開のままにするかを選びます。一部だけ残すには、ほかのものを先に非公開にしてください。",
            "The counts above leave these out. When you go live, you choose whether to hide them all or keep them. To keep only some, hide the others first.",
        ),
        is_serious: true,
        count: 1,
    }
}
