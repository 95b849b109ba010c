//! How JPCOAR and researchmap correspond. Sending and filling in the form both follow these tables.

use bunko_shared::researchmap::AchievementType::{
    self, BooksEtc, Misc, Others, Presentations, PublishedPapers, Works,
};

/// The fields whose names differ from one achievement type to the next.
pub struct Shape {
    pub title: &'static str,
    pub names: Option<&'static str>,
    pub date: &'static str,
    pub subtype: Option<&'static str>,
    /// The members of `identifiers` that may be written.
    pub identifiers: &'static [&'static str],
}

#[rustfmt::skip]
pub fn shape(kind: AchievementType) -> Shape {
    const OF_PAPERS: &[&str] = &["doi", "issn", "e_issn", "isbn"];
    let (title, names, date, subtype, identifiers) = match kind {
        PublishedPapers => ("paper_title", Some("authors"), "publication_date", Some("published_paper_type"), OF_PAPERS),
        Misc => ("paper_title", Some("authors"), "publication_date", Some("misc_type"), OF_PAPERS),
        BooksEtc => ("book_title", Some("authors"), "publication_date", Some("book_type"), &["doi", "isbn"][..]),
        Presentations => ("presentation_title", Some("presenters"), "publication_date", Some("presentation_type"), &[][..]),
        Works => ("work_title", Some("creators"), "from_date", Some("work_type"), &["doi"][..]),
        Others => ("other_title", None, "from_date", None, &[][..]),
    };
    Shape { title, names, date, subtype, identifiers }
}

#[derive(Clone, Copy)]
pub enum Form {
    /// `{"ja", "en"}`, each up to this many characters.
    Text(usize),
    /// A string of up to 100 characters.
    Plain,
    /// An array of strings.
    List,
}

pub const LONGEST_TEXT: usize = 500;
pub const LONGEST_PLAIN: usize = 100;
const LINE: Form = Form::Text(LONGEST_TEXT);
const PAPERS: &[AchievementType] = &[PublishedPapers, Misc];

/// A field of researchmap, its path in a JPCOAR record, its form, and the types that have it.
#[rustfmt::skip]
pub const FIELDS: &[(&str, &str, Form, &[AchievementType])] = &[
    ("description", "datacite:description", Form::Text(15_000), &AchievementType::ALL),
    ("publisher", "dc:publisher", LINE, &[PublishedPapers, Misc, BooksEtc]),
    ("publication_name", "jpcoar:sourceTitle", LINE, PAPERS),
    ("volume", "jpcoar:volume", Form::Plain, PAPERS),
    ("number", "jpcoar:issue", Form::Plain, PAPERS),
    ("starting_page", "jpcoar:pageStart", Form::Plain, PAPERS),
    ("ending_page", "jpcoar:pageEnd", Form::Plain, PAPERS),
    ("total_page", "jpcoar:numPages", Form::Plain, &[BooksEtc]),
    ("languages", "dc:language", Form::List, &[PublishedPapers, Misc, BooksEtc, Presentations]),
    ("event", "jpcoar:conference/jpcoar:conferenceName", LINE, &[Presentations]),
    ("promoter", "jpcoar:conference/jpcoar:conferenceSponsor", LINE, &[Presentations]),
    ("location", "jpcoar:conference/jpcoar:conferencePlace", LINE, &[Presentations]),
    ("address_country", "jpcoar:conference/jpcoar:conferenceCountry", Form::Plain, &[Presentations]),
    ("location", "datacite:geoLocation/datacite:geoLocationPlace", LINE, &[Works]),
];

/// An achievement type, its subtypes (`""` for none), and their resource type. Sending takes the
/// first row and subtype that match. Reading takes a subtype that is not listed as "other".
#[rustfmt::skip]
const TYPES: &[(AchievementType, &[&str], &str)] = &[
    (PublishedPapers, &["", "research_society", "in_book", "others"], "article"),
    (PublishedPapers, &["scientific_journal"], "journal article"),
    (PublishedPapers, &["international_conference_proceedings", "symposium"], "conference paper"),
    (PublishedPapers, &["research_institution"], "departmental bulletin paper"),
    (PublishedPapers, &["master_thesis"], "master thesis"),
    (PublishedPapers, &["doctoral_thesis"], "doctoral thesis"),
    (Misc, &[""], "other"),
    (Misc, &["technical_report"], "technical report"),
    (Misc, &["lecture_materials"], "learning object"),
    // The misspelling is researchmap's own.
    (BooksEtc, &["", "scholarly_book", "dictionary_or_encycropedia", "textbook", "general_book"], "book"),
    (BooksEtc, &["report"], "report"),
    (BooksEtc, &["musical_material"], "musical notation"),
    (BooksEtc, &["film_or_video"], "video"),
    (BooksEtc, &["image_material"], "image"),
    (BooksEtc, &["phonetic_material"], "sound"),
    (BooksEtc, &["map"], "map"),
    (Presentations, &["", "oral_presentation", "invited_oral_presentation", "keynote_oral_presentation"], "conference presentation"),
    (Presentations, &["poster_presentation"], "conference poster"),
    (Works, &["software"], "software"),
    (Works, &["web_service"], "interactive resource"),
    (Others, &[""], "other"),
];

/// The achievement type and subtype that a resource type is sent as.
pub fn achievement_type(resource_type: &str) -> Option<(AchievementType, &'static str)> {
    TYPES.iter().find(|row| row.2 == resource_type).map(|row| (row.0, row.1[0]))
}

pub fn resource_type(kind: AchievementType, subtype: &str) -> &'static str {
    TYPES.iter().find(|row| row.0 == kind && row.1.contains(&subtype)).map_or("other", |row| row.2)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each resource type that is sent, with the type and subtype that it is sent as.
    const BOTH_WAYS: [(&str, AchievementType, &str); 20] = [
        ("article", PublishedPapers, ""),
        ("journal article", PublishedPapers, "scientific_journal"),
        ("conference paper", PublishedPapers, "international_conference_proceedings"),
        ("departmental bulletin paper", PublishedPapers, "research_institution"),
        ("master thesis", PublishedPapers, "master_thesis"),
        ("doctoral thesis", PublishedPapers, "doctoral_thesis"),
        ("other", Misc, ""),
        ("technical report", Misc, "technical_report"),
        ("learning object", Misc, "lecture_materials"),
        ("book", BooksEtc, ""),
        ("report", BooksEtc, "report"),
        ("musical notation", BooksEtc, "musical_material"),
        ("video", BooksEtc, "film_or_video"),
        ("image", BooksEtc, "image_material"),
        ("sound", BooksEtc, "phonetic_material"),
        ("map", BooksEtc, "map"),
        ("conference presentation", Presentations, ""),
        ("conference poster", Presentations, "poster_presentation"),
        ("software", Works, "software"),
        ("interactive resource", Works, "web_service"),
    ];

    #[test]
    fn a_resource_type_comes_back_as_it_was_sent() {
        for (resource, kind, subtype) in BOTH_WAYS {
            assert_eq!(achievement_type(resource), Some((kind, subtype)));
            assert_eq!(resource_type(kind, subtype), resource);
        }
        assert_eq!(achievement_type("dataset"), None);
    }

    #[test]
    #[rustfmt::skip]
    fn subtypes_that_are_never_sent_are_read_too() {
        let read_only: &[(&str, AchievementType, &[&str])] = &[
            ("article", PublishedPapers, &["research_society", "in_book", "others"]),
            ("conference paper", PublishedPapers, &["symposium"]),
            ("book", BooksEtc, &["scholarly_book", "dictionary_or_encycropedia", "textbook", "general_book"]),
            ("conference presentation", Presentations, &["oral_presentation", "invited_oral_presentation", "keynote_oral_presentation"]),
            ("other", Misc, &["report_scientific_journal", "book_review", "meeting_report", "others"]),
            ("other", BooksEtc, &["others"]),
            ("other", Presentations, &["public_symposium", "media_report", "others"]),
            ("other", Works, &["", "artistic_activity", "database", "educational_materials", "others"]),
            ("other", Others, &["", "works"]),
        ];
        for &(resource, kind, subtypes) in read_only {
            for subtype in subtypes {
                assert_eq!(resource_type(kind, subtype), resource, "{kind:?} {subtype}");
            }
        }
    }
}
