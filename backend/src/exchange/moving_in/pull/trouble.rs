//! What goes wrong either leaves a gap, or ends the pull.

use std::io;

use bunko_shared::Text;

use super::{Failure, Reason};
use crate::exchange::moving_in::folder::{Cause, Gap, Part};

/// One thing could not be had.
#[derive(Clone, Debug)]
pub struct Miss {
    pub cause: Cause,
    pub what: String,
    pub detail: Text,
}

pub enum Trouble {
    Missed(Miss),
    Stop(Failure),
}

pub type Outcome<T> = Result<T, Trouble>;

impl Miss {
    pub fn new(cause: Cause, what: impl ToString, detail: impl Into<Text>) -> Self {
        Self { cause, what: what.to_string(), detail: detail.into() }
    }

    pub fn gap(self, part: Part) -> Gap {
        Gap { part, cause: self.cause, what: self.what, detail: self.detail }
    }
}

impl Failure {
    pub(super) fn new(reason: Reason, message: impl Into<Text>) -> Self {
        Self { reason, message: message.into() }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::new(
            Reason::Folder,
            Text::new(
                format!("フォルダーに書き込めません ({error})。"),
                format!("The folder cannot be written: {error}."),
            ),
        )
    }
}

impl From<io::Error> for Trouble {
    fn from(error: io::Error) -> Self {
        Self::Stop(error.into())
    }
}

impl From<Failure> for Trouble {
    fn from(failure: Failure) -> Self {
        Self::Stop(failure)
    }
}

impl From<Miss> for Trouble {
    fn from(miss: Miss) -> Self {
        Self::Missed(miss)
    }
}

/// Lets a miss be handled, while `?` passes on what ends the pull.
pub trait Optional<T>: Sized {
    fn or_miss(self) -> Result<Result<T, Miss>, Failure>;

    fn optional(self) -> Result<Option<T>, Failure> {
        Ok(self.or_miss()?.ok())
    }

    fn or_gap(self, part: Part, gaps: &mut Vec<Gap>) -> Result<Option<T>, Failure> {
        Ok(self.or_miss()?.map_err(|miss| gaps.push(miss.gap(part))).ok())
    }
}

impl<T> Optional<T> for Outcome<T> {
    fn or_miss(self) -> Result<Result<T, Miss>, Failure> {
        match self {
            Ok(value) => Ok(Ok(value)),
            Err(Trouble::Missed(miss)) => Ok(Err(miss)),
            Err(Trouble::Stop(failure)) => Err(failure),
        }
    }
}

pub fn may_pass(gap: &Gap) -> bool {
    gap.cause.may_pass()
}
