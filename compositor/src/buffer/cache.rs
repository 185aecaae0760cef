//! What a device has made of client buffers, kept for as long as each buffer lives.

use std::collections::HashMap;
use std::mem;
use std::sync::{Arc, Weak};

use super::loan::{ClientBuffer, dropped_buffers};

pub(crate) struct BufferCache<T> {
    /// The weak reference also keeps the address, which is the key, from being reused.
    entries: HashMap<*const ClientBuffer, (Weak<ClientBuffer>, T)>,
    /// The count of dropped buffers when the entries were last gone through.
    swept_at: u64,
}

impl<T> Default for BufferCache<T> {
    fn default() -> Self {
        Self { entries: HashMap::new(), swept_at: 0 }
    }
}

impl<T> BufferCache<T> {
    pub(crate) fn get(&self, buffer: &Arc<ClientBuffer>) -> Option<&T> {
        self.entries.get(&Arc::as_ptr(buffer)).map(|(_, value)| value)
    }

    pub(crate) fn get_or_make(
        &mut self,
        buffer: &Arc<ClientBuffer>,
        make: impl FnOnce() -> T,
    ) -> &mut T {
        let entry = self.entries.entry(Arc::as_ptr(buffer));
        &mut entry.or_insert_with(|| (Arc::downgrade(buffer), make())).1
    }

    /// Lets go of what was made of buffers that no longer exist.
    pub(crate) fn drop_dead(&mut self) {
        if mem::replace(&mut self.swept_at, dropped_buffers()) != self.swept_at {
            self.entries.retain(|_, (buffer, _)| buffer.strong_count() > 0);
        }
    }
}
