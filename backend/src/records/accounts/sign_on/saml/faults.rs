//! Why a SAML message or its metadata is refused.

use bunko_shared::Message;

pub const MALFORMED: Message = Message::new(
    "sign_on_malformed",
    "SAML の形式が正しくありません ({what})",
    "It is not well-formed SAML ({what})",
);
pub const ISSUER: Message = Message::new(
    "sign_on_issuer",
    "発行者 (Issuer) が、要求を送った IdP ではありません",
    "Its Issuer is not the IdP that was asked",
);
pub const UNSIGNED: Message =
    Message::new("sign_on_unsigned", "署名がありません", "It is not signed");
pub const SIGNATURE: Message = Message::new(
    "sign_on_signature",
    "署名を、登録されている証明書で検証できません",
    "Its signature does not verify with a certificate that this site trusts for it",
);
pub const ALGORITHM: Message = Message::new(
    "sign_on_algorithm",
    "受け付けない方式が使われています: {algorithm}",
    "It uses a method that is not accepted: {algorithm}",
);
pub const UNDECRYPTABLE: Message = Message::new(
    "sign_on_undecryptable",
    "アサーションを復号できません。IdP に登録したこのサイトの証明書を確かめてください",
    "The assertion cannot be decrypted. Check the certificate that the IdP has for this site",
);
pub const STATUS: Message = Message::new(
    "sign_on_declined",
    "IdP がエラーを返しました: {status}",
    "The IdP answered with an error: {status}",
);
pub const MISADDRESSED: Message = Message::new(
    "sign_on_misaddressed",
    "{what} が {expected} ではありません",
    "Its {what} is not {expected}",
);
pub const UNTIMELY: Message = Message::new(
    "sign_on_untimely",
    "有効期間 ({what}) の外です。続くときは、両方のサーバーの時計を確かめてください",
    "It is outside its time of validity ({what}). If this goes on, check the clocks of both servers",
);
pub const UNSOLICITED: Message = Message::new(
    "sign_on_unsolicited",
    "このブラウザからの要求への応答 (InResponseTo) ではありません",
    "It is not InResponseTo this browser's request",
);
pub const REPLAYED: Message = Message::new(
    "sign_on_replayed",
    "このアサーションは使用済みです",
    "Its assertion has been used",
);
pub const SCOPE: Message = Message::new(
    "sign_on_scope",
    "{attribute} のスコープが、IdP のメタデータにありません",
    "The scope of its {attribute} is not in the IdP's metadata",
);
pub const BAD_KEY: Message = Message::new(
    "bad_key_pair",
    "パスフレーズのない RSA 秘密鍵と、それと対の証明書を、PEM で入力してください",
    "Give an RSA private key with no passphrase and the certificate that goes with it, both in PEM",
);
