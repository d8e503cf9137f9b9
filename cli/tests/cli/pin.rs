//! `healthcard pin`, and the PIN entry of every command.

use healthcard_sim::rig::{Fault, PadEntry};
use healthcard_sim::{Card, PinState};
use serde_json::json;

use crate::support::*;

#[test]
fn a_prompt_shows_the_tries_first_and_hides_the_pin() {
    let desk = Desk::new("hba-g21");
    let mut terminal = desk.terminal("pin verify PIN.CH");
    terminal.expect("3 tries left");
    terminal.answer_hidden("PIN.CH: ", PIN_CH);
    let screen = terminal.finish().succeeds();
    assert!(screen.contains("PIN.CH is right") && !screen.contains(PIN_CH));
}

#[test]
fn a_wrong_pin_costs_one_try() {
    let desk = Desk::new("hba-g21");
    desk.run_with_pins("pin verify qes", &[WRONG_PIN])
        .fails(4, "2 tries left");
    assert_eq!(desk.pin("PIN.QES").tries_left, 2);
}

#[test]
fn every_pin_of_every_card_is_changed_and_verified() {
    for (name, _) in Card::BUILTIN {
        let mut card = builtin(name);
        card.activate_pins();
        let desk = Desk::with_card(card);
        let status = desk.run("status --json").json();
        let pins = status[0]["card"]["pins"].as_array().unwrap();
        assert!(!pins.is_empty(), "{name}");
        for pin in pins.iter().map(|pin| pin["name"].as_str().unwrap()) {
            let old = desk.pin(pin).secret;
            let new = &NEW_PIN[..old.len()];
            desk.run_with_pins(&format!("pin change {pin}"), &[&old, new, new])
                .succeeds();
            assert_eq!(desk.pin(pin).secret, new, "{name} {pin}");
            desk.run_with_pins(&format!("pin verify {pin}"), &[new])
                .succeeds();
            assert!(!desk.pin(pin).verified, "{name} {pin}");
        }
    }
}

#[test]
fn a_new_card_is_activated_at_the_terminal() {
    let desk = Desk::new("hba-g21-new");
    desk.run_with_pins("pin verify", &[PIN_CH])
        .fails(5, "healthcard pin activate PIN.CH");
    let mut terminal = desk.terminal("pin activate");
    for (pin, new) in [("PIN.CH", NEW_PIN), ("PIN.QES", PIN_QES)] {
        terminal.answer_hidden(&format!("Transport PIN of {pin}: "), TRANSPORT_PIN);
        terminal.answer_hidden(&format!("New {pin} (6 to 8 digits): "), new);
        terminal.answer_hidden("again: ", new);
    }
    assert_contains(&terminal.finish().succeeds(), "PIN.QES is active now");
    assert_eq!(desk.pin("PIN.CH").secret, NEW_PIN);
    assert_eq!(desk.pin("PIN.QES").secret, PIN_QES);
    assert_eq!(
        desk.run("pin activate --json").json(),
        json!([{"pin": "PIN.CH", "result": "unchanged"}])
    );
}

#[test]
fn an_empty_pin_needs_no_old_value() {
    let desk = Desk::new("hba-g21-new");
    // A script that expects a transport PIN must not set that as the new one.
    desk.run_with_pins("pin activate auto", &[TRANSPORT_PIN, NEW_PIN, NEW_PIN])
        .fails(7, "differ");
    for pin in ["PIN.SO", "PIN.AUTO"] {
        desk.run_with_pins(&format!("pin activate {pin}"), &[NEW_PIN, NEW_PIN])
            .succeeds();
        assert_eq!(desk.pin(pin).secret, NEW_PIN);
    }
}

#[test]
fn a_refused_transport_pin_points_to_the_issuer() {
    let desk = Desk::new("hba-g21-new");
    desk.run_with_pins("pin activate", &["99999", NEW_PIN, NEW_PIN])
        .fails(4, "ask its issuer");
    assert_eq!(desk.pins_sent(), 1);
}

#[test]
fn a_slip_never_reaches_the_card() {
    let desk = Desk::new("hba-g21");
    for (entries, code, message) in [
        (&[PIN_CH, NEW_PIN, "7050302"][..], 7, "differ"),
        (&[PIN_CH, "12345", "12345"], 7, "6 to 8 digits"),
        (&["1234", NEW_PIN, NEW_PIN], 7, "6 to 8 digits"),
        (&["12345a"], 7, "digits only"),
        (&[PIN_CH, NEW_PIN], 6, "Nothing was entered"),
    ] {
        desk.run_with_pins("pin change", entries)
            .fails(code, message);
    }
    desk.run("pin verify").fails(6, "--pin-stdin");
    let as_argument = desk.run("pin verify 987654");
    as_argument.fails(2, "PIN.CH, PIN.QES");
    assert!(!as_argument.stderr.contains("987654"));
    assert_eq!(desk.pins_sent(), 0);
}

#[test]
fn a_pin_may_come_from_powershell() {
    Desk::new("hba-g21")
        .run_with_pins("pin verify", &["\u{FEFF}123456 \r"])
        .succeeds();
}

#[test]
fn the_last_try_needs_a_yes() {
    let desk = Desk::with_card(card_with("hba-g21", "PIN.CH", PinState::TriesLeft(1)));
    desk.run_with_pins("pin verify", &[PIN_CH])
        .fails(6, "--yes");
    let mut terminal = desk.terminal("pin change");
    terminal.expect("last try");
    terminal.answer("[y/N] ", "");
    terminal.finish().fails(6, "Cancelled");
    assert_eq!(desk.pins_sent(), 0);

    let mut terminal = desk.terminal("pin verify");
    terminal.answer("[y/N] ", "y");
    terminal.answer_hidden("PIN.CH: ", WRONG_PIN);
    terminal.finish().fails(4, "healthcard pin unblock PIN.CH");
    desk.run_with_pins("pin verify --yes", &[PIN_CH])
        .fails(5, "blocked");
    assert_eq!(desk.pins_sent(), 1);
}

#[test]
fn an_interrupted_prompt_gives_the_echo_back() {
    let desk = Desk::new("hba-g21");
    let mut terminal = desk.terminal("pin verify");
    terminal.expect_hidden("PIN.CH: ");
    terminal.press("123\x03");
    assert_ne!(terminal.finish().code, Some(0));
    assert!(terminal.echoes());
    assert_eq!(desk.pins_sent(), 0);
}

#[test]
fn unblocking_finds_the_blocked_pin_and_asks_first() {
    let desk = Desk::with_card(card_with("hba-g21", "PIN.QES", PinState::Blocked));
    desk.run_with_pins("pin unblock", &[PUK]).fails(6, "--yes");
    desk.run_with_pins("pin unblock --new-pin --yes", &[PUK, NEW_PIN, NEW_PIN])
        .fails(9, "not give it a new value");
    desk.run_with_pins("pin unblock --yes", &["99999999"])
        .fails(4, "9 uses left");

    let mut terminal = desk.terminal("pin unblock");
    terminal.answer("[y/N] ", "ja");
    terminal.answer_hidden("PUK of PIN.QES: ", PUK);
    terminal.finish().succeeds();
    let pin = desk.pin("PIN.QES");
    assert_eq!(
        (pin.tries_left, pin.puk_uses_left, &*pin.secret),
        (3, 8, PIN_QES)
    );
}

#[test]
fn the_puk_is_spent_on_an_unblocked_pin_only_for_a_new_value() {
    let desk = Desk::with_card(card_with("hba-g21", "PIN.CH", PinState::TriesLeft(1)));
    assert_contains(
        &desk.run_with_pins("pin unblock --yes", &[PUK]).succeeds(),
        "not blocked",
    );
    assert_eq!(desk.pins_sent(), 0);
    desk.run_with_pins("pin unblock --yes --new-pin", &[PUK, NEW_PIN, NEW_PIN])
        .succeeds();
    let pin = desk.pin("PIN.CH");
    assert_eq!(
        (pin.tries_left, pin.puk_uses_left, &*pin.secret),
        (3, 9, NEW_PIN)
    );
}

#[test]
fn two_blocked_pins_are_an_unclear_choice() {
    let mut card = card_with("hba-g21", "PIN.CH", PinState::Blocked);
    card.set_pin("PIN.QES", PinState::Blocked).unwrap();
    card.set_pin("PIN.QES", PinState::PukUsesLeft(0)).unwrap();
    let desk = Desk::with_card(card);
    desk.run_with_pins("pin unblock --yes", &[PUK])
        .fails(2, "PIN.CH or PIN.QES");
    desk.run_with_pins("pin unblock qes --yes", &[PUK])
        .fails(5, "new card");
}

#[test]
fn a_blocked_transport_pin_can_be_unblocked() {
    let desk = Desk::with_card(card_with("hba-g21-new", "PIN.CH", PinState::Blocked));
    let entries = [TRANSPORT_PIN, NEW_PIN, NEW_PIN];
    desk.run_with_pins("pin activate ch", &entries)
        .fails(5, "pin unblock PIN.CH");
    desk.run_with_pins("pin unblock ch --yes", &[PUK])
        .succeeds();
    desk.run_with_pins("pin activate ch", &entries).succeeds();
}

#[test]
fn a_pad_takes_every_entry() {
    let desk = Desk::with_pad(builtin("hba-g21-new"));
    for (command, entries) in [
        ("pin activate ch", &[TRANSPORT_PIN, PIN_CH, PIN_CH][..]),
        ("pin verify", &[PIN_CH]),
        ("pin unblock --new-pin --yes", &[PUK, NEW_PIN, NEW_PIN]),
    ] {
        desk.reader().enter_at_pad(PadEntry::pins(entries));
        let outcome = desk.run(command);
        outcome.succeeds();
        assert_contains(&outcome.stderr, "PIN pad");
    }
    desk.reader().enter_at_pad(PadEntry::Cancel);
    desk.run("pin verify").fails(6, "No try was spent");
    desk.run_with_pins("pin verify", &[NEW_PIN]).succeeds();
    assert_eq!(desk.reader().pad_prompts(), 4);
}

#[test]
fn a_pin_whose_answer_is_lost_is_not_sent_again() {
    let desk = Desk::new("hba-g21");
    desk.reader().fault_on(apdu::VERIFY, Fault::FailAfter);
    desk.run_with_pins("pin verify", &[WRONG_PIN])
        .fails(10, "check its tries");
    assert_eq!(desk.pin("PIN.CH").tries_left, 2);
}

#[test]
fn a_card_swapped_at_the_prompt_gets_no_pin() {
    let desk = Desk::new("hba-g21");
    let mut terminal = desk.terminal("pin verify");
    terminal.expect_hidden("PIN.CH: ");
    desk.reader().insert(builtin("hba-g20"));
    terminal.press("123456\r");
    terminal.finish().fails(3, "Insert the card");
    assert_eq!(desk.pins_sent(), 0);
}
