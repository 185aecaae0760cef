//! The render pass, and a pipeline for each way to draw. All are built up front.

use std::ffi::CString;
use std::io::Cursor;
use std::rc::Rc;

use ash::vk;

use crate::error::{Check, Error};
use crate::target::TARGET_FORMAT;
use crate::vulkan::{Device, ImageUse, Owned};

const SPIRV: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/layer.spv"));

/// A position in clip space, then texture coordinates.
pub(crate) type Vertex = [f32; 4];

/// The push constants, which the shader source describes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Constants {
    pub(crate) color: [f32; 4],
    pub(crate) crop: [f32; 4],
    pub(crate) chroma_crop: [f32; 4],
    pub(crate) yuv: [f32; 4],
}

impl Constants {
    pub(crate) fn to_bytes(self) -> [u8; size_of::<Self>()] {
        let numbers = [self.color, self.crop, self.chroma_crop, self.yuv]
            .map(|vector| vector.map(f32::to_ne_bytes));
        std::array::from_fn(|index| numbers.as_flattened().as_flattened()[index])
    }
}

/// How a texel is fetched.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sampling {
    Exact,
    /// Bilinear, up to the edges of the texture.
    Filtered,
    /// Bilinear, up to the edges of a part of it.
    Cropped,
    YuvExact,
    YuvCropped,
}

/// How a texel becomes a premultiplied colour. The faded ones, and `Straight`, apply an opacity.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shading {
    Opaque,
    Faded,
    Premultiplied,
    PremultipliedFaded,
    Straight,
}

/// With their names in the shader source, in the order of the enums.
const SHADINGS: [&str; 5] = ["opaque", "faded", "premultiplied", "premultiplied_faded", "straight"];
/// Likewise, each with the number of shadings that it can meet: YUV has no alpha.
const SAMPLINGS: [(&str, usize); 5] =
    [("exact", 5), ("filtered", 5), ("cropped", 5), ("yuv_exact", 2), ("yuv_cropped", 2)];

/// A way to draw.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Program {
    /// A translucent colour. An opaque one is cleared to.
    Fill,
    Image(Sampling, Shading),
}

impl Program {
    /// Whether what is below shows through.
    pub(crate) fn is_blended(self) -> bool {
        !matches!(self, Self::Image(_, Shading::Opaque))
    }
}

pub(crate) struct Pipelines {
    fill: Owned<vk::Pipeline>,
    images: Vec<Vec<Owned<vk::Pipeline>>>,
    pub(crate) layout: Owned<vk::PipelineLayout>,
    pub(crate) pass: Owned<vk::RenderPass>,
}

impl Pipelines {
    pub(crate) fn new(device: &Rc<Device>, sets: vk::DescriptorSetLayout) -> Result<Self, Error> {
        let (layout, pass) = (pipeline_layout(device, sets)?, render_pass(device)?);
        let shaders = shader_module(device)?;
        let build = |entry: &str, blended| pipeline((&shaders, &layout, &pass), entry, blended);
        let row = |(sampling, count): (&str, usize)| {
            let one = |(index, shading)| {
                build(&format!("{sampling}_{shading}"), index != Shading::Opaque as usize)
            };
            SHADINGS[..count].iter().enumerate().map(one).collect()
        };
        let images = SAMPLINGS.into_iter().map(row).collect::<Result<_, _>>()?;
        Ok(Self { fill: build("fill", true)?, images, layout, pass })
    }

    pub(crate) fn get(&self, program: Program) -> vk::Pipeline {
        match program {
            Program::Fill => self.fill.handle(),
            Program::Image(sampling, shading) => {
                self.images[sampling as usize][shading as usize].handle()
            }
        }
    }
}

fn pipeline(
    (shaders, layout, pass): (
        &Owned<vk::ShaderModule>,
        &Owned<vk::PipelineLayout>,
        &Owned<vk::RenderPass>,
    ),
    entry_point: &str,
    blended: bool,
) -> Result<Owned<vk::Pipeline>, Error> {
    let entry_point = CString::new(entry_point).map_err(Error::system("name a shader"))?;
    let stage = vk::PipelineShaderStageCreateInfo::default().module(shaders.handle());
    let stages = [
        stage.stage(vk::ShaderStageFlags::VERTEX).name(c"place"),
        stage.stage(vk::ShaderStageFlags::FRAGMENT).name(&entry_point),
    ];
    let bindings =
        [vk::VertexInputBindingDescription::default().stride(size_of::<Vertex>() as u32)];
    let attributes =
        [vk::VertexInputAttributeDescription::default().format(vk::Format::R32G32B32A32_SFLOAT)];
    let input = vk::PipelineVertexInputStateCreateInfo::default()
        .vertex_binding_descriptions(&bindings)
        .vertex_attribute_descriptions(&attributes);
    let assembly = vk::PipelineInputAssemblyStateCreateInfo::default()
        .topology(vk::PrimitiveTopology::TRIANGLE_LIST);
    let viewport =
        vk::PipelineViewportStateCreateInfo::default().viewport_count(1).scissor_count(1);
    let rasterization = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
    let multisample = vk::PipelineMultisampleStateCreateInfo::default()
        .rasterization_samples(vk::SampleCountFlags::TYPE_1);
    let over = [vk::PipelineColorBlendAttachmentState::default()
        .blend_enable(blended)
        .src_color_blend_factor(vk::BlendFactor::ONE)
        .dst_color_blend_factor(vk::BlendFactor::ONE_MINUS_SRC_ALPHA)
        .src_alpha_blend_factor(vk::BlendFactor::ONE)
        .dst_alpha_blend_factor(vk::BlendFactor::ONE_MINUS_SRC_ALPHA)
        .color_write_mask(vk::ColorComponentFlags::RGBA)];
    let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&over);
    let dynamic = vk::PipelineDynamicStateCreateInfo::default()
        .dynamic_states(&[vk::DynamicState::VIEWPORT, vk::DynamicState::SCISSOR]);
    let info = vk::GraphicsPipelineCreateInfo::default()
        .stages(&stages)
        .vertex_input_state(&input)
        .input_assembly_state(&assembly)
        .viewport_state(&viewport)
        .rasterization_state(&rasterization)
        .multisample_state(&multisample)
        .color_blend_state(&blend)
        .dynamic_state(&dynamic)
        .layout(layout.handle())
        .render_pass(pass.handle());
    let (device, no_cache) = (shaders.device(), vk::PipelineCache::null());
    // SAFETY: `info` is complete, and the module has both entry points.
    unsafe {
        let built = device.raw.create_graphics_pipelines(no_cache, &[info], None);
        let built = built.map_err(|(_, result)| result).check("vkCreateGraphicsPipelines")?;
        Ok(Owned::new(device, built[0]))
    }
}

fn shader_module(device: &Rc<Device>) -> Result<Owned<vk::ShaderModule>, Error> {
    let words = ash::util::read_spv(&mut Cursor::new(SPIRV))
        .map_err(Error::system("read the built-in shaders"))?;
    let info = vk::ShaderModuleCreateInfo::default().code(&words);
    // SAFETY: the build validated the code.
    unsafe {
        let module = device.raw.create_shader_module(&info, None);
        Ok(Owned::new(device, module.check("vkCreateShaderModule")?))
    }
}

fn pipeline_layout(
    device: &Rc<Device>,
    sets: vk::DescriptorSetLayout,
) -> Result<Owned<vk::PipelineLayout>, Error> {
    let sets = [sets];
    let constants = [vk::PushConstantRange::default()
        .stage_flags(vk::ShaderStageFlags::FRAGMENT)
        .size(size_of::<Constants>() as u32)];
    let info =
        vk::PipelineLayoutCreateInfo::default().set_layouts(&sets).push_constant_ranges(&constants);
    // SAFETY: `info` is complete, and every device has room for 128 bytes of constants.
    unsafe {
        let layout = device.raw.create_pipeline_layout(&info, None);
        Ok(Owned::new(device, layout.check("vkCreatePipelineLayout")?))
    }
}

/// A pass that keeps the target's pixels and its layout. Barriers around it do the ordering.
fn render_pass(device: &Rc<Device>) -> Result<Owned<vk::RenderPass>, Error> {
    let layout = ImageUse::RenderedTo.layout();
    let attachments = [vk::AttachmentDescription::default()
        .format(TARGET_FORMAT)
        .samples(vk::SampleCountFlags::TYPE_1)
        .load_op(vk::AttachmentLoadOp::LOAD)
        .store_op(vk::AttachmentStoreOp::STORE)
        .stencil_load_op(vk::AttachmentLoadOp::DONT_CARE)
        .stencil_store_op(vk::AttachmentStoreOp::DONT_CARE)
        .initial_layout(layout)
        .final_layout(layout)];
    let colors = [vk::AttachmentReference { attachment: 0, layout }];
    let subpasses = [vk::SubpassDescription::default().color_attachments(&colors)];
    let info = vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses);
    // SAFETY: `info` is complete.
    unsafe {
        let pass = device.raw.create_render_pass(&info, None);
        Ok(Owned::new(device, pass.check("vkCreateRenderPass")?))
    }
}
