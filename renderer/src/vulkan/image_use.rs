//! What is being done with an image. A barrier leads from one use to the next.

use ash::vk::{AccessFlags as Access, ImageLayout as Layout, PipelineStageFlags as Stage};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ImageUse {
    /// Nothing yet: the contents are undefined.
    Fresh,
    CopiedTo,
    CopiedFrom,
    Sampled,
    /// Sampled or copied from, while on loan from other devices, which may be reading it too.
    ReadOnLoan,
    /// Copied to, in the layout in which its readers need it.
    PastedTo,
    RenderedTo,
    ReadByHost,
    /// Other devices have it.
    Foreign,
    /// Other devices have it, and its contents do not matter.
    FreshForeign,
}

impl ImageUse {
    pub(crate) const fn layout(self) -> Layout {
        match self {
            Self::Fresh | Self::FreshForeign => Layout::UNDEFINED,
            Self::CopiedTo => Layout::TRANSFER_DST_OPTIMAL,
            Self::CopiedFrom => Layout::TRANSFER_SRC_OPTIMAL,
            Self::Sampled => Layout::SHADER_READ_ONLY_OPTIMAL,
            // The only layout that the host and other devices understand. Using it here too
            // keeps transitions, which may write, out of the transfers of ownership.
            Self::ReadOnLoan
            | Self::PastedTo
            | Self::RenderedTo
            | Self::ReadByHost
            | Self::Foreign => Layout::GENERAL,
        }
    }

    pub(super) fn scope(self) -> (Stage, Access) {
        match self {
            Self::Fresh | Self::FreshForeign => (Stage::TOP_OF_PIPE, Access::NONE),
            Self::CopiedTo | Self::PastedTo => (Stage::TRANSFER, Access::TRANSFER_WRITE),
            Self::CopiedFrom => (Stage::TRANSFER, Access::TRANSFER_READ),
            Self::Sampled => (Stage::FRAGMENT_SHADER, Access::SHADER_READ),
            Self::ReadOnLoan => (
                Stage::FRAGMENT_SHADER | Stage::TRANSFER,
                Access::SHADER_READ | Access::TRANSFER_READ,
            ),
            Self::RenderedTo => (
                Stage::COLOR_ATTACHMENT_OUTPUT,
                Access::COLOR_ATTACHMENT_READ | Access::COLOR_ATTACHMENT_WRITE,
            ),
            // The host stage alone would not order one frame's writes before the next one's.
            Self::ReadByHost => (Stage::HOST | Stage::COLOR_ATTACHMENT_OUTPUT, Access::HOST_READ),
            Self::Foreign => (Stage::ALL_COMMANDS, Access::NONE),
        }
    }

    pub(super) fn is_foreign(self) -> bool {
        matches!(self, Self::Foreign | Self::FreshForeign)
    }
}
