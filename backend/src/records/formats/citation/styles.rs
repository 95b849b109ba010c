//! The CSL styles on offer, as hayagriva bundles them.

use std::sync::LazyLock;

use hayagriva::archive::{ArchivedStyle, locales};
use hayagriva::citationberg::taxonomy::Kind;
use hayagriva::citationberg::{
    self, IndependentStyle, LayoutRenderingElement, Locale, LocaleCode, NamesChild,
};
use hayagriva::types::EntryType;

const JAPANESE: &str = "SIST 02";
pub const IEEE: &str = "IEEE";
/// No style names more than this many authors. From one more on, each abridges the list.
pub const AUTHORS_NAMED: u8 = 20;

/// No entry of hayagriva's has CSL's type `dataset` or `speech`. In the styles, each trades places
/// with a type that no work here has, and these entries stand for them.
pub const DATASET: EntryType = EntryType::Case;
pub const SPEECH: EntryType = EntryType::Exhibition;
const TRADED: [(Kind, Kind); 2] = [(Kind::Dataset, Kind::LegalCase), (Kind::Speech, Kind::Event)];

pub struct Style {
    pub name: &'static str,
    pub csl: IndependentStyle,
}

impl Style {
    pub fn is_japanese(&self) -> bool {
        self.name == JAPANESE
    }
}

pub static STYLES: LazyLock<Vec<Style>> = LazyLock::new(|| {
    let archived = [
        (JAPANESE, ArchivedStyle::Sist02),
        ("APA", ArchivedStyle::AmericanPsychologicalAssociation),
        ("Chicago", ArchivedStyle::ChicagoAuthorDate),
        ("MLA", ArchivedStyle::ModernLanguageAssociation),
        (IEEE, ArchivedStyle::InstituteOfElectricalAndElectronicsEngineers),
    ];
    archived.into_iter().filter_map(|(name, archived)| load(name, archived)).collect()
});

/// SIST 02 writes `vol.` and `no.` in Japanese references too, so every style takes English terms.
pub static LOCALES: LazyLock<Vec<Locale>> = LazyLock::new(|| {
    locales().into_iter().filter(|locale| locale.lang == Some(LocaleCode::en_us())).collect()
});

fn load(name: &'static str, archived: ArchivedStyle) -> Option<Style> {
    let citationberg::Style::Independent(mut csl) = archived.get() else { return None };
    let bibliography = csl.bibliography.as_mut()?;
    // SIST 02 allows "et al." and sets no number for it.
    if name == JAPANESE {
        let names = &mut bibliography.name_options;
        (names.et_al_min, names.et_al_use_first) = (Some((AUTHORS_NAMED + 1).into()), Some(1));
    }
    trade_types(&mut bibliography.layout.elements);
    csl.macros.iter_mut().for_each(|named| trade_types(&mut named.children));
    Some(Style { name, csl })
}

fn trade_types(elements: &mut [LayoutRenderingElement]) {
    for element in elements {
        match element {
            LayoutRenderingElement::Group(group) => trade_types(&mut group.children),
            LayoutRenderingElement::Names(names) => {
                for child in &mut names.children {
                    if let NamesChild::Substitute(substitute) = child {
                        trade_types(&mut substitute.children);
                    }
                }
            }
            LayoutRenderingElement::Choose(choose) => {
                for branch in [&mut choose.if_].into_iter().chain(&mut choose.else_if) {
                    branch.type_.iter_mut().flatten().for_each(|kind| *kind = traded(*kind));
                    trade_types(&mut branch.children);
                }
                choose.otherwise.iter_mut().for_each(|branch| trade_types(&mut branch.children));
            }
            _ => {}
        }
    }
}

fn traded(kind: Kind) -> Kind {
    let mut both_ways = TRADED.into_iter().flat_map(|(one, other)| [(one, other), (other, one)]);
    both_ways.find(|(from, _)| *from == kind).map_or(kind, |(_, to)| to)
}
