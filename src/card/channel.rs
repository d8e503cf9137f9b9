//! Sends commands within the limits of card and reader, and logs them.

use std::ops::RangeInclusive;

use super::{Error, Result};
use crate::iso7816::tlv::{self, Objects};
use crate::iso7816::{Command, Response, Status};
use crate::log::log;
use crate::reader::{self, Features, PadFailure, Prompt, Transport};

/// The longest APDUs that a card handles, header or status word included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Buffers {
    pub command: usize,
    pub response: usize,
}

impl Buffers {
    /// Short APDUs, which every card handles.
    pub const SHORT: Self = Self {
        command: 261,
        response: 258,
    };

    /// From the content of EF.ATR.
    pub fn parse(file: &[u8]) -> Option<Self> {
        let mut sizes = Objects(tlv::find(file, 0xE0)?);
        let mut next = || {
            let size = tlv::unsigned(sizes.take_if(tlv::INTEGER)?)?;
            // Too small a buffer to select an application is a misprint.
            usize::try_from(size).ok().filter(|&size| size >= 32)
        };
        Some(Self {
            command: next()?,
            response: next()?,
        })
    }
}

/// What we know about the way to the card. Outlives a transaction.
pub(super) struct Line {
    pub buffers: Buffers,
    pub features: Features,
    /// An extended APDU has failed on a reader that does not state its limit.
    pub extended_failed: bool,
}

impl Line {
    /// Whether to use an extended APDU where a short one would do.
    pub fn favours_extended(&self) -> bool {
        self.buffers.response > Buffers::SHORT.response
            && self
                .features
                .extended_apdus
                .unwrap_or(!self.extended_failed)
    }
}

pub(super) struct Channel<'a> {
    pub transport: &'a mut dyn Transport,
    pub line: &'a mut Line,
    /// Whether the card has answered a command on this channel.
    pub used: bool,
}

impl Channel<'_> {
    /// Sends `command` exactly once.
    pub fn send(&mut self, command: &Command) -> Result<Response> {
        let bytes = command.encode().ok_or(Error::InputLength)?;
        let (size, limit) = (bytes.len(), self.line.buffers.command);
        if size > limit {
            return Err(Error::CommandTooLong { size, limit });
        }
        if command.is_extended() && self.line.features.extended_apdus == Some(false) {
            return Err(Error::ShortApdusOnly);
        }

        log!("  > {command}");
        let answer = self.transport.transmit(&bytes).inspect_err(|error| {
            log!("  ! {error}");
            if command.is_extended() && self.line.features.extended_apdus.is_none() {
                log!("  ! perhaps the reader supports short APDUs only");
            }
        })?;
        self.used = true;
        let response = Response::decode(&answer).ok_or(Error::Malformed("answer"))?;
        log!("  < {response}");
        Ok(response)
    }

    /// Has the reader's pad complete the command `header` and send it.
    pub fn send_from_pad(
        &mut self,
        header: [u8; 4],
        prompt: Prompt,
        digits: RangeInclusive<usize>,
    ) -> Result<Status> {
        let request = self
            .line
            .features
            .pad
            .and_then(|pad| pad.request(header, prompt, digits));
        let (code, request) = request.ok_or(PadFailure::Unsupported)?;
        log!("  > {} from the PIN pad", hex::encode_upper(header));
        self.used = true;
        let answer = self.transport.control(code, &request)?;
        if let Some(failure) = PadFailure::from_answer(&answer) {
            return Err(failure.into());
        }
        let response = Response::decode(&answer).ok_or(Error::Malformed("answer"))?;
        log!("  < {response}");
        Ok(response.status)
    }

    /// Only a failure shows the limit of a reader that does not state it. Tells
    /// whether `error`, met by an extended APDU, may be that, and takes note.
    pub fn learn_short_only(&mut self, error: &Error) -> bool {
        let plausible = self.line.features.extended_apdus.is_none()
            && matches!(
                error,
                Error::Reader(reader::Error::Failed(_))
                    | Error::Refused {
                        status: Status::WRONG_LENGTH,
                        ..
                    }
            );
        self.line.extended_failed |= plausible;
        plausible
    }

    pub fn reset(&mut self) -> Result<()> {
        log!("  > reset");
        self.used = true;
        Ok(self.transport.reset()?)
    }
}
