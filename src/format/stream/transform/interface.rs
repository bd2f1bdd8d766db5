//! What every transform provides. The table of functions is modelled on the list of filters in xz.

#[cfg(feature = "cli")]
use crate::format::stream::array::Array;
use crate::format::stream::frame::{Shape, TransformId};
use crate::format::stream::malformed::Malformed;
use crate::format::stream::reference::{BaseBytes, Reference};
use crate::format::stream::sample::Estimate;
use crate::format::stream::scratch::BlockScratch;
use crate::kernel::planes::Width;

pub(crate) struct Transform {
    /// The number in a block's header. Once released, it keeps its meaning for ever.
    pub id: TransformId,
    /// What `hinspect dump` says of such a block, if anything.
    #[cfg(feature = "cli")]
    pub description: Option<&'static str>,
    /// Whether its blocks have a [`Block::reference`].
    pub needs_base: bool,
    /// Refuses a shape that its blocks cannot have.
    pub check_shape: fn(Shape) -> Result<(), Malformed>,
    pub read: ReadPayload,
    /// `None` for a transform that the encoder does not choose in place of plain numbers.
    pub(in crate::format::stream) propose: Option<Propose>,
}

/// Takes apart a whole payload, given the block's shape and the size of its data. The payload may be any bytes at all.
pub(crate) type ReadPayload = for<'a> fn(Shape, usize, &'a [u8]) -> Result<Box<dyn Block + 'a>, Malformed>;

/// Judges from a sample whether the transform would beat plain numbers, and gives `None` if not. It runs for every block, so
/// it must be quick to refuse. It must give the same answer on every machine.
pub(in crate::format::stream) type Propose = for<'a> fn(&mut BlockInput<'a>, &mut BlockScratch) -> Option<Proposal<'a>>;

/// What the encoder has for one block.
pub(in crate::format::stream) struct BlockInput<'a> {
    pub data: &'a [u8],
    /// The width that the user has set, which a transform must not override.
    pub forced_width: Option<Width>,
    /// What plain numbers would take.
    pub plain: Estimate,
    /// A transform that overwrites these bytes takes them out.
    pub base: Option<BaseBytes<'a>>,
}

/// A transform's offer to write a block.
pub(in crate::format::stream) struct Proposal<'a> {
    pub estimated_len: usize,
    pub write: WriteFrames<'a>,
}

/// Appends frames for all of the data, or nothing if the data proves not to fit the transform.
pub(in crate::format::stream) type WriteFrames<'a> = Box<dyn FnOnce(&mut BlockScratch, &mut Vec<u8>) + 'a>;

/// A payload that has been taken apart.
pub(crate) trait Block {
    /// Which bytes of a base it needs.
    fn reference(&self) -> Option<Reference> {
        None
    }

    /// Appends exactly the block's data, given the bytes of the `base` that it needs. After an error, the caller must throw
    /// away what has been appended.
    fn decode(&self, base: &[u8], scratch: &mut BlockScratch, out: &mut Vec<u8>) -> Result<(), Malformed>;

    /// All the parts of the payload, in order, for `hinspect dump`.
    #[cfg(feature = "cli")]
    fn fields(&self) -> Vec<Field<'_>>;
}

/// A part of a payload.
#[cfg(feature = "cli")]
pub(crate) enum Field<'a> {
    Bytes {
        len: usize,
        meaning: String,
    },
    Array(&'a Array<'a>),
    /// Three bytes of length, and an array of single bytes unless the length is 0.
    List {
        name: &'static str,
        array: Option<&'a Array<'a>>,
    },
}

#[cfg(feature = "cli")]
impl Field<'_> {
    pub(super) fn bytes(len: usize, meaning: impl Into<String>) -> Self {
        Self::Bytes { len, meaning: meaning.into() }
    }
}
