//! A branch-and-bound search over combinations of known mistakes.
//!
//! For each plausible reading of the header, it tries each version of the input, each set of codes and each way of
//! packing bits. Where those reproduce the body, it asks which counts and which merges give those codes. A branch is
//! cut as soon as its surprise is too high for the [`Ranking`].

use std::cell::{OnceCell, RefCell};

use super::code_inference::{self, Leaf, Stretch};
use super::examined_file::ExaminedFile;
use super::finding::{Cause, Finding};
use super::hypothesis::{
    ANY_CHARACTER, COMMON, Hypothesis, Mistake, RARE, Surprise, USUAL, VERY_RARE, any_number, likeliest,
};
use super::mistakes::body::codes::{self, BodyCodes, Length};
use super::mistakes::body::{Agreement, PlacedBody};
use super::mistakes::counts::Weights;
use super::mistakes::edition::Assignment;
use super::mistakes::header::{HeaderReading, LenientReader, Shown};
use super::mistakes::input::InputAsRead;
use super::mistakes::ties::methods::TieMethod;
use super::mistakes::{ending, ties};
use super::ranking::{Ranking, Reach};
use super::rules;
use crate::code::Codebook;
use crate::inspect::view::words::quoted;

/// At most this many readings of the header are searched, and only those within `NEAR` bits of the best. Readings with
/// no header are always searched.
const MOST_READINGS: usize = 12;
const NEAR: Surprise = 40.0;
/// An ending that costs more bits than this is *junk*: arbitrary bytes that no mistake predicts.
const JUNK: Surprise = 12.0;
/// Inferring codes takes a pass over the input. Above this size, it is done only for the version of the input that
/// matches the header's counts.
const SMALL_DATA: u64 = 1 << 20;

/// Offers `ranking` every hypothesis that it might keep. The first assignment is the one asked for, and the first input
/// is the original as it is.
pub(crate) fn run(
    files: &[ExaminedFile<'_>],
    assignments: &[Assignment],
    inputs: &[InputAsRead<'_>],
    ranking: &mut Ranking,
) {
    let mut readings = Vec::new();
    for file in files {
        for assignment in assignments.iter().take_while(|_| !ranking.is_late()) {
            let found = LenientReader::new(file, assignment, inputs).readings();
            readings.extend(
                found.into_iter().map(|header| (header.cost_without_body(file, inputs), file, assignment, header)),
            );
        }
    }
    readings.sort_by(|one, other| one.0.total_cmp(&other.0));
    let (best, mut followed) = (readings.first().map_or(0.0, |first| first.0), 0);
    let stretches: Vec<OnceCell<Vec<Stretch>>> = inputs.iter().map(|_| OnceCell::new()).collect();
    let mut searches = Vec::new();
    for (cost_without_body, file, assignment, header) in readings {
        let shows_nothing = matches!(header.shown, Shown::Nothing);
        if shows_nothing || (followed < MOST_READINGS && cost_without_body <= best + NEAR) {
            followed += usize::from(!shows_nothing);
            let bodies = PlacedBody::all(file, header.end, header.bit_order, assignment.bit_order);
            let judged = RefCell::default();
            searches.push(Search {
                file,
                assignment,
                right: &assignments[0],
                header,
                bodies,
                inputs,
                stretches: &stretches,
                judged,
            });
        }
    }
    searches.iter().for_each(|search| search.try_known_codes(ranking));
    searches.iter().for_each(|search| search.try_inferred_codes(ranking));
}

/// The search under one reading of the header.
struct Search<'a> {
    file: &'a ExaminedFile<'a>,
    assignment: &'a Assignment,
    right: &'a Assignment,
    header: HeaderReading,
    bodies: Vec<PlacedBody<'a>>,
    inputs: &'a [InputAsRead<'a>],
    /// The stretches of each of `inputs`, computed when first needed.
    stretches: &'a [OnceCell<Vec<Stretch>>],
    /// A cache for [`Self::judge_tree`], which is slow. The key is the codes and the index of the weights.
    judged: RefCell<Vec<(Codebook, usize, Option<Hypothesis>)>>,
}

/// One guess at the whole file.
#[derive(Clone, Copy)]
struct Attempt<'a> {
    body: &'a PlacedBody<'a>,
    data: &'a InputAsRead<'a>,
    coding: &'a BodyCodes,
    /// The weights that the codes were made from, by their index, or `None` for codes that the header shows.
    weights: Option<usize>,
}

impl Search<'_> {
    fn try_known_codes(&self, ranking: &mut Ranking) {
        self.try_text(ranking);
        let (whole, order) = (&self.inputs[0].histogram, self.assignment.bit_order);
        match &self.header.shown {
            Shown::Codes(codes) => self.try_codings(BodyCodes::of_header(codes, whole, order), None, ranking),
            Shown::Counts | Shown::Nothing => {
                for (index, it) in self.header.weights.iter().enumerate() {
                    if ranking.could_take(&self.header.hypothesis.and(&it.hypothesis)) && !ranking.is_late() {
                        let codings = BodyCodes::of_weights(&it.weights, self.assignment.placement, whole, order);
                        self.try_codings(codings, Some(index), ranking);
                    }
                }
            }
        }
    }

    /// The versions of the input that the body may encode. Without a header, only the version that was counted is
    /// tried.
    fn data_for(&self, weights: Option<usize>) -> impl Iterator<Item = &InputAsRead<'_>> {
        let counted = weights.map(|index| self.header.weights[index].data);
        let may_differ = self.has_header();
        let suits = move |data: &&InputAsRead<'_>| {
            counted.is_none_or(|it| it == data.index || (may_differ && data.may_differ_by_pass()))
        };
        self.inputs.iter().filter(suits)
    }

    /// The first of `codings` must be the one with no mistake.
    fn try_codings(&self, codings: impl Iterator<Item = BodyCodes>, weights: Option<usize>, ranking: &mut Ranking) {
        let choices = self.data_for(weights).flat_map(|data| self.bodies.iter().map(move |body| (data, body)));
        let choices: Vec<_> = choices
            .map(|(data, body)| (data, body, self.header.hypothesis.and(&data.hypothesis).and(&body.hypothesis)))
            .collect();
        for (rank, coding) in codings.enumerate() {
            for &(data, body, ref so_far) in &choices {
                if ranking.could_take(so_far)
                    && coding.suits_length(body, data)
                    && ranking.could_take(&so_far.and(&coding.hypothesis))
                    && !ranking.is_late()
                {
                    let guess = if rank == 0 { 0.0 } else { VERY_RARE };
                    self.try_one(Attempt { body, data, coding: &coding, weights }, guess, ranking);
                }
            }
        }
    }

    fn try_inferred_codes(&self, ranking: &mut Ranking) {
        if matches!(self.header.shown, Shown::Codes(_)) {
            return;
        }
        for (index, Weights { weights, hypothesis, data: counted }) in self.header.weights.iter().enumerate() {
            let so_far = self.header.hypothesis.and(hypothesis);
            if !ranking.could_take_with(&so_far, USUAL) || ranking.is_late() {
                continue;
            }
            let [shortest, any] = codes::leaves(weights, self.assignment.placement);
            for data in self.data_for(Some(index)).filter(|data| data.len() <= SMALL_DATA || data.index == *counted) {
                for body in &self.bodies {
                    let so_far = so_far.and(&data.hypothesis).and(&body.hypothesis);
                    let mut infer = |leaves: &[Leaf], least: Surprise, length: Length| {
                        if ranking.could_take_with(&so_far, least) && !ranking.is_late() {
                            let stretches = self.stretches[data.index].get_or_init(|| code_inference::stretches(data));
                            let inferred = code_inference::infer(body, stretches, leaves);
                            let codings = inferred.iter().map(|codes| BodyCodes { length, ..BodyCodes::plain(codes) });
                            for coding in codings.filter(|coding| coding.suits_length(body, data)) {
                                let attempt = Attempt { body, data, coding: &coding, weights: Some(index) };
                                self.try_one(attempt, Surprise::INFINITY, ranking);
                            }
                        }
                    };
                    infer(&shortest, USUAL, Length::Any);
                    // Inferring an arbitrary tree is slow, and together with other mistakes it could fit almost any
                    // file.
                    if body.hypothesis.is_empty()
                        && data.index == *counted
                        && (hypothesis.is_empty() || self.has_header())
                    {
                        infer(&any, VERY_RARE + any.len() as f32, Length::OfFile);
                    }
                }
            }
        }
    }

    fn has_header(&self) -> bool {
        !matches!(self.header.shown, Shown::Nothing)
    }

    /// Compares one attempt with the file. `guess` is the cost of its codes if the body turns out not to match them.
    fn try_one(&self, attempt: Attempt<'_>, guess: Surprise, ranking: &mut Ranking) {
        let Attempt { body, data, coding, .. } = attempt;
        let has_header = self.has_header();
        let of_end = match body.fit(&coding.in_body, data) {
            Agreement::Whole(hypothesis) => hypothesis,
            Agreement::Cut(2..) if has_header && self.file.len == self.header.end.div_ceil(8) as u64 => {
                ending::no_body()
            }
            Agreement::Cut(missing) if has_header || missing == 1 => ending::cut(missing),
            Agreement::Cut(_) => return,
            Agreement::Until(offset) => {
                let guesses = guess + data.hypothesis.and(&body.hypothesis).and(&coding.hypothesis).surprise();
                let surprise = guesses + VERY_RARE + any_number(self.file.len) + self.file.unexplained_from(offset + 1);
                return self.offer_header(surprise, None, ranking);
            }
        };
        // "The input was cut short, and junk follows" would fit any damage after that point. So it needs a header that
        // confirms the shorter input.
        let has_junk = of_end.surprise() > JUNK;
        let is_shown =
            self.header.size.map_or(self.header.weights[0].data == data.index, |size| size.value == data.len());
        if has_junk && (!has_header || (data.index != 0 && !is_shown)) {
            return;
        }
        let of_body = data.hypothesis.and(&body.hypothesis).and(&coding.hypothesis).and(&of_end);
        let body_bits = coding.in_body.cost(data.histogram.counts());
        // With no header, a body of no bits would fit any file.
        if (has_header || body_bits > 0)
            && ranking.could_take(&self.header.hypothesis.and(&of_body))
            && let Some(hypothesis) = self.explain_tree(attempt).map(|hypothesis| hypothesis.and(&of_body))
        {
            // Further mistakes must be supported by bits that the hypothesis predicts, and each needs more than the last.
            // Junk is not predicted, so it gives no support. Nor does a tree that the hypothesis was fitted to.
            let blames_tree = |it: &Mistake| matches!(it.finding.cause, Cause::TieBreak | Cause::Counts);
            let shown =
                if has_header && !hypothesis.mistakes.iter().any(blames_tree) { coding.of_tree.len() } else { 0 };
            let in_file = (8 * self.file.len).saturating_sub(self.header.end as u64);
            let evidence = (body_bits as f32).min(in_file as f32) + USUAL * shown as f32;
            let before_junk = if has_junk { hypothesis.surprise() - of_end.surprise() } else { 0.0 };
            let further = hypothesis.mistakes.len().saturating_sub(1);
            if RARE * further.pow(2) as f32 <= evidence && before_junk <= USUAL + body_bits as f32 {
                ranking.offer(hypothesis, Reach::WholeFile);
            }
        }
    }

    /// For an attempt whose body matches: the likeliest mistakes in the header, the counts and the tree.
    fn explain_tree(&self, Attempt { data, coding, weights: chosen, .. }: Attempt<'_>) -> Option<Hypothesis> {
        let suits = |&(index, it): &(usize, &Weights)| match chosen {
            Some(chosen) => index == chosen,
            None => it.data == data.index || (data.may_differ_by_pass() && self.inputs[it.data].may_differ_by_pass()),
        };
        let mut hypotheses = Vec::new();
        for (index, it) in self.header.weights.iter().enumerate().filter(suits) {
            let of_size = self.header.judge_size(&[0, data.index, it.data].map(|index| self.inputs[index].len()));
            let so_far = self.header.hypothesis.and(&it.hypothesis).and(&of_size);
            let with_data = |hypothesis: &Hypothesis| hypothesis.and(&data.hypothesis).surprise();
            if hypotheses.iter().all(|best| with_data(best) > with_data(&so_far)) {
                hypotheses.extend(self.judge_tree(&coding.of_tree, index).map(|of_tree| so_far.and(&of_tree)));
            }
        }
        likeliest(hypotheses.into_iter().map(|hypothesis| hypothesis.and(&data.hypothesis)))
    }

    fn judge_tree(&self, codes: &Codebook, index: usize) -> Option<Hypothesis> {
        let mut judged = self.judged.borrow_mut();
        if let Some((.., hypothesis)) = judged.iter().find(|(known, at, _)| *at == index && known == codes) {
            return hypothesis.clone();
        }
        let weights = &self.header.weights[index];
        let mut hypothesis = ties::judge(codes, &weights.weights, self.assignment.placement);
        let is_miscount = weights.hypothesis.mistakes.iter().any(|it| it.finding.cause == Cause::Counts);
        let reference = || TieMethod::plain(self.assignment.placement).codes(&weights.weights);
        if !is_miscount && self.assignment.freedom.allows(codes, &reference(), &weights.weights) {
            hypothesis = Some(Hypothesis::default());
        }
        // An edition that differs only in its ties is named only if its exact tree for the right counts is in the file.
        if self.assignment.differs_only_in_ties_from(self.right) {
            hypothesis = hypothesis.filter(|hypothesis| hypothesis.is_empty() && !is_miscount);
        }
        // A miscount and an order of ties together match many trees by chance, so the pair costs extra.
        if is_miscount
            && !matches!(self.header.shown, Shown::Counts)
            && let Some(mistake) = hypothesis.as_mut().and_then(|hypothesis| hypothesis.mistakes.first_mut())
        {
            mistake.surprise += COMMON;
        }
        judged.push_mut((codes.clone(), index, hypothesis)).2.clone()
    }

    /// Offers the header's mistakes when the body is not reproduced. `surprise` is the cost of the body, and `of_rest`
    /// describes the body if anything does.
    fn offer_header(&self, surprise: Surprise, of_rest: Option<Finding>, ranking: &mut Ranking) {
        // A few zeros would pass for the header of an input that was misread as empty.
        let is_blank = self.header.weights[0].weights.distinct() == 0;
        if is_blank || !ranking.could_take_with(&self.header.hypothesis, surprise) {
            return;
        }
        let whole = &self.inputs[0];
        let of_header = match &self.header.shown {
            Shown::Codes(codes) => {
                let coding = &BodyCodes::plain(codes);
                self.explain_tree(Attempt { body: &self.bodies[0], data: whole, coding, weights: None })
            }
            Shown::Counts => {
                let Weights { data, hypothesis, .. } = &self.header.weights[0];
                let of_size = self.header.judge_size(&[whole.len(), self.inputs[*data].len()]);
                Some(self.header.hypothesis.and(hypothesis).and(&of_size))
            }
            Shown::Nothing if self.header.end > 0 => Some(self.header.hypothesis.clone()),
            Shown::Nothing => None,
        };
        let Some(of_header) = of_header else { return };
        match of_rest {
            // Text is not predicted either, so it cannot show that several mistakes end the header just there.
            Some(_) if of_header.mistakes.len() > 1 => {}
            Some(finding) => ranking.offer(of_header.and(&Hypothesis::of(surprise, finding)), Reach::WholeFile),
            None => ranking.offer(of_header, Reach::Part { rest: surprise }),
        }
    }

    /// Offers the hypothesis that the body is arbitrary text, such as an error message.
    fn try_text(&self, ranking: &mut Ranking) {
        let start = self.header.end.div_ceil(8);
        if self.has_header() && self.file.is_text_from(start) {
            let text = self.file.text_from(start);
            let finding = Finding::new(
                Cause::TextForm,
                format!("Text stands where the body should be: {}.", quoted(text)),
                rules::RAW_BYTES,
            );
            self.offer_header(RARE + ANY_CHARACTER * (self.file.len - start as u64) as f32, Some(finding), ranking);
        }
    }
}
