//! Whether a user agent is a robot's, by the list of the crawler-user-agents project.

use std::sync::LazyLock;

use regex::RegexSet;

/// One regular expression to a line. `NOTICE.md` says how to take a newer list.
const LISTED: &str = include_str!("../../../assets/robot-agents.txt");
/// For robots too new to be listed. No browser gives an address to write to.
const UNLISTED: [&str; 4] = [r"[Bb]ot[/;)-]", "[Ss]pider", "[Cc]rawl", "https?://"];
/// No browser's is as long, and this bounds the cost of a look.
const LONGEST_AGENT: usize = 1000;

/// Nearly every pattern is plain text. Compiled, those would hold megabytes.
struct Robots {
    names: Vec<String>,
    patterns: RegexSet,
}

static ROBOTS: LazyLock<Robots> = LazyLock::new(|| {
    let (mut names, mut patterns) = (Vec::new(), Vec::new());
    for pattern in LISTED.lines().chain(UNLISTED) {
        match plain_text(pattern) {
            Some(name) => names.push(name),
            None => patterns.push(pattern),
        }
    }
    let patterns = RegexSet::new(patterns).expect("the bundled patterns are valid");
    Robots { names, patterns }
});

/// The one text that the pattern matches, if it is that simple.
fn plain_text(pattern: &str) -> Option<String> {
    let (mut text, mut characters) = (String::new(), pattern.chars());
    while let Some(character) = characters.next() {
        text.push(match character {
            '\\' => characters.next().filter(|escaped| !escaped.is_alphanumeric())?,
            '.' | '[' | '(' | '{' | '|' | '?' | '*' | '+' | '^' | '$' => return None,
            plain => plain,
        });
    }
    Some(text)
}

pub fn is_robot(agent: &str) -> bool {
    // Every browser calls itself Mozilla, and few scripts do.
    !agent.starts_with("Mozilla/")
        || agent.len() > LONGEST_AGENT
        || ROBOTS.patterns.is_match(agent)
        || ROBOTS.names.iter().any(|name| agent.contains(name.as_str()))
}
