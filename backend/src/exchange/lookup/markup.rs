//! The HTML and JATS in agencies' titles and abstracts, as plain text.

/// The tags of HTML and JATS that part words, where inline ones do not.
const BLOCKS: &[&str] = &[
    "p",
    "br",
    "div",
    "sec",
    "title",
    "li",
    "list-item",
    "ul",
    "ol",
    "list",
    "h1",
    "h2",
    "h3",
    "h4",
];
const INLINE: &[&str] = &[
    "i", "b", "u", "a", "em", "strong", "sub", "sup", "scp", "sc", "span", "italic", "bold", "tt",
    "code", "font", "ovl",
];

const SUPERSCRIPTS: (&str, &str) = ("0123456789+-−–=()ni", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁻⁼⁽⁾ⁿⁱ");
const SUBSCRIPTS: (&str, &str) = ("0123456789+-−–=()", "₀₁₂₃₄₅₆₇₈₉₊₋₋₋₌₍₎");

/// The name of a known tag, given what stands between its brackets, and without its prefix.
fn known_name(tag: &str) -> Option<String> {
    let name = tag.trim_start_matches('/').split([' ', '/', '\n']).next()?.to_ascii_lowercase();
    let local = name.strip_prefix("jats:").or(name.strip_prefix("mml:")).map(str::to_owned);
    local.or_else(|| BLOCKS.iter().chain(INLINE).any(|known| *known == name).then_some(name))
}

/// Publishers often escape their markup once too often. A tag that is never closed is the text's own.
fn unescape_tags(marked: &str) -> String {
    let is_markup = |tag: &str| {
        let name = tag.trim_start_matches('/').split(' ').next().unwrap_or_default();
        known_name(tag).is_some()
            && (tag.ends_with('/') || marked.contains(&format!("&lt;/{name}&gt;")))
    };
    let mut pieces = marked.split("&lt;");
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |text, piece| match piece.split_once("&gt;") {
        Some((tag, rest)) if is_markup(tag) => format!("{text}<{tag}>{rest}"),
        _ => format!("{text}&lt;{piece}"),
    })
}

/// None if a character has no such form.
fn shifted(text: &str, (plain, shifted): (&str, &str)) -> Option<String> {
    text.chars()
        .map(|c| Some(plain.chars().zip(shifted.chars()).find(|pair| pair.0 == c)?.1))
        .collect()
}

/// An exponent must be marked, since as plain text it would read as more digits of its number.
fn superscript(text: &str) -> String {
    let reads_level =
        ["st", "nd", "rd", "th"].contains(&text) || !text.chars().any(char::is_alphanumeric);
    shifted(text, SUPERSCRIPTS).unwrap_or_else(|| match text.chars().count() {
        _ if reads_level => text.to_owned(),
        1 => format!("^{text}"),
        _ => format!("^({text})"),
    })
}

/// A line for each paragraph. A `<` that opens no known tag stays, as in `p<0.05`.
pub fn to_text(marked: &str) -> String {
    let marked = unescape_tags(marked);
    let decoded = |text: &str| html_escape::decode_html_entities(text).replace('\n', " ");
    let mut pieces = marked.split('<');
    let mut text = decoded(pieces.next().unwrap_or_default());
    // Where each superscript or subscript that is still open began.
    let mut open = Vec::new();
    for piece in pieces {
        let (tag, rest) = piece.split_once('>').unwrap_or_default();
        let Some(name) = known_name(tag) else {
            text.extend(["<", &decoded(piece)]);
            continue;
        };
        match name.as_str() {
            "sup" | "sub" if !tag.starts_with('/') => open.push(text.len()),
            "sup" | "sub" => {
                let inner = text.split_off(open.pop().unwrap_or(text.len()));
                text += &match name.as_str() {
                    "sup" => superscript(inner.trim()),
                    _ => shifted(inner.trim(), SUBSCRIPTS).unwrap_or(inner),
                };
            }
            block if BLOCKS.contains(&block) => text.push('\n'),
            _ => {}
        }
        text += &decoded(rest);
    }
    let lines = text.lines().map(|line| Vec::from_iter(line.split_ascii_whitespace()).join(" "));
    Vec::from_iter(lines.filter(|line| !line.is_empty() && line != "Abstract")).join("\n")
}

#[cfg(test)]
mod tests {
    use super::to_text;

    #[test]
    fn markup_goes_and_comparisons_stay() {
        let marked = "<jats:title>Abstract</jats:title><jats:p>CO<jats:sub>2</jats:sub> in\n Espa&ntilde;a</jats:p><p>p<0.05, x<y and z>1</p>";
        assert_eq!(to_text(marked), "CO₂ in España\np<0.05, x<y and z>1");
    }

    #[test]
    fn escaped_markup_goes_only_in_pairs() {
        let marked = "&lt;i&gt;Carassius&lt;/i&gt; and the &lt;b&gt; tag";
        assert_eq!(to_text(marked), "Carassius and the <b> tag");
        let marked = r#"&lt;jats:p xml:lang="en"&gt;A &lt;span class="x"&gt;carp&lt;/span&gt;&lt;/jats:p&gt;"#;
        assert_eq!(to_text(marked), "A carp");
    }

    #[test]
    fn an_exponent_never_reads_as_more_digits() {
        for (marked, text) in [
            ("10<jats:sup>5</jats:sup> cells", "10⁵ cells"),
            ("m<sup>&minus;<i>2</i></sup>", "m⁻²"),
            ("10&lt;sup&gt;12&lt;/sup&gt;", "10¹²"),
            ("10<sup>2.5</sup> and e<sup>x</sup>", "10^(2.5) and e^x"),
            ("21<sup>st</sup> T<sub>c</sub> Bunko<sup>®</sup>", "21st Tc Bunko®"),
        ] {
            assert_eq!(to_text(marked), text);
        }
    }
}
