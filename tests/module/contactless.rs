//! Everything that works on contacts works through PACE, given the card access number.

use cryptoki_sys::*;
use healthcard_sim::rig::{Event, PadEntry, ReaderOptions};
use healthcard_sim::{Card, OverlongRead, PinState};

use crate::support::Scheme::*;
use crate::support::apdu::{PACE_TOKEN, hex, to_hex};
use crate::support::samples::{data, stored};
use crate::support::{
    AUTO, Bed, CAN, CAN_SETTING, ESIGN, Kind, NEW_PIN, PIN_CH, PIN_QES, PUK, QES, Scheme,
    TRANSPORT_PIN, Traffic, WRONG_PIN, builtin, card_with, contactless, module_log, shared,
    write_settings,
};

const WRONG_CAN: &str = "907856";

const ESIGN_KEYS: &[(&str, &[Scheme])] = &[
    ("AUT.R2048", &[SignPkcs1, SignPss]),
    ("ENC.R2048", &[DecryptOaep]),
    ("AUT.E256", &[SignEcdsa]),
    ("ENC.E256", &[DecryptEcies]),
];
const QES_KEYS: &[(&str, &[Scheme])] = &[("QES.R2048", &[SignPss]), ("QES.E256", &[SignEcdsa])];

fn set_can_variable(value: &str) {
    // SAFETY: the test has its own process, and has started no thread yet.
    unsafe { std::env::set_var("HEALTHCARD_CAN", value) };
}

fn exercise_hba(bed: &Bed) {
    bed.session(ESIGN).exercise_token(PIN_CH, ESIGN_KEYS);
    bed.session(QES).exercise_token(PIN_QES, QES_KEYS);
    assert!(!bed.is_verified("PIN.QES"));
    bed.assert_nothing_in_the_clear();
}

#[test]
fn every_key_of_an_hba_works() {
    own_process!();
    exercise_hba(&Bed::contactless(builtin("hba-g21")));
}

#[test]
fn so_do_the_images_under_their_own_access_rules() {
    let Some(folder) = shared("data/cards/images") else {
        return;
    };
    own_process!();
    let load = |file| {
        let mut card = Card::from_image(&folder.join(file)).unwrap();
        card.activate_pins();
        card
    };
    let bed = Bed::contactless(load("hba-g21-4.7.1.xml"));
    exercise_hba(&bed);
    for (file, key) in [
        ("egk-g21-4.5.2.xml", "AUTN.E256"),
        ("smcb-g21-4.8.0.xml", "OSIG.E256"),
    ] {
        bed.reader().insert(contactless(load(file)));
        let session = bed.session(ESIGN);
        session.login(&bed.pin_of(ESIGN)).unwrap();
        assert_eq!(session.exercise(key, SignEcdsa), Ok(()), "{file}");
        assert_eq!(session.exercise("ENC.R2048", DecryptOaep), Ok(()), "{file}");
    }
}

#[test]
fn every_card_lists_the_same_on_both_interfaces() {
    own_process!();
    write_settings(format!("{CAN_SETTING}\ncache = false"));
    let bed = Bed::new("hba-g21");
    let cards = Card::BUILTIN.iter().map(|(name, _)| builtin(name));
    for card in cards.filter(|card| card.can().is_some()) {
        let [on_contacts, without] = [card.clone(), contactless(card)].map(|card| {
            bed.reader().insert(card);
            (bed.module.list_all(), bed.pin_flags(ESIGN))
        });
        assert_eq!(without, on_contacts, "{:?}", bed.card());
    }
}

#[test]
fn files_beyond_one_response_are_read_whatever_the_card_does_at_its_limit() {
    own_process!();
    let bed = Bed::contactless(builtin("hba-g21"));
    for (behaviour, size) in [OverlongRead::Truncate, OverlongRead::Refuse]
        .into_iter()
        .flat_map(|behaviour| [1006, 1007, 1008, 2014, 2048].map(|size| (behaviour, size)))
    {
        let (mut card, value) = (contactless(builtin("hba-g21")), data(size as u64, size));
        card.switches.overlong_read = behaviour;
        card.switches.padded_certificates = true;
        card.set_file("EF.HPD", &value).unwrap();
        bed.reader().insert(card);
        let session = bed.session(ESIGN);
        assert_eq!(
            session.value_of(Kind::Data, "EF.HPD"),
            Some(value),
            "{behaviour:?} {size}"
        );
        assert_eq!(session.labels(CKO_CERTIFICATE).len(), 4);
    }
}

#[test]
fn writing_and_random_numbers_work() {
    own_process!();
    let bed = Bed::contactless(builtin("hba-g20"));
    let (session, value) = (bed.writer(ESIGN), data(1, 2048));
    let object = session.create(Kind::Data, "EF.HPD", &value).unwrap();
    assert_eq!(stored(&bed.card(), "EF.HPD"), value);
    session.destroy(object).unwrap();
    assert_eq!(stored(&bed.card(), "EF.HPD"), []);

    let random = session.random(600).unwrap();
    assert_ne!(random, session.random(600).unwrap());
    assert!(!bed.wire().contains(&to_hex(&random[..16])));
    assert_eq!(bed.logged_in(AUTO).exercise("AUTO.R2048", SignPss), Ok(()));
    bed.assert_nothing_in_the_clear();
}

#[test]
fn pins_are_activated_changed_and_unblocked() {
    own_process!();
    let bed = Bed::contactless(builtin("hba-g21-new"));
    for (slot, name) in [(ESIGN, "PIN.CH"), (QES, "PIN.QES")] {
        let session = bed.read_write(slot);
        assert_eq!(session.set_pin(TRANSPORT_PIN, PIN_CH), Ok(()));
        assert_eq!(session.set_pin(PIN_CH, NEW_PIN), Ok(()));
        assert_eq!(bed.pin(name).secret, NEW_PIN);
        assert_eq!(session.login(WRONG_PIN), Err(CKR_PIN_INCORRECT));
        assert_eq!(bed.tries_left(name), 2);
    }

    bed.reader().insert(contactless(card_with(
        "hba-g21",
        "PIN.CH",
        PinState::Blocked,
    )));
    let session = bed.read_write(ESIGN);
    session.login_as(CKU_SO, PUK).unwrap();
    assert_eq!(session.init_pin(NEW_PIN), Ok(()));
    let pin = bed.pin("PIN.CH");
    assert_eq!(
        (pin.secret.as_str(), pin.tries_left, pin.puk_uses_left),
        (NEW_PIN, 3, 9)
    );
    bed.assert_nothing_in_the_clear();
}

#[test]
fn logging_out_clears_the_card_and_leaves_the_token_usable() {
    own_process!();
    let bed = Bed::contactless(builtin("hba-g21"));
    let session = bed.logged_in(ESIGN);
    assert!(bed.is_verified("PIN.CH"));
    assert_eq!(session.logout(), Ok(()));
    assert!(!bed.is_verified("PIN.CH"));
    session.login(PIN_CH).unwrap();
    assert_eq!(session.exercise("AUT.E256", SignEcdsa), Ok(()));
    bed.module.finalize().unwrap();
    assert!(!bed.is_verified("PIN.CH"));
}

#[test]
fn a_card_on_contacts_gets_no_pace() {
    own_process!();
    write_settings(CAN_SETTING);
    let bed = Bed::new("hba-g21");
    assert_eq!(bed.logged_in(ESIGN).exercise("AUT.E256", SignEcdsa), Ok(()));
    assert!(
        bed.reader()
            .commands()
            .iter()
            .all(|command| command[0] & 0x1C == 0)
    );
}

#[test]
fn without_a_can_the_slots_stay_empty_and_the_log_says_why() {
    own_process!();
    let bed = Bed::with_card(contactless(builtin("hba-g21")));
    assert_eq!(bed.module.slots_with_token(), Ok(vec![]));
    assert_eq!(bed.module.token_label(ESIGN), Err(CKR_TOKEN_NOT_PRESENT));
    assert!(module_log().contains("needs its CAN"));
    assert_eq!(
        bed.traffic(|| bed.module.slots_with_token()).1,
        Traffic::NONE
    );
}

#[test]
fn a_wrong_can_is_tried_once_for_each_insertion() {
    own_process!();
    set_can_variable(WRONG_CAN);
    let bed = Bed::with_card(contactless(builtin("hba-g21")));
    for _ in 0..3 {
        assert_eq!(bed.module.slots_with_token(), Ok(vec![]));
    }
    assert_eq!(bed.sent(PACE_TOKEN).len(), 1);
    assert!(module_log().contains("none of the given CANs"));

    let mut fitting = bed.card();
    fitting.set_can(WRONG_CAN).unwrap();
    bed.reader().insert(fitting);
    assert_eq!(bed.module.slots_with_token(), Ok(vec![ESIGN, QES]));
}

#[test]
fn the_variable_takes_a_list_and_the_fitting_can_is_remembered() {
    own_process!();
    set_can_variable(&format!("{WRONG_CAN},{CAN}"));
    let bed = Bed::with_card(contactless(builtin("hba-g21")));
    let session = bed.logged_in(ESIGN);
    assert_eq!(bed.sent(PACE_TOKEN).len(), 2);
    bed.reader().with_card(Card::reset);
    assert_eq!(session.exercise("AUT.E256", SignEcdsa), Ok(()));
    assert_eq!(bed.sent(PACE_TOKEN).len(), 3);
}

#[test]
fn a_list_in_the_settings_serves_several_cards_and_stays_out_of_log_and_cache() {
    own_process!();
    let cans = [WRONG_CAN, "564738", "000417"];
    write_settings(format!("can = {cans:?}"));
    let readers = [("hba-g21", cans[2]), ("smcb-g21", cans[1])].map(|(name, can)| {
        let mut card = contactless(builtin(name));
        card.set_can(can).unwrap();
        (ReaderOptions::default(), card)
    });
    let bed = Bed::with_readers(readers);
    assert_eq!(bed.module.list_all().len(), 12);

    let files = crate::cache::files().into_iter();
    let cached: Vec<u8> = files
        .flat_map(|file| std::fs::read(file).unwrap())
        .collect();
    for text in [module_log(), String::from_utf8_lossy(&cached).into_owned()] {
        for can in cans {
            let separator = |c: char| !c.is_alphanumeric() && c != '.';
            assert!(!text.split(separator).any(|word| word == can), "{can}");
            assert!(!text.contains(&to_hex(can.as_bytes())), "{can}");
        }
    }
}

#[test]
fn a_malformed_can_is_reported_without_its_digits() {
    own_process!();
    set_can_variable("90785x");
    write_settings("can = [\"56473y\"]");
    let bed = Bed::with_card(contactless(builtin("hba-g21")));
    assert_eq!(bed.module.slots_with_token(), Ok(vec![]));
    assert!(bed.sent(PACE_TOKEN).is_empty());
    let log = module_log();
    assert!(log.contains("HEALTHCARD_CAN") && log.contains("config.toml"));
    assert!(!log.contains("90785x") && !log.contains("56473y"));
}

#[test]
fn the_pad_is_refused_since_it_would_send_the_pin_unprotected() {
    own_process!();
    write_settings(CAN_SETTING);
    let options = ReaderOptions {
        pin_pad: true,
        ..Default::default()
    };
    let bed = Bed::with_readers([(options, contactless(builtin("hba-g21")))]);
    bed.reader().enter_at_pad(PadEntry::pins(&[PIN_CH]));
    for slot in [ESIGN, QES] {
        let flags = bed.module.token_info(slot).unwrap().flags;
        assert_eq!(flags & CKF_PROTECTED_AUTHENTICATION_PATH, 0);
        let session = bed.read_write(slot);
        assert!(session.login_at_pad(CKU_USER).is_err());
        assert!(session.set_pin(None, None).is_err());
        assert!(
            session
                .login_at_pad(CKU_SO)
                .and_then(|()| session.init_pin(None))
                .is_err()
        );
    }
    assert_eq!(bed.reader().pad_prompts(), 0);
    assert_eq!(bed.logged_in(ESIGN).exercise("AUT.E256", SignEcdsa), Ok(()));
    bed.assert_nothing_in_the_clear();
}

#[test]
fn no_protected_command_exceeds_the_buffer() {
    own_process!();
    let bed = Bed::contactless(builtin("hba-g21"));
    let session = bed.logged_in(ESIGN);
    let key = session.certified_key("ENC.E256");
    let decrypt = |size| {
        let cryptogram = crate::support::judge::ecies_encrypt(&key, &vec![1; size]);
        session.decrypt(DecryptEcies.mechanism(), "ENC.E256", &cryptogram)
    };
    assert_eq!(decrypt(800), Ok(vec![1; 800]));
    // This one would fit a plain command.
    assert!(decrypt(895).is_err());
    let is_too_long = |event: &Event| matches!(event, Event::Exchange { response, .. } if *response == Some(hex("6700")));
    assert!(!bed.reader().log().iter().any(is_too_long));
    assert_eq!(decrypt(32), Ok(vec![1; 32]));
}
