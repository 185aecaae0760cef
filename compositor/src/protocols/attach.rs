//! A buffer's way from wl_surface.attach into a commit, which waits until the buffer is drawn.
//!
//! Buffers and damage bypass Smithay. It releases a buffer that a later commit overtakes even if a
//! plane still reads it, and lets a parent's commit take what a child has not committed yet.

use std::cell::RefCell;
use std::os::fd::{AsFd, OwnedFd};
use std::{io, mem};

use calloop::generic::Generic;
use calloop::{Interest, Mode, PostAction, RegistrationToken};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use smithay::reexports::wayland_server::protocol::wl_buffer::WlBuffer;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{Client, Resource};
use smithay::utils::Rectangle;
use smithay::wayland::compositor::{Barrier, CompositorHandler, Damage, add_blocker, with_states};

use super::clients::ClientState;
use super::{syncobj, wl_buffer};
use crate::buffer::{Loan, SyncPoint};
use crate::limits::{DAMAGE_RECTS, FENCES, WAITING_COMMITS};
use crate::scene;
use crate::state::State;
use crate::wire::Offence;

/// What a client has asked for since its last commit.
#[derive(Default)]
pub(super) struct Pending {
    pub(super) buffer: Option<Option<WlBuffer>>,
    damage: Vec<Damage>,
}

impl Pending {
    pub(super) fn with<T>(surface: &WlSurface, change: impl FnOnce(&mut Self) -> T) -> T {
        with_states(surface, |states| {
            change(&mut states.data_map.get_or_insert(RefCell::<Self>::default).borrow_mut())
        })
    }

    pub(super) fn add_damage(&mut self, damage: Damage) {
        if self.damage.len() >= DAMAGE_RECTS.most {
            let (mut on_surface, mut in_buffer) = (None, None);
            for damage in self.damage.drain(..) {
                match damage {
                    Damage::Surface(rect) => widen(&mut on_surface, rect),
                    Damage::Buffer(rect) => widen(&mut in_buffer, rect),
                }
            }
            self.damage.extend(on_surface.map(Damage::Surface));
            self.damage.extend(in_buffer.map(Damage::Buffer));
        }
        self.damage.push(damage);
    }
}

fn widen<Kind>(hull: &mut Option<Rectangle<i32, Kind>>, rect: Rectangle<i32, Kind>) {
    *hull = Some(hull.map_or(rect, |hull| hull.merge(rect)));
}

/// A fence that one of a surface's commits is waiting for.
struct Wait {
    source: RegistrationToken,
    barrier: Barrier,
    client: Client,
}

fn with_waits<T>(surface: &WlSurface, change: impl FnOnce(&mut Vec<Wait>) -> T) -> T {
    with_states(surface, |states| {
        change(&mut states.data_map.get_or_insert(RefCell::<Vec<Wait>>::default).borrow_mut())
    })
}

impl State {
    /// Makes the pending buffer part of the commit that `surface` is about to make. Returns false
    /// if the client was disconnected instead.
    pub(super) fn stage_buffer(&mut self, surface: &WlSurface) -> bool {
        let Pending { buffer, damage } = Pending::with(surface, mem::take);
        let attached = buffer.as_ref().and_then(Option::as_ref);
        let (Some(client), Ok(points)) =
            (surface.client(), syncobj::take_points(surface, attached))
        else {
            return false;
        };
        let (acquire, release) = points.unzip();
        let loan = attached.and_then(|buffer| wl_buffer::borrow(buffer, release));
        match self.admit_commit(&client, surface, loan, acquire) {
            Ok(loan) => scene::stage_update(surface, buffer.map(|_| loan), damage),
            Err(offence) => {
                self.expel(&client, offence);
                return false;
            }
        }
        true
    }

    fn admit_commit(
        &mut self,
        client: &Client,
        surface: &WlSurface,
        loan: Option<Loan>,
        acquire: Option<SyncPoint>,
    ) -> Result<Option<Loan>, Offence> {
        let account = ClientState::of(client);
        WAITING_COMMITS.check(account.waiting_commits.total() + 1)?;
        let loan = loan.map(|loan| loan.counted_in(&account.attached_bytes)).transpose()?;
        let waiting = unsignalled_fences(loan.as_ref(), acquire).and_then(|fences| {
            fences.into_iter().try_for_each(|fence| self.hold_commit(client, surface, fence))
        });
        waiting.map(|()| loan).map_err(|error| {
            Offence::NoMemory(format!("cannot wait for a buffer to be drawn: {error}"))
        })
    }

    /// Ends the waits of a surface that is gone, which may also be holding up its parent.
    pub(super) fn abandon_waits(&mut self, surface: &WlSurface) {
        for wait in with_waits(surface, mem::take) {
            self.sources.handle.remove(wait.source);
            wait.barrier.signal();
            self.sources.handle.insert_idle(move |state| state.apply_unblocked(&wait.client));
        }
    }

    fn hold_commit(
        &mut self,
        client: &Client,
        surface: &WlSurface,
        fence: OwnedFd,
    ) -> io::Result<()> {
        let waiting = with_waits(surface, |waits| {
            waits.retain(|wait| !wait.barrier.is_signaled());
            waits.len()
        });
        FENCES.check(waiting + 1).map_err(io::Error::other)?;
        let (barrier, client) = (Barrier::new(false), client.clone());
        let (lifted, owner) = (barrier.clone(), client.clone());
        let source = Generic::new(fence, Interest::READ, Mode::OneShot);
        let inserted = self.sources.handle.insert_source(source, move |_, _, state| {
            lifted.signal();
            state.apply_unblocked(&owner);
            Ok(PostAction::Remove)
        });
        let source = inserted.map_err(|failed| failed.error)?;
        add_blocker(surface, barrier.clone());
        with_waits(surface, |waits| waits.push(Wait { source, barrier, client }));
        Ok(())
    }

    /// Applies the commits of `client` that nothing holds back any more.
    pub(super) fn apply_unblocked(&mut self, client: &Client) {
        let display = self.protocols.display.clone();
        self.client_compositor_state(client).blocker_cleared(self, &display);
    }
}

/// Files that become readable when the buffer is drawn. A dma-buf is its own implicit fence.
fn unsignalled_fences(loan: Option<&Loan>, acquire: Option<SyncPoint>) -> io::Result<Vec<OwnedFd>> {
    if let Some(point) = acquire {
        return Ok(Some(point.fence()?).into_iter().filter(|fence| !is_readable(fence)).collect());
    }
    let planes = loan.and_then(|loan| loan.buffer().dmabuf()).into_iter().flat_map(|d| &d.planes);
    planes.filter(|plane| !is_readable(&plane.fd)).map(|plane| plane.fd.try_clone()).collect()
}

fn is_readable(file: &impl AsFd) -> bool {
    poll(&mut [PollFd::new(file, PollFlags::IN)], Some(&Timespec::default())) == Ok(1)
}
