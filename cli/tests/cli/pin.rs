//! `healthcard pin`, and the PIN entry of every command.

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
