//! The links in an index's comment.

use crate::paths;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CommentPart<'a> {
    Text(&'a str),
    Link { url: &'a str, name: &'a str },
}

/// `[[URL]]` and `[[URL|name]]` are links when the URL is http or https. All else stays text.
pub fn comment_parts(comment: &str) -> Vec<CommentPart<'_>> {
    let mut parts = Vec::new();
    let mut taken = 0;
    for (end, _) in comment.match_indices("]]") {
        let Some((text, inside)) = comment[taken..end].rsplit_once("[[") else { continue };
        let (url, name) = inside.split_once('|').unwrap_or((inside, ""));
        let (url, name) = (url.trim(), name.trim());
        if paths::web_url(url).is_some() && !url.contains(char::is_whitespace) {
            let name = if name.is_empty() { url } else { name };
            parts.extend([CommentPart::Text(text), CommentPart::Link { url, name }]);
            taken = end + 2;
        }
    }
    parts.push(CommentPart::Text(&comment[taken..]));
    parts.retain(|part| *part != CommentPart::Text(""));
    parts
}

#[cfg(test)]
mod tests {
    use super::CommentPart::{Link, Text};
    use super::*;

    #[test]
    fn only_web_addresses_become_links() {
        assert_eq!(
            comment_parts(
                "[[javascript:go()|a]] [[https://example.jp/|規程]]と[[http://example.jp]]]] [["
            ),
            [
                Text("[[javascript:go()|a]] "),
                Link { url: "https://example.jp/", name: "規程" },
                Text("と"),
                Link { url: "http://example.jp", name: "http://example.jp" },
                Text("]] [["),
            ]
        );
    }
}
