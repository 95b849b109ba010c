//! Which names are one funder's: those that some item gives together, or under one identifier.

use std::collections::HashMap;

use crate::reading::search::grants::Grant;

/// Each checksum that has been joined to another, with that one.
#[derive(Default)]
pub struct Funders(HashMap<u64, u64>);

impl Funders {
    fn root(&self, mut key: u64) -> u64 {
        while let Some(next) = self.0.get(&key) {
            key = *next;
        }
        key
    }

    pub fn learn(&mut self, grant: &Grant) {
        for key in &grant.funder[1..] {
            let (one, other) = (self.of(grant), self.root(*key));
            if one != other {
                self.0.insert(one.max(other), one.min(other));
            }
        }
    }

    /// The same for all the grants of one funder, once all have been learnt. 0 if it names none.
    pub fn of(&self, grant: &Grant) -> u64 {
        self.root(grant.funder[0])
    }
}
