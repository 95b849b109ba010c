//! What is typed into a search box: words, "quoted phrases", OR, and NOT or a leading minus.

use bunko_shared::search::links::is_quote;

#[derive(Debug, PartialEq, Eq)]
pub struct Typed<'a> {
    pub text: &'a str,
    pub negated: bool,
}

/// Each piece, with whether it was quoted and whether a minus stood before it.
fn pieces(mut text: &str) -> impl Iterator<Item = (Typed<'_>, bool)> {
    std::iter::from_fn(move || {
        text = text.trim_start();
        let after_minus = text.strip_prefix(['-', '－']);
        let start = after_minus.unwrap_or(text);
        let quoted = start.strip_prefix(is_quote);
        let (piece, rest) = match quoted {
            Some(inside) => inside.split_once(is_quote).unwrap_or((inside, "")),
            None if text.is_empty() => return None,
            None => start.split_at(
                start.find(|c: char| c.is_whitespace() || is_quote(c)).unwrap_or(start.len()),
            ),
        };
        text = rest;
        Some((Typed { text: piece, negated: after_minus.is_some() }, quoted.is_some()))
    })
}

/// Groups that must all match, each of alternatives. An operator with nothing to work on is a word.
pub fn parse(text: &str) -> Vec<Vec<Typed<'_>>> {
    let worded = pieces(text).filter(|(piece, _)| piece.text.contains(char::is_alphanumeric));
    let mut pieces = worded.peekable();
    let mut groups: Vec<Vec<Typed<'_>>> = Vec::new();
    let (mut joins, mut negates) = (false, false);
    while let Some((piece, is_quoted)) = pieces.next() {
        let may_operate = !is_quoted && !piece.negated && pieces.peek().is_some();
        match piece.text {
            "OR" | "ＯＲ" if may_operate && !groups.is_empty() => joins = true,
            "AND" | "ＡＮＤ" if may_operate && !groups.is_empty() => {}
            "NOT" | "ＮＯＴ" if may_operate => negates = true,
            text => {
                let term = Typed { text, negated: piece.negated || negates };
                match groups.last_mut().filter(|_| joins) {
                    Some(group) => group.push(term),
                    None => groups.push(vec![term]),
                }
                (joins, negates) = (false, false);
            }
        }
    }
    groups
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> String {
        let term =
            |term: &Typed<'_>| format!("{}{}", if term.negated { "!" } else { "" }, term.text);
        let group = |group: &Vec<Typed<'_>>| group.iter().map(term).collect::<Vec<_>>().join("|");
        parse(text).iter().map(group).collect::<Vec<_>>().join("&")
    }

    #[test]
    fn operators_bind_as_on_the_web() {
        assert_eq!(read("京都　歴史 OR 文化 NOT 近代"), "京都&歴史|文化&!近代");
        assert_eq!(read("a AND -\"b c\" e-mail"), "a&!b c&e-mail");
    }

    #[test]
    fn stray_operators_and_quotes_are_read_as_text() {
        assert_eq!(read("OR"), "OR");
        assert_eq!(read("a NOT"), "a&NOT");
        assert_eq!(read("\"a OR b"), "a OR b");
        assert_eq!(read("a - \"\" ( b"), "a&b");
    }
}
