//! The cover's fonts. They are part of the program, and each cover embeds the glyphs that it uses.

use std::fmt::Write;

use lopdf::{Dictionary, Document, Object, ObjectId, Stream, StringFormat, dictionary};
use subsetter::GlyphRemapper;
use ttf_parser::{Face, GlyphId};

pub static JAPANESE_FONT: &[u8] = include_bytes!("../../../assets/ipaexg.ttf");
/// A character is set in the first that has it. `assets/cut_fonts.py` makes all but IPAex Gothic.
static FILES: [(&str, &[u8]); 4] = [
    ("BUNKOA+NotoSans", include_bytes!("../../../assets/noto-sans.ttf")),
    ("BUNKOB+IPAexGothic", JAPANESE_FONT),
    ("BUNKOC+DroidSansFallback", include_bytes!("../../../assets/droid-sans-fallback.ttf")),
    ("BUNKOD+NotoSansCJKjp", include_bytes!("../../../assets/noto-sans-cjk.ttf")),
];
/// PDF measures glyphs in thousandths of the font size.
const EM: f32 = 1000.0;

pub struct Fonts(Vec<Font>);

impl Fonts {
    pub fn new() -> anyhow::Result<Self> {
        let load = |(name, file): (&'static str, &'static [u8])| {
            Ok(Font { name, file, face: Face::parse(file, 0)?, used: Vec::new() })
        };
        FILES.into_iter().map(load).collect::<anyhow::Result<_>>().map(Self)
    }

    fn place_for(&self, character: char) -> usize {
        self.0.iter().position(|font| font.face.glyph_index(character).is_some()).unwrap_or(0)
    }

    /// As a share of the font size.
    pub fn width(&self, character: char) -> f32 {
        self.0[self.place_for(character)].width(character)
    }

    /// The stretches of the text that are in one font, each with that font's name among the resources.
    pub fn encode(&mut self, text: &str) -> Vec<(&'static str, Object)> {
        let placed = Vec::from_iter(text.chars().map(|c| (self.place_for(c), c)));
        let stretches = placed.chunk_by(|one, next| one.0 == next.0).map(|stretch| {
            let font = &mut self.0[stretch[0].0];
            (font.name, font.encode(stretch.iter().map(|(_, character)| *character)))
        });
        stretches.collect()
    }

    /// Gives the page's font resources.
    pub fn embed(&self, document: &mut Document) -> anyhow::Result<Dictionary> {
        let mut resources = Dictionary::new();
        for font in self.0.iter().filter(|font| !font.used.is_empty()) {
            resources.set(font.name, font.embed(document)?);
        }
        Ok(resources)
    }
}

struct Font {
    name: &'static str,
    file: &'static [u8],
    face: Face<'static>,
    /// A character's code is its place here, plus one. So even one that the font lacks has a code
    /// of its own, and can be copied and searched for.
    used: Vec<char>,
}

impl Font {
    fn glyph(&self, character: char) -> GlyphId {
        self.face.glyph_index(character).unwrap_or_default()
    }

    fn in_ems(&self, units: impl Into<f32>) -> f32 {
        units.into() / f32::from(self.face.units_per_em())
    }

    fn width(&self, character: char) -> f32 {
        self.in_ems(self.face.glyph_hor_advance(self.glyph(character)).unwrap_or_default())
    }

    fn encode(&mut self, text: impl Iterator<Item = char>) -> Object {
        let codes = text.flat_map(|character| {
            let place = self.used.iter().position(|used| *used == character).unwrap_or_else(|| {
                self.used.push(character);
                self.used.len() - 1
            });
            (place as u16 + 1).to_be_bytes()
        });
        Object::String(codes.collect(), StringFormat::Hexadecimal)
    }

    fn embed(&self, document: &mut Document) -> anyhow::Result<ObjectId> {
        let mut glyphs = GlyphRemapper::new();
        let by_code = self.used.iter().map(|character| glyphs.remap(self.glyph(*character).0));
        let glyph_map: Vec<u8> =
            [0].into_iter().chain(by_code).flat_map(u16::to_be_bytes).collect();
        let subset = subsetter::subset(self.file, 0, &glyphs)?;
        let mut add_stream = |dictionary, bytes| {
            let mut stream = Stream::new(dictionary, bytes);
            stream.compress().map(|()| document.add_object(stream))
        };
        let file = add_stream(dictionary! {"Length1" => subset.len() as i64}, subset)?;
        let glyph_map = add_stream(dictionary! {}, glyph_map)?;
        let to_unicode = add_stream(dictionary! {}, self.unicode_map()?.into_bytes())?;
        let scaled = |units: i16| Object::from(self.in_ems(units) * EM);
        let bounds = self.face.global_bounding_box();
        let descriptor = document.add_object(dictionary! {
            "Type" => "FontDescriptor",
            "FontName" => self.name,
            "Flags" => 4,
            "FontBBox" => [bounds.x_min, bounds.y_min, bounds.x_max, bounds.y_max].map(scaled).to_vec(),
            "ItalicAngle" => 0,
            "Ascent" => scaled(self.face.ascender()),
            "Descent" => scaled(self.face.descender()),
            "CapHeight" => scaled(self.face.ascender()),
            "StemV" => 80,
            "FontFile2" => file,
        });
        let widths: Vec<Object> =
            self.used.iter().map(|used| (self.width(*used) * EM).into()).collect();
        let descendant = document.add_object(dictionary! {
            "Type" => "Font",
            "Subtype" => "CIDFontType2",
            "BaseFont" => self.name,
            "CIDSystemInfo" => dictionary! {
                "Registry" => Object::string_literal("Adobe"),
                "Ordering" => Object::string_literal("Identity"),
                "Supplement" => 0,
            },
            "FontDescriptor" => descriptor,
            "CIDToGIDMap" => glyph_map,
            "W" => vec![1.into(), widths.into()],
        });
        Ok(document.add_object(dictionary! {
            "Type" => "Font",
            "Subtype" => "Type0",
            "BaseFont" => self.name,
            "Encoding" => "Identity-H",
            "DescendantFonts" => vec![descendant.into()],
            "ToUnicode" => to_unicode,
        }))
    }

    fn unicode_map(&self) -> anyhow::Result<String> {
        const ENTRIES_PER_BLOCK: usize = 100;
        let mut map = "/CIDInit /ProcSet findresource begin\n12 dict begin\nbegincmap\n\
            /CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def\n\
            /CMapName /Adobe-Identity-UCS def\n/CMapType 2 def\n\
            1 begincodespacerange\n<0000> <FFFF>\nendcodespacerange\n"
            .to_owned();
        let mut codes = 1_u16..;
        for block in self.used.chunks(ENTRIES_PER_BLOCK) {
            writeln!(map, "{} beginbfchar", block.len())?;
            for (character, code) in block.iter().zip(&mut codes) {
                let units: Vec<u8> =
                    character.to_string().encode_utf16().flat_map(u16::to_be_bytes).collect();
                writeln!(map, "<{code:04X}> <{}>", hex::encode_upper(units))?;
            }
            map += "endbfchar\n";
        }
        Ok(map + "endcmap\nCMapName currentdict /CMap defineresource pop\nend\nend\n")
    }
}
