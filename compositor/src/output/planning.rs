//! Puts a frame's layers to the planner, and the planner's questions to the card.

use std::time::Duration;

use anyhow::Result;
use overplane_config::{OutputConfig, PlaneMode, PlaneSet, Role};
use overplane_display::{DisplayHandle, PlaneFeatures, PlaneKind};
use overplane_pixels::Size;

use super::activity::ActivityMeter;
use super::controller::Controller;
use super::feeds::Feeds;
use super::sharing::Membership;
use crate::layer::Layer;
use crate::planner::{Access, Candidate, Plan, PlaneUse, Planner, Request};

pub(super) struct Planning {
    display: DisplayHandle,
    size: Size,
    refresh: Duration,
    membership: Membership,
    /// Also those that other outputs have for now.
    reachable: Vec<PlaneFeatures>,
    withheld: PlaneSet,
    usable: Vec<PlaneFeatures>,
    pub(super) meter: ActivityMeter,
    pub(super) planner: Planner,
}

impl Planning {
    pub(super) fn new(
        controller: &mut Controller,
        display: DisplayHandle,
        size: Size,
        refresh: Duration,
    ) -> Result<Self> {
        let membership = controller.sharing.join(display);
        let (reachable, withheld, usable, meter, planner) = Default::default();
        let mut planning = Self {
            display,
            size,
            refresh,
            membership,
            reachable,
            withheld,
            usable,
            meter,
            planner,
        };
        planning.refresh_planes(controller, PlaneSet::default())?;
        Ok(planning)
    }

    /// The planes that the output's own images could use in the last frame.
    pub(super) fn planes(&self) -> &[PlaneFeatures] {
        &self.usable
    }

    /// Whether the plan may change although the scene has not.
    pub(super) fn needs_frame(&self, controller: &Controller) -> bool {
        self.planner.wants_another_frame() || controller.sharing.needs_frame(&self.membership)
    }

    pub(super) fn plan(
        &mut self,
        controller: &mut Controller,
        feeds: &mut Feeds,
        (layers, config): (&[Layer], &OutputConfig),
        now: Duration,
    ) -> Result<Plan> {
        let (policy, composition_exclude) = (&config.planes, config.exclude());
        self.refresh_planes(controller, composition_exclude)?;
        if policy.mode != PlaneMode::Off && self.reachable.len() > 1 {
            let plain = [feeds.composition_alone()];
            self.planner.gauge(self.refresh, || feeds.test(controller, &[], &plain).1);
        }
        let candidate = |(layer, activity): (&Layer, _)| Candidate {
            id: layer.id(),
            size: layer.content.size(),
            format: layer.content.buffer().format(),
            modifier: layer.content.buffer().modifier(),
            view: layer.view,
            blend: layer.blend,
            opaque: layer.opaque.clone(),
            // The cursor plane takes only copies.
            is_cursor: layer.role == Role::Cursor && !layer.content.buffer().is_dmabuf(),
            access: match policy.mode {
                PlaneMode::Off => Access::Unavailable,
                _ => controller.access(&layer.content),
            },
            activity,
            is_shm: !layer.content.buffer().is_dmabuf(),
            policy: layer.policy,
        };
        let candidates: Vec<_> =
            layers.iter().zip(self.meter.observe(layers, now)).map(candidate).collect();
        let request = Request {
            screen: self.size,
            layers: &candidates,
            planes: &self.reachable,
            cursor_size: controller.device.cursor_size(),
            composition_modifier: feeds.composition_modifier(),
            policy,
            composition_exclude,
            withheld: self.withheld,
            refresh: self.refresh,
            now,
        };
        let mut test = |uses: &[PlaneUse]| feeds.test(controller, layers, uses);
        let plan = self.planner.plan(&request, &mut test).clone();
        let held = plan.planes.iter().map(|used| used.plane).collect();
        controller.sharing.negotiate(&self.membership, &self.planner, &request, held);
        Ok(plan)
    }

    /// Other displays take and leave shared planes at any time.
    fn refresh_planes(&mut self, controller: &mut Controller, exclude: PlaneSet) -> Result<()> {
        let Controller { device, sharing, .. } = controller;
        let mut free = device.available_planes(self.display)?;
        free.retain(|&plane| !sharing.is_taken(&self.membership, plane));
        let reachable = device.reachable_planes(self.display);
        let all = device.plane_features().iter().filter(|plane| match plane.kind {
            PlaneKind::Primary => free.contains(&plane.index),
            _ => reachable.contains(&plane.index),
        });
        let is_free = |plane: &&PlaneFeatures| free.contains(&plane.index);
        let is_allowed = |plane: &&PlaneFeatures| {
            plane.kind == PlaneKind::Primary || !exclude.contains(plane.index.0)
        };
        self.withheld =
            all.clone().filter(|plane| !is_free(plane)).map(|plane| plane.index.0).collect();
        adopt(&mut self.usable, all.clone().filter(is_free).filter(is_allowed));
        adopt(&mut self.reachable, all);
        Ok(())
    }
}

/// Copies the planes only if they are other ones.
fn adopt<'a>(
    list: &mut Vec<PlaneFeatures>,
    planes: impl Iterator<Item = &'a PlaneFeatures> + Clone,
) {
    if !list.iter().map(|plane| plane.index).eq(planes.clone().map(|plane| plane.index)) {
        *list = planes.cloned().collect();
    }
}
