//! The command interpreter. Each command checks its form first, then looks for its object,
//! then asks the access rules, in the order of gemSpec_COS.

mod channels;
mod environment;
mod files;
mod keys;
mod pins;
mod random;
mod select;

use super::Card;
use super::access::{Interface, Scope};
use super::apdu::{Command, Outcome, Status, ensure};
use super::channel::Channel;

const SECURE_MESSAGING: u8 = 0x0C;
const CHAINING: u8 = 0x10;

/// A card as one command on one channel finds it.
pub struct Session<'a> {
    card: &'a mut Card,
    channel: &'a mut Channel,
    command: &'a Command<'a>,
}

/// The object whose access rules a command must satisfy.
#[derive(Clone, Copy)]
enum Target {
    Folder(usize),
    File(usize),
    Pin(usize),
    Key(usize),
}

impl Session<'_> {
    pub fn run(card: &mut Card, command: &Command) -> Outcome {
        let number = command.channel;
        let exists = number == 0 || card.switches.logical_channels;
        ensure(
            exists && card.channels[number].is_some(),
            Status::CHANNEL_UNAVAILABLE,
        )?;
        ensure(
            command.class & SECURE_MESSAGING == 0,
            Status::INCORRECT_SECURE_MESSAGING,
        )?;
        ensure(command.class & CHAINING == 0, Status::CHAINING_UNSUPPORTED)?;
        card.dialect.admit(command)?;
        if let [0x00, 0x70, ..] = command.header() {
            return channels::manage(card, command);
        }

        let mut channel = card.channels[number]
            .take()
            .ok_or(Status::CHANNEL_UNAVAILABLE)?;
        let outcome = Session {
            card,
            channel: &mut channel,
            command,
        }
        .dispatch();
        card.channels[number] = Some(channel);
        outcome
    }

    fn dispatch(&mut self) -> Outcome {
        match self.command.header() {
            [0x00, 0x0E, ..] => self.erase_binary(),
            [0x00, 0x20, ..] => self.verify(),
            [0x00, 0x22, ..] => self.manage_security_environment(),
            [0x00, 0x24, ..] => self.change_reference_data(),
            [0x00, 0x26, ..] => self.set_verification_requirement(false),
            [0x00, 0x28, ..] => self.set_verification_requirement(true),
            [0x00, 0x2A, 0x9E, 0x9A | 0xAC] => self.compute_digital_signature(),
            [0x00, 0x2A, 0x80, 0x86] => self.decipher(),
            [0x00, 0x2A, ..] => Err(Status::WRONG_PARAMETERS),
            [0x00, 0x2C, ..] => self.reset_retry_counter(),
            [0x00, 0x46, ..] => self.generate_asymmetric_key_pair(),
            [0x00, 0x84, ..] => self.get_challenge(),
            [0x00, 0x88, ..] => self.internal_authenticate(),
            [0x00, 0xA4, ..] => self.select(),
            [0x00, 0xB0, ..] => self.read_binary(),
            [0x00, 0xB2, ..] => self.read_record(),
            [0x00, 0xD0, ..] => self.write_binary(),
            [0x00, 0xD6, ..] => self.update_binary(),
            [0x80, 0x0E, ..] => self.set_logical_eof(),
            [0x80, 0x20, ..] => self.get_pin_status(),
            [0x80, 0x84, ..] if self.card.switches.get_random => self.get_random(),
            _ => Err(Status::UNKNOWN_INSTRUCTION),
        }
    }

    /// Evaluates the target's access rules for this command, which may spend a use of a PIN.
    fn authorize(&mut self, target: Target) -> Result<(), Status> {
        let objects = &self.card.objects;
        let (folder, rules) = match target {
            Target::Folder(folder) => (folder, &objects.folders[folder].rules),
            Target::File(file) => (objects.files[file].folder, &objects.files[file].rules),
            Target::Pin(pin) => (objects.pins[pin].folder, &objects.pins[pin].rules),
            Target::Key(key) => (objects.keys[key].folder, &objects.keys[key].rules),
        };
        let now = Scope {
            interface: Interface::Contact,
            life_cycle: objects.life_cycle(folder),
            environment: Some(self.channel.environment(folder)),
        };
        let mut use_pin = |reference| {
            objects
                .find_pin(folder, reference)
                .is_some_and(|pin| self.channel.spend_use(pin) || !objects.pins[pin].enabled)
        };
        let mut conditions = rules.conditions(now, self.command.header());
        ensure(
            conditions.any(|condition| condition.holds(&mut use_pin)),
            Status::ACCESS_DENIED,
        )
    }
}
