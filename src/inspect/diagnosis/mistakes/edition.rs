//! The assignments that a file may have been written for: the supported formats, and the editions that are only
//! recognised.

use super::header::shape::HeaderShape;
use super::ties::methods::Placement;
use crate::code::TieRule;
use crate::format::Format;
use crate::format::course::fields::{Field, Meaning};
use crate::format::course::{BitOrder, LAYOUTS, Layout, Plan};
use crate::inspect::diagnosis::finding::{Cause, Finding};
use crate::inspect::diagnosis::freedom::Freedom;
use crate::inspect::diagnosis::hypothesis::{COMMON, Hypothesis};
use crate::kernel::Histogram;

/// The rules that one edition of a course's assignment sets for an encoded file.
#[derive(Clone)]
pub(crate) struct Assignment {
    pub shape: HeaderShape,
    pub bit_order: BitOrder,
    /// How ties are settled while the tree is built.
    pub placement: Placement,
    pub extras: Extras,
    /// Which codes are accepted besides the reference's.
    pub freedom: Freedom,
    /// The mistake to report if a file follows this assignment instead of the wanted one. It is empty for the wanted one.
    pub hypothesis: Hypothesis,
}

/// How an assignment adjusts the counts of the listed symbols, so that the tree has at least two leaves. The list is empty
/// if the assignment adjusts nothing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extras {
    Add(&'static [u8], u64),
    RaiseToOne(&'static [u8]),
    SetToOne(&'static [u8]),
}

pub(crate) const EXTRAS_OF_FALL_2022: Extras = Extras::RaiseToOne(&[0x00, 0x01]);

impl Extras {
    pub fn symbols(self) -> &'static [u8] {
        let (Self::Add(symbols, _) | Self::RaiseToOne(symbols) | Self::SetToOne(symbols)) = self;
        symbols
    }

    pub fn weights(self, counts: &Histogram) -> Histogram {
        let mut weights = counts.clone();
        for &symbol in self.symbols() {
            match self {
                Self::Add(_, more) => weights.increase(symbol, more),
                Self::RaiseToOne(_) => weights.set(symbol, counts.count(symbol).max(1)),
                Self::SetToOne(_) => weights.set(symbol, 1),
            }
        }
        weights
    }

    pub fn rule(self) -> String {
        let symbols = Vec::from_iter(self.symbols().iter().map(|symbol| format!("{symbol:#04x}"))).join(" and ");
        let extra = match self {
            _ if symbols.is_empty() => "Add nothing to any count.".into(),
            Self::Add(_, more) => {
                format!("Then add {more} to the counts of {symbols}, once, whether or not they occur.")
            }
            Self::RaiseToOne(_) => format!("Then raise the counts of {symbols} to 1 if they are 0."),
            Self::SetToOne(_) => format!("Then set the counts of {symbols} to 1."),
        };
        format!("Count every byte of the input once, as an unsigned value, in counters that cannot overflow. {extra}")
    }
}

impl Assignment {
    pub fn of(layout: &'static Layout) -> Self {
        Self {
            shape: HeaderShape::of(&Plan::new(layout, Histogram::of(b"ab"), 0).header()),
            bit_order: layout.bit_order,
            placement: Placement::OfFormat(layout.tie_rule),
            extras: Extras::Add(layout.extra_symbols, 1),
            freedom: Freedom::None,
            hypothesis: Hypothesis::default(),
        }
    }

    /// The assignment for `wanted` first, and then those of all other editions.
    pub fn all(wanted: &'static Layout, freedom: Freedom) -> Vec<Self> {
        let right = Self { freedom, ..Self::of(wanted) };
        let others = OtherEdition::all(wanted).map(|(edition, assignment)| {
            let hypothesis = Hypothesis::of(COMMON, edition.finding(&assignment, wanted));
            let freedom = if assignment.placement == right.placement { freedom } else { Freedom::None };
            Self { hypothesis, freedom, ..assignment }
        });
        [right.clone()].into_iter().chain(others).collect()
    }

    /// Whether the two assignments write the same header from the same counts, and differ only in how they settle ties.
    pub fn differs_only_in_ties_from(&self, other: &Self) -> bool {
        self.shape == other.shape && self.extras == other.extras && self.placement != other.placement
    }

    fn contrast_with(&self, right: &Self, name: &str) -> String {
        match right.shape.magic() {
            _ if self.differs_only_in_ties_from(right) => right.placement.rule(),
            _ if self.shape == right.shape => right.extras.rule(),
            Some(magic) if self.shape.table == right.shape.table => {
                format!("The magic number of {name} is {magic:#x}.")
            }
            _ => format!("Compare `hinspect dump` of this file and of `hencode -F {name}`'s."),
        }
    }
}

/// An edition other than the one that a file was checked against.
#[derive(Clone, Copy)]
pub(crate) enum OtherEdition {
    Supported(&'static Layout),
    /// An edition that is recognised but never written, with its description.
    Unsupported(&'static str),
}

impl OtherEdition {
    /// The edition that `finding` names, if it comes from a check against `wanted`.
    pub fn named_by(finding: &Finding, wanted: &'static Layout) -> Option<Self> {
        let is_named = |(edition, assignment): &(Self, Assignment)| edition.finding(assignment, wanted) == *finding;
        Self::all(wanted).find(is_named).map(|(edition, _)| edition)
    }

    pub fn layout(self) -> Option<&'static Layout> {
        if let Self::Supported(layout) = self { Some(layout) } else { None }
    }

    fn all(wanted: &'static Layout) -> impl Iterator<Item = (Self, Assignment)> {
        let supported = LAYOUTS.into_iter().filter(|layout| layout.format != wanted.format);
        let unsupported = unsupported().into_iter().map(|(assignment, name)| (Self::Unsupported(name), assignment));
        supported.map(|layout| (Self::Supported(layout), Assignment::of(layout))).chain(unsupported)
    }

    fn finding(self, assignment: &Assignment, wanted: &'static Layout) -> Finding {
        let (description, advice) = match self {
            Self::Supported(&Layout { name, course, .. }) => {
                // The magic number is worth naming only where it tells a course's editions apart.
                let mut editions = LAYOUTS.into_iter().filter(|layout| layout.course == course).map(Assignment::of);
                let magic = assignment.shape.magic().filter(|&own| editions.any(|it| it.shape.magic() != Some(own)));
                let magic = magic.map(|magic| format!(", whose magic number is {magic:#x}")).unwrap_or_default();
                (
                    format!("follows the format {name}{magic}"),
                    format!("If {name} is your course's format, pass --format {name}."),
                )
            }
            Self::Unsupported(description) => (
                format!("resembles {description}"),
                "hinspect does not support that edition, so if it is your course's, the file may be right.".into(),
            ),
        };
        let contrast = assignment.contrast_with(&Assignment::of(wanted), wanted.name);
        Finding::new(Cause::OtherEdition, format!("The file {description}."), format!("{contrast} {advice}"))
    }
}

pub(crate) fn unsupported() -> Vec<(Assignment, &'static str)> {
    let of_format = |format| LAYOUTS.into_iter().filter(move |layout| layout.format == format).map(Assignment::of);
    let with_counts = |symbols_width, placement, bit_order| Assignment {
        shape: HeaderShape::of(&[
            Field::little(Meaning::Symbols, symbols_width, 0),
            Field::byte(Meaning::Symbol, 0),
            Field::little(Meaning::CountOf(0), 64, 0),
            Field::little(Meaning::Size, 64, 0),
        ]),
        bit_order,
        placement,
        extras: Extras::Add(&[], 1),
        freedom: Freedom::None,
        hypothesis: Hypothesis::default(),
    };
    let of_ucsc = of_format(Format::Ucsc2022).map(|of_2022| {
        let name = "UC Santa Cruz's edition of fall 2022, whose tree always has leaves for 0x00 and 0x01";
        (Assignment { extras: EXTRAS_OF_FALL_2022, ..of_2022 }, name)
    });
    let of_unm = [
        (
            with_counts(8, Placement::OfFormat(TieRule::LeftmostLeaf), BitOrder::HighFirst),
            "UNM's edition of fall 2017, which stores counts instead of codes",
        ),
        (
            with_counts(8, Placement::ByLargerRightmost, BitOrder::HighFirst),
            "UNM's edition of fall 2016, which stores counts and settles ties by the larger rightmost leaf",
        ),
        (
            with_counts(16, Placement::ByRightmost, BitOrder::LowFirst),
            "UNM's edition of fall 2015, which stores counts and fills bytes from the lowest bit",
        ),
    ];
    of_ucsc.chain(of_unm).collect()
}
