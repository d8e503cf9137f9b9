//! Selecting folders and reading transparent files.

use super::channel::Channel;
use super::{Error, Result};
use crate::iso7816::{Command, Le, Response, Status, ins, tlv};
use crate::log::log;

/// READ BINARY has 15 bits for the offset, so nothing longer is ever read.
pub(super) const MAX_FILE_SIZE: usize = 0x8000;

/// A file in the current folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum File {
    /// A short identifier (1 to 30), which saves the SELECT.
    Short(u8),
    Id(u16),
    Both(u16, u8),
}

impl File {
    /// Whether the two are known to name the same file.
    pub(super) fn is(self, other: Self) -> bool {
        match self {
            Self::Both(id, short) => [self, Self::Id(id), Self::Short(short)].contains(&other),
            _ => self == other,
        }
    }
}

/// How much of a file to read.
#[derive(Clone, Copy)]
pub(super) enum Extent {
    Whole,
    /// One DER sequence, without the padding that may follow it.
    Sequence,
}

/// How much to ask for in one READ BINARY, if the reader passes extended APDUs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pieces {
    /// 256 bytes.
    Short,
    /// What the card's buffer holds. What it does when a wildcard Le exceeds
    /// that is undefined, so the wildcard is used only where no file can.
    Long,
    /// Everything, for a card whose specification has it send what fits.
    Wildcard,
}

impl Channel<'_> {
    pub fn select_folder(&mut self, aid: &[u8]) -> Result<bool> {
        let command = Command::new(ins::SELECT, 0x04, 0x0C).data(aid);
        match self.send(&command)?.status {
            Status::OK => Ok(true),
            Status::FILE_NOT_FOUND | Status::DEACTIVATED | Status::TERMINATED => Ok(false),
            status => Err(Error::refused("SELECT", status)),
        }
    }

    /// A file that is missing or holds nothing usable reads as empty.
    pub fn read(&mut self, file: File, extent: Extent, mut pieces: Pieces) -> Result<Vec<u8>> {
        let mut content = Vec::new();
        while content.len() < MAX_FILE_SIZE {
            let (le, asked) = self.piece_size(pieces);
            let piece = match self.read_piece(file, content.len(), le) {
                Err(Error::Refused {
                    status: Status::WRONG_LENGTH,
                    ..
                }) if pieces == Pieces::Wildcard => {
                    pieces = Pieces::Long;
                    continue;
                }
                Err(error) if asked > 256 && self.learn_short_only(&error) => continue,
                piece => piece?,
            };
            content.extend_from_slice(&piece);
            let complete = match extent {
                Extent::Whole => piece.len() < asked,
                Extent::Sequence if !starts_sequence(&content) => return Ok(Vec::new()),
                Extent::Sequence => tlv::claimed_size(&content).is_some_and(|size| {
                    content.truncate(size);
                    content.len() == size
                }),
            };
            if complete || piece.is_empty() {
                break;
            }
        }
        content.truncate(MAX_FILE_SIZE);
        Ok(content)
    }

    /// Runs `read`, and again if the card refuses. A file that it refuses twice
    /// is passed over, since one broken file must not cost the others.
    pub fn unless_broken(
        &mut self,
        read: impl Fn(&mut Self) -> Result<Vec<u8>>,
    ) -> Result<Vec<u8>> {
        match read(self) {
            Err(Error::Refused { .. }) => {}
            content => return content,
        }
        read(self).or_else(|error| match error {
            Error::Refused { .. } => {
                log!("skipping a file: {error}");
                Ok(Vec::new())
            }
            _ => Err(error),
        })
    }

    /// The first `count` bytes of `file`, or as many as it has.
    pub fn read_head(&mut self, file: File, count: u8) -> Result<Vec<u8>> {
        self.read_piece(file, 0, Le::Exactly(count.into()))
    }

    /// `count` bytes from `offset` on, in the file that was read last.
    pub fn read_on(&mut self, file: File, offset: usize, count: u8) -> Result<Vec<u8>> {
        self.read_piece(file, offset, Le::Exactly(count.into()))
    }

    /// What one short command yields of `file`.
    pub fn read_first_piece(&mut self, file: File) -> Result<Vec<u8>> {
        let (le, _) = self.piece_size(Pieces::Short);
        self.read_piece(file, 0, le)
    }

    fn piece_size(&self, pieces: Pieces) -> (Le, usize) {
        let room = self.line.response_room();
        match (
            pieces != Pieces::Short && self.line.favours_extended(),
            room,
        ) {
            (true, MAX_FILE_SIZE..) => (Le::Extended, MAX_FILE_SIZE),
            (true, _) if pieces == Pieces::Wildcard => (Le::Extended, room),
            (false, 256..) => (Le::Short, 256),
            _ => (Le::Exactly(room as u16), room),
        }
    }

    /// The piece at offset 0 also makes `file` the current one for the others.
    fn read_piece(&mut self, file: File, offset: usize, le: Le) -> Result<Vec<u8>> {
        let [p1, p2] = match (file, offset) {
            (File::Short(short) | File::Both(_, short), 0) => [0x80 | short, 0],
            (File::Id(id), 0) => {
                let select = Command::new(ins::SELECT, 0x02, 0x0C).data(&id.to_be_bytes());
                let response = self.send(&select)?;
                if response.status != Status::OK {
                    return content_of("SELECT", &response).map(|_| Vec::new());
                }
                [0, 0]
            }
            _ => (offset as u16).to_be_bytes(),
        };
        let response = self.send(&Command::new(ins::READ_BINARY, p1, p2).le(le))?;
        content_of("READ BINARY", &response)
    }
}

/// Whether `content` starts as every certificate does. An unused file is
/// empty, or starts with a zero byte.
pub(super) fn starts_sequence(content: &[u8]) -> bool {
    content.starts_with(&[0x30])
}

fn content_of(command: &'static str, response: &Response) -> Result<Vec<u8>> {
    match response.status {
        Status::OK | Status::END_OF_FILE => Ok(response.data.to_vec()),
        status if status.announces_more() => Ok(response.data.to_vec()),
        Status::FILE_NOT_FOUND | Status::OFFSET_TOO_BIG => Ok(Vec::new()),
        Status::CORRUPT_DATA
        | Status::DEACTIVATED
        | Status::TERMINATED
        | Status::WRONG_FILE_TYPE => {
            log!("skipping a file: {}", response.status);
            Ok(Vec::new())
        }
        status => Err(Error::refused(command, status)),
    }
}
