//! A little unfinished business, so that each ready view of the desk has something to show.
//! Theses that owe their full text need no help: some of the generated ones have only a link.

use bunko_shared::Node;
use chrono::{Days, NaiveDate};

use super::works::{self, Work};

/// These link to a file elsewhere, so every file of the demo still downloads.
const EMBARGOED: [u32; 2] = [44, 52];
const DEPOSITED_TWICE: u32 = 48;

/// The work with this number, or its troubled variant.
pub fn work(number: u32, today: NaiveDate) -> Work {
    let mut work = works::generate(if number == DEPOSITED_TWICE { number - 1 } else { number });
    if EMBARGOED.contains(&number) {
        let end = today + Days::new(number.into());
        let end = Node::new(end.to_string()).with_attr("dateType", "Available");
        work.record.push("dcterms:accessRights", Node::new("embargoed access"));
        work.record.push("datacite:date", end);
    }
    work
}
