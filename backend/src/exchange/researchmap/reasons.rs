//! Why something was not written, in words that a librarian can act on.

use bunko_shared::{Finding, Message};

macro_rules! messages {
    ($($name:ident, $code:literal, $ja:literal, $en:literal;)+) => {
        $(pub const $name: Message = Message::new(concat!("researchmap_", $code), $ja, $en);)+
    };
}

messages! {
    NOT_SET_UP, "not_set_up",
        "researchmap のクライアント ID と秘密鍵が設定されていません",
        "The researchmap client id and private key have not been set";
    BAD_KEY, "bad_key",
        "秘密鍵を読み取れません。JST から届いた RSA 秘密鍵 (PEM 形式、パスフレーズなし) を、BEGIN の行から END の行まで入力してください",
        "The private key cannot be read. Give the RSA key from JST in PEM form, without a passphrase, from its BEGIN line to its END line";
    NO_KEY_FILE, "no_key_file",
        "設定 researchmap_key_file のファイルを読み取れません: {reason}",
        "The file that the setting researchmap_key_file names cannot be read: {reason}";
    KEY_REFUSED, "key_refused",
        "researchmap が認証を拒否しました ({error})。クライアント ID、秘密鍵、JST に届け出た IP アドレス、サーバーの時刻を確かめてください",
        "researchmap refused to sign Bunko in ({error}). Check the client id, the private key, the IP address registered with JST, and the server's clock";
    READ_ONLY, "read_only",
        "この鍵には業績を書き込む権限がありません。JST に確認してください",
        "This key may not write achievements. Ask JST";
    FOREIGN_ADDRESS, "foreign_address",
        "researchmap が設定と異なるアドレスを返したため、結果を確認できませんでした",
        "researchmap named an address other than the configured one, so the result could not be read";
    NO_RESULT, "no_result",
        "researchmap から処理結果を受け取れませんでした。再送しても重複はしません",
        "researchmap gave no result. Sending again makes no duplicate";
    OUTCOME_UNKNOWN, "outcome_unknown",
        "researchmap に追加されたかどうかわかりません。researchmap に業績がないことを確かめてから、再送してください",
        "It is not known whether researchmap added it. See that it is not there, and send again";
    SWITCHED_OFF, "switched_off",
        "このアイテムは researchmap 連携がオフです",
        "researchmap is switched off for this item";
    NOT_YET_SENT, "not_yet_sent",
        "まだ送信していません",
        "It has not been sent yet";
    NOT_PUBLIC, "not_public",
        "公開されていないアイテムです。公開されると送信します",
        "The item is not public. It is sent when it opens";
    NO_PERMALINK, "no_permalink",
        "著者データベースに researchmap のパーマリンクが登録されていません",
        "The author has no researchmap permalink in the author database";
    SAME_RESEARCHER, "same_researcher",
        "同じ researchmap を持つ別の著者として送信します",
        "It goes under another author who has the same researchmap";
    UNSUPPORTED_TYPE, "unsupported_type",
        "連携形式対象外: 資源タイプ「{type}」に対応する業績種別がありません",
        "researchmap has no achievement type for the resource type “{type}”";
    NO_TITLE, "no_title",
        "researchmap に送れるタイトルがありません",
        "The item has no title that researchmap takes";
    NO_DATE, "no_date",
        "researchmap の論文と MISC には出版年月が必要です。発行日を入力してください",
        "researchmap needs the date of a paper. Enter the date issued";
    TOO_LARGE, "too_large",
        "メタデータが researchmap の上限 (10 MB) を超えています",
        "The metadata is over researchmap's limit of 10 MB";
    LANGUAGE_LEFT_OUT, "language_left_out",
        "タイトルがない言語の値は researchmap が受け付けないため、{field} は送りません",
        "{field} is left out, because researchmap takes only the languages that the title has";
    LANGUAGE_REFILED, "language_refiled",
        "{field} は、タイトルの言語 ({language}) の値として送ります",
        "{field} is sent under the title's language ({language})";
    OTHER_LANGUAGE, "other_language",
        "researchmap は日本語と英語だけを受け付けるため、{field} は送りません",
        "{field} is left out, because researchmap takes only Japanese and English";
    SHORTENED, "shortened",
        "{field} は上限の {limit} 文字に縮めて送ります",
        "{field} is cut to the limit of {limit} characters";
    BAD_NUMBER, "bad_number",
        "{value} はチェックディジットが合わないため送りません",
        "{value} is left out, because its check digit is wrong";
    RESEARCHERS_OWN, "researchers_own",
        "研究者本人が登録または編集した業績があるため、書き換えていません",
        "The researcher has entered or edited this achievement, so it was left as it is";
    FORBIDDEN, "forbidden",
        "この研究者の業績を編集する権限がありません。他機関の所属か、機関による編集を許可していません",
        "The institution may not edit this researcher's achievements. They belong elsewhere, or do not allow it";
    NO_RESEARCHER, "no_researcher",
        "研究者が見つかりません。パーマリンクが違うか、他機関の所属です",
        "The researcher was not found. The permalink is wrong, or they belong to another institution";
    ACHIEVEMENT_GONE, "achievement_gone",
        "以前に送った業績が researchmap にありません。本人が削除した可能性があります。再送すると新しく追加します",
        "The achievement sent earlier is gone; the researcher may have deleted it. Sending again adds it anew";
    SIMILAR, "similar",
        "researchmap によく似た業績が既にあります。重複を整理するか、マージモードを「類似データをマージ」にして再送してください",
        "researchmap already has a similar achievement. Remove the duplicate, or send again in a similar merge mode";
    TAKEN_FOR_ANOTHER, "taken_for_another",
        "researchmap では、アイテム {id} の業績と同じものと判定されます。別の業績なら、タイトルか日付 (書籍はタイトルか ISBN) で区別するか、マージモードを「強制追加」にして再送してください",
        "researchmap takes this for the achievement of item {id}. If it is another work, tell them apart by title or date (a book by title or ISBN), or send again in force mode";
    CONFLICT, "conflict",
        "researchmap 側の更新と重なったか、一時的な障害のため、書き込めませんでした",
        "It clashed with another change or a passing fault at researchmap";
    REFUSED, "refused",
        "researchmap が内容を受け付けませんでした: {error}",
        "researchmap did not accept it: {error}";
}

/// `error` is researchmap's name for the fault, and `description` all that it said.
pub fn for_refusal(code: u16, error: &str, description: &str) -> Finding {
    match (code, error) {
        (_, "found_similar_data" | "not_similar_changed") => SIMILAR.into(),
        (403, _) | (_, "forbidden") => FORBIDDEN.into(),
        (404, _) | (_, "not_found" | "invalid_user_id") => NO_RESEARCHER.into(),
        (401, _) => KEY_REFUSED.with("error", description),
        _ => REFUSED.with("error", description),
    }
}
