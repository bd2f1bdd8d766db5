//! Judges a printed table of codes, and finds its first wrong row.

use super::Judgement;
use super::encoded::FEW_SYMBOLS;
use crate::code::{Code, Codebook};
use crate::format::course::Plan;
use crate::inspect::diagnosis::finding::{Cause, Finding};
use crate::inspect::diagnosis::{Freedom, known_codes, tie_rule};
use crate::inspect::view::tables::{self, TableStyle};
use crate::inspect::view::words::quoted;

pub(super) fn judge(output: &[u8], plan: &Plan, freedom: Freedom) -> Judgement {
    let Some(explanation) = first_wrong_row(tables::of_course(plan).as_bytes(), output) else {
        return Judgement::PASSED;
    };
    let is_table_of = |codebook| tables::of_course(&Plan { codebook, ..plan.clone() }).as_bytes() == output;
    let is_allowed = match plan.codebook.iter().collect::<Vec<_>>()[..] {
        [] => output.is_empty(),
        [(symbol, _)] => [false, true]
            .into_iter()
            .any(|bit| is_table_of(Codebook::from_codes(vec![(symbol, Code::default().then(bit))]))),
        _ => false,
    };
    if freedom == Freedom::FewSymbols && is_allowed {
        return Judgement::Passed { notes: vec![FEW_SYMBOLS] };
    }
    let finding = if known_codes(plan).any(is_table_of) {
        Finding::new(Cause::TieBreak, explanation + " The ties are settled otherwise.", tie_rule(plan.layout))
    } else {
        Finding::new(Cause::WrongRow, explanation, rule(TableStyle::of(plan.layout)))
    };
    Judgement::Failed(finding.into())
}

fn first_wrong_row(expected: &[u8], output: &[u8]) -> Option<String> {
    let [mut right, mut found] = [expected, output].map(|table| table.split_inclusive(|&byte| byte == b'\n'));
    let rows = std::iter::repeat_with(|| (right.next(), found.next())).take_while(|rows| *rows != (None, None));
    let (number, rows) = (1..).zip(rows).find(|(_, (right, found))| right != found)?;
    Some(match rows {
        (Some(right), Some(found)) => format!("Row {number} is {}, not {}.", quoted(found), quoted(right)),
        (Some(right), None) => format!("Row {number} is missing: {}.", quoted(right)),
        (None, found) => format!("Row {number} is one too many: {}.", quoted(found.unwrap_or_default())),
    })
}

fn rule(style: TableStyle) -> &'static str {
    match style {
        TableStyle::Calpoly => {
            "Print \"0x%02x: CODE\\n\" for each byte that occurs, in ascending order of unsigned byte. A lone symbol has \
             an empty code, after the space."
        }
        TableStyle::Unm => {
            "Print the heading, then \"SYMBOL\\tCOUNT\\tCODE\\n\" for each byte in ascending order, then the total. Bytes \
             33 to 126 stand as themselves, and the others as = and their decimal value."
        }
    }
}
