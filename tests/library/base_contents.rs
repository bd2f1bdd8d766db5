//! A base is matched by its contents where names mislead, and as few of its files are used as will do.

use hencode::{Encoder, Format};

use crate::base::{base_of, tuned};
use crate::base_files::{ROW_LEN, Tensor, checkpoint, encode_over, joined, layers, model, pair, round_trip};
use crate::data::{numbers, prose, weights};
use crate::stream_reference::{self, convert};

/// Asserts that `input` over `files` is within half a point of the fine-tune of [`pair`] over its one plain base.
#[track_caller]
fn assert_as_small_as_ever(files: &[&[u8]], input: &[u8]) {
    let [old, new] = pair().map(|tensors| model(&tensors));
    let (found, best) = (round_trip(files, input).len(), round_trip(&[&old], &new).len());
    assert!(found < best + new.len() / 200, "{found} and {best}");
}

/// The files that `input` depends on, by their places in `files`.
#[track_caller]
fn used_files(files: &[&[u8]], input: &[u8]) -> Vec<String> {
    stream_reference::decode_with_files(&round_trip(files, input), files).1
}

fn changed(tensors: &[Tensor], change: impl Fn(usize, &mut Tensor)) -> Vec<Tensor> {
    let mut tensors = tensors.to_vec();
    tensors.iter_mut().enumerate().for_each(|(index, tensor)| change(index, tensor));
    tensors
}

/// In another order, and with names that have nothing in common with the old ones.
fn renamed(tensors: &[Tensor]) -> Vec<Tensor> {
    changed(tensors, |index, (name, ..)| *name = format!("block{}_kernel", 9 - index)).into_iter().rev().collect()
}

/// Another fine-tune, which has moved further: each number has new low bits.
fn sibling(tensors: &[Tensor]) -> Vec<Tensor> {
    changed(tensors, |_, (.., bytes)| {
        bytes.iter_mut().step_by(2).zip(numbers(8)).for_each(|(low, bits)| *low ^= bits as u8 % 32);
    })
}

fn widened(tensors: &[Tensor]) -> Vec<Tensor> {
    changed(tensors, |_, (_, dtype, bytes)| (*dtype, *bytes) = ("F32", convert(bytes, bytes.len() / 2, 4, 0x21)))
}

#[test]
fn the_nearer_of_two_models_is_used_whatever_their_order_and_names() {
    let [old, new] = pair();
    let (input, other) = (model(&new), model(&sibling(&old)));
    for true_base in [model(&old), model(&renamed(&old)), checkpoint("a", 600, &old, 0)] {
        for (files, used) in [([&other[..], &true_base], "1.st"), ([&true_base[..], &other], "0.st")] {
            assert_as_small_as_ever(&files, &input);
            assert_eq!(used_files(&files, &input), [used]);
            let mut piped = Vec::new();
            Encoder::new(Format::Stream).base(joined(&files)).encode(&input[..], &mut piped).unwrap();
            assert!(piped == round_trip(&files, &input));
        }
    }
}

#[test]
fn zips_and_safetensors_files_serve_each_other_however_the_members_are_numbered() {
    let [old, new] = pair();
    let buffer: Tensor = ("buffer".into(), "BF16", prose(2 * ROW_LEN));
    let shifted = |tensors: &[Tensor]| checkpoint("b", 700, &[std::slice::from_ref(&buffer), tensors].concat(), 0);
    let zipped = |tensors: &[Tensor]| checkpoint("a", 600, tensors, 0);
    for base in [model(&old), zipped(&old), shifted(&old), model(&widened(&old)), zipped(&widened(&old))] {
        for input in [model(&new), zipped(&new), shifted(&new)] {
            assert_as_small_as_ever(&[&base], &input);
        }
    }
}

#[test]
fn other_names_do_not_matter_even_for_tensors_of_one_sign_or_that_begin_with_zeros() {
    let [old, new] = pair();
    assert_as_small_as_ever(&[&model(&widened(&old))], &model(&renamed(&new)));
    let changes: [fn(usize, &mut Tensor); 2] = [
        |_, (.., bytes)| bytes.iter_mut().skip(1).step_by(2).for_each(|high| *high &= 0x7f),
        |_, (.., bytes)| bytes[..20 * ROW_LEN].fill(0),
    ];
    for change in changes {
        let [old, new] = [&old, &new].map(|tensors| changed(tensors, change));
        let best = round_trip(&[&model(&old)], &model(&new)).len();
        // Only the first 32 KiB of a tensor that begins with zeros may be compared with the wrong one.
        assert!(round_trip(&[&model(&old)], &model(&renamed(&new))).len() < best + 4 * 20_000);
    }
}

/// Adam's second moments move too far for a probe to show which of several is the twin, and yet the twin saves a few percent.
#[test]
fn the_name_decides_between_tensors_that_a_probe_cannot_tell_apart() {
    let [old, new] = pair();
    let old = changed(&old, |_, (.., bytes)| {
        bytes[..20 * ROW_LEN].copy_from_slice(&weights(900_000, 2)[1_700_000..][..20 * ROW_LEN])
    });
    let report = encode_over(base_of(&model(&old)), &model(&new)).1.to_string();
    assert!(report.contains("4 of 4 tensors"), "{report}");
}

#[test]
fn a_tensor_that_begins_with_zeros_is_found_among_many_of_its_size() {
    let bytes = weights(2_000_000, 2);
    let parts = bytes.chunks(400_000).map(|part| [&[0; 20 * ROW_LEN], &part[20 * ROW_LEN..]].concat());
    let old: Vec<Tensor> = parts.enumerate().map(|(index, part)| (format!("w{index}"), "BF16", part)).collect();
    let report = encode_over(base_of(&model(&old)), &model(&renamed(&old))).1.to_string();
    assert!(report.contains("10 of 10 tensors"), "{report}");
}

#[test]
fn the_parts_of_a_joined_tensor_are_each_matched() {
    let [old, new] = pair();
    let bytes = [2, 0, 3, 1].into_iter().flat_map(|index| new[index].2.clone()).collect();
    for base in [model(&old), model(&widened(&old))] {
        assert_as_small_as_ever(&[&base], &model(&[("layer.0.query.weight".into(), "BF16", Vec::clone(&bytes))]));
    }
}

#[test]
fn a_second_model_is_taken_on_only_for_a_gain_of_1_percent() {
    let [old, new] = pair();
    let unrelated = layers("BF16", &weights(2_000_000, 2)[2_000_002..][..1_200_000]);
    for (rows, used) in [(20, &["1.st"][..]), (600, &["0.st", "1.st"])] {
        let head: Tensor = ("classifier".into(), "BF16", weights(900_000, 2)[1_500_000..][..rows * 2 * ROW_LEN].into());
        let with_head = |tensors: &[Tensor]| model(&[std::slice::from_ref(&head), tensors].concat());
        for other in [sibling(&old), old.clone(), unrelated.clone()] {
            // A file with the base's own tensors and the head serves by itself.
            let used = if other == old { &["0.st"] } else { used };
            assert_eq!(used_files(&[&with_head(&other), &model(&old)], &with_head(&new)), used, "{rows}");
        }
    }
}

#[test]
fn a_sibling_that_shares_the_first_tensor_is_not_needed() {
    let [old, new] = pair();
    let other = [&old[..1], &sibling(&old)[1..]].concat();
    assert_eq!(used_files(&[&model(&other), &model(&old)], &model(&new)), ["1.st"]);
}

#[test]
fn every_shard_is_used_however_little_it_holds() {
    let bytes = weights(600_000, 2);
    let old: Vec<Tensor> =
        bytes.chunks(8000).enumerate().map(|(index, part)| (format!("w{index}"), "BF16", part.to_vec())).collect();
    let shards: Vec<Vec<u8>> = old.chunks(1).map(model).collect();
    let shards: Vec<&[u8]> = shards.iter().map(Vec::as_slice).collect();
    let new = changed(&old, |_, (name, _, bytes)| (*name, *bytes) = (name.replace('w', "v"), tuned(bytes)));
    assert_eq!(used_files(&shards, &model(&new)).len(), 150);
}

/// Beyond some thousands of tensors, sketches are found by their bands and not by a scan.
#[test]
fn ten_thousand_shuffled_tensors_are_matched() {
    let bytes = weights(3_000_000, 2);
    let old: Vec<Tensor> =
        bytes.chunks(600).enumerate().map(|(index, part)| (format!("w{index}"), "BF16", part.to_vec())).collect();
    let new: Vec<Tensor> =
        (0..old.len()).map(|index| (format!("v{index}"), "BF16", tuned(&old[index * 7919 % old.len()].2))).collect();
    let report = encode_over(base_of(&model(&old)), &model(&new)).1.to_string();
    let used: usize = report.split_once(": ").and_then(|(_, rest)| rest.split(' ').next()?.parse().ok()).unwrap();
    assert!(used > 9950 && report.contains(" of 10000 tensors"), "{report}");
}

#[test]
fn among_many_files_of_other_kinds_the_nearest_is_found() {
    let (text, floats) = (prose(400_000), weights(200_000, 2));
    let files: Vec<&[u8]> = text.chunks(4000).chain(floats.chunks(4000)).collect();
    let mut edited = files[77].to_vec();
    edited.iter_mut().step_by(50).for_each(|byte| *byte ^= 1);
    assert_eq!(used_files(&files, &edited), ["77.st"]);
    assert_eq!(used_files(&files, &tuned(files[177])), ["177.st"]);
}
