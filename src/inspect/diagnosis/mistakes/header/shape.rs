//! The shape of a header: some numbers, a table of the symbols, and perhaps more numbers. And the shapes that a program
//! may give it by mistake.

use crate::format::course::fields::{Field, Meaning};
use crate::inspect::diagnosis::finding::{Cause, Finding};
use crate::inspect::diagnosis::hypothesis::{Hypothesis, RARE, USUAL, VERY_RARE};
use crate::inspect::diagnosis::rules;
use crate::inspect::view::words::{amount, field_name};

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct HeaderShape {
    /// The numbers before the table. Their values are 0, except for a magic number.
    pub before: Vec<Field>,
    pub table: TableShape,
    pub after: Vec<Field>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TableShape {
    /// The two fields of an entry.
    Counts([Field; 2]),
    Codes(CodeShape),
    /// A node's kind takes this many bits.
    Tree {
        kind_width: u32,
        dump: DumpOrder,
    },
}

/// How the code in an entry is stored.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum CodeShape {
    Packed,
    /// With an extra byte after a code whose length is a multiple of 8.
    WithSpareByte,
    /// With the padding first.
    AsNumber,
    Characters,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum DumpOrder {
    ChildrenFirst,
    ParentFirst,
}

impl HeaderShape {
    /// The shape of a header with these fields.
    pub fn of(fields: &[Field]) -> Self {
        use Meaning::{CodeLengthOf, CodeOf, CountOf, NodeKind, Symbol};
        let is_number =
            |field: &&Field| !matches!(field.meaning, NodeKind | Symbol | CountOf(_) | CodeLengthOf(_) | CodeOf(_));
        let blank =
            |field: &Field| Field { value: if field.meaning == Meaning::Magic { field.value } else { 0 }, ..*field };
        let before: Vec<Field> = fields.iter().take_while(is_number).map(blank).collect();
        let rest = &fields[before.len()..];
        let table = match rest {
            [kind @ Field { meaning: NodeKind, .. }, ..] => {
                TableShape::Tree { kind_width: kind.width, dump: DumpOrder::ChildrenFirst }
            }
            [symbol, count @ Field { meaning: CountOf(_), .. }, ..] => TableShape::Counts([symbol, count].map(blank)),
            _ => TableShape::Codes(CodeShape::Packed),
        };
        Self { before, table, after: rest.iter().filter(is_number).map(blank).collect() }
    }

    pub fn magic(&self) -> Option<u64> {
        self.before.iter().find(|field| field.meaning == Meaning::Magic).map(|field| field.value)
    }

    pub fn numbers(&self) -> impl Iterator<Item = &Field> {
        self.before.iter().chain(&self.after)
    }

    /// The right shape, and then each shape that is wrong in its numbers, its table or both.
    pub fn with_variants(&self) -> Vec<(Self, Hypothesis)> {
        let tables = self.table.variants();
        let with_tables = |(shape, hypothesis): (Self, Hypothesis)| {
            tables.iter().map(move |(table, more)| (Self { table: *table, ..shape.clone() }, hypothesis.and(more)))
        };
        self.with_other_numbers().into_iter().flat_map(with_tables).collect()
    }

    fn with_other_numbers(&self) -> Vec<(Self, Hypothesis)> {
        let mut variants = vec![(self.clone(), Hypothesis::default())];
        for (index, &field) in self.numbers().enumerate() {
            for (width, hypothesis) in other_widths(field, &field_name(field.meaning), &[0, 8, 16, 32, 64]) {
                let mut shape = self.clone();
                let numbers = shape.before.iter_mut().chain(&mut shape.after);
                numbers.skip(index).take(1).for_each(|field| field.width = width);
                variants.push((shape, hypothesis));
            }
        }
        for at in 1..self.before.len() {
            let mut shape = self.clone();
            shape.before.swap(at - 1, at);
            let [first, second] = [at - 1, at].map(|at| field_name(self.before[at].meaning));
            let rule = format!("Write the {first}, and then the {second}.");
            let finding = Finding::new(Cause::HeaderOrder, format!("The {second} comes before the {first}."), rule);
            variants.push((shape, Hypothesis::tentative(VERY_RARE, finding)));
        }
        if self.before.len() > 1 {
            let finding =
                Finding::new(Cause::NoHeader, "The file begins with the tree.", "Write the header's numbers first.");
            variants.push((Self { before: Vec::new(), ..self.clone() }, Hypothesis::tentative(RARE, finding)));
        }
        variants
    }
}

fn other_widths(field: Field, name: &str, widths: &[u32]) -> Vec<(u32, Hypothesis)> {
    let bytes = |width: u32| amount(u64::from(width / 8), "byte");
    let rule = format!("Write the {name} in {}, as a uint{}_t.", bytes(field.width), field.width);
    let hypothesis = |width: u32| {
        let explanation = match width {
            0 => format!("The {name} is missing."),
            _ if width < field.width => format!("The {name} takes only {}.", bytes(width)),
            _ => format!("The {name} takes {}.", bytes(width)),
        };
        Hypothesis::tentative(RARE, Finding::new(Cause::HeaderField, explanation, &rule))
    };
    widths.iter().filter(|&&width| width != field.width).map(|&width| (width, hypothesis(width))).collect()
}

impl TableShape {
    /// The right shape, and then each wrong one.
    fn variants(self) -> Vec<(Self, Hypothesis)> {
        let mut variants = vec![(self, Hypothesis::default())];
        let mut add = |table, surprise, cause, explanation: &str, rule: &str| {
            variants.push((table, Hypothesis::tentative(surprise, Finding::new(cause, explanation, rule))));
        };
        match self {
            Self::Counts([symbol, count]) => {
                let rule = "Write each symbol, and then its count.";
                let swapped = "Each count comes before its symbol.";
                add(Self::Counts([count, symbol]), VERY_RARE, Cause::HeaderOrder, swapped, rule);
                for (width, hypothesis) in other_widths(count, "count of a symbol", &[8, 16, 32, 64]) {
                    variants.push((Self::Counts([symbol, Field { width, ..count }]), hypothesis));
                }
                for (width, hypothesis) in other_widths(symbol, "symbol of an entry", &[32]) {
                    variants.push((Self::Counts([Field { width, ..symbol }, count]), hypothesis));
                }
            }
            Self::Codes(_) => {
                let rule = "Write each code in as few bytes as hold it, from the highest bit of the first, and pad with zeros.";
                let spare = "A code whose length is a multiple of 8 bits is followed by a spare byte.";
                add(Self::Codes(CodeShape::WithSpareByte), RARE, Cause::HeaderField, spare, rule);
                let shifted = "The header's codes are padded before their bits instead of after.";
                add(Self::Codes(CodeShape::AsNumber), RARE, Cause::HeaderField, shifted, rule);
                let spelt = "The header's codes are written as the characters 0 and 1.";
                add(Self::Codes(CodeShape::Characters), USUAL, Cause::TextForm, spelt, rules::RAW_BYTES);
            }
            Self::Tree { kind_width, .. } => {
                let table = Self::Tree { kind_width, dump: DumpOrder::ParentFirst };
                let pre_order = "The tree is written with each node before its children.";
                add(table, USUAL, Cause::HeaderOrder, pre_order, POST_ORDER);
            }
        }
        variants
    }
}

pub(crate) const POST_ORDER: &str =
    "Write the tree in post-order: the left subtree, the right subtree, and then the node itself.";
