//! What users are told about DOIs. Librarians know most of these from WEKO, word for word.

use crate::Message;

pub const CONDITIONS_NOT_MET: Message = Message::new(
    "missing_metadata",
    "PID付与の条件を満たしていません。",
    "PID does not meet the conditions.",
);
pub const NDL_NEEDS_DOCTORAL_THESIS: Message = Message::new(
    "ndl_requires_doctoral_thesis",
    "NDL JaLCに割り当てる場合、資源タイプは「doctoral thesis」である必要があります。",
    "When assigning a JaLC DOI through NDL, the resource type must be 'doctoral thesis'.",
);
pub const TYPE_NOT_ELIGIBLE: Message = Message::new(
    "type_not_eligible",
    "この資源タイプには、選択したDOIを付与できません。資源タイプかDOIの種類を変更してください。",
    "The selected DOI cannot be granted to this resource type. Change the resource type or the kind of DOI.",
);
pub const CLASS_CHANGED: Message = Message::new(
    "doi_class_changed",
    "DOI付与済みアイテムの資源タイプの変更はできません。",
    "You cannot change the resource type of items that have been granted a DOI.",
);
pub const ITEM_WAS_WITHDRAWN: Message = Message::new(
    "doi_was_withdrawn",
    "DOIを取り下げたアイテムにはDOIを付与できません",
    "Items for which a DOI has been withdrawn cannot be granted a DOI.",
);
pub const GRANT_NEEDS_OPEN_INDEX: Message = Message::new(
    "doi_needs_open_index",
    "アイテムにDOIを付与する場合、インデックス状態が「公開」かつハーベスト公開が「公開」のインデックスとの関連付けが必要です。",
    "When assigning a DOI to an item, it must be associated with an index whose index status is \"Public\" and Harvest Publishing is \"Public\".",
);
pub const KEEP_OPEN_INDEX: Message = Message::new(
    "doi_keeps_open_index",
    "アイテムにDOIが付与されているため、インデックス状態が「公開」かつハーベスト公開が「公開」のインデックスに関連付けが必要です。",
    "Since the item has a DOI, it must be associated with an index whose index status is \"Public\" and whose Harvest Publishing is \"Public\".",
);
pub const KEEP_PUBLIC: Message = Message::new(
    "doi_keeps_item_public",
    "アイテムにDOIが付与されているため、アイテムを非公開にすることはできません。",
    "You cannot keep an item private because it has a DOI.",
);
pub const KEEP_ITEM: Message = Message::new(
    "doi_keeps_item",
    "アイテムにDOIが付与されているため、アイテムを削除することはできません。",
    "The item cannot be deleted because it has a DOI.",
);
pub const KEEP_DATE: Message = Message::new(
    "doi_needs_past_date",
    "DOIを持つアイテムの公開日を未来の日付にすることはできません。本文を後日公開する場合は、ファイルに公開日を設定してください。",
    "An item with a DOI cannot have a publication date in the future. To release the full text later, give the file an opening date.",
);
pub const WRONG_WITHDRAWAL_WORD: Message = Message::new(
    "wrong_withdrawal_word",
    "パスワードが正しくありません (Invalid password)",
    "Invalid password",
);
pub const SUFFIX_EMPTY: Message =
    Message::new("doi_suffix_empty", "DOIが入力されていません。", "DOI has not been entered.");
pub const SUFFIX_CHARACTERS: Message = Message::new(
    "doi_suffix_characters",
    "DOIに使えるのは、半角英数字と半角記号 - . _ ; ( ) / だけです。",
    "Only half-width letters, digits and the symbols - . _ ; ( ) / are allowed.",
);
pub const SUFFIX_DOTS: Message = Message::new(
    "doi_suffix_dots",
    "/ で区切った部分を . や .. だけにはできません。リンクが別のDOIを指してしまいます。",
    "A part between slashes cannot be only . or .., since the link would lead to another DOI.",
);
pub const SUFFIX_HAS_PREFIX: Message = Message::new(
    "doi_suffix_has_prefix",
    "サフィックスにプレフィックス (10.12345/ の部分) が含まれています。その後ろの部分だけを入力してください。",
    "The suffix holds a prefix (the part like 10.12345/). Enter only what follows it.",
);
pub const SUFFIX_SLASHES: Message = Message::new(
    "doi_suffix_slashes",
    "/ はサフィックスの先頭や末尾には置けず、続けて使うこともできません。リンクが正しく開かなくなります。",
    "A suffix cannot begin or end with /, or have two in a row, since its link would not open reliably.",
);
pub const SUFFIX_TOO_LONG: Message = Message::new(
    "doi_too_long",
    "入力値が255文字を超えています",
    "Input value exceeds 255 characters.",
);
pub const TAKEN: Message = Message::new(
    "doi_taken",
    "他のアイテムで既に使用されているDOIのため、他のDOIを入力してください",
    "This DOI has been used already for another item. Please input another DOI.",
);
pub const WITHDRAWN: Message = Message::new(
    "doi_withdrawn",
    "このDOIは取り下げられたため、他のDOIを入力してください",
    "This DOI was withdrawn. Please input another DOI.",
);
pub const ALREADY_GRANTED: Message = Message::new(
    "doi_already_granted",
    "このアイテムには既にDOI {doi} があります。DOIは1つのアイテムに一度だけ付与できます。",
    "This item already has the DOI {doi}. An item gets one DOI, once.",
);
pub const AGENCY_OFF: Message = Message::new(
    "doi_agency_off",
    "{agency} は利用できません。識別子の設定でプレフィックスを登録し、有効にしてください。",
    "{agency} is not available. Give it a prefix and switch it on in the identifier settings.",
);
pub const REQUIRED: Message = Message::new(
    "doi_required",
    "{field}は必須項目です。",
    "The following metadata are required: {field}.",
);
pub const ONE_REQUIRED: Message = Message::new(
    "doi_one_required",
    "{field}のいずれかを設定してください。",
    "One of the following metadata is required: {field}.",
);
pub const ADVISED: Message = Message::new(
    "doi_advised",
    "{field}の入力をおすすめします。",
    "Recommended for this DOI: {field}.",
);
pub const KEEP_INDEX: Message = Message::new(
    "doi_keeps_index",
    "DOIが付与されているアイテムがあるため、このインデックスは削除できません。先にアイテムを別のインデックスへ移してください。",
    "The index cannot be deleted because it holds items that have a DOI. File them elsewhere first.",
);
pub const KEEP_INDEX_PUBLIC: Message = Message::new(
    "doi_keeps_index_public",
    "DOIが付与されているアイテムが見えなくなるため、この変更はできません。先にアイテムを公開インデックスにも登録してください。",
    "This change would hide items that have a DOI. File them in a public index first.",
);
pub const KEEP_INDEX_HARVESTED: Message = Message::new(
    "doi_keeps_index_harvested",
    "DOIが付与されているアイテムがハーベストされなくなるため、この変更はできません。先にアイテムをハーベスト公開のインデックスにも登録してください。",
    "This change would keep items that have a DOI from being harvested. File them in a harvested index first.",
);
pub const HELD_ITEM: Message =
    Message::new("doi_item", "アイテム {id} ({doi})", "Item {id} ({doi})");
