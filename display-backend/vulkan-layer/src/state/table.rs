//! Objects by their handles.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use crate::abi::failure::lock;

pub(crate) struct Table<T>(Mutex<BTreeMap<u64, Arc<T>>>);

impl<T> Table<T> {
    pub(crate) const fn new() -> Self {
        Self(Mutex::new(BTreeMap::new()))
    }

    /// The handle is the object's address, which no object of a driver can have too.
    pub(crate) fn add(&self, object: T) -> u64 {
        let object = Arc::new(object);
        let handle = Arc::as_ptr(&object).addr() as u64;
        self.insert(handle, object);
        handle
    }

    pub(crate) fn insert(&self, handle: u64, object: Arc<T>) {
        lock(&self.0).insert(handle, object);
    }

    pub(crate) fn get(&self, handle: u64) -> Option<Arc<T>> {
        lock(&self.0).get(&handle).cloned()
    }

    pub(crate) fn remove(&self, handle: u64) -> Option<Arc<T>> {
        lock(&self.0).remove(&handle)
    }
}
