//! A thread that lets each present go once the GPU has drawn it, so that the program need not wait.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::mpsc::{self, Sender};
use std::thread::{self, JoinHandle};

use ash::vk;
use overplane_display::Drawing;

use super::gpu::Gpu;
use super::images::Images;
use crate::abi::failure::Failure;

/// The images of one call of `vkQueuePresentKHR`.
pub(crate) struct Parcel {
    /// Submitted, and the courier's to destroy.
    pub(crate) fence: vk::Fence,
    pub(crate) images: Vec<(Arc<Images>, u32)>,
    pub(crate) presents: Vec<Drawing>,
}

enum Errand {
    Deliver(Parcel),
    /// Dropping it is the answer.
    Report(Sender<()>),
}

pub(crate) struct Courier(Option<(Sender<Errand>, JoinHandle<()>)>);

impl Courier {
    pub(crate) fn start(gpu: Arc<Gpu>) -> Result<Self, Failure> {
        let (sender, errands) = mpsc::channel();
        let run = move || {
            for errand in errands {
                match errand {
                    Errand::Deliver(parcel) => {
                        // After a panic, later parcels must still wait for their fences.
                        let _ = panic::catch_unwind(AssertUnwindSafe(|| deliver(&gpu, parcel)));
                    }
                    Errand::Report(asker) => drop(asker),
                }
            }
        };
        let thread = thread::Builder::new().name("display-courier".into()).spawn(run);
        let thread =
            thread.map_err(|error| Failure::new(vk::Result::ERROR_OUT_OF_HOST_MEMORY, error))?;
        Ok(Self(Some((sender, thread))))
    }

    pub(crate) fn send(&self, parcel: Parcel) {
        self.give(Errand::Deliver(parcel));
    }

    /// Waits until all that was sent has been delivered.
    pub(crate) fn flush(&self) {
        let (asker, answer) = mpsc::channel();
        self.give(Errand::Report(asker));
        let _ = answer.recv();
    }

    fn give(&self, errand: Errand) {
        // The thread ends only when the sender is dropped.
        let _ = self.0.as_ref().map(|(sender, _)| sender.send(errand));
    }
}

impl Drop for Courier {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.0.take() {
            drop(sender);
            let _ = thread.join();
        }
    }
}

fn deliver(gpu: &Gpu, Parcel { fence, images, presents }: Parcel) {
    // SAFETY: the fence is submitted and ours alone. A lost device ends the wait too, and the
    // program hears of it at its next submission.
    unsafe {
        let _ = gpu.next.wait_for_fences(&[fence], true, u64::MAX);
        gpu.next.destroy_fence(fence, None);
    }
    images.iter().for_each(|(images, index)| images.deliver(*index));
    drop(presents);
}
