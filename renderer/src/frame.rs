//! The work of one submission, with everything that it needs until the GPU has run it.
//!
//! Each step that can fail comes before the first command that it records, so a failure leaves
//! the frame, and the images' layouts, as they were.

use std::rc::Rc;

use ash::vk;
use overplane_pixels::{Buffer, HostBuffer, Rect, Region, Screen, Size};

use crate::draw_list::{Clear, Draw, DrawList, Paste};
use crate::error::Error;
use crate::host_pixels::HostSource;
use crate::parts::{area, image_part};
use crate::pipelines::{Pipelines, Vertex};
use crate::staging::{PackedRegion, Span, Staging};
use crate::target::{Delivery, TargetImage};
use crate::texture::TextureImage;
use crate::vulkan::{Commands, Device, Direction, ImageUse};

/// Pixels on their way from a target to its host buffer.
struct Readback {
    packed: PackedRegion,
    to: HostBuffer,
}

pub(crate) struct Frame {
    commands: Commands,
    to_device: Staging,
    to_host: Staging,
    readback: Option<Readback>,
    textures: Vec<Rc<TextureImage>>,
    sources: Vec<Rc<HostSource>>,
    target: Option<Rc<TargetImage>>,
}

impl Frame {
    pub(crate) fn new(device: &Rc<Device>) -> Result<Self, Error> {
        Ok(Self {
            commands: Commands::new(device)?,
            to_device: Staging::new(device, Direction::ToDevice),
            to_host: Staging::new(device, Direction::ToHost),
            readback: None,
            textures: Vec::new(),
            sources: Vec::new(),
            target: None,
        })
    }

    pub(crate) fn commands(&self) -> &Commands {
        &self.commands
    }

    /// Whether so much waits here that it should go to the GPU even though nothing is rendered.
    pub(crate) fn is_full(&self) -> bool {
        self.to_device.used_bytes() >= 32 << 20 || self.textures.len() >= 256
    }

    pub(crate) fn staging_capacity(&self) -> usize {
        self.to_device.capacity() + self.to_host.capacity()
    }

    /// Whether the pixels reach their reader only in [`Self::finish`].
    pub(crate) fn is_read_back(&self) -> bool {
        self.readback.is_some()
    }

    /// Records a copy of `region`, which is not empty, between images of one size and format.
    pub(crate) fn upload(
        &mut self,
        texture: &Rc<TextureImage>,
        from: &HostBuffer,
        region: &Region<Buffer>,
    ) -> Result<(), Error> {
        let packed = self.to_device.reserve_region(region, from.pixel_bytes())?;
        self.to_device.pack(&packed, from);
        self.textures.push(texture.clone());
        texture.prepare_for_copy(&self.commands, region);
        // SAFETY: the parts are the region's rectangles, and `pack` found them inside the image.
        unsafe { self.commands.copy_to_image(packed.span.buffer, &texture.image, &packed.parts) };
        Ok(())
    }

    /// Records the drawing of `damage`, which lies inside the target and is not empty.
    pub(crate) fn draw(
        &mut self,
        pipelines: &Pipelines,
        target: &Rc<TargetImage>,
        list: &DrawList,
        damage: &Region<Screen>,
    ) -> Result<(), Error> {
        let vertices = self.stage_vertices(&list.draws, target.image.size())?;
        self.readback = self.reserve_readback(target, damage)?;
        self.target = Some(target.clone());

        self.paste(target, &list.pastes);
        self.prepare_textures(&list.draws);
        if !list.clears.is_empty() || !list.draws.is_empty() {
            self.begin_pass(pipelines, target, damage.bounds());
            self.record_clears(&list.clears);
            self.record_draws(pipelines, &list.draws, &vertices);
            self.end_pass();
        }
        target.release(&self.commands);
        self.textures.iter().for_each(|texture| texture.finish_reading(&self.commands));
        self.read_back(target);
        Ok(())
    }

    /// Once the GPU is done: delivers the pixels, and lets go of all that the commands used.
    pub(crate) fn finish(&mut self) -> Result<(), Error> {
        if let Some(Readback { packed, to }) = self.readback.take() {
            self.to_host.unpack(&packed, &to)?;
        }
        self.textures.clear();
        self.sources.clear();
        self.target = None;
        self.to_device.reset();
        self.to_host.reset();
        Ok(())
    }

    fn stage_vertices(&mut self, draws: &[Draw], target: Size) -> Result<Span, Error> {
        let count: usize = draws.iter().map(Draw::vertex_count).sum();
        let span = self.to_device.reserve(count * size_of::<Vertex>())?;
        let slots = self.to_device.bytes(&span).chunks_exact_mut(size_of::<Vertex>());
        for (slot, vertex) in slots.zip(draws.iter().flat_map(|draw| draw.vertices(target))) {
            slot.copy_from_slice(vertex.map(f32::to_ne_bytes).as_flattened());
        }
        Ok(span)
    }

    fn reserve_readback(
        &mut self,
        target: &TargetImage,
        damage: &Region<Screen>,
    ) -> Result<Option<Readback>, Error> {
        let Delivery::CopyTo(to) = &target.delivery else { return Ok(None) };
        let packed = self.to_host.reserve_region(&damage.cast(), to.pixel_bytes())?;
        Ok(Some(Readback { packed, to: to.clone() }))
    }

    fn prepare_textures(&mut self, draws: &[Draw]) {
        let textured = || draws.iter().filter_map(|draw| Some((draw, &draw.source?.0.shared)));
        for (draw, texture) in textured() {
            if let Some(source) = texture.source() {
                texture.catch_up(&self.commands, &source, &draw.reads());
                self.sources.push(source);
            }
        }
        textured().for_each(|(_, texture)| self.read(texture, ImageUse::Sampled));
    }

    fn read(&mut self, texture: &Rc<TextureImage>, way: ImageUse) {
        texture.prepare_for_reading(&self.commands, way);
        self.textures.push(texture.clone());
    }

    /// Linked pixels go straight to the target, and never to their texture.
    fn paste(&mut self, target: &TargetImage, pastes: &[Paste]) {
        if !pastes.is_empty() {
            target.prepare_for_pasting(&self.commands);
        }
        for paste in pastes {
            let texture = &paste.texture.shared;
            if let Some(source) = texture.source() {
                let parts: Vec<_> = paste.moves().map(|(from, to)| source.part(from, to)).collect();
                // SAFETY: a paste leads from inside its texture, which is as large as the source,
                // to inside the damage.
                unsafe {
                    self.commands.copy_to_image(source.range.handle(), &target.image, &parts)
                };
                self.sources.push(source);
            } else {
                self.read(texture, ImageUse::CopiedFrom);
                let parts: Vec<_> = paste.moves().map(|(from, to)| image_part(from, to)).collect();
                // SAFETY: as above, and the texture has the target's format.
                unsafe { self.commands.copy_between(&texture.image, &target.image, &parts) };
            }
        }
    }

    fn begin_pass(&self, pipelines: &Pipelines, target: &TargetImage, bounds: Rect<Screen>) {
        self.commands.transition(&target.image, ImageUse::RenderedTo);
        let ((device, commands), area) = (self.commands.raw(), area(bounds));
        let Size { width, height } = target.image.size();
        let viewport = vk::Viewport::default().width(width as f32).height(height as f32);
        let info = vk::RenderPassBeginInfo::default()
            .render_pass(pipelines.pass.handle())
            .framebuffer(target.framebuffer.handle())
            .render_area(area);
        // SAFETY: the target is acquired, and the area lies inside it.
        unsafe {
            device.cmd_begin_render_pass(commands, &info, vk::SubpassContents::INLINE);
            device.cmd_set_viewport(commands, 0, &[viewport]);
            device.cmd_set_scissor(commands, 0, &[area]);
        }
    }

    fn record_clears(&self, clears: &[Clear]) {
        let (device, commands) = self.commands.raw();
        for Clear { color, region } in clears {
            let attachments = [vk::ClearAttachment::default()
                .aspect_mask(vk::ImageAspectFlags::COLOR)
                .clear_value(vk::ClearValue { color: vk::ClearColorValue { float32: *color } })];
            let part = |&rect| vk::ClearRect::default().rect(area(rect)).layer_count(1);
            let parts: Vec<_> = region.rects().iter().map(part).collect();
            // SAFETY: the pass has begun, and the parts lie inside its area.
            unsafe { device.cmd_clear_attachments(commands, &attachments, &parts) };
        }
    }

    fn record_draws(&self, pipelines: &Pipelines, draws: &[Draw], vertices: &Span) {
        // An empty span may lie at the very end of its buffer, where none can be bound.
        if draws.is_empty() {
            return;
        }
        let (device, commands) = self.commands.raw();
        let (graphics, layout) = (vk::PipelineBindPoint::GRAPHICS, pipelines.layout.handle());
        let offset = vertices.range.start as u64;
        // SAFETY: the span lies inside a vertex buffer of this frame.
        unsafe { device.cmd_bind_vertex_buffers(commands, 0, &[vertices.buffer], &[offset]) };
        let (mut bound, mut first) = (None, 0);
        for draw in draws {
            let (count, constants) = (draw.vertex_count() as u32, draw.constants.to_bytes());
            // SAFETY: the pass has begun, the vertices are staged in this order, and a program
            // that samples has a texture, which is prepared.
            unsafe {
                if bound.replace(draw.program) != Some(draw.program) {
                    device.cmd_bind_pipeline(commands, graphics, pipelines.get(draw.program));
                }
                if let Some((texture, _)) = draw.source {
                    let sets = [texture.shared.set.handle()];
                    device.cmd_bind_descriptor_sets(commands, graphics, layout, 0, &sets, &[]);
                }
                let stage = vk::ShaderStageFlags::FRAGMENT;
                device.cmd_push_constants(commands, layout, stage, 0, &constants);
                device.cmd_draw(commands, count, 1, first, 0);
            }
            first += count;
        }
    }

    fn end_pass(&self) {
        let (device, commands) = self.commands.raw();
        // SAFETY: the pass has begun.
        unsafe { device.cmd_end_render_pass(commands) };
    }

    fn read_back(&self, target: &TargetImage) {
        if let Some(Readback { packed, .. }) = &self.readback {
            // SAFETY: the parts are the rectangles of the damage, which lies inside the target.
            unsafe { self.commands.copy_to_host(&target.image, packed.span.buffer, &packed.parts) };
        }
    }
}
