//! Downloads the files and thumbnails of a WEKO item or version.

use bunko_shared::Label;
use serde_json::Value;

use super::metadata::thumbnails_of;
use crate::exchange::moving_in::folder::{Cause, File, Gap, Item, Part};
use crate::exchange::moving_in::pull::ask::{Ask, encoded};
use crate::exchange::moving_in::pull::download::{is_pdf, reuse};
use crate::exchange::moving_in::pull::trouble::{Miss, Optional, Outcome};
use crate::exchange::moving_in::pull::{Failure, Pull, harvested};

/// Where an item or a version keeps its files.
pub struct Shelf<'a> {
    /// `12` or `12.1`.
    pub recid: String,
    pub home: &'a str,
    pub has_cover: bool,
    pub earlier: &'a [File],
}

impl Shelf<'_> {
    pub async fn copy(
        &self,
        pull: &mut Pull<'_>,
        files: &mut [File],
        part: Part,
        gaps: &mut Vec<Gap>,
    ) -> Result<(), Failure> {
        for file in files {
            let earlier =
                self.earlier.iter().find(|old| old.name == file.name && old.url == file.url);
            if reuse(file, earlier) {
                continue;
            }
            let link =
                file.url.clone().filter(|url| !url.contains("/files/") || !url.contains("/record"));
            // A guest is refused a closed file once.
            let is_hopeless = earlier.is_some() && !file.open && !pull.client.has_token();
            let mut miss = match file.name.is_empty() {
                true => harvested::stays_a_link(file.url.as_deref().unwrap_or_default()),
                false if is_hopeless => needs_token(pull, file),
                false => match self.download(pull, file).await.or_miss()? {
                    Ok(()) => continue,
                    Err(_) if !file.open && !pull.client.has_token() => needs_token(pull, file),
                    Err(miss) => miss,
                },
            };
            if let Some(link) = link.filter(|_| miss.cause == Cause::Absent) {
                (miss, file.open) = (harvested::stays_a_link(&link), false);
                file.addresses.clear();
            }
            gaps.push(miss.gap(part));
        }
        Ok(())
    }

    pub async fn copy_thumbnails(
        &self,
        pull: &mut Pull<'_>,
        metadata: &Value,
        item: &mut Item,
    ) -> Result<(), Failure> {
        for mut file in thumbnails_of(metadata) {
            let earlier =
                self.earlier.iter().find(|old| old.name == file.name && old.url == file.url);
            if !reuse(&mut file, earlier) {
                let own = file.url.as_ref().and_then(|url| pull.client.own(&pull.url("/"), url));
                let usual =
                    pull.url(&format!("/record/{}/files/{}", self.recid, encoded(&file.name)));
                let copied =
                    pull.download(self.home, Ask::new(own.unwrap_or(usual)), &mut file, None).await;
                copied.or_gap(Part::File, &mut item.gaps)?;
            }
            // One that did not come is named too, so that an earlier copy can stand in for it.
            item.files.push(file);
        }
        Ok(())
    }

    async fn download(&self, pull: &mut Pull<'_>, file: &mut File) -> Outcome<()> {
        let (recid, name) = (&self.recid, encoded(&file.name));
        let usual = pull.url(&format!("/record/{recid}/files/{name}"));
        let is_covered = self.has_cover && is_pdf(file);
        let mut sources = vec![(Ask::new(&usual), is_covered)];
        if is_pdf(file) && pull.client.has_token() {
            // An item's index may have covers without saying so, where the tree was not given.
            sources.insert(0, (Ask::new(format!("{usual}?original=1")), false));
        }
        if file.open || pull.client.has_token() {
            let api = pull.url(&format!("/api/v1/records/{recid}/files/{name}"));
            sources.push((Ask::new(api).route("file by API"), is_covered));
        }
        let mut last = None;
        for (ask, covered) in sources {
            let is_fallback = ask.route.is_some();
            match pull.download(self.home, ask, file, None).await.or_miss()? {
                Ok(()) => {
                    file.covered = covered;
                    return Ok(());
                }
                Err(_) if is_fallback => {}
                Err(miss) => last = Some(miss),
            }
        }
        last.map_or(Ok(()), |miss| Err(miss.into()))
    }
}

fn needs_token(pull: &Pull<'_>, file: &File) -> Miss {
    let url = pull.client.at(file.addresses.first().map_or("", String::as_str));
    Miss::new(
        Cause::Closed,
        url,
        Label::new(
            "旧サイトがログインを求めます。トークンがあれば取得できます",
            "The site asks for a sign-in. With a token, it is copied",
        ),
    )
}
