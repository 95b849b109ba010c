//! Markdown as HTML that is safe to put in a page.

use std::collections::HashSet;
use std::sync::{LazyLock, OnceLock};

use bunko_shared::guide::anchor;
use bunko_shared::{Lang, Text};
use pulldown_cmark::{
    Event, HeadingLevel, LinkType, Options, Parser, Tag, TagEnd, TextMergeStream, html,
};
use regex::{Captures, Regex};

/// Keeps a heading's id apart from those of the page around it.
const ID_PREFIX: &str = "section-";
/// Markup nested deeper keeps only its text, since the sanitiser's time grows with the square of the depth.
const DEEPEST: usize = 40;
/// The characters in which a summary is looked for.
const SUMMARISED: usize = 3000;
/// The HTML that Markdown has no way to write. All other HTML stays text.
const KEPT_TAGS: [&str; 7] = ["<br>", "<br/>", "<br />", "<sub>", "</sub>", "<sup>", "</sup>"];

static SANITISER: LazyLock<ammonia::Builder<'static>> = LazyLock::new(|| {
    let mut builder = ammonia::Builder::default();
    // `external` keeps the client's router from taking a link to a file for one of its pages.
    builder.link_rel(Some("external noopener"));
    builder.url_schemes(["http", "https", "mailto", "tel"].into());
    for heading in ["h2", "h3", "h4", "h5", "h6"] {
        builder.add_tag_attributes(heading, ["id"]);
    }
    builder
});

/// Japanese puts no blank after an address, so its letters count only where they look like a path.
static BARE_ADDRESS: LazyLock<Regex> = LazyLock::new(|| {
    let ascii = "[A-Za-z0-9._~:/?#@!$&*+,;=%-]";
    let name = r"/[\p{L}--[A-Za-zをにでのはがとへもやか]][\w--を]*";
    let file = r"/[A-Za-z0-9_-]+[\p{Han}\p{Katakana}][\w--を]*\.[A-Za-z]";
    Regex::new(&format!(r"https?://[A-Za-z0-9](?:{name}|{file}|\({ascii}*\)|{ascii})*"))
        .expect("it is valid")
});
/// At the end of an address, these belong to the sentence.
const TRAILING: &str = ".~:?@!$&*+,;%-";

/// Unicode assigns it to nothing, and the parser takes it for a letter. See [`padded`].
const PAD: &str = "\u{FDD0}";
static LEADING_TAG: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(?mR)^([ \t>*+.)0-9-]*)<").expect("it is valid"));
static STARS: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"\*{2,}").expect("it is valid"));

/// Markdown in both languages, which is rendered when it is first read.
#[derive(Default)]
pub struct Rendered {
    markdown: Text,
    html: OnceLock<Text>,
    summary: OnceLock<Text>,
    addresses: OnceLock<Vec<String>>,
}

impl Rendered {
    pub fn new(markdown: Text) -> Self {
        Self { markdown, ..Self::default() }
    }

    pub fn html(&self) -> &Text {
        self.html.get_or_init(|| self.each(to_html))
    }

    /// Of the Markdown, in both languages.
    pub fn bytes(&self) -> usize {
        self.markdown.ja.len() + self.markdown.en.len()
    }

    /// How it begins, as plain text.
    pub fn summary(&self) -> &Text {
        self.summary.get_or_init(|| self.each(summary))
    }

    /// Whether it links or shows, in either language, an address that begins so.
    pub fn links(&self, start: &str) -> bool {
        let Text { ja, en } = &self.markdown;
        let all = || self.addresses.get_or_init(|| [addresses(ja), addresses(en)].concat());
        // Looking for the letters first spares parsing nearly every text.
        (ja.contains(start) || en.contains(start))
            && all().iter().any(|address| address.starts_with(start))
    }

    fn each(&self, convert: fn(&str) -> String) -> Text {
        Text::from_fn(|lang: Lang| {
            convert(lang.pick(&self.markdown.ja, &self.markdown.en).as_str())
        })
    }
}

/// Gets round two rules of CommonMark by putting a letter where they look. A tag at the start of a
/// line would make the next lines raw HTML. And `**` between punctuation and a letter would not be
/// bold, though Japanese has no blank to put there.
fn padded(markdown: &str) -> String {
    let markdown = LEADING_TAG.replace_all(markdown, format!("${{1}}{PAD}<"));
    let pad = |found: &Captures<'_>| {
        let stars = found.get(0).expect("it is the whole match");
        let sides =
            [markdown[..stars.start()].chars().next_back(), markdown[stars.end()..].chars().next()];
        let is_enclosed = sides.iter().all(|side| side.is_some_and(|c| !c.is_whitespace()));
        let is_wide = sides.iter().flatten().any(|c| !c.is_ascii());
        let pad = if is_enclosed && is_wide && sides[0] != Some('\\') { PAD } else { "" };
        format!("{pad}{}{pad}", stars.as_str())
    };
    STARS.replace_all(&markdown, pad).into_owned()
}

fn unpadded(event: Event<'_>) -> Option<Event<'static>> {
    Some(match event {
        Event::Text(text) if &*text == PAD => return None,
        Event::Text(text) => Event::Text(text.replace(PAD, "").into()),
        Event::Code(text) => Event::Code(text.replace(PAD, "").into()),
        Event::InlineHtml(text) => Event::InlineHtml(text.replace(PAD, "").into()),
        other => other.into_static(),
    })
}

fn parse(markdown: &str) -> Vec<Event<'static>> {
    let mut depth = 0;
    let is_shallow = move |event: &Event<'_>| match event {
        Event::Start(_) => {
            depth += 1;
            depth <= DEEPEST
        }
        Event::End(_) => {
            depth -= 1;
            depth < DEEPEST
        }
        _ => true,
    };
    let options = Options::ENABLE_TABLES | Options::ENABLE_STRIKETHROUGH;
    let markdown = padded(markdown);
    let events = TextMergeStream::new(Parser::new_ext(&markdown, options).filter(is_shallow));
    events.filter_map(unpadded).collect()
}

/// Show it inside an element of the class `markdown`. Its highest headings become `h2`.
pub fn to_html(markdown: &str) -> String {
    let mut events = as_typed(markdown);
    arrange_headings(&mut events);
    let mut written = String::new();
    html::push_html(&mut written, events.into_iter());
    // The content security policy allows no style attributes.
    for cell in ["<th", "<td"] {
        written =
            written.replace(&format!("{cell} style=\"text-align: "), &format!("{cell} align=\""));
    }
    SANITISER
        .clean(&written)
        .to_string()
        .replace("<table>", "<div class=\"table-scroll\" tabindex=\"0\"><table>")
        .replace("</table>", "</table></div>")
}

/// Reads it as someone who does not know Markdown means it: a new line is a new line, an address
/// is a link, and HTML is text.
fn as_typed(markdown: &str) -> Vec<Event<'_>> {
    let (mut events, mut picture_ends, mut literal_depth) = (Vec::new(), Vec::new(), 0);
    for event in parse(markdown) {
        match &event {
            Event::Start(Tag::Link { .. } | Tag::Image { .. } | Tag::CodeBlock(_)) => {
                literal_depth += 1;
            }
            Event::End(TagEnd::Link | TagEnd::Image | TagEnd::CodeBlock) => literal_depth -= 1,
            _ => {}
        }
        match event {
            Event::SoftBreak => events.push(Event::HardBreak),
            Event::Html(tag) | Event::InlineHtml(tag) if !KEPT_TAGS.contains(&tag.trim()) => {
                events.push(Event::Text(tag));
            }
            Event::Text(text) if literal_depth == 0 => link_addresses(&text, &mut events),
            Event::Start(Tag::Link { dest_url, .. }) if dest_url.starts_with('#') => {
                events.push(link_to(format!("#{ID_PREFIX}{}", anchor(&dest_url[1..]))));
            }
            // The browser may load no picture from another site, so that one becomes a link.
            Event::Start(Tag::Image { dest_url, .. }) if dest_url.contains("//") => {
                picture_ends.push(TagEnd::Link);
                events.push(link_to(dest_url.to_string()));
            }
            Event::Start(Tag::Image { .. }) => {
                picture_ends.push(TagEnd::Image);
                events.push(event);
            }
            Event::End(TagEnd::Image) => events.extend(picture_ends.pop().map(Event::End)),
            _ => events.push(event),
        }
    }
    events
}

fn link_to(address: String) -> Event<'static> {
    let (title, id) = ("".into(), "".into());
    Event::Start(Tag::Link { link_type: LinkType::Inline, dest_url: address.into(), title, id })
}

fn link_addresses(text: &str, events: &mut Vec<Event<'_>>) {
    let plain = |text: &str| Event::Text(text.to_owned().into());
    let mut taken = 0;
    for found in BARE_ADDRESS.find_iter(text) {
        let address = found.as_str().trim_end_matches(|c| TRAILING.contains(c));
        events.extend([plain(&text[taken..found.start()]), link_to(address.to_owned())]);
        events.extend([plain(address), Event::End(TagEnd::Link)]);
        taken = found.start() + address.len();
    }
    events.push(plain(&text[taken..]));
}

/// Gives each an id, and levels that go down from `h2` with none skipped.
fn arrange_headings(events: &mut [Event<'_>]) {
    let (mut above, mut ids) = (Vec::new(), HashSet::new());
    let mut current = HeadingLevel::H2;
    for position in 0..events.len() {
        let name = match events.get(position + 1) {
            Some(Event::Text(text)) => Some(text.to_string()),
            _ => None,
        };
        match &mut events[position] {
            Event::Start(Tag::Heading { level, id, .. }) => {
                above.retain(|higher| *higher < *level);
                above.push(*level);
                current = HeadingLevel::try_from(above.len() + 1).unwrap_or(HeadingLevel::H6);
                *level = current;
                let name = name.map(|name| format!("{ID_PREFIX}{}", anchor(&name)));
                *id = name.filter(|name| ids.insert(name.clone())).map(Into::into);
            }
            Event::End(TagEnd::Heading(level)) => *level = current,
            _ => {}
        }
    }
}

/// Every address that it links or shows.
fn addresses(markdown: &str) -> Vec<String> {
    let address = |event| match event {
        Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
            Some(dest_url.to_string())
        }
        _ => None,
    };
    as_typed(markdown).into_iter().filter_map(address).collect()
}

/// The first paragraph that has words, as plain text.
pub fn summary(markdown: &str) -> String {
    let (mut words, mut is_aside) = (String::new(), false);
    let end = markdown.char_indices().nth(SUMMARISED).map_or(markdown.len(), |(at, _)| at);
    for event in parse(&markdown[..end]) {
        match event {
            Event::Start(Tag::Heading { .. } | Tag::Image { .. }) => is_aside = true,
            Event::End(TagEnd::Heading(_) | TagEnd::Image) => is_aside = false,
            Event::Text(text) | Event::Code(text) if !is_aside => words.push_str(&text),
            Event::SoftBreak | Event::HardBreak | Event::End(TagEnd::TableCell) => words.push(' '),
            Event::End(TagEnd::Paragraph | TagEnd::Item) if !words.trim().is_empty() => break,
            _ => {}
        }
    }
    words.trim().to_owned()
}
