//! The list of formats.

/// A file format. It displays as the name that `--format` takes.
///
/// ```
/// use hencode::Format;
///
/// assert_eq!(Format::from_name("ucsc-2024"), Some(Format::Ucsc2024));
/// assert_eq!("stream".parse(), Ok(Format::Stream));
/// assert_eq!(Format::default().to_string(), "calpoly");
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Cal Poly CPE 357: big-endian counts.
    #[default]
    Calpoly,
    /// Cal Poly CPE 357 as of 2018: little-endian counts.
    Calpoly2018,
    /// UC Santa Cruz CSE 13S, 2024: the `HC` format.
    Ucsc2024,
    /// UC Santa Cruz CSE 13S, 2023: the `HC` format with another tie rule.
    Ucsc2023,
    /// UC Santa Cruz CSE 13S, 2022: the magic number `0xBEEFBBAD`.
    Ucsc2022,
    /// UC Santa Cruz CSE 13S, fall 2021: the magic number `0xBEEFD00D`.
    Ucsc2021Fall,
    /// UC Santa Cruz CSE 13S, spring 2021: the magic number `0xDEADBEEF`.
    Ucsc2021Spring,
    /// University of New Mexico CS 241: a table of codes.
    Unm,
    /// This project's own: one pass, blocks with checksums, byte planes for numbers, and no size limit.
    Stream,
}
