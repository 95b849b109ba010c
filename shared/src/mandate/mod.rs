//! The open-access mandate: a researcher's works, the papers that are not yet here, and the report.

pub mod awards;
pub mod manuscript;
pub mod missing;
pub mod my_works;
pub mod report;

/// The resource types that the mandate is about.
pub fn is_paper(resource_type: &str) -> bool {
    const PAPERS: [&str; 7] = [
        "journal article",
        "review article",
        "conference paper",
        "data paper",
        "software paper",
        "departmental bulletin paper",
        "article",
    ];
    PAPERS.contains(&resource_type)
}
