//! The database schema, the same for SQLite and PostgreSQL. A released migration is never edited.
//!
//! Instants are Unix milliseconds, days are dates in the site's time zone, and documents are JSON
//! text. Ids come from the `counters` table, so rows copy between the two databases as they are.

mod m0001_spine;
mod m0003_item_links;
mod m0004_indexes;
mod m0005_item_page;
mod m0006_search;
mod m0007_authors;
mod m0008_bulk;
mod m0010_housekeeping;
mod m0011_closures;
mod m0012_plans;
mod m0013_imports;
mod m0015_drafts;
mod m0016_identity;
mod m0017_trouble;
mod m0018_retractions;
mod m0019_migrated_ids;
mod m0020_twin_values;
mod m0022_history;
mod m0023_bulk_edits;
mod m0024_desk_views;
mod m0025_notices;
mod m0026_review;
mod m0028_passages;
mod m0029_outdated_texts;
mod m0032_folded_names;
mod m0036_site_pages;
mod m0037_community_pages;
mod m0038_chosen_readers;
mod m0039_sign_on;
mod m0040_quick_deposits;
mod m0041_mandate;
mod m0042_pulled_parts;
mod m0043_moves;
mod m0044_sword;
mod m0045_scopes;
mod m0046_following;
mod m0047_tokens_and_openings;
mod tables;

pub use sea_orm_migration::MigratorTrait;
use sea_orm_migration::prelude::*;

pub struct Migrator;

impl MigratorTrait for Migrator {
    #[rustfmt::skip]
    fn migrations() -> Vec<Box<dyn MigrationTrait>> {
        vec![
            Box::new(m0001_spine::Migration),
            Box::new(m0004_indexes::Migration),
            Box::new(m0005_item_page::Migration),
            Box::new(m0007_authors::Migration),
            Box::new(m0006_search::Migration),
            Box::new(m0003_item_links::Migration),
            Box::new(m0008_bulk::Migration),
            Box::new(m0010_housekeeping::Migration),
            Box::new(m0011_closures::Migration),
            Box::new(m0012_plans::Migration),
            Box::new(m0013_imports::Migration),
            Box::new(m0015_drafts::Migration),
            Box::new(m0016_identity::Migration),
            Box::new(m0017_trouble::Migration),
            Box::new(m0018_retractions::Migration),
            Box::new(m0019_migrated_ids::Migration),
            Box::new(m0020_twin_values::Migration),
            Box::new(m0022_history::Migration),
            Box::new(m0023_bulk_edits::Migration),
            Box::new(m0024_desk_views::Migration),
            Box::new(m0025_notices::Migration),
            Box::new(m0026_review::Migration),
            Box::new(m0028_passages::Migration),
            Box::new(m0029_outdated_texts::Migration),
            Box::new(m0032_folded_names::Migration),
            Box::new(m0036_site_pages::Migration),
            Box::new(m0037_community_pages::Migration),
            Box::new(m0038_chosen_readers::Migration),
            Box::new(m0039_sign_on::Migration),
            Box::new(m0040_quick_deposits::Migration),
            Box::new(m0041_mandate::Migration),
            Box::new(m0042_pulled_parts::Migration),
            Box::new(m0043_moves::Migration),
            Box::new(m0044_sword::Migration),
            Box::new(m0045_scopes::Migration),
            Box::new(m0046_following::Migration),
            Box::new(m0047_tokens_and_openings::Migration),
        ]
    }
}
