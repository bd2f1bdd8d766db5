//! The *reference decoder* for the `stream` format. It follows `docs/stream.md` line by line and shares no code with
//! the library. It panics on anything that an encoder should not write, such as a wrong lane size.

pub const NOTICE: &[u8] = b"\x8b\0\0\0\0\0\0\0{\"hencode\":\"this file is compressed: restore it with \
    `huffzip -d --same-name FILE`, or call hencode.install() in Python before loading it\"}";

/// A block that was decoded.
pub struct Block {
    pub width: usize,
    pub is_rotated: bool,
    pub transform: u8,
    pub lead: usize,
    pub conversion: u8,
    /// The first byte of each plane and mask.
    pub kinds: Vec<u8>,
    pub data: Vec<u8>,
    /// The block as it was stored, checksum included.
    pub frame: Vec<u8>,
}

fn take<'a>(bytes: &mut &'a [u8], count: usize) -> &'a [u8] {
    bytes.split_off(..count).unwrap()
}

fn number(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

pub fn crc32(bytes: &[u8]) -> u32 {
    let step = |crc: u32, _: u32| if crc & 1 == 1 { crc >> 1 ^ 0xedb8_8320 } else { crc >> 1 };
    !bytes.iter().fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), step))
}

pub fn decode(bytes: &[u8], base: &[u8]) -> Vec<Block> {
    decode_with_files(bytes, &[base]).0
}

/// The blocks, and the names of the base's files. `base` has the plain contents of each file.
pub fn decode_with_files(mut bytes: &[u8], base: &[&[u8]]) -> (Vec<Block>, Vec<String>) {
    let files: Vec<(u64, &[u8])> =
        base.iter().map(|file| (crc32(&file[..file.len().min(65_536)]).into(), *file)).collect();
    let mut names = Vec::new();
    bytes = bytes.strip_prefix(NOTICE).unwrap_or(bytes);
    assert_eq!(take(&mut bytes, 7), b"\x89H\0S\r\nH");
    let first_check = match take(&mut bytes, 1) {
        [1 | 2] => [0; 4],
        &[version @ (3 | 4)] => [version, 0, 0, 0],
        other => panic!("there is no version {other:?}"),
    };
    let (mut blocks, mut offset, mut previous) = (Vec::new(), 0_u64, &first_check[..]);
    loop {
        let len = 8 + number(&bytes[5..8]) as usize;
        let frame = take(&mut bytes, len + 4);
        assert_eq!(frame[len..], crc32(&[&frame[..len], &offset.to_le_bytes(), previous].concat()).to_le_bytes());
        previous = &frame[len..];
        if frame[..5] == [0, 1, 0, 0, 0] {
            assert!(files.iter().any(|(fingerprint, _)| *fingerprint == number(&frame[8..12])));
            names.push(String::from_utf8(frame[12..len].to_vec()).unwrap());
            continue;
        }
        if frame[0] == 0 {
            assert!(number(&frame[8..len]) == offset && bytes.is_empty());
            return (blocks, names);
        }
        let block = decode_block(frame, &files);
        offset += block.data.len() as u64;
        blocks.push(block);
    }
}

fn decode_block(frame: &[u8], files: &[(u64, &[u8])]) -> Block {
    let mut block = Block {
        width: frame[0].into(),
        is_rotated: frame[1] >= 0x80,
        transform: frame[1] >> 4 & 7,
        lead: usize::from(frame[1] & 15),
        conversion: 0,
        kinds: Vec::new(),
        data: Vec::new(),
        frame: frame.to_vec(),
    };
    let size = number(&frame[2..5]) as usize;
    let mut payload = &frame[8..frame.len() - 4];
    assert!(payload.len() <= size + block.width);
    block.data = match block.transform {
        0 => decode_numbers(&mut block, size, payload, None),
        1 | 3 => {
            let (wanted, conversion) = match block.transform {
                3 => (number(take(&mut payload, 4)), take(&mut payload, 1)[0]),
                _ => (files[0].0, 0),
            };
            let (offset, check) = (number(take(&mut payload, 8)) as usize, number(take(&mut payload, 4)));
            let count = (size - block.lead) / block.width;
            let candidates = files.iter().filter(|(fingerprint, _)| *fingerprint == wanted);
            let mut bases = candidates.map(|(_, file)| convert(&file[offset..], count, block.width, conversion));
            let base = bases.find(|base| u64::from(crc32(base)) == check).unwrap();
            block.conversion = conversion;
            decode_numbers(&mut block, size, payload, Some(&base))
        }
        2 => decode_sequence(payload, &mut block.kinds),
        4 => decode_palettes(&mut block, size, payload),
        other => panic!("there is no transform {other}"),
    };
    assert_eq!(block.data.len(), size);
    block
}

/// The widths in bits of the exponent and the mantissa, indexed by the format's number for each float type.
const FLOATS: [(u32, u32); 4] = [(0, 0), (8, 23), (8, 7), (5, 10)];

/// The first `count` numbers of `stored`, converted by `conversion` to numbers of `width` bytes.
pub fn convert(stored: &[u8], count: usize, width: usize, conversion: u8) -> Vec<u8> {
    if conversion == 0 {
        return stored[..count * width].to_vec();
    }
    let (from, to) = (FLOATS[usize::from(conversion >> 4)], FLOATS[usize::from(conversion & 15)]);
    assert_eq!(8 * width as u32, 1 + to.0 + to.1);
    let numbers = stored.chunks((1 + from.0 + from.1) as usize / 8).take(count);
    numbers.flat_map(|bytes| convert_float(number(bytes), from, to).to_le_bytes().into_iter().take(width)).collect()
}

/// Converts a float by way of its numeric value, in an f64, which holds every value of all three types exactly.
fn convert_float(bits: u64, (e, m): (u32, u32), (to_e, to_m): (u32, u32)) -> u64 {
    let (sign, exponent, mantissa) = (bits >> (e + m), bits >> m & ((1 << e) - 1), bits & ((1 << m) - 1));
    let infinity = ((1 << to_e) - 1) << to_m;
    let bias = |e: u32| (1 << (e - 1)) - 1;
    let magnitude = if exponent < (1 << e) - 1 {
        let significand = if exponent == 0 { mantissa } else { mantissa + (1 << m) };
        let value = significand as f64 * 2_f64.powi(exponent.max(1) as i32 - bias(e) - m as i32);
        let power = ((value.to_bits() >> 52) as i32 - 1023).max(1 - bias(to_e));
        let units = (value / 2_f64.powi(power - to_m as i32)).round_ties_even() as u64;
        ((((power + bias(to_e) - 1) as u64) << to_m) + units).min(infinity)
    } else if mantissa == 0 {
        infinity
    } else {
        infinity | mantissa << (23 - m) >> (23 - to_m) | if to_m < 23 { 1 << (to_m - 1) } else { 0 }
    };
    sign << (to_e + to_m) | magnitude
}

fn decode_numbers(block: &mut Block, size: usize, mut payload: &[u8], base: Option<&[u8]>) -> Vec<u8> {
    let width = block.width;
    let mut data = take(&mut payload, block.lead).to_vec();
    let array = decode_array(&mut payload, (size - block.lead) / width, width, &mut block.kinds);
    for (index, mut value) in array.into_iter().enumerate() {
        if block.is_rotated {
            value = value >> 1 | (value & 1) << (8 * width - 1);
        }
        if let Some(base) = base {
            let old = number(&base[index * width..][..width]);
            value = if value % 2 == 0 { old.wrapping_add(value / 2) } else { old.wrapping_sub(value / 2 + 1) };
        }
        data.extend(&value.to_le_bytes()[..width]);
    }
    [&data, payload].concat()
}

fn decode_palettes(block: &mut Block, size: usize, mut payload: &[u8]) -> Vec<u8> {
    let width = block.width;
    let mut data = take(&mut payload, block.lead).to_vec();
    let [segments, steps] = [4, width].map(|width| {
        let count = number(take(&mut payload, 3)) as usize;
        decode_array(&mut payload, count, width, &mut block.kinds)
    });
    let indices = decode_array(&mut payload, (size - block.lead) / width, 1, &mut block.kinds);
    let (mut steps, mut indices) = (&steps[..], &indices[..]);
    for segment in segments.into_iter().map(|segment| segment as usize) {
        let own_steps = steps.split_off(..segment % 256 + 1).unwrap();
        for &index in indices.split_off(..segment / 256 + 1).unwrap() {
            let sum: u128 = own_steps[..=index as usize].iter().map(|&step| u128::from(step)).sum();
            let value = sum % (1 << (8 * width));
            let value = if block.is_rotated { value >> 1 | (value & 1) << (8 * width - 1) } else { value };
            data.extend(&value.to_le_bytes()[..width]);
        }
    }
    assert!(steps.is_empty() && indices.is_empty());
    [&data, payload].concat()
}

fn decode_array(payload: &mut &[u8], count: usize, width: usize, kinds: &mut Vec<u8>) -> Vec<u64> {
    let mut values = vec![0; count];
    let mut left: Vec<usize> = (0..count).collect();
    for plane in 0..width {
        if payload[0] == 3 {
            kinds.push(take(payload, 1)[0]);
            let kept = number(take(payload, 3)) as usize;
            assert!(left.len() > 8 && kept > 0);
            let mask = decode_array(payload, left.len().div_ceil(8), 1, kinds);
            left = (0..8 * mask.len()).filter(|bit| mask[bit / 8] >> (bit % 8) & 1 == 1).map(|bit| left[bit]).collect();
            assert_eq!(left.len(), kept);
        }
        kinds.push(payload[0]);
        for (&index, byte) in left.iter().zip(decode_plane(payload, left.len())) {
            values[index] |= u64::from(byte) << (8 * plane);
        }
    }
    values
}

fn varints(list: &[u8]) -> Vec<usize> {
    let value = |bytes: &[u8]| bytes.iter().rev().fold(0, |value, &byte| value << 7 | usize::from(byte & 0x7f));
    list.split_inclusive(|&byte| byte < 0x80).map(value).collect()
}

fn decode_sequence(mut payload: &[u8], kinds: &mut Vec<u8>) -> Vec<u8> {
    let letters = [b'A', b'C', take(&mut payload, 1)[0], b'G'];
    let [lines, runs, others, packed] = [(); 4].map(|()| match number(take(&mut payload, 3)) as usize {
        0 => Vec::new(),
        len => decode_array(&mut payload, len, 1, kinds).into_iter().map(|byte| byte as u8).collect(),
    });
    let mut bases = packed.iter().flat_map(|byte| [0, 2, 4, 6].map(|place| letters[usize::from(byte >> place & 3)]));
    let mut others = &others[..];
    let mut text = Vec::new();
    for run in varints(&runs) {
        match run % 4 {
            0 => text.extend(bases.by_ref().take(run / 4)),
            1 => text.extend(bases.by_ref().take(run / 4).map(|letter| letter.to_ascii_lowercase())),
            2 => text.extend(take(&mut others, 1).repeat(run / 4)),
            _ => text.extend(take(&mut others, run / 4)),
        }
    }
    assert!(payload.is_empty() && others.is_empty() && bases.count() < 4);
    let mut text = &text[..];
    let mut data = Vec::new();
    for pair in varints(&lines).chunks(2) {
        for _ in 0..pair[1] {
            data.extend(take(&mut text, pair[0] / 2));
            data.extend(if pair[0] % 2 == 1 { &b"\r\n"[..] } else { b"\n" });
        }
    }
    [&data, text].concat()
}

fn decode_plane(payload: &mut &[u8], count: usize) -> Vec<u8> {
    match take(payload, 1)[0] {
        0 => return take(payload, count).to_vec(),
        1 => return take(payload, 1).repeat(count),
        kind => assert_eq!(kind, 2),
    }
    let pairs = usize::from(take(payload, 1)[0]) + 1;
    let lengths: Vec<u8> = take(payload, pairs).iter().flat_map(|pair| [pair >> 4, pair & 15]).collect();
    // Indexed by a code with a 1 bit put in front, so that codes of different lengths get different indices.
    let (mut symbols, mut code) = (vec![None; 1 << 12], 0);
    for length in 1..=11 {
        code *= 2;
        for symbol in (0..lengths.len()).filter(|&symbol| lengths[symbol] == length) {
            symbols[1 << length | code] = Some(symbol as u8);
            code += 1;
        }
    }
    assert_eq!(code, 1 << 11);
    let lane = count.div_ceil(64).max(256);
    let records: Vec<usize> = (0..count.div_ceil(lane)).map(|_| number(take(payload, 2)) as usize).collect();
    let codes = take(payload, records.iter().sum::<usize>().div_ceil(8));
    let mut bits = codes.iter().flat_map(|byte| (0..8).rev().map(move |place| usize::from(byte >> place & 1)));
    let mut plane = Vec::new();
    for (index, &record) in records.iter().enumerate() {
        let mut read = 1;
        for bit in bits.by_ref().take(record) {
            read = read << 1 | bit;
            if let Some(symbol) = symbols[read] {
                plane.push(symbol);
                read = 1;
            }
        }
        assert_eq!((read, plane.len()), (1, count.min((index + 1) * lane)));
    }
    plane
}
