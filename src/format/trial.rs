//! Tries one course format on the start of an input, and says how well it fits.

use super::fields::FieldReader;
use super::{Failure, Fault, Format, Header, Layout};
use crate::code::Histogram;
use crate::kernel::Cpu;
use crate::kernel::unpack::{Codes, Halt, Unpacker, Workspace};

/// With this much evidence, bytes that fail to read are a damaged file of the format rather than something else.
const CONVINCING: u32 = 16;
/// How many files without a body are followed to see what comes after them.
const LONGEST_CHAIN: usize = 8;

/// The start of an input.
#[derive(Clone, Copy)]
pub(crate) struct Window<'a> {
    pub bytes: &'a [u8],
    /// Whether the input ends with these bytes.
    pub is_all: bool,
    /// The size of the input, if that is known.
    pub size: Option<u64>,
}

impl Window<'_> {
    fn after(self, len: usize) -> Self {
        Self { bytes: &self.bytes[len..], size: self.size.map(|size| size.saturating_sub(len as u64)), ..self }
    }
}

/// How much of the input a reading accounts for, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    Fails,
    /// Too little has arrived to say anything.
    Pending,
    /// A header, and a body that agrees with it as far as the window goes.
    Open,
    /// A whole file, with something else after it.
    Whole,
    /// Files without a body, and then only zeros.
    Padded,
    /// All of the input.
    Exact,
}

/// An attempt to read an input as one format.
#[derive(Clone, Debug)]
pub(super) struct Reading {
    pub format: Format,
    pub fit: Fit,
    /// As [`Header::is_usual`].
    pub is_usual: bool,
    /// The size that the header claims for the decoded data.
    pub claim: u64,
    pub evidence: u32,
    /// Why it fails, if it does and there is more to say than that it is not this format.
    pub failure: Option<Failure>,
}

impl Reading {
    pub fn new(layout: &Layout, window: Window<'_>) -> Self {
        Self::of_chain(layout, window, LONGEST_CHAIN)
    }

    pub fn is_convincing(&self) -> bool {
        self.evidence >= CONVINCING
    }

    /// How likely it is that the input is a damaged file of this format, when no reading fits. A cut is the simplest
    /// explanation, since all that is there agrees with it.
    pub fn blame(&self) -> u32 {
        let is_cut = self.is_convincing() && matches!(self.failure, Some(Failure::Cut(_)));
        self.evidence + if is_cut { CONVINCING } else { 0 }
    }

    /// Whether more input could change the fit by much.
    pub fn is_undecided(&self) -> bool {
        matches!(self.fit, Fit::Pending | Fit::Open)
    }

    fn of_chain(layout: &Layout, window: Window<'_>, links: usize) -> Self {
        let mut reader = FieldReader::new(window.bytes, layout.bit_order);
        let header = (layout.read)(&mut reader);
        let evidence = reader.evidence;
        let blank = Self { format: layout.format, fit: Fit::Fails, is_usual: false, claim: 0, evidence, failure: None };
        let header = match header {
            Ok(header) => header,
            Err(Failure::Cut(_)) if !window.is_all => return Self { fit: Fit::Pending, ..blank },
            Err(failure) => return Self { failure: Some(failure), ..blank },
        };
        let reading = Self { format: header.format, is_usual: header.is_usual, claim: header.size, ..blank };
        let has_magic = reader.fields[0].meaning == super::fields::Meaning::Magic;
        if has_magic {
            // A magic number and a valid tree are proof enough, and only a header of counts can be as good.
            return Self { fit: Fit::Whole, ..reading };
        }
        if header.has_body() {
            return match try_body(layout, &header, window) {
                Ok(fit) => Self { fit, ..reading },
                Err(failure) => Self { failure: Some(failure), ..reading },
            };
        }
        // A few arbitrary bytes make a header with no body, so it counts only if what follows is accounted for too.
        let rest = window.after(header.bits / 8);
        let is_padding = rest.bytes.is_empty() || (header.size > 0 && rest.bytes.iter().all(|&byte| byte == 0));
        match links {
            _ if is_padding && !window.is_all => Self { fit: Fit::Pending, ..reading },
            _ if is_padding => Self { fit: if rest.bytes.is_empty() { Fit::Exact } else { Fit::Padded }, ..reading },
            0 if header.size > 0 => Self { fit: Fit::Whole, ..reading },
            0 => Self { evidence: 0, ..reading },
            _ => Self::of_chain(layout, rest, links - 1),
        }
    }
}

/// Decodes as much of the body as the window holds, and compares it with the header.
fn try_body(layout: &Layout, header: &Header, window: Window<'_>) -> Result<Fit, Failure> {
    let (cpu, len) = (Cpu::best(), window.bytes.len());
    let end = header.end_bit();
    if end.is_some_and(|end| Some(end.div_ceil(8)) == window.size) && header.is_usual && !window.is_all {
        return Ok(Fit::Exact);
    }
    let (mut mirrored, mut workspace, mut symbols) = (Vec::new(), Workspace::default(), Vec::new());
    let bytes = layout.bit_order.high_first(cpu, window.bytes, &mut mirrored);
    let unpacker = Unpacker::new(cpu, &header.codebook);
    let (mut bit, mut left, mut histogram) = (header.bits, header.size, Histogram::new());
    while left > 0 {
        symbols.clear();
        let codes = Codes { bytes, start: bit, limit: left.min(1 << 18) as usize, hints: &[] };
        let stop = unpacker.unpack(codes, &mut workspace, &mut symbols);
        (bit, left) = (stop.bit, left - symbols.len() as u64);
        histogram.add(&symbols);
        let is_cut = window.size.or(window.is_all.then_some(len as u64)).filter(|&size| 8 * size < end.unwrap_or(0));
        if let Some(size) = is_cut {
            return Err(Failure::Cut(header.missing(size, bit as u64, left)));
        }
        if let Some(counts) = &header.counts
            && histogram.iter().any(|(symbol, count)| count > counts.count(symbol))
        {
            return Err(Fault::CountMismatch.into());
        }
        match stop.halt {
            None => {}
            Some(Halt::Gap) => return Err(Fault::UnusedCode.into()),
            Some(Halt::Starved) if window.is_all => {
                return Err(Failure::Cut(header.missing(len as u64, bit as u64, left)));
            }
            Some(Halt::Starved) => return Ok(Fit::Open),
        }
    }
    Ok(if window.is_all && bit.div_ceil(8) == len { Fit::Exact } else { Fit::Whole })
}
