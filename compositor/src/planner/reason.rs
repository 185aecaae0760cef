//! Why a layer has no plane, in words for the user.

use overplane_pixels::{Format, Modifier, Size};

/// The highest that the config takes.
const TOP_PRIORITY: i32 = 1000;

/// Why a layer is composited or culled.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reason {
    /// No pixel of it lies on this output.
    OffScreen,
    /// Its opacity is zero.
    Invisible,
    /// Opaque layers cover all of it.
    Hidden,
    /// The policy allows no planes.
    PlanesOff,
    /// The policy allows a plane to the cursor alone.
    CursorOnly,
    /// `placement` is `"never"`.
    PlacementNever,
    /// Its buffer can be neither scanned out nor copied.
    NoScanoutBuffer,
    /// It is unscaled, and cropped between pixels.
    FractionalSource,
    /// It is a wl_shm buffer, and `shm` is `"off"`.
    ShmOff,
    /// Its wl_shm buffer would have to be copied, and `shm` is `"zero-copy"`.
    ShmNeedsCopy,
    /// Something shows through it, and `translucent` is false.
    TranslucentOff,
    /// It is scaled, and `scaled` is false.
    ScaledOff,
    /// No plane reads this format with this modifier.
    UnsupportedFormat(Format, Modifier),
    /// No plane that reads it has its transform.
    UnsupportedTransform,
    /// No plane that could otherwise take it has its alpha mode or an opacity.
    UnsupportedBlend,
    /// It is a cursor that a cursor plane of this size cannot show, and no other plane is free.
    UnsuitableCursor(Size),
    /// It changes less often than the policy asks.
    TooSlow,
    /// It has fewer pixels on screen than `min_area`.
    TooSmall,
    /// Copying it to a plane would be more work than compositing it.
    CopyCostsMore,
    /// It can go neither above nor below the composition.
    Sandwiched,
    /// There are too few planes. If rivals have those that it needs, this is their top priority.
    NoFreePlane(Option<i32>),
    /// There are planes left, but none in the right place that can take it.
    NoSuitablePlane,
    /// `exclude` names a plane that it would need.
    Excluded,
    /// Another output has a plane that it would need.
    PlaneInUse,
    /// The planes went to layers with a higher priority, of which this is the highest.
    Outranked(i32),
    /// The policy allows no more overlays.
    MaxOverlays,
    /// It would have to go below the composition, which the policy forbids.
    UnderlaysOff,
    /// The driver refused it, or others like it, on a plane.
    DriverRefused,
    /// The driver refused the combination of planes that it would be part of.
    DriverLimit,
    /// The planes that it needs would cost more than they save.
    NotWorthAPlane,
    /// It is waiting for a test.
    SearchPending,
    /// The search ended before it got to this layer.
    SearchLimit,
    /// The last plan failed when it was committed.
    CommitFailed,
}

impl Reason {
    /// A stable kebab-case name, for scripts.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::OffScreen => "off-screen",
            Self::Invisible => "invisible",
            Self::Hidden => "hidden",
            Self::PlanesOff => "planes-off",
            Self::CursorOnly => "cursor-only",
            Self::PlacementNever => "placement-never",
            Self::NoScanoutBuffer => "no-scanout-buffer",
            Self::FractionalSource => "fractional-source",
            Self::ShmOff => "shm-off",
            Self::ShmNeedsCopy => "shm-needs-copy",
            Self::TranslucentOff => "translucent-off",
            Self::ScaledOff => "scaled-off",
            Self::UnsupportedFormat(..) => "unsupported-format",
            Self::UnsupportedTransform => "unsupported-transform",
            Self::UnsupportedBlend => "unsupported-blend",
            Self::UnsuitableCursor(_) => "unsuitable-cursor",
            Self::TooSlow => "too-slow",
            Self::TooSmall => "too-small",
            Self::CopyCostsMore => "copy-costs-more",
            Self::Sandwiched => "sandwiched",
            Self::NoFreePlane(_) => "no-free-plane",
            Self::NoSuitablePlane => "no-suitable-plane",
            Self::Excluded => "excluded",
            Self::PlaneInUse => "plane-in-use",
            Self::Outranked(_) => "outranked",
            Self::MaxOverlays => "max-overlays",
            Self::UnderlaysOff => "underlays-off",
            Self::DriverRefused => "driver-refused",
            Self::DriverLimit => "driver-limit",
            Self::NotWorthAPlane => "not-worth-a-plane",
            Self::SearchPending => "search-pending",
            Self::SearchLimit => "search-limit",
            Self::CommitFailed => "commit-failed",
        }
    }

    /// The line of config that would remove this obstacle, if there is one.
    pub(crate) fn setting(self) -> Option<String> {
        let line = match self {
            Self::PlanesOff | Self::CursorOnly => r#"mode = "auto""#,
            Self::PlacementNever => r#"placement = "auto""#,
            Self::TooSlow | Self::CopyCostsMore | Self::NotWorthAPlane => r#"placement = "prefer""#,
            Self::TooSmall => "min_area = 0",
            Self::ShmOff | Self::ShmNeedsCopy => r#"shm = "auto""#,
            Self::TranslucentOff => "translucent = true",
            Self::ScaledOff => "scaled = true",
            Self::Excluded => "exclude = []",
            Self::MaxOverlays => r#"max_overlays = "all""#,
            Self::UnderlaysOff => "underlays = true",
            Self::Outranked(rival) | Self::NoFreePlane(Some(rival)) if rival < TOP_PRIORITY => {
                return Some(format!("priority = {}", rival + 1));
            }
            _ => return None,
        };
        Some(line.to_owned())
    }

    /// One sentence for the user.
    pub(crate) fn detail(self) -> String {
        let sentence = match self {
            Self::OffScreen => "No part of it lies on this output.",
            Self::Invisible => "Its opacity is zero.",
            Self::Hidden => "Opaque layers cover all of it.",
            Self::PlanesOff => "planes.mode is \"off\".",
            Self::CursorOnly => "planes.mode is \"cursor\".",
            Self::PlacementNever => "placement is \"never\" for it.",
            Self::NoScanoutBuffer => "Its buffer can be neither scanned out nor copied to a plane.",
            Self::FractionalSource => "It is cropped between pixels, which planes cannot show.",
            Self::ShmOff => "It is a wl_shm buffer, and shm is \"off\".",
            Self::ShmNeedsCopy => {
                "Its wl_shm buffer would have to be copied, and shm is \"zero-copy\"."
            }
            Self::TranslucentOff => "Something shows through it, and translucent is false.",
            Self::ScaledOff => "It is scaled, and scaled is false.",
            Self::UnsupportedFormat(format, modifier) => {
                return format!("No plane reads the format {format} with modifier {modifier:?}.");
            }
            Self::UnsupportedTransform => {
                "No plane that reads its format can turn or mirror it as needed."
            }
            Self::UnsupportedBlend => {
                "It is translucent in a way that no plane for its format can blend."
            }
            Self::UnsuitableCursor(size) => {
                return format!(
                    "The cursor plane takes only upright, unscaled, premultiplied ARGB8888 images \
                     of up to {size}, and no other plane is free."
                );
            }
            Self::TooSlow => "It changes less often than planes.min_fps asks.",
            Self::TooSmall => "It has fewer pixels on screen than min_area asks.",
            Self::CopyCostsMore => {
                "Copying its buffer to a plane is more work than compositing the part that shows."
            }
            Self::Sandwiched => {
                "A layer over it keeps it from going above the composition, and one that shows \
                 through it keeps it from going below."
            }
            Self::NoFreePlane(_) => {
                "Too few planes are left for it and the overlapping layers that would need one too."
            }
            Self::NoSuitablePlane => {
                "The planes that are left cannot take it, or cannot be stacked in the order needed."
            }
            Self::Excluded => "exclude names a plane that it would need.",
            Self::PlaneInUse => "Another output has a plane that it would need.",
            Self::Outranked(_) => "The planes went to layers with a higher priority.",
            Self::MaxOverlays => "It would need more overlays than planes.max_overlays allows.",
            Self::UnderlaysOff => {
                "It would have to go below the composition, and planes.underlays is false."
            }
            Self::DriverRefused => {
                "The driver refused a plane with this size, scale or place on the screen."
            }
            Self::DriverLimit => "The driver refused the combination of planes that it would need.",
            Self::NotWorthAPlane => "The planes that it needs would cost more than they save.",
            Self::SearchPending => "This frame's test commits are spent; the search goes on.",
            Self::SearchLimit => "The search reached its limit before it found this layer a plane.",
            Self::CommitFailed => "The driver failed the last commit, so this frame is composited.",
        };
        sentence.to_owned()
    }
}
