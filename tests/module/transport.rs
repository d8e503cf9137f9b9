//! The limits of readers and cards on the length of commands and answers.

use cryptoki_sys::*;
use healthcard_sim::rig::{Event, ReaderOptions};

use crate::support::apdu::{self, hex};
use crate::support::{Bed, CKM_HEALTHCARD_ECIES, ESIGN, QES, Scheme, builtin, judge, module_log};

fn short_reader(card: &str) -> Bed {
    let options = ReaderOptions {
        short_apdus_only: true,
        ..Default::default()
    };
    Bed::with_readers([(options, builtin(card))])
}

#[test]
fn a_reader_with_short_apdus_lists_signs_and_decrypts_with_ec() {
    own_process!();
    let bed = short_reader("hba-g21");
    let session = bed.logged_in(ESIGN);
    assert_eq!(session.labels(CKO_CERTIFICATE).len(), 4);
    assert_eq!(session.exercise("AUT.R2048", Scheme::SignPkcs1), Ok(()));
    assert_eq!(session.exercise("AUT.E256", Scheme::SignEcdsa), Ok(()));
    assert_eq!(session.exercise("ENC.E256", Scheme::DecryptEcies), Ok(()));
    assert_eq!(
        bed.logged_in(QES).exercise("QES.R2048", Scheme::SignPss),
        Ok(())
    );
}

#[test]
fn such_a_reader_also_serves_a_g1_card_whose_tables_show_extended_lengths() {
    own_process!();
    let bed = short_reader("hba-g1");
    assert_eq!(
        bed.logged_in(ESIGN).exercise("AUT.R2048", Scheme::SignPss),
        Ok(())
    );
}

#[test]
fn rsa_decryption_fails_there_and_the_log_blames_the_reader() {
    own_process!();
    let bed = short_reader("hba-g21");
    let session = bed.logged_in(ESIGN);
    session.private_key("ENC.R2048");
    let before = module_log().len();
    assert_eq!(
        session.exercise("ENC.R2048", Scheme::DecryptOaep),
        Err(CKR_DEVICE_ERROR)
    );

    let log = module_log()[before..].to_lowercase();
    let names_cause = |line: &str| line.contains("short") || line.contains("extended");
    assert!(
        log.lines()
            .any(|line| line.contains("reader") && names_cause(line))
    );
    assert_eq!(session.exercise("AUT.R2048", Scheme::SignPss), Ok(()));
}

#[test]
fn the_buffer_sizes_in_ef_atr_are_respected() {
    own_process!();
    const LIMIT: usize = 300;
    let mut card = builtin("hba-g21");
    card.set_buffer_sizes(LIMIT, LIMIT).unwrap();
    card.switches.set("overlong-read", "refuse").unwrap();
    let bed = Bed::with_card(card);
    let session = bed.logged_in(ESIGN);
    assert_eq!(session.exercise("ENC.R2048", Scheme::DecryptOaep), Ok(()));

    let too_long = judge::ecies_encrypt(&session.certified_key("ENC.E256"), &[1; LIMIT]);
    assert!(
        session
            .decrypt(CKM_HEALTHCARD_ECIES, "ENC.E256", &too_long)
            .is_err()
    );
    assert_eq!(bed.sent(apdu::DECIPHER).len(), 1);
    for event in bed.reader().log() {
        if let Event::Exchange {
            command,
            response: Some(response),
        } = &event
        {
            assert!(
                command.len() <= LIMIT && !response.ends_with(&hex("6700")),
                "{event}"
            );
        }
    }
}
