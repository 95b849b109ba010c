//! Values by their type. Through it the lower layers carry what the features above them own.

use std::any::{Any, type_name};

#[derive(Default)]
pub struct Parts(Vec<Box<dyn Any + Send + Sync>>);

impl Parts {
    pub fn with(mut self, part: impl Any + Send + Sync) -> Self {
        self.0.push(Box::new(part));
        self
    }

    pub fn get<T: Any>(&self) -> &T {
        let found = self.0.iter().find_map(|part| part.downcast_ref());
        found.unwrap_or_else(|| panic!("`assembly` does not list {}", type_name::<T>()))
    }
}
