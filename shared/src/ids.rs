//! Ids that must not be mixed up. Each is a plain number in JSON.

use std::fmt;

use serde::{Deserialize, Serialize};

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
        #[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
        #[serde(transparent)]
        pub struct $name(pub i64);

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

id!(
    /// The number in `/records/{id}`.
    ItemId
);
id!(
    /// An index of the tree. 0 is the root.
    IndexId
);
id!(
    /// A user.
    UserId
);

impl IndexId {
    pub const ROOT: Self = Self(0);
}
