//! The fields of one identity provider. Its secret is set apart, so that no draft keeps it.

use bunko_shared::accounts::Role;
use bunko_shared::accounts::sign_on::{
    AttributeValue, IdentityProvider, SignOnProtocol, SignOnRule,
};
use bunko_shared::{Label, Text};
use leptos::prelude::*;

use crate::i18n::{Words, label, t};
use crate::ui::{
    Bind, CheckField, FieldGroup, IdField, NameFields, SelectField, TextField, bind, field_id,
    focus_soon, small_button,
};

type Form = RwSignal<IdentityProvider>;
pub type Choices = Signal<Vec<(i64, Text)>>;

const ROLES: [Role; 4] =
    [Role::General, Role::Contributor, Role::CommunityAdministrator, Role::RepositoryAdministrator];
const NONE: Label = Label::new("なし", "None");

/// Binds a member of a row that may just have been removed.
macro_rules! in_row {
    ($form:ident, $list:ident[$n:ident].$member:ident) => {
        Bind::new(
            move || {
                $form.read().$list.get($n).map(|row| row.$member.to_owned()).unwrap_or_default()
            },
            move |value| {
                if let Some(row) = $form.write().$list.get_mut($n) {
                    row.$member = value;
                }
            },
        )
    };
}

pub fn fields(form: Form, groups: Choices, communities: Choices) -> AnyView {
    let protocol = Memo::new(move |_| form.read().protocol);
    let is_operators = form.read_untracked().state.from_operator;
    let choice = move |own: SignOnProtocol| {
        let value = Bind::new(move || protocol.get() == own, move |_| form.write().protocol = own);
        view! { <CheckField radio="protocol" label=label(own.label()) value /> }
    };
    let connection = move || {
        view! {
            <FieldGroup label=t("方式", "Protocol") pointer="/protocol">{SignOnProtocol::ALL.map(choice).collect_view()}</FieldGroup>
            {move || connection(form, protocol.get())}
        }
    };
    let by_protocol = move |oidc: Words, others: Words| {
        Signal::derive(move || {
            if protocol.get() == SignOnProtocol::Oidc { oidc } else { others }.get()
        })
    };
    let (required, rules) = (
        Memo::new(move |_| form.read().required.len()),
        Memo::new(move |_| form.read().rules.len()),
    );
    let add_requirement = Callback::new(move |()| {
        form.write().required.push(AttributeValue::default());
        focus_row("required", required.get_untracked() - 1);
    });
    let add_rule = Callback::new(move |()| {
        form.write().rules.push(SignOnRule::default());
        focus_row("rules", rules.get_untracked() - 1);
    });
    view! {
        <NameFields value=bind!(form, name) />
        {(!is_operators).then(connection)}
        <TextField label=t("本人を識別する属性", "The attribute that tells people apart") pointer="/key_attribute" value=bind!(form, key_attribute)
            hint=by_protocol(
                t("空欄なら sub (Entra ID では oid) です。誰かがログインした後は変更できません。", "If empty, sub, or oid for Entra ID. It is fixed once someone has signed on."),
                t("空欄なら eduPersonPrincipalName です。誰かがログインした後は変更できません。", "If empty, eduPersonPrincipalName. It is fixed once someone has signed on."),
            ) />
        <FieldGroup label=t("必須の属性", "Required attributes") pointer="/required"
            hint=t("この値を持つ人だけがログインできます。Google では hd に機関のドメインを指定します。", "Only people with these values get in. For Google, require hd to be your domain.")>
            {move || (0..required.get()).map(|n| requirement(form, n)).collect_view()}
            {small_button(t("必須の属性を追加", "Add a requirement"), add_requirement)}
        </FieldGroup>
        <FieldGroup label=t("ロールとグループのルール", "Rules for roles and groups") pointer="/rules"
            hint=by_protocol(
                t("例: roles が faculty なら登録ユーザー。どのルールにも合わない人は一般ユーザーです。", "For example, roles = faculty gives Contributor. Those whom no rule fits are general users."),
                t("例: eduPersonAffiliation が faculty なら登録ユーザー。どのルールにも合わない人は一般ユーザーです。", "For example, eduPersonAffiliation = faculty gives Contributor. Those whom no rule fits are general users."),
            )>
            {move || (0..rules.get()).map(|n| rule(form, n, groups, communities)).collect_view()}
            {small_button(t("ルールを追加", "Add a rule"), add_rule)}
        </FieldGroup>
        <div class="field"><CheckField label=t("初めてのログインでアカウントを作成する", "Make an account at a person's first sign-on") value=bind!(form, makes_accounts) /></div>
        <div class="field"><CheckField label=t("ログインのページに表示して、使えるようにする", "Switch it on, with a button on the sign-in page") value=bind!(form, enabled) /></div>
    }
    .into_any()
}

fn focus_row(list: &str, n: usize) {
    focus_soon(format!("#{}", field_id(&format!("/{list}/{n}/attribute"))));
}

fn connection(form: Form, protocol: SignOnProtocol) -> AnyView {
    let field = |label: Words, pointer: &'static str, value: Bind<String>, kind: &'static str| {
        view! { <TextField label pointer value kind /> }.into_any()
    };
    let slug = || {
        view! {
        <TextField label=t("短い名前", "Short name") pointer="/slug" value=bind!(form, slug) required=true
            hint=t("アドレスに使う半角英数字です。例: gakunin", "Letters and digits for its address, such as gakunin") />
    }.into_any()
    };
    match protocol {
        SignOnProtocol::Oidc => vec![
            slug(),
            view! {
                <TextField label=t("発行者 (issuer)", "Issuer") pointer="/issuer" value=bind!(form, issuer) kind="url" required=true
                    hint=t("認証サービスのアドレスです。例: https://accounts.google.com", "The provider's address, such as https://accounts.google.com") />
                <TextField label=t("クライアント ID", "Client id") pointer="/client_id" value=bind!(form, client_id) required=true
                    hint=t("このサイトを認証サービスに登録すると発行されます", "The provider issues it when you register this site there") />
            }.into_any(),
        ],
        SignOnProtocol::Saml => vec![
            slug(),
            field(
                t("IdP の entityID", "The IdP's entityID"),
                "/issuer",
                bind!(form, issuer),
                "url",
            ),
            field(
                t(
                    "メタデータのアドレス (IdP またはフェデレーション)",
                    "Address of its metadata, or its federation's",
                ),
                "/metadata_url",
                bind!(form, metadata_url),
                "url",
            ),
            field(
                t(
                    "メタデータの署名の証明書 (PEM。フェデレーションでは必須)",
                    "Certificate that signs the metadata (PEM; needed for a federation)",
                ),
                "/metadata_certificate",
                bind!(form, metadata_certificate),
                "textarea",
            ),
            field(
                t(
                    "アドレスがないとき: IdP のメタデータ (XML)",
                    "With no address: the IdP's metadata (XML)",
                ),
                "/metadata",
                bind!(form, metadata),
                "textarea",
            ),
        ],
        SignOnProtocol::Proxy => Vec::new(),
    }
    .into_any()
}

fn condition(at: &str, attribute: Bind<String>, value: Bind<String>) -> AnyView {
    view! {
        <TextField label=t("属性", "Attribute") pointer=format!("{at}/attribute") value=attribute />
        <TextField label=t("値", "Value") pointer=format!("{at}/value") value />
    }
    .into_any()
}

fn requirement(form: Form, n: usize) -> AnyView {
    let remove = Callback::new(move |()| drop(form.write().required.remove(n)));
    view! {
        <div class="filters">
            {condition(&format!("/required/{n}"), in_row!(form, required[n].attribute), in_row!(form, required[n].value))}
            {small_button(t("外す", "Remove"), remove)}
        </div>
    }
    .into_any()
}

fn optional(id: Bind<Option<i64>>) -> Bind<i64> {
    Bind::new(move || id.get.get().unwrap_or(0), move |new| id.set.run((new != 0).then_some(new)))
}

fn rule(form: Form, n: usize, groups: Choices, communities: Choices) -> AnyView {
    let role: Bind<Option<Role>> = in_row!(form, rules[n].role);
    let key = |role: Option<Role>| role.map(|role| (role as u8).to_string()).unwrap_or_default();
    let value = Bind::new(
        move || key(role.get.get()),
        move |chosen| role.set.run(ROLES.into_iter().find(|role| key(Some(*role)) == chosen)),
    );
    let roles = ROLES.into_iter().map(|role| (key(Some(role)), role.label().into()));
    let options = Vec::from_iter([(String::new(), Text::from(NONE))].into_iter().chain(roles));
    let (group, community) =
        (optional(in_row!(form, rules[n].group)), optional(in_row!(form, rules[n].community)));
    let remove = Callback::new(move |()| drop(form.write().rules.remove(n)));
    view! {
        <div class="filters flow-step">
            {condition(&format!("/rules/{n}"), in_row!(form, rules[n].attribute), in_row!(form, rules[n].value))}
            <SelectField label=t("ロール", "Role") pointer=format!("/rules/{n}/role") value options />
            {move || (role.get.get() == Some(Role::CommunityAdministrator)).then(|| view! {
                <IdField label=t("コミュニティ", "Community") pointer=format!("/rules/{n}/community") value=community options=communities />
            })}
            <IdField label=t("グループ", "Group") pointer=format!("/rules/{n}/group") value=group options=groups none=NONE />
            {small_button(t("外す", "Remove"), remove)}
        </div>
    }
    .into_any()
}
