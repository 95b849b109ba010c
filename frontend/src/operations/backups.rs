//! The backups that the site keeps: their screen, and what the dashboard says of them.

use std::time::Duration;

use bunko_shared::Finding;
use bunko_shared::accounts::Role;
use bunko_shared::backups::{Backup, BackupStage, BackupStatus};
use bunko_shared::files::readable_size;
use bunko_shared::operations::Verification;
use leptos::prelude::*;

use crate::i18n::{Words, t, text, tf, time};
use crate::ui::{ErrorSummary, Heading, Load, Submit, announce, table};
use crate::{api, state};

const POLL: Duration = Duration::from_secs(1);

fn load_status() -> Load<BackupStatus> {
    Load::new(|| "/backup-status".to_owned())
}

/// The last backup, and whatever is wrong with the backups. Nothing for those who are not administrators.
#[component]
pub fn BackupNotice() -> impl IntoView {
    let notice = |status: BackupStatus| {
        let warnings = warnings(&status);
        let is_wrong = !warnings.is_empty();
        view! {
            <div class="notice" class:notice-warn=is_wrong>
                <p><a href="/admin/backups">{t("最後のバックアップ", "Last backup")}</a>": "{last_backup(&status)}</p>
                {warnings}
            </div>
        }
    };
    untrack(state::role).is_administrator().then(|| load_status().view(notice))
}

fn last_backup(status: &BackupStatus) -> Words {
    status.last_backup.map_or_else(|| t("まだありません", "None yet"), time)
}

fn warnings(status: &BackupStatus) -> Vec<AnyView> {
    let warning = |what: Words, more: Words| {
        view! { <p class="backup-text"><strong>{what}</strong>" "{more}</p> }.into_any()
    };
    let failure = status.failure.iter().map(|failure| {
        warning(
            t("バックアップに失敗しました。", "The last backup failed."),
            text(failure.cause.message.clone()),
        )
    });
    let trial = status.last_trial.iter().filter_map(|trial| trial.faults.first()).map(|fault| {
        warning(
            t("復元テストに失敗しました。", "The trial restore failed."),
            text(fault.message.clone()),
        )
    });
    let overdue = status.is_overdue.then(|| {
        warning(
            t(
                "2日以上、完全なバックアップがありません。",
                "There has been no sound backup for over two days.",
            ),
            t("サーバーの担当者に伝えてください。", "Tell whoever runs the server."),
        )
    });
    let same_disk = status.same_disk.then(|| {
        let what = if status.place.starts_with("s3://") {
            t("バックアップはサイトと同じバケットにあります。", "The backups are in the same bucket as the site.")
        } else {
            t("バックアップはサイトと同じディスクにあります。", "The backups are on the same disk as the site.")
        };
        warning(what, t("障害が起きると両方を失います。サーバーの設定 backup_to で、別の保存先を指定してください。", "One failure would lose both. Name another place in the server's setting backup_to."))
    });
    failure.chain(trial).chain(overdue).chain(same_disk).collect()
}

pub fn backups_screen() -> AnyView {
    let (status, submit) = (load_status(), Submit::new());
    let backups = Load::<Vec<Backup>>::new(|| "/backups".to_owned());
    let is_system = untrack(state::role) == Role::SystemAdministrator;
    // Unlike the load, this stays still while the answers are the same.
    let latest = Memo::new(move |_| status.data.get());
    let stage = Memo::new(move |_| latest.read().as_ref().and_then(|status| status.stage));
    let follow = move || {
        if stage.get_untracked().is_some() {
            status.reload();
        }
    };
    if let Ok(timer) = set_interval_with_handle(follow, POLL) {
        on_cleanup(move || timer.clear());
    }
    Effect::new(move |was_busy: Option<bool>| {
        let is_busy = stage.get().is_some();
        if was_busy == Some(true) && !is_busy {
            backups.reload();
            if latest.with_untracked(|status| {
                status.as_ref().is_some_and(|status| status.failure.is_some())
            }) {
                announce("バックアップに失敗しました", "The backup failed");
            } else {
                announce("バックアップが終わりました", "The backup is finished");
            }
        }
        is_busy
    });
    let start = move |_| {
        submit.run(async move {
            let started = api::post("/backups", &()).send::<BackupStatus>().await;
            // Another tab may have started one, which this one then follows.
            started.map(|started| status.set(started)).inspect_err(|_| status.reload())
        });
    };
    let action = if is_system {
        view! {
            <button type="button" class="button button-primary" disabled=move || stage.get().is_some() on:click=start>
                {t("今すぐバックアップ", "Back up now")}
            </button>
        }
        .into_any()
    } else {
        view! { <span class="muted">{t("開始とダウンロードは、システム管理者だけができます。", "Only a system administrator can start or download one.")}</span> }.into_any()
    };
    view! {
        <ErrorSummary submit />
        <Heading title=t("バックアップ", "Backups") />
        {move || latest.get().map_or_else(|| status.view(summary), summary)}
        <p class="row">{action}<span role="status">{move || stage.get().map(stage_name)}</span></p>
        <h2>{t("保存されているバックアップ", "Kept backups")}</h2>
        {is_system.then(|| view! {
            <p class="muted">{t("ダウンロードしたファイルには、非公開のファイル、パスワードのハッシュ、鍵が含まれます。サイトと同じように厳重に保管してください。", "A download holds closed files, password hashes and keys. Keep it as safe as the site.")}</p>
        })}
        {backups.view(move |backups| list(backups, is_system))}
    }
    .into_any()
}

fn stage_name(stage: BackupStage) -> Words {
    match stage {
        BackupStage::Waiting => t("開始を待っています…", "Waiting to start…"),
        BackupStage::Copying => t("コピーしています…", "Copying…"),
        BackupStage::TrialRestore => t("復元テストをしています…", "Trying a restore…"),
        BackupStage::Pruning => t("古いバックアップを整理しています…", "Removing old backups…"),
    }
}

fn summary(status: BackupStatus) -> AnyView {
    let row = |name: Words, value: AnyView| view! { <div><dt>{name}</dt><dd class="backup-text">{value}</dd></div> };
    let (warnings, last, kept) = (warnings(&status), last_backup(&status), status.kept);
    let daily = match status.daily_hour {
        Some(hour) => tf(format!("毎日 {hour}:00"), format!("Every day at {hour}:00")),
        None => t(
            "停止中 (設定で止めてあるか、このサイトがコピーです)",
            "Off (by a setting, or because this site is a copy)",
        ),
    };
    let trial = |Verification { at, faults, .. }| {
        view! { {time(at)}" "{condition(faults, t("復元できました", "Restored"))} }.into_any()
    };
    view! {
        {(!warnings.is_empty()).then(|| view! { <div class="notice notice-warn">{warnings}</div> })}
        <dl class="metadata">
            {row(t("最後のバックアップ", "Last backup"), last.into_any())}
            {row(t("最後の復元テスト", "Last trial restore"), status.last_trial.map_or_else(|| t("まだありません", "None yet").into_any(), trial))}
            {row(t("自動バックアップ", "Automatic backup"), daily.into_any())}
            {row(t("残す数", "Number kept"), kept.into_any())}
            {row(t("保存先", "Place"), status.place.into_any())}
        </dl>
    }
    .into_any()
}

fn condition(faults: Vec<Finding>, if_sound: Words) -> AnyView {
    if faults.is_empty() {
        return view! { <span class="badge badge-ok">{if_sound}</span> }.into_any();
    }
    let faults = faults.into_iter().map(|fault| view! { <li>{text(fault.message)}</li> });
    view! {
        <details>
            <summary><span class="badge badge-bad">{t("問題あり", "Has faults")}</span></summary>
            <ul class="backup-text">{faults.collect_view()}</ul>
        </details>
    }
    .into_any()
}

fn list(backups: Vec<Backup>, may_download: bool) -> AnyView {
    let row = |Backup { id, at, items, files, new_files, bytes, faults }| {
        let size = readable_size(bytes);
        let contents = tf(
            format!("アイテム {items} 件、ファイル {files} 件 (新規 {new_files} 件)、{size}"),
            format!("Items: {items}. Files: {files}, of which {new_files} new. {size}"),
        );
        let name = tf(format!("バックアップ {id} をダウンロード"), format!("Download backup {id}"));
        let download = may_download.then(|| {
            view! { <a class="button button-small" href=format!("/api/v1/backups/{id}/archive") download="" aria-label=name>{t("ダウンロード", "Download")}</a> }
        });
        vec![
            id.into_any(),
            view! { {time(at)}<div class="muted small">{contents}</div> }.into_any(),
            view! { <div class="row">{condition(faults, t("完全", "Sound"))}{download}</div> }
                .into_any(),
        ]
    };
    let columns = vec![t("番号", "No."), t("日時と内容", "Time and contents"), t("状態", "State")];
    table(columns, backups.into_iter().map(row).collect())
}
