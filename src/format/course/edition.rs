//! The names of the course formats.

/// A [`Format`](crate::Format) that is a course's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Edition {
    Calpoly,
    Calpoly2018,
    Ucsc2024,
    Ucsc2023,
    Ucsc2022,
    Ucsc2021Fall,
    Ucsc2021Spring,
    Unm,
}
