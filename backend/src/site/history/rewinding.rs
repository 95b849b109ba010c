//! Taking one logged change back out of a value that may have changed again since.

use bunko_shared::{Finding, Message, Text};

const CHANGED_SINCE: Message = Message::new(
    "changed_since_batch",
    "「{field}」は後で変更されているため、今の値のままにします",
    "“{field}” was changed again later, so it keeps its present value",
);
pub const EDITED_SINCE: Message = Message::new(
    "edited_since_batch",
    "後で変更されているため、削除せずに残します",
    "It was changed later, so it is not deleted",
);
pub const DELETED_SINCE: Message = Message::new(
    "deleted_since_batch",
    "後で削除されているため、そのままにします",
    "It was deleted later, so it is left alone",
);
pub const ID_IN_USE: Message = Message::new(
    "id_in_use",
    "同じ ID が後で使われているため、復元できません",
    "Its id has been used again, so it cannot be restored",
);

pub fn clash(field: &Text) -> Finding {
    CHANGED_SINCE.with_text("field", field)
}

/// Gives `now` the value from before the change. False, with `now` left alone, if the change
/// altered it and a later one did too.
pub fn rewind<T: Clone + PartialEq>(now: &mut T, before: &T, after: &T) -> bool {
    if now == after {
        now.clone_from(before);
    }
    now == before || before == after
}
