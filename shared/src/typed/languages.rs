//! The language of a text.

use crate::normal_form::nfc;

use super::{half_width, is_han, is_kana};

/// Words that only English has, and that few of its titles and names do without.
const ENGLISH: &str = "the of and with from for by its their this that between through toward \
    towards among into about using based how what why study studies research university society \
    review bulletin proceedings analysis school college faculty department";
/// Words that show another language, which may be quoting English.
const NOT_ENGLISH: &str = "der die das dem den und von zur zum im ein eine ist mit le la les des du \
    et un une dans sur pour el los las del y en di il della per de da dos em een van het og och av \
    til dan yang ni no wo";
/// Common forms of characters that only Japanese has, and that only Chinese has.
const JAPANESE_FORMS: &str = "々巻沢駅図県広経済関発対読売実戦歴険験検総働込畑峠辺桜楽薬気帰伝転労営応拡権観絵継続芸鉄児亜悪圧囲栄円塩価処団変満様歳稲穂恵徳斉斎縄粋雑訳釈譲郷竜";
const CHINESE_FORMS: &str = "这们说语汉对发现论关经济历实战验检总动车东书长门问间华产业亚为义乐习乡从众传伟价兴军农务图场处复张报时术机构样环电种类线组织统结网罗艺见观规视认议记设评识诗话读调谈资质过运进选陈难题风马刘杨赵吗與關學國說體對發經會來從傳";

/// The tag of a text, if its own letters and words make that certain, or if it could be in the
/// language that is `stated` for the work as a whole.
pub fn language_of<'a>(text: &str, stated: Option<&'a str>) -> Option<&'a str> {
    let count = |test: fn(char) -> bool| text.chars().filter(|c| test(*c)).count();
    let (kana, han) = (count(is_kana), count(is_han));
    let hangul = count(|c| matches!(c, '가'..='힣'));
    let has_any = |forms: &str| text.chars().any(|c| is_han(c) && forms.contains(c));
    let narrow = half_width(&nfc(text).collect::<String>());
    let lower = narrow.to_lowercase();
    let is_spelt = |c: char| c.is_alphabetic() && c < '\u{2E80}';
    let words: Vec<&str> = lower.split(|c| !is_spelt(c)).filter(|word| !word.is_empty()).collect();
    let among = |list: &str| {
        words.iter().filter(|word| list.split_whitespace().any(|known| known == **word)).count()
    };
    let if_stated = |fits: &dyn Fn(&str) -> bool| stated.filter(|tag| fits(tag));
    if kana + han + hangul > 0 {
        // A sentence in another script may quote a title or a term.
        let is_acronym = |word: &&str| word.chars().filter(|c| c.is_uppercase()).count() > 1;
        let spelt = narrow.split(|c| !is_spelt(c)).filter(|word| !is_acronym(word));
        let (letters, signs) = (spelt.flat_map(str::chars).count(), kana + han + hangul);
        let has_grammar = among(ENGLISH) + among(NOT_ENGLISH) > 0;
        let is_quoted = letters > signs * 2 || (has_grammar && words.len() * 5 > signs);
        return match () {
            () if is_quoted => if_stated(&|tag| match tag {
                "en" => among(ENGLISH) > among(NOT_ENGLISH),
                "ja" => kana > 0 && !has_grammar,
                _ => false,
            }),
            () if hangul > 0 => (kana == 0).then_some("ko"),
            () if has_any(CHINESE_FORMS) && kana * 3 < han => {
                if_stated(&|tag| tag.starts_with("zh"))
            }
            () if kana > 0 || has_any(JAPANESE_FORMS) => Some("ja"),
            // No Japanese sentence goes on for long without kana.
            () => if_stated(&|tag| tag.starts_with("zh") || (tag == "ja" && han <= 30)),
        };
    }
    let is_ascii = words.iter().all(|word| word.is_ascii());
    let is_latin =
        words.iter().all(|word| word.chars().all(|c| !('\u{370}'..'\u{1E00}').contains(&c)));
    let (english, other) = (among(ENGLISH), among(NOT_ENGLISH));
    // A long text may name a Müller or a de Gaulle and still be English.
    if (english > 0 && other == 0 && is_ascii) || (english >= 3 && english > other * 3 && is_latin)
    {
        return Some("en");
    }
    if_stated(&|tag| match tag {
        _ if words.is_empty() => false,
        "en" => is_latin && ((is_ascii && other == 0) || english > other),
        "ru" | "uk" | "bg" | "el" | "ar" | "fa" | "he" | "hi" | "th" | "mn" | "bo" => !is_latin,
        "ja" | "ko" | "mul" | "und" => false,
        _ => is_latin && english <= other && !tag.starts_with("zh"),
    })
}

/// Guesses Japanese or English from the script, unless the text's letters or words speak against it.
/// Use it only where a person sees the guess and can correct it.
pub fn language_by_script(text: &str) -> Option<&'static str> {
    language_of(text, Some(if has_japanese_script(text) { "ja" } else { "en" }))
}

/// Whether it has any kana or kanji.
pub fn has_japanese_script(text: &str) -> bool {
    text.chars().any(|c| is_kana(c) || is_han(c))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_gets_no_language_that_is_neither_certain_nor_stated() {
        let mixed = "Study of 源氏物語 in modern English translation";
        for (text, stated, tag) in [
            ("琵琶湖の水質", None, Some("ja")),
            ("iPS細胞とDNA", Some("en"), Some("ja")),
            ("地域経済論", None, Some("ja")),
            ("The water of Lake Biwa", Some("de"), Some("en")),
            ("한국어 敎育", None, Some("ko")),
            ("Über die Natur", None, None),
            ("Über die Natur", Some("de"), Some("de")),
            ("Über die Natur", Some("ja"), None),
            ("Kritik der Theory of Mind", None, None),
            ("The U\u{308}bermensch", None, None),
            ("Genji monogatari", None, None),
            (mixed, None, None),
            (mixed, Some("ja"), None),
            (mixed, Some("en"), Some("en")),
            ("A study of こころ", None, None),
            ("Rereading こころ", None, None),
            ("Zur Rezeption des 源氏物語 in Europa", Some("ja"), None),
            ("中国古代文学研究", None, None),
            ("中国古代文学研究", Some("zh"), Some("zh")),
            ("关于汉语的研究", Some("ja"), None),
            ("見本 花子", Some("ja"), Some("ja")),
            ("見本 花子", Some("en"), None),
            ("Война и мир", Some("ru"), Some("ru")),
            ("Tolstoy", Some("ru"), None),
            ("2020", Some("en"), None),
        ] {
            assert_eq!(language_of(text, stated), tag, "{text} in {stated:?}");
        }
    }
}
