//! Who may see what, in a form too plain to be wrong. It changes only when the site accepts a
//! request from someone who is entitled to make it.

use std::collections::{BTreeMap, BTreeSet};

/// The index that the community administrator looks after.
pub const COMMUNITY: i64 = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Who {
    Administrator,
    /// The community administrator.
    Keeper,
    Owner,
    /// A contributor who owns nothing.
    Stranger,
    /// A general user in the one group.
    Member,
    /// A guest at one of that group's addresses.
    Visitor,
    Guest,
}

/// Who is let in.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Eq, Ord)]
pub enum Audience {
    Nobody,
    Members,
    Everyone,
}

#[derive(Clone, Copy, Debug)]
pub struct Index {
    pub parent: i64,
    pub audience: Audience,
}

#[derive(Clone, Debug)]
pub struct Field {
    pub id: String,
    pub hidden: bool,
}

#[derive(Clone, Debug)]
pub struct File {
    pub name: String,
    pub bytes: String,
    pub audience: Audience,
    pub leaves_earlier_open: bool,
    /// Whether agreeing to its terms gives a link.
    pub on_request: bool,
}

#[derive(Clone, Debug)]
pub struct Link {
    /// None for one that answers a request.
    pub id: Option<i64>,
    pub token: String,
    pub item: i64,
    pub maker: Who,
    pub name: String,
    pub bytes: String,
}

#[derive(Clone, Debug, Default)]
pub struct Version {
    pub number: i64,
    /// By the field's place in [`Rules::fields`], whatever its id.
    pub values: BTreeMap<usize, String>,
    /// One for each of the item's lines, with its place in that line.
    pub files: Vec<(File, usize)>,
}

/// The item's own setting: private, or with a date that is still to come.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Gate {
    #[default]
    Open,
    Shut,
    ShutByStaff,
}

#[derive(Clone, Debug, Default)]
pub struct Item {
    pub title: String,
    pub indexes: BTreeSet<i64>,
    pub gates: [Gate; 2],
    pub deleted: bool,
    pub was_public: bool,
    pub taken_down: bool,
    pub taken_down_by_administrator: bool,
    /// Oldest first.
    pub versions: Vec<Version>,
    /// Each file and those that replaced it, with the last settings that each had.
    pub lines: Vec<Vec<File>>,
    /// How far staff have closed these bytes.
    pub limits: BTreeMap<String, Audience>,
}

#[derive(Clone, Default)]
pub struct Rules {
    pub indexes: BTreeMap<i64, Index>,
    /// Every text field that there has been. A removed one is hidden for good.
    pub fields: Vec<Field>,
    pub items: BTreeMap<i64, Item>,
    /// The latest few.
    pub links: Vec<Link>,
}

impl Who {
    pub const ALL: [Self; 7] = [
        Self::Administrator,
        Self::Keeper,
        Self::Owner,
        Self::Stranger,
        Self::Member,
        Self::Visitor,
        Self::Guest,
    ];

    pub fn is_in(self, audience: Audience) -> bool {
        audience == Audience::Everyone
            || (audience == Audience::Members && matches!(self, Self::Member | Self::Visitor))
    }
}

impl Gate {
    pub fn set(&mut self, open: bool, by_staff: bool) {
        assert!(!open || by_staff || *self != Self::ShutByStaff, "the owner undid what staff did");
        *self = match (open, by_staff) {
            (true, _) => Self::Open,
            (false, false) if *self != Self::ShutByStaff => Self::Shut,
            (false, _) => Self::ShutByStaff,
        };
    }
}

impl Item {
    pub fn latest(&self) -> &Version {
        self.versions.last().unwrap()
    }

    /// Who may have the file that a version has in a line.
    pub fn audience(&self, line: usize, (file, place): &(File, usize)) -> Audience {
        let later = self.lines[line][*place..].iter();
        let closing = later.filter(|later| later.bytes == file.bytes || !later.leaves_earlier_open);
        closing.map(|later| later.audience).fold(file.audience, Audience::min)
    }

    /// Makes the file current, and gives its place in the line.
    pub fn put(&mut self, line: usize, file: &File) -> usize {
        self.lines.resize_with(self.lines.len().max(line + 1), Vec::new);
        self.lines[line].pop_if(|current| current.bytes == file.bytes);
        self.lines[line].push(file.clone());
        self.lines[line].len() - 1
    }
}

impl Rules {
    pub fn is_within(&self, id: i64, top: i64) -> bool {
        id == top || self.indexes.get(&id).is_some_and(|index| self.is_within(index.parent, top))
    }

    pub fn administers(&self, who: Who, index: i64) -> bool {
        who == Who::Administrator || (who == Who::Keeper && self.is_within(index, COMMUNITY))
    }

    pub fn is_staff_for(&self, who: Who, item: &Item) -> bool {
        who == Who::Administrator || item.indexes.iter().any(|id| self.administers(who, *id))
    }

    pub fn may_change_takedown(&self, who: Who, item: &Item) -> bool {
        let is_administrators = item.taken_down && item.taken_down_by_administrator;
        self.is_staff_for(who, item) && (who == Who::Administrator || !is_administrators)
    }

    pub fn administers_all(&self, who: Who, item: &Item) -> bool {
        self.is_staff_for(who, item) && item.indexes.iter().all(|id| self.administers(who, *id))
    }

    pub fn may_browse(&self, reader: Who, id: i64) -> bool {
        let is_open =
            |index: &Index| reader.is_in(index.audience) && self.may_browse(reader, index.parent);
        self.indexes.get(&id).is_none_or(is_open)
    }

    pub fn may_read(&self, reader: Who, item: &Item) -> bool {
        !item.deleted
            && item.gates == [Gate::Open; 2]
            && item.indexes.iter().any(|id| self.may_browse(reader, *id))
    }

    pub fn shown_values(&self, version: &Version) -> BTreeSet<String> {
        let shown = version.values.iter().filter(|(field, _)| !self.fields[**field].hidden);
        shown.map(|(_, value)| value.clone()).collect()
    }

    pub fn delete(&mut self, id: i64) {
        let was_public = self.may_read(Who::Guest, &self.items[&id]);
        let item = self.items.get_mut(&id).unwrap();
        (item.deleted, item.was_public) = (true, was_public);
    }
}
