"""Cuts the cover's fallback fonts from Debian's, to the characters that no earlier font has.

    apt install python3-fonttools fonts-noto-core fonts-noto-cjk fonts-droid-fallback
    python3 cut_fonts.py [/usr/share]
"""

import sys
from pathlib import Path

from fontTools import subset
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.cu2quPen import Cu2QuPen
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fontTools.ttLib import TTFont

HERE = Path(__file__).parent
SHARE = Path(sys.argv[1] if len(sys.argv) > 1 else "/usr/share")
# Beyond those that IPAex Gothic has, the kanji of this block are too rare for their size.
EXTENSION_A = set(range(0x3400, 0x4DC0))


def cut(path, without):
    font = TTFont(SHARE / path, fontNumber=0, recalcTimestamp=False)
    options = subset.Options(hinting=False, layout_features=[], notdef_outline=True, name_IDs=["*"])
    options.drop_tables += ["GSUB", "GPOS", "GDEF", "BASE", "VORG", "vhea", "vmtx"]
    subsetter = subset.Subsetter(options)
    subsetter.populate(unicodes=set(font.getBestCmap()) - without)
    subsetter.subset(font)
    return font


def as_truetype(font):
    """The cover embeds only TrueType outlines."""
    glyphs = {}
    for name, glyph in font.getGlyphSet().items():
        pen = TTGlyphPen(None)
        glyph.draw(Cu2QuPen(pen, max_err=2, reverse_direction=True))
        glyphs[name] = pen.glyph()
    builder = FontBuilder(font["head"].unitsPerEm, isTTF=True)
    builder.setupGlyphOrder(font.getGlyphOrder())
    builder.setupCharacterMap(font.getBestCmap())
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics(font["hmtx"].metrics)
    builder.setupHorizontalHeader(ascent=font["hhea"].ascent, descent=font["hhea"].descent)
    builder.setupPost(keepGlyphNames=False)
    builder.font["name"] = font["name"]
    return builder.font


def keep(font, name):
    font.save(HERE / name)
    return set(font.getBestCmap())


known = keep(cut("fonts/truetype/noto/NotoSans-Regular.ttf", set()), "noto-sans.ttf")
known |= set(TTFont(HERE / "ipaexg.ttf").getBestCmap())
known |= keep(cut("fonts-droid-fallback/truetype/DroidSansFallback.ttf", known), "droid-sans-fallback.ttf")
rare = cut("fonts/opentype/noto/NotoSansCJK-Regular.ttc", known | EXTENSION_A)
keep(as_truetype(rare), "noto-sans-cjk.ttf")
