//! Fetches a file, and makes sure that what came is the file.

use bunko_shared::Label;
use percent_encoding::percent_decode_str;
use reqwest::header::CONTENT_DISPOSITION;

use super::Pull;
use super::ask::Ask;
use super::reply::{Expected, Reply};
use super::store::SITE;
use super::trouble::{Miss, Outcome};
use crate::exchange::moving_in::folder::{Cause, File, Stored};

/// The last segment of an address's path.
pub fn name_in(url: &str) -> String {
    let path = url.split(['?', '#']).next().unwrap_or_default();
    percent_decode_str(path.rsplit('/').next().unwrap_or_default()).decode_utf8_lossy().into()
}

/// The media type that a name promises. A script's name promises none.
pub fn promised_by(name: &str) -> Option<&'static str> {
    let is_script = [".php", ".cgi", ".jsp", ".do"].iter().any(|end| name.ends_with(end));
    mime_guess::from_path(name).first_raw().filter(|_| !is_script)
}

pub fn is_pdf(file: &File) -> bool {
    [file.media_type.as_deref(), promised_by(&file.name)].contains(&Some("application/pdf"))
}

/// Whether the name promises a format that is never text.
fn is_binary(name: &str) -> bool {
    const ENDINGS: &str =
        "doc docx xlsx ppt pptx odt ods odp epub zip gz png jpg jpeg gif tif tiff wav mp3 mp4";
    let ending = name.rsplit_once('.').map_or("", |(_, ending)| ending);
    ENDINGS.split(' ').any(|known| known.eq_ignore_ascii_case(ending))
}

fn name_given(reply: &Reply) -> Option<String> {
    let header = reply.header(CONTENT_DISPOSITION);
    let parameter = |name| header.split(';').find_map(|part| part.trim().strip_prefix(name));
    let name = parameter("filename*=").and_then(|value| value.rsplit('\'').next());
    let name = name.or_else(|| parameter("filename="))?.trim_matches('"');
    Some(percent_decode_str(name).decode_utf8_lossy().into_owned()).filter(|name| !name.is_empty())
}

fn check(reply: &Reply, file: &File, md5: Option<&str>) -> Result<(), Miss> {
    if let Some(md5) = md5 {
        return match &reply.md5 {
            Some(found) if found.eq_ignore_ascii_case(md5) => Ok(()),
            _ if reply.is_web_page() => Err(reply.is_not(Expected::File)),
            _ => Err(Miss::new(
                Cause::Unreadable,
                &reply.url,
                Label::new("MD5 がレコードの値と一致しません", "Its MD5 sum is not the record's"),
            )),
        };
    }
    let promised = [file.media_type.as_deref(), promised_by(&file.name)];
    let may_be_page = promised.iter().flatten().any(|kind| kind.contains("html"));
    let is_attached = reply.header(CONTENT_DISPOSITION).contains("filename");
    let sent = reply.media_type();
    let is_page = reply.is_web_page()
        || sent == "text/html" && reply.body.trim_ascii_start().starts_with(b"<");
    let is_text = sent.starts_with("text/") || sent.ends_with("json");
    let is_wrong = if is_pdf(file) {
        // Sites hold other documents under a PDF's name, but an error comes as text.
        let has_mark = reply.body.windows(5).take(1024).any(|bytes| bytes == b"%PDF-");
        !has_mark && (is_page || is_text || reply.size == 0)
    } else {
        // Some servers call every unknown file text, so the bytes must be text too.
        let is_message = reply.size == 0 || is_text && !reply.body.contains(&0);
        !is_attached
            && (is_page && (!may_be_page || reply.asks_for_password())
                || is_message && is_binary(&file.name))
    };
    if is_wrong { Err(reply.is_not(Expected::File)) } else { Ok(()) }
}

impl Pull<'_> {
    /// Fills in where the file now is and what it holds.
    pub(super) async fn download(
        &mut self,
        home: &str,
        ask: Ask,
        file: &mut File,
        md5: Option<&str>,
    ) -> Outcome<()> {
        let ask = Ask { into: Some(self.store.partial()), with_md5: md5.is_some(), ..ask };
        let reply = self.client.get(ask).await?;
        check(&reply, file, md5)?;
        if promised_by(&file.name).is_none() && md5.is_none() && file.media_type.is_none() {
            file.name = name_given(&reply).unwrap_or_else(|| file.name.clone());
        }
        file.path = Some(self.store.keep(home, &reply.sha256)?);
        file.media_type =
            file.media_type.take().or(Some(reply.media_type()).filter(|it| !it.is_empty()));
        file.from_this_machine = self.client.is_on_this_machine();
        (file.size, file.sha256) = (reply.size, Some(reply.sha256));
        Ok(())
    }

    /// A picture or a document of the site's own. It is asked for as a guest if guests will get it.
    pub(super) async fn download_for_site(&mut self, ask: Ask, name: &str) -> Outcome<Stored> {
        let mut file = File { name: name.to_owned(), ..File::default() };
        self.download(SITE, ask, &mut file, None).await?;
        Ok(file.path.unwrap_or_default())
    }
}

/// Takes over what an earlier pull downloaded. False if it has nothing.
pub fn reuse(file: &mut File, earlier: Option<&File>) -> bool {
    let earlier = earlier.filter(|earlier| earlier.path.is_some() && !earlier.stale);
    let Some(earlier) = earlier else { return false };
    *file = File { open: file.open, downloads: file.downloads, ..earlier.clone() };
    true
}
