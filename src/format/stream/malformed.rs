//! The rules of the format that a frame can break, each with the words that a message uses for it.

/// What is wrong with a frame's header or payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Malformed {
    #[error("a number cannot be {0} bytes wide")]
    Width(u8),
    #[error("unknown transform {0}")]
    Transform(u8),
    #[error("a sequence must have a width of 1 and no rotation")]
    SequenceShape,
    #[error("a lead of {lead} bytes is not less than the width of {width}")]
    Lead { lead: usize, width: usize },
    #[error("it claims {size} bytes of data, where {least} to {most} are possible")]
    Size { size: usize, least: usize, most: usize },
    #[error("it claims a payload of {len} bytes, where at most {most} are possible")]
    PayloadLen { len: usize, most: usize },
    #[error("the end marker gives a size of {claimed} bytes, but the blocks hold {found}")]
    TotalSize { claimed: u64, found: u64 },

    #[error("the payload ends within {0}")]
    EndsWithin(&'static str),
    #[error("the payload has {found} bytes after its last plane, where {expected} belong")]
    BytesAfterPlanes { found: usize, expected: usize },

    #[error("unknown plane kind {0}")]
    PlaneKind(u8),
    #[error("code lengths are listed for {0} byte values, but there are only 256")]
    TooManyLengths(usize),
    #[error("the code lengths do not make a complete prefix code of at most {longest} bits")]
    IncompleteCode { longest: usize },
    #[error("the codes of a plane do not take the {0} bits that its lane sizes add up to")]
    LaneSizes(usize),

    #[error("a mask stands before only {0} numbers")]
    MaskTooShort(usize),
    #[error("a mask claims to keep {kept} of {count} numbers")]
    MaskKeeps { kept: usize, count: usize },
    #[error("a mask claims to keep {claimed} numbers, but has {found} bits set")]
    MaskBits { claimed: usize, found: usize },
    #[error("a mask has bits set after its last number")]
    MaskPadding,

    #[error("{code:#04x} is no conversion to floats of {width} bytes")]
    Conversion { code: u8, width: usize },
    #[error("the frame with a base's name claims a payload of {len} bytes, where {least} to {most} are possible")]
    BaseNameLen { len: usize, least: usize, most: usize },

    #[error("the fourth base is {0:#04x}, not 'T' or 'U'")]
    Letter(u8),
    #[error("the list of {list} claims {len} bytes, where at most {most} are possible")]
    ListLen { list: &'static str, len: usize, most: usize },
    #[error("a varint is cut short or longer than three bytes")]
    Varint,
    #[error("the runs take more than the list of {0} holds")]
    ListTooShort(&'static str),
    #[error("the runs leave part of the list of {0} unused")]
    ListUnused(&'static str),
    #[error("the lines take more text than the runs make")]
    TextTooShort,
    #[error("the runs and lines do not come to the block's size of {0} bytes")]
    SequenceSize(usize),

    #[error("single bytes cannot have palettes")]
    PaletteShape,
    #[error("it claims {len} {list}, where 1 to {most} are possible")]
    PaletteCount { list: &'static str, len: usize, most: usize },
    #[error("the segments do not take exactly all the steps and all the indices")]
    SegmentTotals,
    #[error("an index lies past the end of its palette")]
    PaletteIndex,
}

/// Fails with `otherwise` unless the rule holds.
pub(crate) fn require(holds: bool, otherwise: Malformed) -> Result<(), Malformed> {
    if holds { Ok(()) } else { Err(otherwise) }
}
