//! A write that is cut off at any command leaves the old value, the new one or an empty file.

use cryptoki_sys::*;
use healthcard_sim::Card;
use healthcard_sim::rig::{Fault, ReaderOptions};

use crate::support::samples::{attribute_certificate, certificate, data, stored};
use crate::support::{AUTO, Bed, ESIGN, Kind, Outcome, PIN_SO, Session, builtin};

/// A file whose first bytes are zero counts as empty.
const HEAD: usize = 128;

struct File {
    slot: CK_SLOT_ID,
    kind: Kind,
    label: &'static str,
}

impl File {
    fn write(
        &self,
        session: Session,
        object: Option<CK_OBJECT_HANDLE>,
        new: Option<&[u8]>,
    ) -> Outcome {
        match (object, new) {
            (Some(object), Some(new)) => session.set_value(object, new),
            (Some(object), None) => session.destroy(object),
            (None, new) => session
                .create(self.kind, self.label, new.unwrap())
                .map(drop),
        }
    }

    /// The value by the card's own bytes.
    fn on(&self, card: &Card) -> Option<Vec<u8>> {
        Some(stored(card, self.label))
            .filter(|bytes| bytes.iter().take(HEAD).any(|&byte| byte != 0))
    }

    /// Cuts the change to `new` off at each command in turn, and leaves it made.
    fn cut_off_everywhere(&self, bed: &Bed, new: Option<&[u8]>) {
        let (reader, card) = (bed.reader(), bed.card());
        let old = self.on(&card);
        let memory_failure = Fault::Replace(vec![0x65, 0x81]);
        for fault in [Fault::PullAfter, Fault::FailBefore, memory_failure] {
            for number in 0.. {
                reader.insert(card.clone());
                let session = bed.writer(self.slot);
                assert_eq!(session.value_of(self.kind, self.label), old);
                let object = old
                    .as_ref()
                    .map(|_| session.object(self.kind.class(), self.label));
                reader.clear_log();
                reader.fault_at(number, fault.clone());
                let outcome = self.write(session, object, new);
                reader.stop_intercepting();
                let was_cut_off = reader.commands().len() > number;

                let (left, case) = (self.on(&bed.card()), format!("{fault:?} at {number}"));
                let is_new = left.as_deref() == new;
                assert!(
                    is_new || outcome.is_err() && (left.is_none() || left == old),
                    "{case}"
                );
                assert!(bed.card().pins().iter().all(|pin| pin.wrong_entries == 0));
                if !was_cut_off {
                    assert!(outcome.is_ok() && number > 1, "{case}");
                    break;
                }
                if reader.has_card() {
                    assert!(
                        session.value_of(self.kind, self.label) == left,
                        "{case}: the module's view is stale"
                    );
                }
                self.check_recovery(bed, left, new, &case);
            }
        }
    }

    /// The next user sees what was left, and can finish the job without remains of either value.
    fn check_recovery(&self, bed: &Bed, left: Option<Vec<u8>>, new: Option<&[u8]>, case: &str) {
        bed.reader().insert(bed.card());
        let session = bed.writer(self.slot);
        assert!(session.value_of(self.kind, self.label) == left, "{case}");
        if let Some(new) = new {
            let object = left.map(|_| session.object(self.kind.class(), self.label));
            assert_eq!(self.write(session, object, Some(new)), Ok(()), "{case}");
            assert!(stored(&bed.card(), self.label) == new, "{case}");
        }
    }

    /// Creates, shrinks, grows and deletes, on each card. The flag asks for short APDUs only.
    fn check(&self, cards: [(&str, bool); 2], value: impl Fn(&Card, u8, usize) -> Vec<u8>) {
        for (name, short_apdus_only) in cards {
            let options = ReaderOptions {
                short_apdus_only,
                ..Default::default()
            };
            let bed = Bed::with_readers([(options, builtin(name))]);
            for (serial, size) in [(1, 1000), (2, 750), (3, 1020)] {
                self.cut_off_everywhere(&bed, Some(&value(&bed.card(), serial, size)));
            }
            self.cut_off_everywhere(&bed, None);
        }
    }
}

#[test]
fn a_certificate() {
    own_process!();
    let file = File {
        slot: AUTO,
        kind: Kind::Certificate,
        label: "AUTO2.R2048",
    };
    file.check(
        [("hba-g20", false), ("hba-g1", false)],
        |card, serial, size| certificate(card, "AUTO.R2048", serial, size),
    );
}

#[test]
fn an_attribute_certificate() {
    own_process!();
    let file = File {
        slot: ESIGN,
        kind: Kind::AttributeCertificate,
        label: "QES-AC1",
    };
    file.check(
        [("hba-g20", false), ("hba-2006", true)],
        |_, serial, size| attribute_certificate(serial, size),
    );
}

#[test]
fn professional_data() {
    own_process!();
    let file = File {
        slot: ESIGN,
        kind: Kind::Data,
        label: "EF.HPD",
    };
    file.check([("hba-g21", true), ("hba-g1", false)], |_, seed, size| {
        data(seed.into(), 2 * size)
    });
}

#[test]
fn a_display_message() {
    own_process!();
    let bed = Bed::new("hba-g1");
    for number in 0.. {
        bed.reader().insert(builtin("hba-g1"));
        let session = bed.writer(ESIGN);
        let object = session.object(CKO_DATA, "EF.DM.QES");
        bed.reader().fault_at(number, Fault::PullAfter);
        let outcome = session.set_value(object, b"Praxis 1");
        let left = stored(&bed.card(), "DF.QES/EF.DM");
        if outcome.is_ok() {
            assert!(number > 0 && left == b"Praxis 1");
            break;
        }
        assert!(!bed.reader().has_card());
        assert!(
            [&b"TESTONLY"[..], b"Praxis 1", b""].contains(&&*left),
            "{number}"
        );
    }
}

#[test]
fn a_new_key_never_stands_beside_the_old_keys_certificate() {
    own_process!();
    let bed = Bed::new("hba-g1");
    let card = bed.card();
    let key = |card: &Card| card.key("AUTO.R2048").unwrap().public_key.unwrap();
    for number in 0.. {
        bed.reader().insert(card.clone());
        let session = bed.writer(AUTO);
        bed.reader().fault_at(number, Fault::PullAfter);
        let outcome = session.generate(2048, Some(true));
        bed.reader().stop_intercepting();
        assert!(outcome.is_ok() || !bed.reader().has_card());

        bed.reader().insert(bed.card());
        // This card shows its key only to the officer, so everyone else goes by the certificates.
        let (session, now) = (bed.read_write(AUTO), key(&bed.card()));
        for label in session.labels(CKO_CERTIFICATE) {
            assert!(session.certified_key(&label).public_eq(&now), "{number}");
        }
        session.login_as(CKU_SO, PIN_SO).unwrap();
        let modulus = session.bytes(session.public_key("AUTO.R2048"), CKA_MODULUS);
        assert_eq!(modulus, Ok(now.rsa().unwrap().n().to_vec()), "{number}");
        if outcome.is_ok() {
            assert!(number > 0 && !now.public_eq(&key(&card)));
            break;
        }
    }
}
