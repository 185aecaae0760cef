//! A texture for each dma-buf, and for each other layer that has had to be drawn.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use overplane_renderer::{Error, HostPixels, Renderer, Texture};

use crate::buffer::{BufferCache, ClientBuffer, Loan};
use crate::layer::{Content, Version};
use crate::planner::LayerId;

struct Upload {
    texture: Texture,
    version: Option<Version>,
}

#[derive(Default)]
pub(super) struct Textures {
    uploads: HashMap<LayerId, Upload>,
    imports: BufferCache<Texture>,
    /// None for shared memory that the renderer cannot read where it is.
    in_place: BufferCache<Option<HostPixels>>,
}

impl Textures {
    /// Makes sure that `buffer`, if it is a dma-buf, has a texture.
    pub(super) fn import(
        &mut self,
        renderer: &Renderer,
        buffer: &Arc<ClientBuffer>,
    ) -> Result<(), Error> {
        if let (Some(dmabuf), None) = (buffer.dmabuf(), self.imports.get(buffer)) {
            let texture = renderer.import_texture(dmabuf)?;
            self.imports.get_or_make(buffer, || texture);
        }
        Ok(())
    }

    /// Brings the texture of `content` up to date. Returns the buffer if drawing will read it.
    pub(super) fn prepare(
        &mut self,
        renderer: &mut Renderer,
        content: &Content,
    ) -> Result<Option<Loan>, Error> {
        let loan = content.buffer();
        if loan.is_dmabuf() {
            self.forget(content.id());
            return self.import(renderer, loan.buffer()).map(|()| Some(loan.clone()));
        }
        let (size, format) = (content.size(), loan.format());
        let fits = |old: &Texture| (old.size(), old.format()) == (size, format);
        let upload = match self.uploads.entry(content.id()) {
            Entry::Occupied(entry) if fits(&entry.get().texture) => entry.into_mut(),
            entry => {
                let texture = renderer.create_texture(size, format)?;
                entry.insert_entry(Upload { texture, version: None }).into_mut()
            }
        };
        let damage = content.damage_since(upload.version);
        let in_place = self.in_place.get_or_make(loan.buffer(), || {
            let pixels = renderer.is_software().then(|| loan.buffer().lasting_pixels())??;
            renderer.import_host_pixels(pixels).ok()
        });
        match in_place {
            Some(pixels) => renderer.link(&upload.texture, pixels, &damage)?,
            None => {
                loan.read(|pixels| renderer.upload(&upload.texture, pixels, &damage))
                    .transpose()?;
            }
        }
        upload.version = Some(content.version());
        Ok(in_place.is_some().then(|| loan.clone()))
    }

    /// The texture of content that was prepared.
    pub(super) fn of(&self, content: &Content) -> Option<&Texture> {
        let imported = self.imports.get(content.buffer().buffer());
        imported.or_else(|| Some(&self.uploads.get(&content.id())?.texture))
    }

    pub(super) fn forget(&mut self, layer: LayerId) {
        self.uploads.remove(&layer);
    }

    /// Lets go of the buffers that their clients have destroyed.
    pub(super) fn drop_dead(&mut self) {
        self.imports.drop_dead();
        self.in_place.drop_dead();
    }
}
