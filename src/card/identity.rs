//! Which card this is, told from its content. An ATR does not tell.

use std::fmt;

use super::channel::{Buffers, Channel};
use super::files::{Extent, File, Pieces};
use super::profile::{self, Profile, Version};
use super::{Error, Result};
use crate::iso7816::{Command, Fcp, Le, Status, ins, tlv};

const EF_ATR: File = File::Short(0x1D);
const EF_GDO: File = File::Short(0x02);
const EF_VERSION: u8 = 0x10;
const EF_VERSION2: File = File::Short(0x11);

/// A card's serial number: twenty decimal digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Iccsn(pub [u8; 10]);

impl Iccsn {
    pub fn last_digits(self, count: usize) -> String {
        self.to_string().split_off(20 - count.min(20))
    }
}

impl fmt::Display for Iccsn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&hex::encode_upper(self.0))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Identity {
    pub profile: &'static Profile,
    /// Of the object system, or for generation 1 of the specification.
    pub version: Version,
    pub iccsn: Iccsn,
}

impl Identity {
    /// Identifies the card and learns its buffer sizes. A foreign card gets
    /// nothing but two SELECTs.
    pub(super) fn read(channel: &mut Channel<'_>) -> Result<Self> {
        let (profile, version) = match channel.select_root()? {
            Some(root) => {
                let version = channel.read_version()?;
                (profile::find(root, version).ok_or(Error::Foreign)?, version)
            }
            None => match channel.select_folder(profile::HPA_2006) {
                Ok(true) => {
                    channel.reset()?;
                    (&profile::HBA_2006, profile::HBA_2006.since)
                }
                Err(error @ Error::Reader(_)) => return Err(error),
                _ => return Err(Error::Foreign),
            },
        };
        let iccsn = channel.read_iccsn()?;
        let sizes = channel.read(EF_ATR, Extent::Whole, Pieces::Short)?;
        channel.line.buffers = Buffers::parse(&sizes).unwrap_or(profile.dialect.least_buffers);
        Ok(Self {
            profile,
            version,
            iccsn,
        })
    }
}

impl fmt::Display for Identity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Profile {
            name, generation, ..
        } = self.profile;
        let (version, serial) = (self.version, self.iccsn.last_digits(6));
        write!(f, "{name} {generation} ({version}) {serial}")
    }
}

impl Channel<'_> {
    /// Selects the MF, and returns its AID if that is a health card's.
    fn select_root(&mut self) -> Result<Option<&'static [u8]>> {
        let response = self.send(&Command::new(ins::SELECT, 0x04, 0x04).le(Le::Short))?;
        let fcp = Fcp::parse(&response.data).filter(|_| response.status == Status::OK);
        Ok(fcp.and_then(|fcp| fcp.aids().find_map(profile::known_root)))
    }

    /// EF.Version2 comes first, since a G2.1 eGK may keep the older file too.
    fn read_version(&mut self) -> Result<Version> {
        let file = self.read(EF_VERSION2, Extent::Whole, Pieces::Short)?;
        let version = if file.is_empty() {
            let command = Command::new(ins::READ_RECORD, 1, EF_VERSION << 3 | 0x04).le(Le::Short);
            let record = self.send(&command)?;
            let from_bcd = |byte: u8| (byte >> 4) * 10 + (byte & 0x0F);
            record.data.first_chunk().map(|digits| digits.map(from_bcd))
        } else {
            let version = tlv::find(&file, 0xEF).and_then(|versions| tlv::find(versions, 0xC1));
            version.and_then(|version| version.try_into().ok())
        };
        version.map(Version).ok_or(Error::Malformed("version file"))
    }

    /// The MF must be selected.
    pub fn read_iccsn(&mut self) -> Result<Iccsn> {
        // Outside the MF, the same short identifier may name a long certificate.
        let file = self.read_first_piece(EF_GDO)?;
        let digits = tlv::find(&file, 0x5A).and_then(|digits| digits.try_into().ok());
        digits.map(Iccsn).ok_or(Error::Malformed("serial number"))
    }
}
