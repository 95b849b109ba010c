//! A name that another user, group or community has already.

use bunko_shared::Message;

pub const TAKEN: Message = Message::new(
    "name_taken",
    "「{name}」は既に使われています。別のものを入力してください",
    "“{name}” is already in use. Enter another",
);
