//! Turns layers into the fewest pixels to draw. It makes no Vulkan calls.
//!
//! Going from the top layer down, each takes its share of the damage that is still uncovered, and
//! what it draws opaquely is covered from then on. What remains at the bottom is cleared.
//!
//! The pixels that are not blended are thus disjoint, and can be made in any order and by the
//! cheapest means, before all that are.

use overplane_pixels::{
    AlphaMode, Blend, Buffer, Format, FormatInfo, Offset, Opacity, Rect, Region, Screen, Size,
    Transform, View,
};

use crate::dmabuf_layout::plane_size;
use crate::layer::Layer;
use crate::pipelines::{Constants, Program, Sampling, Shading, Vertex};
use crate::texture::Texture;

const TRANSPARENT: [f32; 4] = [0.0; 4];

/// Which pixels may be copied from a texture as they are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pasting {
    Never,
    /// Those that come out the same in all four channels.
    WithAlpha,
    /// Opaque ones too, whose fourth byte may be anything.
    WithoutAlpha,
}

/// What makes the damage show the layers. Pastes and clears come first.
#[derive(Default)]
pub(crate) struct DrawList<'a> {
    pub(crate) pastes: Vec<Paste<'a>>,
    pub(crate) clears: Vec<Clear>,
    pub(crate) draws: Vec<Draw<'a>>,
}

/// Some pixels that are copied from inside a texture in the target's format.
pub(crate) struct Paste<'a> {
    pub(crate) texture: &'a Texture,
    to_source: Offset,
    region: Region<Screen>,
}

impl Paste<'_> {
    /// Each rectangle of the texture, with its place. There is at least one.
    pub(crate) fn moves(&self) -> impl Iterator<Item = (Rect<Buffer>, Rect<Screen>)> {
        self.region.rects().iter().map(|&to| (to.translated(self.to_source).cast(), to))
    }
}

/// Some pixels, at least one, that become one colour.
pub(crate) struct Clear {
    pub(crate) color: [f32; 4],
    pub(crate) region: Region<Screen>,
}

/// Some pixels that one program draws.
pub(crate) struct Draw<'a> {
    pub(crate) program: Program,
    pub(crate) constants: Constants,
    pub(crate) source: Option<(&'a Texture, View)>,
    region: Region<Screen>,
}

impl<'a> Draw<'a> {
    /// The pixels of its texture that it may read.
    pub(crate) fn reads(&self) -> Region<Buffer> {
        let Some((texture, view)) = self.source else { return Region::new() };
        match shift_to_source(&view, texture.size()) {
            Some(shift) => self.region.translated(shift).cast(),
            None => Rect::of_size(texture.size()).into(),
        }
    }

    /// Gives up those of its pixels that are in `bare`, if a copy can make them.
    fn paste_over(&mut self, bare: &Region<Screen>) -> Option<Paste<'a>> {
        let (texture, view) = self.source?;
        let to_source = shift_to_source(&view, texture.size())
            .filter(|_| matches!(texture.format(), Format::Argb8888 | Format::Xrgb8888))?;
        let region = self.region.intersection(bare);
        self.region.subtract(&region);
        (!region.is_empty()).then_some(Paste { texture, to_source, region })
    }

    pub(crate) fn vertex_count(&self) -> usize {
        self.region.rects().len() * 6
    }

    /// Two triangles for each rectangle, on a target of this size.
    pub(crate) fn vertices(&self, target: Size) -> impl Iterator<Item = Vertex> {
        let vertex = move |x: i32, y: i32| {
            let point = [x, y].map(f64::from);
            let [x, y] = normalized(point, target).map(|unit| unit * 2.0 - 1.0);
            let [u, v] = self.source.map_or([0.0; 2], |(texture, view)| {
                normalized(view.to_source(point), texture.size())
            });
            [x, y, u, v].map(|number| number as f32)
        };
        self.region.rects().iter().flat_map(move |rect| {
            let [a, b] = [rect.left(), rect.right()].map(|x| vertex(x, rect.top()));
            let [c, d] = [rect.left(), rect.right()].map(|x| vertex(x, rect.bottom()));
            [a, b, c, c, b, d]
        })
    }
}

/// What to do so that `damage` shows `layers`.
pub(crate) fn draw_list<'a>(
    layers: &[Layer<'a>],
    damage: &Region<Screen>,
    pasting: Pasting,
) -> DrawList<'a> {
    let mut down =
        TopDown { uncovered: damage.clone(), bare: Region::new(), list: DrawList::default() };
    for layer in layers.iter().rev() {
        match *layer {
            _ if down.uncovered.is_empty() => break,
            Layer::Image { texture, view, blend, opaque } => {
                down.image(texture, view, blend, opaque);
            }
            Layer::Fill { region, color } => down.fill(region, color),
            Layer::Hole { region } => down.hole(region),
        }
    }
    down.hole(damage);
    let TopDown { mut list, mut bare, .. } = down;
    list.draws.reverse();
    if pasting != Pasting::Never {
        list.paste_what_can_be(&mut bare, pasting);
    }
    list.clear(bare, TRANSPARENT);
    list
}

impl DrawList<'_> {
    /// Takes what it pastes out of `bare`, the pixels that are transparent below all draws.
    fn paste_what_can_be(&mut self, bare: &mut Region<Screen>, pasting: Pasting) {
        let mut untouched = bare.clone();
        for draw in &mut self.draws {
            let whole = draw.region.clone();
            let paste = match draw.program {
                Program::Image(_, Shading::Opaque) if pasting == Pasting::WithoutAlpha => {
                    draw.paste_over(&whole)
                }
                // Blending over nothing changes nothing.
                Program::Image(_, Shading::Premultiplied) => draw.paste_over(&untouched),
                _ => None,
            };
            untouched.subtract(&whole);
            if let Some(paste) = paste {
                bare.subtract(&paste.region);
                self.pastes.push(paste);
            }
        }
        self.draws.retain(|draw| !draw.region.is_empty());
    }

    fn clear(&mut self, region: Region<Screen>, color: [f32; 4]) {
        if !region.is_empty() {
            self.clears.push(Clear { color, region });
        }
    }
}

struct TopDown<'a> {
    uncovered: Region<Screen>,
    bare: Region<Screen>,
    list: DrawList<'a>,
}

impl<'a> TopDown<'a> {
    fn hole(&mut self, region: &Region<Screen>) {
        self.bare.add(&self.uncovered.intersection(region));
        self.uncovered.subtract(region);
    }

    fn fill(&mut self, region: &Region<Screen>, color: [f32; 4]) {
        let region = self.uncovered.intersection(region);
        if color[3] < 1.0 {
            let constants = Constants { color, ..Default::default() };
            self.push(Draw { program: Program::Fill, constants, source: None, region });
        } else {
            self.uncovered.subtract(&region);
            self.list.clear(region, color);
        }
    }

    fn image(&mut self, texture: &'a Texture, view: View, blend: Blend, opaque: &Region<Screen>) {
        let mut visible = self.uncovered.clipped(view.dst);
        if visible.is_empty() || blend.opacity() == Opacity::NONE {
            return;
        }
        let yuv = FormatInfo::of(texture.format()).filter(|info| info.is_yuv);
        let sampling = sampling(&view, texture.size(), yuv.is_some());
        let (source, size) = (view.src.bounds(), texture.size());
        let constants = Constants {
            color: [blend.opacity().fraction(); 4],
            crop: crop(source, size, (1, 1)),
            ..yuv.map(|info| yuv_constants(info, source, size)).unwrap_or_default()
        };
        let draw = |shading, region| Draw {
            program: Program::Image(sampling, shading),
            constants,
            source: Some((texture, view)),
            region,
        };
        let shading = shading(blend, FormatInfo::has_alpha(texture.format()));
        if shading != Shading::Opaque && blend.opacity() == Opacity::FULL {
            self.push(draw(Shading::Opaque, visible.intersection(opaque)));
            visible.subtract(opaque);
        }
        self.push(draw(shading, visible));
    }

    fn push(&mut self, draw: Draw<'a>) {
        if draw.region.is_empty() {
            return;
        }
        if !draw.program.is_blended() {
            self.uncovered.subtract(&draw.region);
        }
        self.list.draws.push(draw);
    }
}

/// The way from a pixel on screen to its own in the texture, if the view only moves them.
fn shift_to_source(view: &View, texture: Size) -> Option<Offset> {
    let source = view.src.bounds();
    let is_inside = source.intersection(Rect::of_size(texture)) == Some(source);
    let only_moves = is_inside && view.is_pixel_exact() && view.transform == Transform::Identity;
    let x = source.left().checked_sub(view.dst.left())?;
    let y = source.top().checked_sub(view.dst.top())?;
    only_moves.then_some(Offset { x, y })
}

fn sampling(view: &View, texture: Size, is_yuv: bool) -> Sampling {
    match (view.is_pixel_exact(), is_yuv) {
        (true, true) => Sampling::YuvExact,
        (false, true) => Sampling::YuvCropped,
        (true, false) => Sampling::Exact,
        _ if view.src.bounds() == Rect::of_size(texture) => Sampling::Filtered,
        _ => Sampling::Cropped,
    }
}

fn yuv_constants(info: FormatInfo, source: Rect<Buffer>, luma: Size) -> Constants {
    let (chroma, (across, down)) = (plane_size(luma, info, 1), info.subsampling);
    // With an odd size, the last chroma samples reach beyond the picture.
    let scale_x = luma.width as f32 / (chroma.width * across) as f32;
    let scale_y = luma.height as f32 / (chroma.height * down) as f32;
    // Wider samples have the 8-bit code value in their top byte.
    let full_scale = if info.plane_bytes.starts_with(&[1]) { 255.0 } else { 65535.0 / 256.0 };
    Constants {
        chroma_crop: crop(source, chroma, info.subsampling),
        yuv: [scale_x, scale_y, full_scale, 0.0],
        ..Default::default()
    }
}

fn shading(blend: Blend, has_alpha: bool) -> Shading {
    let full = blend.opacity() == Opacity::FULL;
    match blend.mode() {
        AlphaMode::PerPixel if has_alpha => Shading::Straight,
        AlphaMode::PerPixelPremultiplied if has_alpha && full => Shading::Premultiplied,
        AlphaMode::PerPixelPremultiplied if has_alpha => Shading::PremultipliedFaded,
        _ if full => Shading::Opaque,
        _ => Shading::Faded,
    }
}

/// The centres of the first and the last texel of `source`, or twice the first if it is empty.
/// A texel of `plane` covers `across` by `down` pixels.
fn crop(source: Rect<Buffer>, plane: Size, (across, down): (u32, u32)) -> [f32; 4] {
    let along = |pixel: i32, step: u32| f64::from(pixel.div_euclid(step as i32)) + 0.5;
    let centre = |x, y| normalized([along(x, across), along(y, down)], plane);
    let [left, top] = centre(source.left(), source.top());
    let [right, bottom] = centre(source.right() - 1, source.bottom() - 1);
    [left, top, right.max(left), bottom.max(top)].map(|edge| edge as f32)
}

fn normalized([x, y]: [f64; 2], size: Size) -> [f64; 2] {
    [x / f64::from(size.width), y / f64::from(size.height)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hidden_and_undamaged_pixels_are_not_drawn() {
        let [screen, window, buried, shade] = [
            Rect::new(0, 0, 100, 100),
            Rect::new(0, 0, 50, 100),
            Rect::new(10, 0, 20, 20),
            Rect::new(40, 0, 20, 100),
        ]
        .map(Region::from);
        let layers = [
            Layer::Fill { region: &screen, color: [0.1, 0.0, 0.0, 1.0] },
            Layer::Fill { region: &buried, color: [0.2, 0.0, 0.0, 1.0] },
            Layer::Fill { region: &window, color: [0.3, 0.0, 0.0, 1.0] },
            Layer::Fill { region: &shade, color: [0.4, 0.0, 0.0, 0.5] },
        ];
        let list = draw_list(&layers, &Rect::new(0, 0, 120, 10).into(), Pasting::Never);
        let clears = list.clears.iter().map(|clear| (clear.color[0], clear.region.area()));
        let draws = list.draws.iter().map(|draw| (draw.constants.color[0], draw.region.area()));
        let drawn: Vec<_> = clears.chain(draws).collect();
        assert_eq!(drawn, [(0.3, 500), (0.1, 500), (0.0, 200), (0.4, 200)]);
    }
}
