//! The codes that a body may be written with, given what the header shows.

use super::PlacedBody;
use crate::code::{Code, Codebook, Node, Tree};
use crate::format::course::BitOrder;
use crate::inspect::diagnosis::code_inference::{LONGEST_CODE, Leaf};
use crate::inspect::diagnosis::finding::{Cause, Finding, without_repeats};
use crate::inspect::diagnosis::hypothesis::{Hypothesis, RARE, USUAL, VERY_RARE, any_number};
use crate::inspect::diagnosis::mistakes::header::shape::POST_ORDER;
use crate::inspect::diagnosis::mistakes::header::table::recoded;
use crate::inspect::diagnosis::mistakes::input::InputAsRead;
use crate::inspect::diagnosis::mistakes::ties::methods::{Placement, TieMethod, inverted};
use crate::inspect::diagnosis::rules;
use crate::kernel::Histogram;

pub(crate) struct BodyCodes {
    /// The codes of the tree that the program built.
    pub of_tree: Codebook,
    pub in_body: Codebook,
    pub hypothesis: Hypothesis,
    pub length: Length,
}

/// Which files a set of codes is tried on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Length {
    /// Files of any length, so that one that is cut short or has a tail is still explained.
    Any,
    /// Only a file that ends about where a body in these codes would. This is for codes that are one guess among very many:
    /// trying each in full is slow, and one of them could match the start of a damaged file by chance.
    OfFile,
}

impl BodyCodes {
    fn new(of_tree: &Codebook, in_body: &Codebook, hypothesis: Hypothesis) -> Self {
        Self { of_tree: of_tree.clone(), in_body: in_body.clone(), hypothesis, length: Length::Any }
    }

    pub fn plain(codes: &Codebook) -> Self {
        Self::new(codes, codes, Hypothesis::default())
    }

    pub fn suits_length(&self, body: &PlacedBody<'_>, data: &InputAsRead<'_>) -> bool {
        self.length == Length::Any || body.ends_near_end_of_file(self.in_body.cost(data.histogram.counts()) as u64)
    }

    /// The codes that the body may use if the header stores `codes`. The first has no mistake.
    pub fn of_header(codes: &Codebook, data: &Histogram, order: BitOrder) -> impl Iterator<Item = Self> {
        let (backwards, mirrored) = (recoded(codes, reversed), recoded(codes, inverted));
        let explanation = "The tree is written with each right subtree before the left.";
        let right_first = Finding::new(Cause::HeaderOrder, explanation, POST_ORDER);
        let rule = "Write 0 for a left branch and 1 for a right one.";
        let inversion = Finding::new(Cause::Unknown, "Every bit of the body is inverted.", rule);
        let codings = [
            Self::plain(codes),
            Self::new(codes, &backwards, written_backwards(order)),
            Self::new(&backwards, codes, written_backwards(order)),
            Self::new(&backwards, &backwards, written_backwards(order)),
            Self::new(codes, &mirrored, Hypothesis::tentative(RARE, inversion)),
            Self::new(&mirrored, &mirrored, Hypothesis::tentative(RARE, right_first)),
        ];
        codings.into_iter().chain(with_marker_as_inner_node(codes.clone(), data))
    }

    /// The codes that the body may use if the header stores none: those of each known tie method. The first has no
    /// mistake.
    pub fn of_weights(
        weights: &Histogram,
        placement: Placement,
        data: &Histogram,
        order: BitOrder,
    ) -> impl Iterator<Item = Self> {
        let known = known_codes(weights, placement);
        let right = known[0].clone();
        let of_methods = known.into_iter().flat_map(move |codes| {
            [Self::plain(&codes), Self::new(&codes, &recoded(&codes, reversed), written_backwards(order))]
        });
        let lone =
            (right.len() == 1).then(|| [false, true].map(|bit| Self::plain(&recoded(&right, |it| it.then(bit)))));
        of_methods.chain(lone.into_iter().flatten()).chain(with_marker_as_inner_node(right, data))
    }
}

/// The codes of each known method, each once, and the right ones first.
pub(crate) fn known_codes(weights: &Histogram, placement: Placement) -> Vec<Codebook> {
    without_repeats(TieMethod::all(placement).map(|method| method.codes(weights)))
}

/// The possible lengths of each leaf's code: first for an optimal tree, and then for an arbitrary one.
pub(crate) fn leaves(weights: &Histogram, placement: Placement) -> [Vec<Leaf>; 2] {
    let known = known_codes(weights, placement);
    let right = &known[0];
    let shortest = right.iter().map(|(symbol, code)| {
        // Symbols of equal weight can swap codes, so each may have the length of any of them.
        let codes = known.iter().flat_map(Codebook::iter);
        let lens =
            codes.filter(|&(other, _)| weights.count(other) == weights.count(symbol)).map(|(_, code)| code.len());
        let (least, most) = lens.fold((code.len(), code.len()), |(least, most), len| (least.min(len), most.max(len)));
        Leaf { symbol, lengths: least..=most, likeliest: code.len() }
    });
    let shortest: Vec<Leaf> = shortest.collect();
    let longest = LONGEST_CODE.min(right.len().saturating_sub(1));
    let any = shortest.iter().map(|leaf| Leaf { lengths: 1..=longest, ..*leaf }).collect();
    [shortest, any]
}

fn reversed(code: Code) -> Code {
    code.bits().collect::<Vec<_>>().into_iter().rfold(Code::default(), Code::then)
}

fn written_backwards(order: BitOrder) -> Hypothesis {
    let explanation = "Each code is written backwards, from the leaf up to the root.";
    Hypothesis::tentative(USUAL, Finding::new(Cause::BitOrder, explanation, rules::filling(order)))
}

/// A program that gives its inner nodes the symbol 0x00 or 0xff may find one of them when it looks for that byte.
fn with_marker_as_inner_node(codes: Codebook, data: &Histogram) -> impl Iterator<Item = BodyCodes> {
    let mut paths = Vec::new();
    if let Some(tree) = Tree::of_codebook(&codes) {
        let below_root = tree.walk(tree.root()).skip(1);
        paths.extend(below_root.filter(|&(id, _)| matches!(tree.node(id), Node::Inner { .. })).map(|(_, path)| path));
    }
    let surprise = VERY_RARE.min(USUAL + any_number(paths.len() as u64));
    let markers = [0x00, 0xff].into_iter().filter(|&marker| data.count(marker) > 0);
    markers.flat_map(move |marker| paths.clone().into_iter().map(move |path| (marker, path))).map(
        move |(marker, path)| {
            let in_body = codes.iter().map(|(symbol, code)| (symbol, if symbol == marker { path } else { code }));
            let explanation = format!("{marker:#04x} gets the path to an inner node for its code.");
            let hypothesis =
                Hypothesis::tentative(surprise, Finding::new(Cause::MarkerByte, explanation, rules::NO_MARKERS));
            let in_body = Codebook::from_codes(in_body.collect());
            BodyCodes { length: Length::OfFile, ..BodyCodes::new(&codes, &in_body, hypothesis) }
        },
    )
}
