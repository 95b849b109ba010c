//! Adding the users of a table. A user who exists is never changed, so a table can be loaded again.

use std::collections::HashMap;

use bunko_shared::accounts::user_table::{UserImport, UserRow};
use bunko_shared::accounts::{Account, Community, Role};
use bunko_shared::bulk::RowOutcome;
use bunko_shared::validate::Tidy;
use bunko_shared::{Finding, Message, typed};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::user_table::{self, Sheet};
use super::{administration, communities, users};
use crate::platform::error::Result;
use crate::platform::table::Row;
use crate::site::db::column::to_name;
use crate::site::db::{Db, ReadTx, fingerprint};
use crate::site::plans::{self, Plan};
use crate::site::policy::Actor;

const NO_SUCH_ROLE: Message = Message::new(
    "no_such_role",
    "ロール「{role}」はありません。「登録ユーザー」「一般ユーザー」のように書いてください",
    "There is no role “{role}”. Write one such as “Contributor” or “General user”",
);
const ROLE_TOO_HIGH: Message = Message::new(
    "role_above_own",
    "自分より上のロールは付与できません",
    "You cannot give a role above your own",
);
const NO_SUCH_COMMUNITY: Message = Message::new(
    "no_such_community",
    "「{name}」に当たるコミュニティを1つに決められません。コミュニティの短い名前を書いてください",
    "“{name}” does not name just one community. Write the community's short name",
);
const REPEATED: Message = Message::new(
    "repeated_user",
    "「{name}」は {row} 行目にもあります",
    "“{name}” is in row {row} too",
);
const DIFFERS: Message = Message::new(
    "user_differs",
    "このユーザーは既にいて、登録されている値が表と異なります。変更はしません",
    "This user exists already with another value here, and is left as they are",
);

/// A checksum of the rows as the preview showed them.
#[derive(Serialize, Deserialize)]
struct UserPlan(i64);

impl Plan for UserPlan {
    const KIND: &'static str = "user_import";
}

fn checksum(bytes: &[u8]) -> String {
    hex::encode(Sha256::digest(bytes))
}

pub async fn preview(db: &Db, actor: &Actor, bytes: &[u8]) -> Result<UserImport> {
    let import = counted(foresee(db, actor, bytes).await?);
    let plan = UserPlan(fingerprint(&import.rows)?);
    let token = plans::store(db, actor, &checksum(bytes), &plan).await?;
    Ok(UserImport { token: Some(token), ..import })
}

/// Adds the good rows. With a preview's token, it is refused unless they are as that showed them.
pub async fn run(db: &Db, actor: &Actor, bytes: &[u8], token: Option<&str>) -> Result<UserImport> {
    let (mut import, mut turns) = (foresee(db, actor, bytes).await?, db.in_turns());
    if let Some(token) = token {
        let UserPlan(shown) =
            plans::claim(turns.tx().await?, actor, token, &checksum(bytes)).await?;
        if shown != fingerprint(&import.rows)? {
            return Err(plans::outdated(plans::OUTDATED, Vec::new()));
        }
    }
    for row in import.rows.iter_mut().filter(|row| row.outcome == RowOutcome::New) {
        let tx = turns.tx().await?;
        match tx.attempt(administration::create(tx, actor, row.user.clone())).await {
            Ok(user) => row.user = user,
            Err(error) => {
                row.outcome = RowOutcome::Wrong;
                row.remarks.extend(error.into_refusal()?.into_iter().map(Into::into));
            }
        }
    }
    turns.finish().await?;
    Ok(counted(import))
}

fn counted(mut import: UserImport) -> UserImport {
    import.rows.iter().for_each(|row| import.counts.add(row.outcome));
    import
}

async fn foresee(db: &Db, actor: &Actor, bytes: &[u8]) -> Result<UserImport> {
    actor.require_administrator()?;
    let (sheets, tx) = (user_table::read(bytes)?, db.preview().await?);
    let communities = communities::list(&tx.site())?;
    let mut judge = Judge { tx: &tx, actor, communities, seen: HashMap::new() };
    let mut import = UserImport::default();
    for sheet in &sheets {
        import.ignored_columns.extend(sheet.ignored_columns());
        for row in &sheet.rows {
            import.rows.push(judge.row(sheet, row).await?);
        }
    }
    Ok(import)
}

struct Judge<'a> {
    tx: &'a ReadTx<'a>,
    actor: &'a Actor,
    communities: Vec<Community>,
    /// The row that first had each name or e-mail address. One can sign in by either.
    seen: HashMap<String, usize>,
}

impl Judge<'_> {
    async fn row(&mut self, sheet: &Sheet, row: &Row) -> Result<UserRow> {
        let cell = |pointer: &str| sheet.cell(row, pointer);
        let mut findings = Vec::new();
        let mut user = Account {
            name: typed::half_width(cell("/name")),
            display_name: cell("/display_name").to_owned(),
            email: Some(typed::half_width(cell("/email"))),
            ..Account::default()
        };
        user.tidy();
        match role(cell("/role")) {
            Ok(role) => user.role = role,
            Err(finding) => findings.push(finding),
        }
        if user.role == Role::CommunityAdministrator && !cell("/community").is_empty() {
            match self.community(cell("/community")) {
                Ok(id) => user.community = Some(id),
                Err(finding) => findings.push(finding),
            }
        }
        findings.extend(self.repeats(&user, row.number));

        let mut outcome = RowOutcome::New;
        if let Some(known) = users::named(self.tx, &user.name).await? {
            let known = administration::describe(known)?;
            let differs = [
                ("/display_name", known.display_name != user.display_name),
                ("/email", known.email != user.email),
                ("/role", known.role != user.role),
                ("/community", known.community != user.community),
            ];
            let stated =
                differs.into_iter().filter(|(at, differs)| *differs && !cell(at).is_empty());
            findings.extend(stated.map(|(at, _)| DIFFERS.at(at).warning()));
            (user.id, outcome) = (known.id, RowOutcome::Unchanged);
        } else {
            findings.extend((user.role > self.actor.role).then(|| ROLE_TOO_HIGH.at("/role")));
            if let Err(error) = administration::check(self.tx, &mut user).await {
                findings.extend(error.into_refusal()?);
            }
        }

        let mut remarks = sheet.faults(row);
        remarks.extend(findings.into_iter().map(|finding| sheet.remark(finding)));
        if remarks.iter().any(|remark| remark.finding.is_error()) {
            outcome = RowOutcome::Wrong;
        }
        Ok(UserRow { sheet: sheet.name.clone(), row: row.number, outcome, user, remarks })
    }

    fn repeats(&mut self, user: &Account, number: usize) -> Vec<Finding> {
        let email = user.email.as_ref().filter(|email| **email != user.name);
        let mut findings = Vec::new();
        for (pointer, name) in [("/name", Some(&user.name)), ("/email", email)] {
            let Some(name) = name.filter(|name| !name.is_empty()) else { continue };
            match self.seen.get(name) {
                Some(row) => {
                    findings.push(REPEATED.with("row", row).with("name", name).at(pointer))
                }
                None => _ = self.seen.insert(name.clone(), number),
            }
        }
        findings
    }

    /// By its short name or, if no other has the same, by its name.
    fn community(&self, cell: &str) -> Result<i64, Finding> {
        let (all, wanted) = (self.communities.iter(), typed::loose(cell));
        let by_slug = all.clone().find(|community| community.slug == cell);
        let by_name = Vec::from_iter(all.filter(|Community { slug, name, .. }| {
            [slug, &name.ja, &name.en].iter().any(|name| typed::loose(name) == wanted)
        }));
        match (by_slug, by_name.as_slice()) {
            (Some(one), _) | (_, &[one]) => Ok(one.id),
            _ => Err(NO_SUCH_COMMUNITY.with("name", cell).at("/community")),
        }
    }
}

/// By its label in either language, or its name in the API. An empty cell gives the form's default.
fn role(cell: &str) -> Result<Role, Finding> {
    let wanted = typed::loose(cell);
    let is_named = |role: &Role| {
        let (label, name) = (role.label(), to_name(*role));
        [label.ja, label.en, &name].iter().any(|name| typed::loose(name) == wanted)
    };
    let role = Role::ALL.into_iter().find(is_named);
    role.or(cell.is_empty().then(|| Account::default().role))
        .ok_or_else(|| NO_SUCH_ROLE.with("role", cell).at("/role"))
}
