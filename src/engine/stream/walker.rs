//! The state machine that steps through the frames of a `stream` input, which may be several concatenated streams.
//!
//! Decoding, seeking, listing and dumping all use it, so they agree on where streams begin and end. After an error from
//! the source, such as `WouldBlock`, any call can be repeated.

use std::sync::Arc;

use super::frames::{FrameContents, FrameLocation, UncheckedFrame};
use crate::engine::error::Error;
use crate::engine::input::{Chunk, Input, ReadAhead, Until};
use crate::engine::joined::{Extent, JoinedFiles};
use crate::engine::source::Source;
use crate::engine::summary::Summary;
use crate::format::stream::base_name::BaseNames;
use crate::format::stream::frame::{CHECK_LEN, END_LEN, FrameHeader, HEADER_LEN, StreamPosition};
use crate::format::stream::opening::{self, Notice, OPENING_LEN};
use crate::format::stream::transform;
use crate::format::{Format, Missing, Unreadable};

#[derive(Clone)]
pub(crate) struct StreamWalker {
    pub(super) state: WalkState,
    pub base_names: Arc<BaseNames>,
}

/// Everything needed to resume the walk from a position in the input.
#[derive(Clone, Copy)]
pub(super) struct WalkState {
    pub streams: JoinedFiles,
    stage: Stage,
    /// The decoded size of all the frames so far, including those of earlier streams.
    pub offset: u64,
    /// The input offset just after the most recent end marker.
    encoded_size: u64,
    /// The input offset of the first missing end marker, if any.
    unended: Option<u64>,
}

#[derive(Clone, Copy)]
enum Stage {
    BetweenStreams,
    AtOpening,
    AtFrame(StreamPosition),
    /// A frame header was expected at this input offset, but these bytes are not a valid one.
    AtBadHeader([u8; HEADER_LEN], u64),
}

/// What comes next in the input.
pub(crate) enum Ahead {
    /// The start of a stream, for [`StreamWalker::open_stream`].
    Opening,
    Frame(FrameLocation),
    /// A stream has stopped without its end marker, and another follows.
    MissingEnd,
    /// No more streams follow.
    End,
}

/// Moves an input forward to a position, without reading what lies between if it can.
pub(super) type MoveTo<'a, S> = fn(&mut Input<'a, S>, u64) -> Result<(), Error>;

fn truncated(missing: Missing) -> Error {
    Error::reading(Format::Stream, Unreadable::Truncated(missing))
}

/// The input's next bytes: at least a whole opening, unless the input ends first.
pub(crate) fn peek_opening<'i>(input: &'i mut Input<'_, impl Source + ?Sized>) -> Result<&'i [u8], Error> {
    let notice = Notice::of(input.peek(OPENING_LEN)?);
    input.peek(notice.opening_len())
}

impl WalkState {
    pub fn at_start(extent: Extent) -> Self {
        let streams = JoinedFiles::new(Format::Stream, extent);
        Self { streams, stage: Stage::BetweenStreams, offset: 0, encoded_size: 0, unended: None }
    }
}

impl StreamWalker {
    pub fn new(extent: Extent) -> Self {
        Self { state: WalkState::at_start(extent), base_names: Arc::default() }
    }

    /// Finds what comes next. It consumes only the zeros between streams.
    pub fn look(&mut self, input: &mut Input<'_, impl Source + ?Sized>) -> Result<Ahead, Error> {
        let state = &mut self.state;
        loop {
            match state.stage {
                Stage::BetweenStreams if state.streams.advance(input)? => state.stage = Stage::AtOpening,
                Stage::BetweenStreams => return Ok(Ahead::End),
                Stage::AtOpening => return Ok(Ahead::Opening),
                Stage::AtFrame(place) => {
                    let position = input.position();
                    let start = input.peek(HEADER_LEN)?;
                    let Some(&bytes) = start.first_chunk() else {
                        return Err(truncated(Missing::AtLeast((END_LEN - start.len()) as u64)));
                    };
                    match transform::read_header(bytes) {
                        Ok(header) => return Ok(Ahead::Frame(FrameLocation { header, place, position })),
                        Err(_) => state.stage = Stage::AtBadHeader(bytes, position),
                    }
                }
                // A writer may have crashed here and another appended a new stream. A new stream is recognised only in
                // place of a header, because inside a block the same bytes could be data.
                Stage::AtBadHeader(bytes, position) => {
                    input.skip_zeros()?;
                    if opening::read(peek_opening(input)?).is_err() {
                        transform::read_header(bytes).map_err(|reason| Error::malformed(position, reason))?;
                    }
                    state.unended.get_or_insert(position);
                    state.stage = Stage::BetweenStreams;
                    return Ok(Ahead::MissingEnd);
                }
            }
        }
    }

    /// Consumes the opening that [`Self::look`] has found, and returns the version.
    pub fn open_stream(&mut self, input: &mut Input<'_, impl Source + ?Sized>) -> Result<u8, Error> {
        let version = opening::read(peek_opening(input)?).map_err(|cause| Error::reading(Format::Stream, cause))?;
        if version > opening::VERSION {
            return Err(Error::NewerVersion { version });
        }
        let notice = Notice::of(input.peek(OPENING_LEN)?);
        input.consume(notice.opening_len());
        self.state.stage = Stage::AtFrame(StreamPosition::first(version));
        Ok(version)
    }

    /// Finds the next frame, in this stream or a later one, without consuming it.
    pub fn next_frame(&mut self, input: &mut Input<'_, impl Source + ?Sized>) -> Result<Option<FrameLocation>, Error> {
        loop {
            match self.look(input)? {
                Ahead::Opening => _ = self.open_stream(input)?,
                // The later streams are still intact, so decode them and let `summary` report the error.
                Ahead::MissingEnd => {}
                Ahead::Frame(location) => return Ok(Some(location)),
                Ahead::End => return Ok(None),
            }
        }
    }

    /// The next frame, if it is a block of at most `most` bytes that [`Self::take`] can get without waiting or failing.
    pub fn next_block_at_hand(
        &self,
        input: &mut Input<'_, impl Source + ?Sized>,
        most: usize,
    ) -> Option<FrameLocation> {
        let Stage::AtFrame(place) = self.state.stage else { return None };
        let header = transform::read_header(*input.peek_at_hand(HEADER_LEN)?.first_chunk()?).ok()?;
        let is_wanted = matches!(header, FrameHeader::Block { size, .. } if size <= most);
        let location = FrameLocation { header, place, position: input.position() };
        (is_wanted && input.peek_at_hand(header.len()).is_some()).then_some(location)
    }

    /// Reads the frame that has just been found into `chunk`.
    pub fn take<'a>(
        &mut self,
        location: FrameLocation,
        input: &mut Input<'a, impl Source + ?Sized>,
        chunk: &mut Chunk<'a>,
    ) -> Result<UncheckedFrame, Error> {
        input.take(chunk, location.header.len(), Until::Full)?;
        match ((location.header.len() - chunk.bytes().len()) as u64, location.header) {
            (0, _) => {}
            (lacking, FrameHeader::End) => return Err(truncated(Missing::Exactly(lacking))),
            (lacking, _) => return Err(truncated(Missing::AtLeast(lacking + END_LEN as u64))),
        }
        self.pass(location, chunk.bytes());
        if let FrameHeader::BaseName { .. } = location.header
            && let FrameContents::BaseName(name) =
                (UncheckedFrame { location, base_names: Arc::default() }).open(chunk.bytes())?
        {
            Arc::make_mut(&mut self.base_names).add(name);
        }
        Ok(UncheckedFrame { location, base_names: self.base_names.clone() })
    }

    /// Moves past the frame that has just been found, without reading a block's payload.
    ///
    /// Each checksum depends on the frames before it, so a wrong header makes the next frame that is opened fail. That
    /// is why the end marker is opened here rather than skipped: it verifies the sizes of all the skipped blocks.
    pub(super) fn skip<'a, S: Source + ?Sized>(
        &mut self,
        location: FrameLocation,
        input: &mut Input<'a, S>,
        move_to: MoveTo<'a, S>,
    ) -> Result<(), Error> {
        if !matches!(location.header, FrameHeader::Block { .. }) {
            let mut chunk = Chunk::default();
            return self.take(location, input, &mut chunk)?.open(chunk.bytes()).map(drop);
        }
        move_to(input, location.position + (location.header.len() - CHECK_LEN) as u64)?;
        // One read fetches this checksum and the next header. Reading ahead would fetch a payload that is about to be
        // skipped.
        let read_ahead = std::mem::replace(&mut input.read_ahead, ReadAhead::Never);
        let rest =
            input.peek(CHECK_LEN + HEADER_LEN).map(|rest| rest.first_chunk::<CHECK_LEN>().copied().ok_or(rest.len()));
        input.read_ahead = read_ahead;
        let checksum = rest?.map_err(|found| truncated(Missing::AtLeast((CHECK_LEN + END_LEN - found) as u64)))?;
        input.consume(CHECK_LEN);
        self.pass(location, &checksum);
        Ok(())
    }

    /// Updates the state for a frame that has been read or skipped. `tail` is the frame's last bytes, ending in its
    /// checksum.
    fn pass(&mut self, FrameLocation { header, mut place, position }: FrameLocation, tail: &[u8]) {
        place.pass(tail, header.size());
        self.state.offset += header.size() as u64;
        self.state.stage = Stage::AtFrame(place);
        if header == FrameHeader::End {
            self.state.stage = Stage::BetweenStreams;
            self.state.encoded_size = position + END_LEN as u64;
        }
    }

    /// The summary of the whole input, once there are no more frames. Fails if some stream lacked its end marker.
    pub fn summary(&self) -> Result<Summary, Error> {
        let WalkState { streams, offset, encoded_size, unended, .. } = self.state;
        match unended {
            Some(offset) => Err(Error::Unended { offset }),
            None => Ok(Summary { warning: streams.warning(), ..Summary::new(Format::Stream, offset, encoded_size) }),
        }
    }
}
