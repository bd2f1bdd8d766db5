//! The notice with which a compressed model may begin.

use std::io::{Cursor, Read, Seek, SeekFrom};

use hencode::{Decoder, Error, Format, StreamDecoder};

use crate::base::base_of;
use crate::base_files::{encode_over, model, pair};
use crate::data::{decode, encode, prose, trickle};
use crate::stream_reference::NOTICE;

fn with_notice(input: &[u8]) -> Vec<u8> {
    [NOTICE, &encode(input, Format::Stream)].concat()
}

#[test]
fn every_reader_takes_it_before_any_of_some_joined_streams() {
    let data = prose(300_000);
    let joined =
        [with_notice(&data), encode(b"plain", Format::Stream), vec![0; 9], with_notice(b""), with_notice(b"end")];
    let (joined, expected) = (joined.concat(), [&data[..], b"plainend"].concat());
    assert!(hencode::decode(&joined).unwrap() == expected);
    assert!(decode(&Decoder::new(), trickle(&joined, 7)).1 == expected);

    let (mut decoder, mut rest) = (StreamDecoder::new(Cursor::new(&joined)), Vec::new());
    decoder.seek(SeekFrom::End(-10)).and_then(|_| decoder.read_to_end(&mut rest)).unwrap();
    assert!(rest == expected[expected.len() - 10..]);

    let mut single = StreamDecoder::new(&joined[..]).single_stream();
    single.read_to_end(&mut rest).unwrap();
    assert_eq!(single.into_inner().len(), joined.len() - with_notice(&data).len());
}

#[test]
fn a_model_with_it_is_a_base_like_any_other() {
    let [old, new] = pair().map(|tensors| model(&tensors));
    let (expected, _) = encode_over(base_of(&old), &new);
    for base in [with_notice(&old), encode(&with_notice(&old), Format::Stream)] {
        assert!(encode_over(base_of(&base), &new).0 == expected);
        assert!(decode(&Decoder::new().base(base_of(&base)), &expected[..]).1 == new);
    }
}

#[test]
fn a_flipped_bit_in_it_is_damage_and_a_cut_is_an_error() {
    let encoded = with_notice(b"banana");
    for bit in 0..8 * (NOTICE.len() + 7) {
        let mut flipped = encoded.clone();
        flipped[bit / 8] ^= 1 << (bit % 8);
        let (result, output) = decode(&Decoder::new(), &flipped[..]);
        assert!(matches!(result, Err(Error::Corrupt { format: Format::Stream, .. })) && output.is_empty(), "{bit}");
        assert!(hencode::decode(&[&encoded[..], &flipped].concat()).is_err() && hencode::internal::is_stream(&flipped));
        assert!(hencode::decode(&encoded[..bit / 8 + 1]).is_err(), "{bit}");
    }
}

#[test]
fn no_valid_model_is_taken_for_one_that_has_it() {
    for name in ["hencode", r#"hencode\":\"this file is compressed"#] {
        let header = format!(r#"{{"{name}":{{"dtype":"U8","shape":[0],"data_offsets":[0,0]}}}}"#);
        let plain = [&NOTICE[..8], format!("{header:139}").as_bytes()].concat();
        assert!(!hencode::internal::is_stream(&plain) && hencode::decode(&plain).is_err());
    }
}
