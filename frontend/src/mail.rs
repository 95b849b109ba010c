//! `/admin/mail`: the usage mail with its preview, and the library's own words in all mail.

use bunko_shared::display::day;
use bunko_shared::mail::{
    MailKind, MailSample, MailWording, UsageMailPreview, UsageMailSchedule, UsageMailSettings,
};
use bunko_shared::{Lang, Text, paths};
use leptos::prelude::*;

use crate::i18n::{Words, label, t, tf};
use crate::ui::{
    Bind, CheckField, FieldGroup, Form, Heading, Load, Submit, TextField, Unsaved, announce,
};
use crate::{api, state};

const SCHEDULE: &str = "/settings/usage-mail";
const WORDING: &str = "/settings/mail";

pub fn mail_screen() -> AnyView {
    view! {
        <Heading title=t("メール", "Mail") />
        {(!untrack(state::site).sends_mail).then(|| view! {
            <p class="notice notice-warn">{t("このサイトは今、メールを送りません。メールサーバーが未設定か、サイトがコピーです。", "This site sends no mail now. It has no mail server, or it is a copy.")}</p>
        })}
        <h2>{t("利用状況のメール", "The usage mail")}</h2>
        {Load::new(|| SCHEDULE.to_owned()).view(usage_mail)}
        <h2>{t("署名と追加の文", "Signature and extra paragraphs")}</h2>
        {Load::new(|| WORDING.to_owned()).view(wording)}
    }
    .into_any()
}

fn usage_mail(saved: UsageMailSettings) -> AnyView {
    let (schedule, submit) = (RwSignal::new(saved.schedule), Submit::new());
    let option = move |(own, label): (UsageMailSchedule, Words)| {
        let value = Bind::new(move || schedule.get() == own, move |_| schedule.set(own));
        view! { <CheckField radio="schedule" label value /> }
    };
    let options = [
        (UsageMailSchedule::Off, t("送らない", "Off")),
        (UsageMailSchedule::Monthly, t("毎月", "Monthly")),
        (
            UsageMailSchedule::Quarterly,
            t("3か月ごと (1月、4月、7月、10月)", "Quarterly (January, April, July, October)"),
        ),
    ];
    let save = move |()| {
        let call = api::put(SCHEDULE, &UsageMailSettings { schedule: schedule.get_untracked() });
        submit.run(async move {
            call.send::<UsageMailSettings>().await.map(|_| announce("保存しました", "Saved"))
        });
    };
    let hint = t(
        "メールアドレスのある著者に、その期間の閲覧数とダウンロード数を知らせます。最初のメールは、今の期間が終わったときに送ります。",
        "Authors with an address are told the period's views and downloads. The first mail goes out when the present period ends.",
    );
    view! {
        <Form submit on_submit=save>
            <FieldGroup label=t("送る間隔", "How often") pointer="/schedule" hint required=true>{options.map(option)}</FieldGroup>
            <div class="actions"><button class="button button-primary">{t("間隔を保存", "Save how often")}</button></div>
        </Form>
        <div class="mail-preview">{preview(schedule)}</div>
    }
    .into_any()
}

fn preview(schedule: RwSignal<UsageMailSchedule>) -> AnyView {
    let (address, submit, shown) =
        (RwSignal::new(String::new()), Submit::new(), RwSignal::new(None::<UsageMailPreview>));
    let query = Memo::new(move |_| {
        let period =
            if schedule.get() == UsageMailSchedule::Quarterly { "quarterly" } else { "monthly" };
        format!("schedule={period}&address={}", paths::encode(&address.read()))
    });
    Effect::new(move || query.with(|_| shown.set(None)));
    let show = move |()| {
        let path = format!("/usage-mail/preview?{}", query.get_untracked());
        submit.run(async move {
            api::get(&path).await.map(|preview| drop(shown.try_set(Some(preview))))
        });
    };
    let test = move |_| {
        let call = api::post(&format!("/usage-mail/tests?{}", query.get_untracked()), &());
        submit.run(async move {
            call.send().await.map(|()| {
                announce("あなたのアドレスに送ります", "It is on its way to your address")
            })
        });
    };
    let result =
        move |UsageMailPreview { from, to, recipients, stopped, sample }: UsageMailPreview| {
            let counts = tf(
                format!(
                    "{}～{}の分は、{recipients}人に届く内容です。配信を止めた人は{stopped}人です。",
                    day(from, Lang::Ja),
                    day(to, Lang::Ja)
                ),
                format!(
                    "For {} to {}, recipients: {recipients}. Stopped by their readers: {stopped}.",
                    day(from, Lang::En),
                    day(to, Lang::En)
                ),
            );
            let message = match sample {
            Some(MailSample { to, subject, body }) => view! {
                <div class="panel mail-sample"><strong>{format!("{to}\n{subject}\n\n")}</strong>{body}</div>
                <p><button type="button" class="button" on:click=test>{t("自分宛てにテスト送信", "Send a test to myself")}</button></p>
            }
            .into_any(),
            None => view! { <p class="muted">{t("表示するメールはありません。", "There is no message to show.")}</p> }.into_any(),
        };
            view! { <p role="status">{counts}</p>{message} }
        };
    view! {
        <Form submit on_submit=show>
            <TextField label=t("プレビューする宛先", "Whose message to preview") pointer="/address" value=address kind="email" />
            <div class="actions"><button class="button">{t("プレビュー", "Preview")}</button></div>
            {move || shown.get().map(result)}
        </Form>
    }
    .into_any()
}

fn wording(saved: MailWording) -> AnyView {
    let (form, submit) = (RwSignal::new(saved), Submit::new());
    let unsaved = Unsaved::new("setting:mail_wording", form);
    fn part(wording: &mut MailWording, kind: Option<MailKind>, lang: Lang) -> &mut String {
        let Text { ja, en } = match kind {
            Some(kind) => wording.paragraph(kind),
            None => &mut wording.signature,
        };
        lang.pick(ja, en)
    }
    let both = move |kind: Option<MailKind>| {
        let (id, name) = kind.map_or(("signature", t("署名", "Signature")), |kind| {
            (kind.id(), label(kind.label()))
        });
        let field = move |lang: Lang| {
            let value = Bind::new(
                move || part(&mut form.get(), kind, lang).clone(),
                move |typed| *part(&mut form.write(), kind, lang) = typed,
            );
            let label = lang.pick(t("日本語", "Japanese"), t("英語", "English"));
            view! { <TextField label pointer=format!("/{id}/{}", lang.code()) value kind="textarea" /> }
        };
        view! { <FieldGroup label=name pointer=format!("/{id}")>{[Lang::Ja, Lang::En].map(field)}</FieldGroup> }
    };
    let save = move |()| {
        submit.run(async move {
            let sent = unsaved.merge_with(&api::get(WORDING).await?)?;
            unsaved.saved_as(&sent, &api::put(WORDING, &sent).send().await?);
            announce("保存しました", "Saved");
            Ok(())
        });
    };
    view! {
        <Form submit on_submit=save>
            {unsaved.notice()}
            {both(None)}
            <details class="panel mandate-panel">
                <summary>{t("メールの種類ごとに、署名の前に加える文", "A paragraph before the signature, for each kind of message")}</summary>
                {MailKind::ALL.map(|kind| both(Some(kind)))}
            </details>
            <div class="actions"><button class="button button-primary">{t("文面を保存", "Save the wording")}</button></div>
        </Form>
    }
    .into_any()
}
