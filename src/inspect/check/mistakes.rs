//! The known mistakes, each made on purpose. Where several give the same bytes, the earliest is named.

use super::draft::Draft;
use super::finding::{Cause, Finding};
use super::subject::Subject;
use super::{differing_merge, ties};
use crate::code::{Code, Codebook, Node, Tree};
use crate::format::course::fields::{Field, Meaning};
use crate::format::course::{BitOrder, Layout, Plan};
use crate::kernel::Histogram;

/// What a mistaken encoder writes, and what to say if the file is that.
type Mistake<'a> = (Draft<'a>, Finding);

pub(super) fn all<'a>(subject: &Subject<'a>) -> Vec<Mistake<'a>> {
    let plan = &subject.plan;
    let data = subject.original;
    let mut mistakes = wrong_ties(plan, data);
    mistakes.extend(wrong_counts(plan, data));
    mistakes.extend(reversed_bits(plan, data));
    mistakes.extend(parents_first(plan, data));
    mistakes.extend(misread_layouts(plan, data));
    mistakes
}

fn wrong_ties<'a>(plan: &Plan, data: &'a [u8]) -> Vec<Mistake<'a>> {
    let weights = plan.layout.weights(&plan.histogram);
    let mistakes = ties::known_trees(weights.counts()).filter_map(|(tree, description)| {
        let mut finding = differing_merge::explain(plan, &tree.codebook())?;
        finding.explanation += &format!(" One way to get this very file: {description}.");
        Some((Draft::with_tree(plan, tree, data), finding))
    });
    mistakes.collect()
}

/// The format's rule for counting.
pub(super) fn counting_rule(layout: &Layout) -> String {
    let extra = match layout.extra_symbols {
        [] => "Add nothing to any count.",
        _ => "Then add 1 to the counts of 0x00 and 0xff, once, whether or not they occur.",
    };
    format!("Count every byte of the input once, as an unsigned value, in counters that cannot overflow. {extra}")
}

fn wrong_counts<'a>(plan: &Plan, data: &'a [u8]) -> Vec<Mistake<'a>> {
    let layout = plan.layout;
    let with_extras = |change: fn(u64) -> u64| {
        let mut weights = plan.histogram.clone();
        for &symbol in layout.extra_symbols {
            weights.set(symbol, change(weights.count(symbol)));
        }
        weights
    };
    let wrapped =
        |limit: u64| Histogram::from_counts(layout.weights(&plan.histogram).counts().map(|count| count % limit));
    let miscounts = [
        (with_extras(|count| count), "0x00 and 0xff are not added to the counts"),
        (with_extras(|count| count + 2), "0x00 and 0xff are added to the counts twice"),
        (with_extras(|count| count.max(1)), "0x00 and 0xff are added only if they do not occur"),
        (with_extras(|_| 1), "the counts of 0x00 and 0xff are set to 1 instead of raised by 1"),
        (wrapped(1 << 8), "each count is kept in 8 bits, so that 256 wraps to 0"),
        (wrapped(1 << 16), "each count is kept in 16 bits, so that 65536 wraps to 0"),
    ];
    let mistakes = miscounts.into_iter().filter_map(|(weights, description)| {
        let tree = layout.tie_rule.build(weights.counts())?;
        let finding =
            Finding::new(Cause::Counts, format!("The file is what results when {description}."), counting_rule(layout));
        Some((Draft::with_tree(plan, tree, data), finding))
    });
    mistakes.collect()
}

/// The plan's codes, each changed in the same way.
fn recoded(plan: &Plan, change: impl Fn(Code) -> Code) -> Codebook {
    Codebook::from_codes(plan.codebook.iter().map(|(symbol, code)| (symbol, change(code))).collect())
}

fn reversed_bits<'a>(plan: &Plan, data: &'a [u8]) -> Vec<Mistake<'a>> {
    let (other, end) = match plan.layout.bit_order {
        BitOrder::HighFirst => (BitOrder::LowFirst, "highest bit (0x80)"),
        BitOrder::LowFirst => (BitOrder::HighFirst, "lowest bit (0x01)"),
    };
    let rule =
        format!("Fill each byte from its {end}. Write a field from that end too, and a code from the root down.");
    let reverse = |code: Code| code.bits().collect::<Vec<_>>().into_iter().rfold(Code::default(), Code::then);
    let reversed = recoded(plan, reverse);
    let right = || Draft::of(plan, data);
    let backwards = "Each code is written backwards, from the leaf up to the root.";
    let drafts = [
        (Draft { field_order: other, packing: other, ..right() }, "The codes fill each byte from the wrong end."),
        (Draft { packing: other, ..right() }, "Every byte of the file has its bits reversed."),
        (Draft { field_order: other, ..right() }, "The header's fields have their bits reversed."),
        (Draft { codebook: reversed.clone(), ..right() }, backwards),
        (Draft::of(&Plan { codebook: reversed, ..plan.clone() }, data), backwards),
    ];
    drafts.into_iter().map(|(draft, description)| (draft, Finding::new(Cause::BitOrder, description, &rule))).collect()
}

/// The tree dumped in pre-order, in the formats that dump one.
fn parents_first<'a>(plan: &Plan, data: &'a [u8]) -> Option<Mistake<'a>> {
    let (tree, mut draft): (&Tree, _) = (plan.tree.as_ref()?, Draft::of(plan, data));
    let start = draft.header.iter().position(|field| field.meaning == Meaning::NodeKind)?;
    // A post-order dump begins with a leaf and ends with an inner node.
    let leaf = draft.header[start];
    let inner = *draft.header.last()?;
    let mut nodes: Vec<_> = tree.walk(tree.root()).collect();
    nodes.sort_unstable_by_key(|&(_, path)| path);
    draft.header.truncate(start);
    for (id, _) in nodes {
        match tree.node(id) {
            Node::Leaf(symbol) => draft.header.extend([leaf, Field::byte(Meaning::Symbol, symbol)]),
            _ => draft.header.push(inner),
        }
    }
    let rule = "Write the tree in post-order: the left subtree, the right subtree, and then the node itself.";
    Some((draft, Finding::new(Cause::HeaderOrder, "The tree is written with each node before its children.", rule)))
}

/// Misreadings of a format that fall under none of the causes, but that can be proved all the same.
fn misread_layouts<'a>(plan: &Plan, data: &'a [u8]) -> Vec<Mistake<'a>> {
    let right = || Draft::of(plan, data);
    let mut drafts = Vec::new();
    let header = plan.header();
    if let over @ 1.. = header.iter().map(|field| field.width).sum::<u32>() % 8 {
        let padded = [&header[..], &[Field::little(Meaning::NodeKind, 8 - over, 0)]].concat();
        let rule = "Start the body at the very next bit after the tree.";
        drafts.push((Draft { header: padded, ..right() }, "The tree is padded to a whole byte.", rule));
    }
    if header.iter().any(|field| field.meaning == Meaning::NodeKind) {
        let invert = |code: Code| code.bits().map(|bit| !bit).fold(Code::default(), Code::then);
        let codebook = recoded(plan, invert);
        let rule = "Write 0 for a left branch and 1 for a right one.";
        drafts.push((Draft { codebook, ..right() }, "The tree is right, but every bit of the body is inverted.", rule));
    }
    if let Some(at) = header.iter().position(|field| field.meaning == Meaning::Size && field.width == 64) {
        let mut narrow = right();
        narrow.header[at].width = 32;
        drafts.push((narrow, "The original size takes only 4 bytes.", "Write the size in 8 bytes, as a uint64_t."));
    }
    if plan.codebook.len() == 1 {
        let codebook = recoded(plan, |empty| empty.then(false));
        let rule = "Give a lone symbol a code of no bits, and write no body.";
        drafts.push((Draft::of(&Plan { codebook, ..plan.clone() }, data), "The only symbol has the code 0.", rule));
    }
    drafts
        .into_iter()
        .map(|(draft, description, rule)| (draft, Finding::new(Cause::Unknown, description, rule)))
        .collect()
}
