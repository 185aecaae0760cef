//! The seam between the model and a display controller: KMS objects, properties and requests.
//!
//! Only code that tests a [`Card`], or wraps one, needs this module.

mod cvt;
mod event;
mod ids;
mod interface;
mod memory;
mod objects;
mod property;
mod request;
mod timings;

pub use cvt::Blanking;
pub use event::{CardEvent, Vblank};
pub use ids::{BlobId, BufferId, ConnectorId, CrtcId, FramebufferId, LesseeId, ObjectId, PlaneId};
pub use interface::{Card, Lessee, Probe};
pub use memory::{DumbBuffer, FramebufferInfo, MemoryPlane, PageRange};
pub use objects::{CardInfo, ConnectorInfo, CrtcInfo, CrtcMask, PlaneInfo, Resources};
pub use property::{Domain, Properties, Property, PropertyInfo, Variant, rotation};
pub use request::{Blob, Commit, Request};
pub use timings::Timings;
