//! Says how a decoder's output differs from the original.

use super::Judgement;
use crate::code::{Codebook, Node, Tree};
use crate::format::course::{BitOrder, Plan};
use crate::inspect::diagnosis::byte_changes::{Change, Values};
use crate::inspect::diagnosis::finding::{Cause, Finding};
use crate::inspect::diagnosis::lazy_bytes::{LazyBytes, Mismatch, are_equal};
use crate::inspect::diagnosis::{Diagnosis, known_codes, rules, tie_rule};
use crate::inspect::suite::launch::old_contents;
use crate::inspect::view::words::{amount, byte_or_end, quoted};

/// The most symbols that one byte of a body can hold.
const MOST_IN_A_BYTE: usize = 8;
const COUNT_SYMBOLS: &str = "Take the number of symbols from the header, and decode exactly that many.";

/// `encoded` is the file that the decoder was given. It is empty if its layout is not known, and then explains nothing.
pub(super) fn judge(output: &[u8], original: &[u8], plan: &Plan, encoded: &[u8]) -> Judgement {
    let Some(mismatch) = Mismatch::between(whole(original), whole(output)) else { return Judgement::PASSED };
    let body = ReferenceBody { encoded, start: plan.header_bits(), order: plan.layout.bit_order };
    if let Some(extra) = output.strip_prefix(original) {
        return Some(added(extra, original.len(), &Vec::from_iter(body.symbols(&plan.codebook)))).into();
    }
    let lacking = original.strip_prefix(output).map(<[u8]>::len);
    // If the header stores counts, the decoder builds the tree itself, and so can settle ties wrongly.
    let stores_counts = plan.layout.read_header(encoded).is_ok_and(|header| header.counts.is_some());
    let last_dropped = dropped("The last symbol is dropped.");
    if output.is_empty() {
        let findings = vec![Finding::new(Cause::NoOutput, "The output is empty.", "")];
        let rivals = Vec::from_iter((original.len() == 1).then(|| vec![last_dropped]));
        return Judgement::Failed(Diagnosis { findings, rivals });
    }
    let plain = match lacking {
        Some(1) => last_dropped,
        Some(lacking @ ..=MOST_IN_A_BYTE) => dropped(&format!("The last {lacking} symbols are dropped.")),
        Some(lacking) => Finding::new(Cause::Truncated, format!("The output lacks its last {lacking} bytes."), ""),
        _ if stores_counts && known_codes(plan).any(|codes| body.is_decoded_to(output, &codes)) => {
            let explanation = "The output is what the body decodes to with a tree whose ties are settled otherwise.";
            Finding::new(Cause::TieBreak, explanation, tie_rule(plan.layout))
        }
        _ => {
            let Mismatch { offset, expected, found } = mismatch;
            let explanation =
                format!("Byte {offset} of the output is {}, not {}.", byte_or_end(found), byte_or_end(expected));
            Finding::new(Cause::Unknown, explanation, "Follow your decoder along `hinspect dump` of its input.")
        }
    };
    // One output can have several readings, as when 0xff is the only high byte. The other tests decide among them.
    let is_made_by = |change: Change| are_equal(change.apply(whole(original)), whole(output));
    let changed = changes().into_iter().filter(|&(change, _)| is_made_by(change));
    let mut rivals: Vec<Vec<Finding>> = changed.map(|(_, finding)| vec![finding]).collect();
    if rivals.is_empty() || lacking.is_some() {
        rivals.push(vec![plain]);
    }
    Judgement::Failed(Diagnosis { findings: rivals.remove(0), rivals })
}

fn whole(bytes: &[u8]) -> LazyBytes<'_> {
    Box::new(std::iter::once_with(|| bytes.to_vec()))
}

fn dropped(explanation: &str) -> Finding {
    let rule = format!("{COUNT_SYMBOLS} Write a symbol as soon as its leaf is reached, before the next bit is read.");
    Finding::new(Cause::LastSymbolDropped, explanation, rule)
}

/// The finding for an output that is the original followed by `extra`. `with_padding` is what a decoder writes if it also
/// decodes the padding bits at the end of the body.
fn added(extra: &[u8], original_len: usize, with_padding: &[u8]) -> Finding {
    let count = amount(extra.len() as u64, "byte");
    if old_contents().get(original_len..) == Some(extra) {
        Finding::new(Cause::BytesAdded, "The end of the old outfile is left after the output.", rules::NO_TAIL)
    } else if with_padding.get(original_len..).is_some_and(|padding| padding.starts_with(extra)) {
        let explanation = format!("The padding is decoded too, and adds {count}: {}.", quoted(extra));
        Finding::new(Cause::PaddingDecoded, explanation, COUNT_SYMBOLS)
    } else {
        let explanation = format!("The output is right, but is followed by {count}: {}.", quoted(extra));
        let rule = format!("{COUNT_SYMBOLS} Write nothing else, and only the filled part of your buffer.");
        Finding::new(Cause::BytesAdded, explanation, rule)
    }
}

/// The known ways in which a faulty decoder alters the original's bytes, each with the finding that reports it.
fn changes() -> Vec<(Change, Finding)> {
    let of_high_bytes = [
        (Change::Skip(Values::High), "The bytes from 0x80 up are left out."),
        (Change::StopAt(Values::High), "The output ends at the first byte from 0x80 up."),
        (Change::ClearHighBit, "The bytes from 0x80 up lose their highest bit."),
        (Change::ToUtf8, "The bytes from 0x80 up are written as characters, in UTF-8."),
    ];
    let mut changes = Vec::from(
        of_high_bytes.map(|(change, words)| (change, Finding::new(Cause::HighBytesLost, words, rules::UNSIGNED))),
    );
    for marker in [0xff, 0x00] {
        let (values, finding) =
            (Values::Only(marker), |words| Finding::new(Cause::MarkerByte, words, rules::NO_MARKERS));
        changes.push((Change::Skip(values), finding(format!("Every {marker:#04x} is left out."))));
        changes.push((Change::StopAt(values), finding(format!("The output ends at the first {marker:#04x}."))));
    }
    changes.extend(rules::CONVERSIONS.map(|(change, effect)| {
        (change, Finding::new(Cause::LineEnds, format!("The output has {effect}."), rules::BINARY_MODE))
    }));
    changes
}

/// The body of the correctly encoded file that the decoder was given.
struct ReferenceBody<'a> {
    encoded: &'a [u8],
    /// Where the body starts, in bits.
    start: usize,
    order: BitOrder,
}

impl ReferenceBody<'_> {
    /// The symbol of every whole code in the body, including any that the padding happens to spell.
    fn symbols(&self, codes: &Codebook) -> impl Iterator<Item = u8> {
        let tree = Tree::of_codebook(codes).filter(|_| codes.len() > 1);
        let bytes = self.encoded.iter().map(|&byte| self.order.first_highest(byte));
        let mut bits = bytes.flat_map(|byte| (0..8).map(move |place| byte << place >= 0x80)).skip(self.start);
        std::iter::from_fn(move || {
            let tree = tree.as_ref()?;
            let mut at = tree.root();
            while let Node::Inner { left, right } = tree.node(at) {
                at = if bits.next()? { right } else { left };
            }
            tree.symbol(at)
        })
    }

    /// Whether decoding with `codes` gives `output`. With wrong codes the body may run out early, and what a decoder writes
    /// after that is not compared.
    fn is_decoded_to(&self, output: &[u8], codes: &Codebook) -> bool {
        let agreed = self.symbols(codes).zip(output).take_while(|(symbol, byte)| symbol == *byte).count();
        agreed == output.len() || (agreed > 0 && self.symbols(codes).nth(agreed).is_none())
    }
}
