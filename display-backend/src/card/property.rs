//! KMS properties by type. Their names as text are spelled here and nowhere else.

use std::ops::RangeInclusive;

macro_rules! named {
    ($(#[$doc:meta])* $name:ident { $($variant:ident = $text:literal,)* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $(#[doc = concat!("`", $text, "`")] $variant,)*
        }

        impl $name {
            /// All of them.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The kernel's name for it.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $text,)*
                }
            }

            /// The one that the kernel calls `name`.
            pub(crate) fn from_name(name: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|known| known.name() == name)
            }
        }
    };
}

named! {
    /// The properties that this library reads or sets.
    Property {
        CrtcId = "CRTC_ID",
        Edid = "EDID",
        NonDesktop = "non-desktop",
        VrrCapable = "vrr_capable",
        LinkStatus = "link-status",
        Colorspace = "Colorspace",
        HdrOutputMetadata = "HDR_OUTPUT_METADATA",
        WritebackFbId = "WRITEBACK_FB_ID",
        WritebackOutFencePtr = "WRITEBACK_OUT_FENCE_PTR",
        WritebackPixelFormats = "WRITEBACK_PIXEL_FORMATS",
        Active = "ACTIVE",
        ModeId = "MODE_ID",
        VrrEnabled = "VRR_ENABLED",
        GammaLut = "GAMMA_LUT",
        GammaLutSize = "GAMMA_LUT_SIZE",
        DegammaLut = "DEGAMMA_LUT",
        Ctm = "CTM",
        BackgroundColor = "BACKGROUND_COLOR",
        Type = "type",
        InFormats = "IN_FORMATS",
        FbId = "FB_ID",
        InFenceFd = "IN_FENCE_FD",
        SrcX = "SRC_X",
        SrcY = "SRC_Y",
        SrcW = "SRC_W",
        SrcH = "SRC_H",
        CrtcX = "CRTC_X",
        CrtcY = "CRTC_Y",
        CrtcW = "CRTC_W",
        CrtcH = "CRTC_H",
        Zpos = "zpos",
        Rotation = "rotation",
        Alpha = "alpha",
        PixelBlendMode = "pixel blend mode",
        ColorEncoding = "COLOR_ENCODING",
        ColorRange = "COLOR_RANGE",
        FbDamageClips = "FB_DAMAGE_CLIPS",
    }
}

named! {
    /// The values of enum properties. Each device gives them numbers of its own.
    Variant {
        Primary = "Primary",
        Overlay = "Overlay",
        Cursor = "Cursor",
        None = "None",
        Premultiplied = "Pre-multiplied",
        Coverage = "Coverage",
        Good = "Good",
        Bad = "Bad",
        Default = "Default",
        Bt601 = "ITU-R BT.601 YCbCr",
        Bt709 = "ITU-R BT.709 YCbCr",
        Bt2020 = "ITU-R BT.2020 YCbCr",
        LimitedRange = "YCbCr limited range",
        FullRange = "YCbCr full range",
    }
}

/// The bits of [`Property::Rotation`]. KMS reflects first, then turns **counter-clockwise**.
pub mod rotation {
    /// No turn.
    pub const ROTATE_0: u64 = 1 << 0;
    /// A quarter turn.
    pub const ROTATE_90: u64 = 1 << 1;
    /// A half turn.
    pub const ROTATE_180: u64 = 1 << 2;
    /// Three quarter turns.
    pub const ROTATE_270: u64 = 1 << 3;
    /// Swaps left and right.
    pub const REFLECT_X: u64 = 1 << 4;
    /// Swaps top and bottom.
    pub const REFLECT_Y: u64 = 1 << 5;
    /// The turns, of which a value has exactly one.
    pub(crate) const TURNS: u64 = ROTATE_0 | ROTATE_90 | ROTATE_180 | ROTATE_270;
}

/// The values that a property takes.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Domain {
    /// A number.
    Range(RangeInclusive<u64>),
    /// A number in two's complement.
    SignedRange(RangeInclusive<i64>),
    /// One of these. Variants that this library has no name for are left out.
    Enum(Vec<(Variant, u64)>),
    /// Any of these bits.
    Bitmask(u64),
    /// An object's id, or zero.
    Object,
    /// A blob's id, or zero.
    Blob,
}

/// One property of one object.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct PropertyInfo {
    /// Which property it is.
    pub property: Property,
    /// The values that it takes.
    pub domain: Domain,
    /// Whether only the driver sets it.
    pub immutable: bool,
    /// Its value when the object was listed.
    pub value: u64,
}

/// The properties of one object.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Properties(pub Vec<PropertyInfo>);

impl Properties {
    /// The property, if the object has it.
    pub fn get(&self, property: Property) -> Option<&PropertyInfo> {
        self.0.iter().find(|info| info.property == property)
    }

    /// The property's value when the object was listed.
    pub fn value(&self, property: Property) -> Option<u64> {
        self.get(property).map(|info| info.value)
    }

    /// Whether the object has the property and a request may set it.
    pub(crate) fn can_set(&self, property: Property) -> bool {
        self.get(property).is_some_and(|info| !info.immutable)
    }

    /// The number that stands for `variant` in an enum property.
    pub(crate) fn number_of(&self, property: Property, variant: Variant) -> Option<u64> {
        self.variants(property).iter().find(|entry| entry.0 == variant).map(|entry| entry.1)
    }

    /// The variant that `number` stands for in an enum property.
    pub(crate) fn variant_of(&self, property: Property, number: u64) -> Option<Variant> {
        self.variants(property).iter().find(|entry| entry.1 == number).map(|entry| entry.0)
    }

    fn variants(&self, property: Property) -> &[(Variant, u64)] {
        match self.get(property) {
            Some(PropertyInfo { domain: Domain::Enum(variants), .. }) => variants,
            _ => &[],
        }
    }
}
