//! Share links, and the links that agreeing to a file's terms gives.

use super::rules::{Gate, Link};
use super::*;

impl Run {
    /// Whether the link's maker could make it now. A guest makes one by agreeing to the terms.
    fn is_backed(&self, link: &Link) -> bool {
        let item = &self.rules.items[&link.item];
        let mut files = item.latest().files.iter();
        let Some((file, _)) = files.find(|(file, _)| file.bytes == link.bytes) else {
            return false;
        };
        let has_right = match link.maker {
            Who::Guest => file.on_request && self.rules.may_read(Who::Guest, item),
            Who::Owner => !item.gates.contains(&Gate::ShutByStaff),
            who => self.rules.is_staff_for(who, item),
        };
        has_right && !item.deleted && !item.taken_down
    }

    pub(super) async fn share(&mut self, who: Who, id: i64) {
        let files = self.rules.items[&id].latest().files.clone();
        let on_request = files.iter().find(|(file, _)| file.on_request);
        let (file, _) = on_request.unwrap_or(&files[0]).clone();
        let at = format!("/api/v1/items/{id}");
        for maker in [who, Who::Guest] {
            let (path, body) = match maker {
                Who::Guest => {
                    ("file-requests", json!({"file": file.name, "agreed_terms": "Terms"}))
                }
                _ => ("share-links", json!({"name": "Reviewer", "files": [file.name]})),
            };
            let answer = self.client(maker).post(&format!("{at}/{path}"), body).await;
            let (name, bytes) = (file.name.clone(), file.bytes.clone());
            let mut link = Link { item: id, maker, name, bytes, id: None, token: String::new() };
            if self.went_through("share", answer.status, self.is_backed(&link)) {
                let made = answer.expect(answer.status);
                link.token = made["url"].as_str().unwrap().rsplit('/').next().unwrap().to_owned();
                link.id = made["id"].as_i64();
                self.rules.links.push(link);
            }
        }
        if self.rules.links.len() > 3 {
            self.revoke_oldest(who).await;
        }
    }

    async fn revoke_oldest(&mut self, who: Who) {
        let link = self.rules.links.remove(0);
        let Some(id) = link.id else { return };
        let path = format!("/api/v1/items/{}/share-links/{id}", link.item);
        let is_entitled =
            who == Who::Owner || self.rules.is_staff_for(who, &self.rules.items[&link.item]);
        let status = self.client(who).delete(&path).await.status;
        if self.went_through("revoke", status, is_entitled) {
            self.client(Who::Guest).get(&format!("/share/{}", link.token)).await.expect(410);
        }
    }

    /// A link gives only its own bytes, and only while it is backed. The owner's also stop under a
    /// limit that staff set on the file, which the rules do not follow that closely.
    pub(super) async fn compare_links(&self, items: &[i64]) {
        for link in self.rules.links.iter().filter(|link| items.contains(&link.item)) {
            let path = format!("/share/{}/files/{}", link.token, link.name);
            let answer = self.client(Who::Guest).get(&path).await;
            match answer.status {
                200 => assert!(self.is_backed(link) && answer.text() == link.bytes, "{link:?}"),
                302 => assert!(self.rules.may_read(Who::Guest, &self.rules.items[&link.item])),
                _ if answer.text().contains("link_used_up") => assert_eq!(link.maker, Who::Guest),
                _ => assert!(!self.is_backed(link) || link.maker == Who::Owner, "{link:?}"),
            }
        }
    }
}
