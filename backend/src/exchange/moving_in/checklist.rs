//! What is left to do until the day of the switch, and on it.

use bunko_shared::Text;
use bunko_shared::moving_in::MoveStep;

use super::store::{self, State};
use crate::platform::config::host_of;
use crate::platform::error::{Error, Result};
use crate::site::db::WriteTx;
use crate::site::policy::Actor;
use crate::site::settings::DoiSettings;
use crate::site::snapshot::Site;

/// Empty until there is a receipt.
pub fn of(site: &Site, state: &State) -> Result<Vec<MoveStep>> {
    let Some(receipt) = &state.shown.receipt else { return Ok(Vec::new()) };
    let host = host_of(&state.shown.url);
    let step = |name: &str, link: Option<&str>, seen: Option<bool>, ja: &str, en: &str| MoveStep {
        name: name.to_owned(),
        text: Text::new(ja.replace("{host}", &host), en.replace("{host}", &host)),
        link: link.map(str::to_owned),
        is_done: seen.unwrap_or_else(|| state.ticked.contains(name)),
        is_automatic: seen.is_some(),
    };
    let prefixes = site.settings.get::<DoiSettings>()?.prefixes.agencies;
    let has_prefix = prefixes.iter().any(|agency| agency.enabled && !agency.prefix.is_empty());
    let asked = state.campus_files.question();
    let mut steps = vec![
        step(
            "campus_files",
            None,
            Some(asked.as_ref().is_some_and(|asked| asked.question.answer.is_some())),
            "学内限定だったかもしれないファイルについて、上の質問に答える",
            "Answer the question above about files that may have been campus-only",
        ),
        step(
            "findings",
            None,
            None,
            "上の違いと警告を読み、直すものを直す",
            "Read the differences and warnings above, and mend what needs it",
        ),
        step(
            "profile",
            Some("/admin/site"),
            None,
            "リポジトリ名、ロゴ、連絡先メールアドレスを確かめる",
            "Check the repository's name, logo and contact address",
        ),
        step(
            "address",
            Some("/admin/site"),
            Some(site.lasting_address()?.is_some()),
            "サイトのアドレスを設定する。旧サイトと同じ {host} にすると、DOI とリンクがそのまま使えます",
            "Set the site's address. With the old host name, {host}, DOIs and links go on working",
        ),
        step(
            "prefixes",
            Some("/admin/prefixes"),
            Some(has_prefix),
            "これから付与する DOI のプレフィックスを入力する",
            "Enter the prefixes of the DOIs that you will grant",
        ),
        step(
            "users",
            Some("/admin/users"),
            None,
            "ユーザーとグループを作る",
            "Create the users and groups",
        ),
        step(
            "indexes",
            Some("/admin/indexes"),
            None,
            "非公開のインデックスの権限を確かめる",
            "Look over the permissions of closed indexes",
        ),
        step(
            "last_pull",
            None,
            None,
            "切り替えの日: 旧サイトへの登録を止め、変更分をもう一度取得する",
            "On the day: stop deposits at the old site, and pull again what has changed",
        ),
        step(
            "host_name",
            None,
            None,
            "切り替えの日: {host} がこのサーバーを指すようにする。ホスト名が変わる場合は、IRDB と DOI の登録機関に届け出る",
            "On the day: point {host} at this server. If the host name changes, tell IRDB and the DOI agency",
        ),
        step(
            "go_live",
            None,
            Some(!site.is_copy()?),
            "切り替えの日: このサイトを本番にする",
            "On the day: make this the live site",
        ),
    ];
    let can_pull = !state.was_on_copy || site.is_copy()?;
    steps.retain(|step| match step.name.as_str() {
        "campus_files" => asked.is_some() && can_pull,
        "last_pull" => can_pull,
        "findings" => !receipt.is_proved() || !receipt.warnings.is_empty(),
        "prefixes" => receipt.before.dois > 0,
        "go_live" => state.was_on_copy,
        _ => true,
    });
    Ok(steps)
}

pub async fn tick(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: i64,
    name: String,
    is_done: bool,
) -> Result<State> {
    actor.require_administrator()?;
    let mut state = store::get(tx, id).await?;
    if !of(&tx.site(), &state)?.iter().any(|step| step.name == name && !step.is_automatic) {
        return Err(Error::not_found());
    }
    match is_done {
        true => state.ticked.insert(name),
        false => state.ticked.remove(&name),
    };
    store::save(tx, &state).await?;
    Ok(state)
}
