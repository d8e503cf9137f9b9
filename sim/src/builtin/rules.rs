//! A short way to write the access rules of the built-in cards, which have contacts only.

use crate::card::access::{Condition, Interface, LifeCycle, Pattern, Rules, Scope};

const fn any(class: u8, instruction: u8) -> Pattern {
    [Some(class), Some(instruction), None, None]
}

const fn with_p1(instruction: u8, p1: u8) -> Pattern {
    [Some(0x00), Some(instruction), Some(p1), None]
}

const fn security_operation(p1: u8, p2: u8) -> Pattern {
    [Some(0x00), Some(0x2A), Some(p1), Some(p2)]
}

pub const READ_BINARY: Pattern = any(0x00, 0xB0);
pub const READ_RECORD: Pattern = any(0x00, 0xB2);
pub const UPDATE_BINARY: Pattern = any(0x00, 0xD6);
pub const ALL_WRITES: &[Pattern] = &[
    UPDATE_BINARY,
    any(0x00, 0xD0),
    any(0x00, 0x0E),
    any(0x80, 0x0E),
];
pub const GET_RANDOM: Pattern = any(0x80, 0x84);

pub const VERIFY: Pattern = any(0x00, 0x20);
pub const GET_PIN_STATUS: Pattern = any(0x80, 0x20);
pub const CHANGE_PIN: Pattern = with_p1(0x24, 0x00);
pub const SET_EMPTY_PIN: Pattern = with_p1(0x24, 0x01);
pub const UNBLOCK_WITH_NEW_PIN: Pattern = with_p1(0x2C, 0x00);
pub const UNBLOCK: Pattern = with_p1(0x2C, 0x01);

pub const SIGN: Pattern = security_operation(0x9E, 0x9A);
pub const SIGN_DS2: Pattern = security_operation(0x9E, 0xAC);
pub const DECIPHER: Pattern = security_operation(0x80, 0x86);
pub const TRANSCIPHER: Pattern = security_operation(0x86, 0xB8);
pub const INTERNAL_AUTHENTICATE: Pattern = any(0x00, 0x88);
pub const READ_PUBLIC_KEY: Pattern = with_p1(0x46, 0x81);
pub const GENERATE_KEY_PAIR: Pattern = any(0x00, 0x46);

/// Rules that let anyone send these commands.
pub fn always(commands: &[Pattern]) -> Rules {
    Rules::default().allow(commands, Condition::Always)
}

impl Rules {
    /// Adds a rule for all security environments.
    pub(super) fn allow(self, commands: &[Pattern], condition: Condition) -> Self {
        self.allow_in(None, commands, condition)
    }

    pub(super) fn allow_in(
        mut self,
        environment: Option<u8>,
        commands: &[Pattern],
        condition: Condition,
    ) -> Self {
        let scope = Scope {
            interface: Interface::Contact,
            life_cycle: LifeCycle::Activated,
            environment,
        };
        self.add(scope, commands, condition);
        self
    }
}
