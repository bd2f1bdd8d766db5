//! A decoder for the `stream` format that follows `docs/stream.md` line by line and shares no code with the product.
//! It panics on anything that an encoder should not write, such as a lane that is recorded wrongly.

/// A block that was decoded.
pub struct Block {
    pub width: usize,
    pub is_rotated: bool,
    pub lead: usize,
    /// The first byte of each plane.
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

pub fn decode(mut bytes: &[u8]) -> Vec<Block> {
    assert_eq!(take(&mut bytes, 8), b"\x89H\0S\r\nH\x01");
    let (mut blocks, mut offset, mut previous) = (Vec::new(), 0_u64, &[0; 4][..]);
    loop {
        let len = 8 + number(&bytes[5..8]) as usize;
        let frame = take(&mut bytes, len + 4);
        assert_eq!(frame[len..], crc32(&[&frame[..len], &offset.to_le_bytes(), previous].concat()).to_le_bytes());
        previous = &frame[len..];
        if frame[0] == 0 {
            assert!(number(&frame[8..len]) == offset && bytes.is_empty());
            return blocks;
        }
        let block = decode_block(frame);
        offset += block.data.len() as u64;
        blocks.push(block);
    }
}

fn decode_block(frame: &[u8]) -> Block {
    let (width, is_rotated, lead) = (usize::from(frame[0]), frame[1] >= 0x80, usize::from(frame[1] & 0x7f));
    let size = number(&frame[2..5]) as usize;
    let count = (size - lead) / width;
    let mut payload = &frame[8..frame.len() - 4];
    let mut data = take(&mut payload, lead).to_vec();
    let (kinds, planes): (Vec<u8>, Vec<Vec<u8>>) =
        (0..width).map(|_| (payload[0], decode_plane(&mut payload, count))).unzip();
    for index in 0..count {
        let mut value = number(&planes.iter().map(|plane| plane[index]).collect::<Vec<u8>>());
        if is_rotated {
            value = value >> 1 | (value & 1) << (8 * width - 1);
        }
        data.extend(&value.to_le_bytes()[..width]);
    }
    data.extend(payload);
    assert_eq!(data.len(), size);
    Block { width, is_rotated, lead, kinds, data, frame: frame.to_vec() }
}

fn decode_plane(payload: &mut &[u8], count: usize) -> Vec<u8> {
    match take(payload, 1)[0] {
        0 => return take(payload, count).to_vec(),
        1 => return take(payload, 1).repeat(count),
        kind => assert_eq!(kind, 2),
    }
    let pairs = usize::from(take(payload, 1)[0]) + 1;
    let lengths: Vec<u8> = take(payload, pairs).iter().flat_map(|pair| [pair >> 4, pair & 15]).collect();
    // Indexed by a code with a 1 put before it, which tells its length.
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
