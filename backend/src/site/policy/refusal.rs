//! What a reader who may not download a file is told: why, and what they can do.

use bunko_shared::files::{FileAccess, ItemFile, RequestMode};
use bunko_shared::sharing::FileRefusal;
use bunko_shared::{Lang, Text, display, paths};

use super::{Viewer, Visible, WithFiles};
use crate::site::mail;

impl Viewer {
    pub fn is_for_campus(&self, file: &ItemFile) -> bool {
        file.access == FileAccess::SignedIn
            && file.groups.iter().any(|group| self.site.networks.contains_key(group))
    }

    /// Whether a request could be answered by a link today. The link needs no sign-in, so the item
    /// has to be one that every guest sees.
    pub fn allows_requests(&self, item: &impl WithFiles, file: &ItemFile) -> bool {
        !file.requests.is_none()
            && file.access != FileAccess::NotPublished
            && !item.is_taken_down()
            && self.as_guest().may_see(item.as_ref())
    }

    /// How the file can be asked for now. What needs mail is not offered where none would go out.
    pub fn way_to_request(&self, item: &impl WithFiles, file: &ItemFile) -> RequestMode {
        let sends_mail =
            || mail::is_on(&self.site.config) && matches!(self.site.is_copy(), Ok(false));
        let is_offered = self.allows_requests(item, file)
            && !file.is_open(self.today)
            && (!file.requests.needs_mail() || sends_mail());
        if is_offered { file.requests } else { RequestMode::None }
    }

    /// None if they may download it, and under a take-down, which has a notice of its own.
    /// `is_latest` is whether the file is of the item's latest version, which alone takes requests.
    pub fn refusal_of(
        &self,
        item: &Visible<impl WithFiles>,
        file: &ItemFile,
        is_latest: bool,
    ) -> Option<FileRefusal> {
        if self.may_download(item, file) || item.is_taken_down() {
            return None;
        }
        let way = if is_latest { self.way_to_request(&**item, file) } else { RequestMode::None };
        let why = Text::from_fn(|lang| {
            let advice = match way {
                RequestMode::None if file.access == FileAccess::OnRequest => lang.pick(
                    "。利用を希望する場合は、リポジトリの担当者にお問い合わせください",
                    ". To ask for it, write to the repository's staff",
                ),
                RequestMode::None => "",
                RequestMode::Terms => lang.pick(
                    "。利用規約に同意すると、今すぐダウンロードできます",
                    ". You can have it now by agreeing to its terms",
                ),
                _ => lang.pick("。利用を申請できます", ". You can ask for a copy"),
            };
            format!("{}{advice}", self.limit_in_words(file, lang))
        });
        let id = (**item).as_ref().id;
        Some(FileRefusal {
            why,
            sign_in: file.access == FileAccess::SignedIn && self.actor.user.is_none(),
            request: (!way.is_none()).then(|| paths::file_request(id, &file.name)),
        })
    }

    fn limit_in_words(&self, file: &ItemFile, lang: Lang) -> String {
        let words = match file.access {
            FileAccess::Open => lang.pick("このファイルは{day}に公開されます", "This file opens on {day}"),
            FileAccess::SignedIn if self.is_for_campus(file) => lang.pick(
                "このファイルは学内限定です。学内のネットワークから、または対象のグループのメンバーとしてログインして、ダウンロードしてください",
                "This file is for the campus only. Download it on the campus network, or signed in as a member of its group",
            ),
            FileAccess::SignedIn if file.groups.is_empty() => lang.pick(
                "このファイルは、ログインしたユーザーだけがダウンロードできます",
                "Only users who have signed in can download this file",
            ),
            FileAccess::SignedIn => lang.pick(
                "このファイルは、指定されたグループのメンバーだけがダウンロードできます",
                "Only members of certain groups can download this file",
            ),
            FileAccess::OnRequest | FileAccess::NotPublished => lang.pick(
                "このファイルは、一般には公開していません",
                "This file is not open to the public",
            ),
        };
        let day = file.opens_on.map(|day| display::day(day, lang));
        words.replace("{day}", &day.unwrap_or_default())
    }
}
