//! Who may have a file: its access, campus only, and how readers can ask for it.

use bunko_shared::Text;
use bunko_shared::accounts::Group;
use bunko_shared::files::{FileAccess, ItemFile, RequestMode};
use leptos::prelude::*;

use crate::i18n::t;
use crate::state;
use crate::ui::{Bind, CheckField, DateField, FieldGroup, Load, SelectField, TextField};

/// `pointer` is the file's own.
pub fn access_fields(pointer: String, file: Bind<ItemFile>) -> AnyView {
    let pointer = StoredValue::new(pointer);
    let at = move |member: &str| format!("{}/{member}", pointer.read_value());
    let edit = move |change: &dyn Fn(&mut ItemFile)| {
        let mut changed = file.get.get_untracked();
        change(&mut changed);
        file.set.run(changed);
    };
    let groups = Load::<Vec<Group>>::new(|| "/groups".to_owned()).data;
    let campuses = Memo::new(move |_| {
        Vec::from_iter(groups.get().into_iter().flatten().filter(|group| group.campus))
    });
    // "Campus only" is access for signed-in users, narrowed to one group that has addresses.
    let campus = move || {
        let ItemFile { access, groups, .. } = file.get.get();
        let id = campuses.read().iter().map(|group| group.id).find(|id| groups == [*id]);
        id.filter(|_| access == FileAccess::SignedIn)
    };
    let access = Bind::new(
        move || campus().map_or(file.get.read().access.label().en.to_owned(), |id| id.to_string()),
        move |chosen: String| {
            let was_campus = untrack(campus).is_some();
            let plain = FileAccess::ALL.into_iter().find(|access| access.label().en == chosen);
            edit(&|file| {
                file.access = plain.unwrap_or(FileAccess::SignedIn);
                if was_campus || plain.is_none() {
                    file.groups = chosen.parse().into_iter().collect();
                }
            });
        },
    );
    let accesses = Signal::derive(move || {
        let all = campuses.get();
        let option = |group: &Group| {
            let name = if all.len() > 1 { format!(" ({})", group.name) } else { String::new() };
            (
                group.id.to_string(),
                Text::new(format!("学内限定{name}"), format!("Campus only{name}")),
            )
        };
        let plain = FileAccess::ALL.map(|one| (one.label().en.to_owned(), one.label().into()));
        let mut options = plain.to_vec();
        options.splice(1..1, all.iter().map(option));
        options
    });
    let opens_on =
        Bind::new(move || file.get.read().opens_on, move |day| edit(&|file| file.opens_on = day));
    let requests = Bind::new(
        move || (file.get.read().requests as usize).to_string(),
        move |mode: String| {
            edit(&|file| file.requests = RequestMode::ALL[mode.parse().unwrap_or(0)])
        },
    );
    let terms = Bind::new(
        move || file.get.read().request_terms.clone(),
        move |terms: String| edit(&|file| file.request_terms.clone_from(&terms)),
    );
    let sends_mail = untrack(state::site).sends_mail;
    let modes = Signal::derive(move || {
        let can_work = |mode: &RequestMode| {
            sends_mail || !mode.needs_mail() || *mode == file.get.read().requests
        };
        let modes = RequestMode::ALL.into_iter().filter(can_work);
        Vec::from_iter(modes.map(|mode| ((mode as usize).to_string(), mode.label().into())))
    });
    let about_requests = match sends_mail {
        true => {
            t("ダウンロードできない読者が申請できます", "Readers who are kept out can ask for it")
        }
        false => t(
            "このサイトはメールを送らないため、承認を伴う申請は受け付けられません",
            "This site sends no mail, so it takes no requests that need approval",
        ),
    };
    let choice = move |Group { id, name, .. }| {
        let set = move |is_ticked: bool| {
            edit(&|file| {
                file.groups.retain(|other| *other != id);
                file.groups.extend(is_ticked.then_some(id));
            });
        };
        view! { <CheckField label=name.into() value=Bind::new(move || file.get.read().groups.contains(&id), set) /> }
    };
    let is = move |access: FileAccess| file.get.read().access == access;
    view! {
        <SelectField label=t("アクセス", "Access") pointer=at("access") value=access options=accesses
            hint=t("誰がダウンロードできるか", "Who can download it") />
        <Show when=move || is(FileAccess::Open)>
            <DateField label=t("エンバーゴ解除日 (任意)", "Embargoed until (optional)") pointer=at("opens_on") value=opens_on
                hint=t("この日まで、ファイルを公開しません", "The file stays closed until this day") />
        </Show>
        <Show when=move || is(FileAccess::SignedIn) && groups.read().iter().flatten().next().is_some()>
            <FieldGroup label=t("グループを限定", "Only these groups") pointer=at("groups") hint=t("選ばなければ、すべてのログインユーザー", "With none chosen, every signed-in user")>
                {groups.get_untracked().into_iter().flatten().map(choice).collect_view()}
            </FieldGroup>
        </Show>
        <Show when=move || file.get.read().has_limits() && !is(FileAccess::NotPublished)>
            <SelectField label=t("利用申請", "Requests") pointer=at("requests") value=requests options=modes hint=about_requests />
        </Show>
        <Show when=move || !file.get.read().requests.is_none()>
            <TextField label=t("申請者が同意する規約", "Terms that readers agree to") pointer=at("request_terms") value=terms kind="textarea" />
        </Show>
    }
    .into_any()
}
