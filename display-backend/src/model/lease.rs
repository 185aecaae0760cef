//! Lends a display, with a CRTC and planes, to another program.

use std::sync::{Arc, Weak};

use super::device::Device;
use super::pipe::Loan;
use super::properties::DisplayHandle;
use super::update::Event;
use crate::card::{Card, Lessee, LesseeId, ObjectId};
use crate::error::{Error, Refusal};
use crate::features::{PlaneFeatures, PlaneIndex};

/// The lessor's end of a lease. Dropping it revokes the lease; the device switches the display off
/// and takes it back the next time that it tests, presents or reads events.
#[derive(Debug)]
#[must_use = "dropping a lease revokes it"]
pub struct Lease {
    card: Weak<dyn Card>,
    lessee: LesseeId,
    displays: Vec<DisplayHandle>,
    /// The device's record watches this.
    held: Arc<()>,
}

impl Lease {
    /// The displays that are lent out.
    pub fn displays(&self) -> &[DisplayHandle] {
        &self.displays
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        // The kernel reuses the ids of leases that have ended.
        if Arc::weak_count(&self.held) > 0
            && let Some(card) = self.card.upgrade()
            && let Err(error) = card.revoke_lease(self.lessee)
        {
            tracing::debug!("the lease is over already, or must wait for the card: {error}");
        }
    }
}

impl Device {
    /// Switches a display off and lends it out, with a CRTC, that one's primary and cursor planes,
    /// and `overlays`. The device uses none of them until [`Event::LeaseEnded`], which comes when
    /// either end is dropped or the display is unplugged. This turns hotplug events on.
    pub fn create_lease(
        &mut self,
        display: DisplayHandle,
        overlays: &[PlaneIndex],
    ) -> Result<(Lease, Lessee), Error> {
        self.reclaim_ended_leases();
        self.observe()?;
        self.check_display(display)?;
        let crtc = self.route(display, &[], |crtc| {
            overlays.iter().all(|&plane| self.is_available(plane, crtc))
        })?;
        if let Some(&plane) = overlays.iter().find(|&&plane| !self.is_available(plane, crtc)) {
            return Err(Refusal::PlaneUnavailable(plane).into());
        }
        self.lend(&[(display, crtc)], |plane, _| overlays.contains(&plane))
    }

    /// As [`Self::create_lease`], for several displays in one lease, which ends if any of them is
    /// unplugged. Each comes with the overlays that no other CRTC could use.
    pub fn create_joint_lease(
        &mut self,
        displays: &[DisplayHandle],
    ) -> Result<(Lease, Lessee), Error> {
        let is_repeated = |(i, display)| displays[..i].contains(display);
        if displays.is_empty() || displays.iter().enumerate().any(is_repeated) {
            return Err(Error::Misuse("a lease needs displays, and each only once"));
        }
        self.reclaim_ended_leases();
        self.observe()?;
        displays.iter().try_for_each(|&display| self.check_display(display))?;
        let crtcs = self.route_together(displays, &[], |_, _| true)?;
        let only_crtc = |plane: &PlaneFeatures| {
            let mut reached =
                (0..self.pipes.len()).filter(|&crtc| self.reaches(plane.index.0 as usize, crtc));
            reached.next().filter(|_| reached.next().is_none())
        };
        let owners: Vec<_> = self.features.iter().map(only_crtc).collect();
        let routes: Vec<_> = displays.iter().copied().zip(crtcs).collect();
        self.lend(&routes, |plane, crtc| owners[plane.0 as usize] == Some(crtc))
    }

    /// `is_added` says which planes a CRTC takes along besides its own.
    fn lend(
        &mut self,
        routes: &[(DisplayHandle, usize)],
        is_added: impl Fn(PlaneIndex, usize) -> bool,
    ) -> Result<(Lease, Lessee), Error> {
        self.watch_hotplugs()?;
        let (mut parts, mut objects) = (Vec::new(), Vec::new());
        for &(display, crtc) in routes {
            let comes_along = |&plane: &PlaneIndex| {
                self.homes[plane.0 as usize] == Some(crtc) || is_added(plane, crtc)
            };
            let planes: Vec<_> =
                self.features.iter().map(|plane| plane.index).filter(comes_along).collect();
            self.darken(crtc)?;
            self.pipes[crtc].clear();
            objects.extend(self.objects(display, crtc, &planes));
            parts.push((display, crtc, planes));
        }
        let (id, lessee) =
            self.card.create_lease(&objects).map_err(Error::from_card("create a lease"))?;
        let held = Arc::new(());
        for (display, crtc, planes) in parts {
            self.loans.push(Loan {
                lessee: id,
                display,
                crtc,
                planes,
                holder: Arc::downgrade(&held),
            });
        }
        let displays = routes.iter().map(|&(display, _)| display).collect();
        Ok((Lease { card: Arc::downgrade(&self.card), lessee: id, displays, held }, lessee))
    }

    /// Whether the display is lent out.
    pub fn is_leased(&self, display: DisplayHandle) -> bool {
        self.loans.iter().any(|loan| loan.display == display)
    }

    pub(super) fn is_crtc_lent(&self, crtc: usize) -> bool {
        self.loans.iter().any(|loan| loan.crtc == crtc)
    }

    pub(super) fn is_plane_lent(&self, plane: PlaneIndex) -> bool {
        self.loans.iter().any(|loan| loan.planes.contains(&plane))
    }

    pub(super) fn objects_of(&self, loan: &Loan) -> Vec<ObjectId> {
        self.objects(loan.display, loan.crtc, &loan.planes)
    }

    fn objects(&self, display: DisplayHandle, crtc: usize, planes: &[PlaneIndex]) -> Vec<ObjectId> {
        let connector = self.displays.get(display).map(|display| display.connector.id.into());
        let planes = planes.iter().map(|plane| self.resources.planes[plane.0 as usize].id.into());
        connector.into_iter().chain([self.resources.crtcs[crtc].id.into()]).chain(planes).collect()
    }

    /// Costs nothing unless a lease has been dropped.
    pub(super) fn reclaim_dropped_leases(&mut self) {
        if self.loans.iter().any(|loan| loan.holder.strong_count() == 0) {
            self.reclaim_ended_leases();
        }
    }

    /// Only the master can end a lease or learn of its end. Without the card, they all stay.
    pub(super) fn reclaim_ended_leases(&mut self) {
        let Some(Ok(mut live)) = (!self.loans.is_empty()).then(|| self.card.lessees()) else {
            return;
        };
        for loan in &self.loans {
            let is_wanted =
                loan.holder.strong_count() > 0 && self.displays.connected(loan.display).is_ok();
            if !is_wanted
                && live.contains(&loan.lessee)
                && self.card.revoke_lease(loan.lessee).is_ok()
            {
                live.retain(|&lessee| lessee != loan.lessee);
            }
        }
        for loan in
            self.loans.extract_if(.., |loan| !live.contains(&loan.lessee)).collect::<Vec<_>>()
        {
            if let Err(error) = self.darken(loan.crtc) {
                tracing::warn!("the card keeps showing what a lessee left: {error}");
            }
            self.unreported.push(Event::LeaseEnded { display: loan.display });
        }
    }
}
