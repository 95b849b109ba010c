//! The visibility rule's verdict, with the settings that decide it.

use bunko_shared::IndexId;
use bunko_shared::files::ItemFile;
use bunko_shared::indexes::{
    Index, IndexObstacle, IndexVerdict, VisibilityReason, VisibilityVerdict,
};
use bunko_shared::sharing::FileVerdict;

use super::{Filing, Viewer, WithFiles};

impl Viewer {
    pub fn explain_index(&self, index: IndexId) -> VisibilityVerdict {
        self.verdict(self.may_browse(index), None, &[index])
    }

    pub fn explain_item(&self, item: &Filing) -> VisibilityVerdict {
        let own_obstacle = (!self.is_released(item)).then_some(match item {
            Filing { deleted: true, .. } => VisibilityReason::ItemDeleted,
            Filing { public: false, .. } => VisibilityReason::ItemPrivate,
            _ => VisibilityReason::ItemNotYetOpen,
        });
        self.verdict(self.may_see(item), own_obstacle, &item.indexes)
    }

    /// For the files of the item's latest version. Empty if the viewer does not see the item.
    pub fn explain_files(&self, item: impl WithFiles, files: &[ItemFile]) -> Vec<FileVerdict> {
        let Some(item) = self.visible(item) else { return Vec::new() };
        let verdict = |file: &ItemFile| {
            let refusal = self.refusal_of(&item, file, true).filter(|_| self.may_list(&item, file));
            FileVerdict {
                name: file.name.clone(),
                downloadable: self.may_download(&item, file),
                why: refusal.map(|refusal| refusal.why),
            }
        };
        files.iter().map(verdict).collect()
    }

    fn verdict(
        &self,
        visible: bool,
        own_obstacle: Option<VisibilityReason>,
        indexes: &[IndexId],
    ) -> VisibilityVerdict {
        let indexes: Vec<IndexVerdict> = indexes.iter().map(|id| self.way_to(*id)).collect();
        let is_shut_out = indexes.iter().all(|way| !way.obstacles.is_empty());
        let reason = match own_obstacle.or(is_shut_out.then_some(VisibilityReason::IndexClosed)) {
            Some(_) if visible => VisibilityReason::Privileged,
            Some(obstacle) => obstacle,
            None => VisibilityReason::Open,
        };
        VisibilityVerdict {
            visible,
            reason,
            user: None,
            date: self.today,
            indexes,
            groups: Vec::new(),
            files: Vec::new(),
            share_links: 0,
        }
    }

    fn way_to(&self, id: IndexId) -> IndexVerdict {
        let obstacle = |index: &Index| {
            let setting = self.closed_by(index)?;
            Some(IndexObstacle { index: index.into(), setting, public_date: index.public_date })
        };
        let mut obstacles: Vec<IndexObstacle> =
            self.site.tree.ancestors(id).filter_map(obstacle).collect();
        obstacles.reverse();
        IndexVerdict { path: self.site.tree.path(id), obstacles }
    }
}
