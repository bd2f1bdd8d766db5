//! The course formats. They differ only in how ties are broken, how the header is written, and the order of the bits in a
//! byte. Each family has a file that gives these as a [`Layout`].

#[cfg(feature = "cli")]
mod assignment;
mod bit_order;
mod calpoly;
mod evidence;
pub(crate) mod fields;
mod header;
mod layout;
mod limit;
mod plan;
pub(super) mod trial;
mod ucsc_hc;
mod ucsc_magic;
mod unm;

#[cfg(feature = "cli")]
pub(crate) use self::assignment::Course;
pub(crate) use self::bit_order::BitOrder;
pub(crate) use self::header::{BodyProgress, Header};
pub(crate) use self::layout::Layout;
pub(crate) use self::limit::Limit;
pub(crate) use self::plan::Plan;

/// The one list of course formats, in the order of the variants of [`Format`](crate::Format).
///
/// If a file fits two formats equally well, detection picks the earlier one.
pub(crate) const LAYOUTS: [&Layout; 8] = [
    &calpoly::CURRENT,
    &calpoly::OF_2018,
    &ucsc_hc::OF_2024,
    &ucsc_hc::OF_2023,
    &ucsc_magic::OF_2022,
    &ucsc_magic::OF_FALL_2021,
    &ucsc_magic::OF_SPRING_2021,
    &unm::LAYOUT,
];
