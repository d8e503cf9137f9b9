//! Several readers at once, and many sessions.

use std::thread;
use std::time::{Duration, Instant};

use cryptoki_sys::*;
use healthcard_sim::rig::ReaderOptions;

use crate::Target::{AtLeast, Under};
use crate::clock::{cost, least};
use crate::host::sign;
use crate::support::{Bed, ESIGN, Session, builtin, write_settings};
use crate::{Figure, bed};

/// What noise may add to a cost that grows in proportion.
const TOLERANCE: f64 = 1.25;

fn with_cards(readers: usize, options: ReaderOptions) -> Bed {
    let (bed, mut card) = (bed(readers, options), builtin("hba-g21"));
    for (number, reader) in bed.rig.readers().iter().enumerate() {
        card.set_iccsn(&format!("802768831100008000{number:02}"))
            .unwrap();
        reader.insert(card.clone());
    }
    bed
}

/// The rate of signatures on two readers, over that on one.
fn parallel_gain() -> f64 {
    const SIGNATURES: usize = 10;
    let slow = ReaderOptions {
        delay_per_command: Duration::from_millis(10),
        delay_per_byte: Duration::from_micros(100),
        ..Default::default()
    };
    let bed = with_cards(2, slow);
    let signers = [ESIGN, 3 + ESIGN].map(|slot| {
        let session = bed.logged_in(slot);
        (session, session.private_key("AUT.R2048"))
    });
    let seconds = |signers: &[(Session, CK_OBJECT_HANDLE)]| {
        let start = Instant::now();
        thread::scope(|scope| {
            for &(session, key) in signers {
                scope.spawn(move || {
                    (0..SIGNATURES).for_each(|_| sign(session, CKM_SHA256_RSA_PKCS, key))
                });
            }
        });
        start.elapsed().as_secs_f64()
    };
    2.0 * least(5, || seconds(&signers[..1])) / least(5, || seconds(&signers))
}

/// The cost of one run of `work` at this `size`. Small sizes are repeated until they add up to
/// the `largest`, since a short measurement more easily falls into a quiet moment.
fn cost_at(size: usize, largest: usize, mut work: impl FnMut() -> f64) -> f64 {
    let repeats = largest / size;
    least(7, || (0..repeats).map(|_| work()).sum()) / repeats as f64
}

/// A first listing of all readers, and polling them.
fn costs_of_readers(readers: usize) -> [f64; 2] {
    let bed = with_cards(readers, ReaderOptions::default());
    let list = || cost(|| assert_eq!(bed.module.list_all().len(), 6 * readers));
    let first = cost_at(readers, 16, || {
        bed.module.restart();
        list()
    });
    [first, cost_at(readers, 16, list)]
}

/// Opening this many sessions, searching in each, and closing them.
fn cost_of_sessions(bed: &Bed, count: usize) -> f64 {
    cost_at(count, 2000, || {
        cost(|| {
            let sessions: Vec<_> = (0..count).map(|_| bed.session(ESIGN)).collect();
            for session in &sessions {
                session.public_key("AUT.E256");
            }
            sessions.iter().for_each(|session| session.close().unwrap());
        })
    })
}

pub fn measure() -> Vec<Figure> {
    write_settings("cache = false");
    let growth =
        |what, factor: f64, value| Figure::new(what, value, "times", Under(factor * TOLERANCE));
    let gain = parallel_gain();
    let ([listing_1, polling_1], [listing_16, polling_16]) =
        (costs_of_readers(1), costs_of_readers(16));
    let bed = with_cards(1, ReaderOptions::default());
    let [few, many] = [200, 2000].map(|count| cost_of_sessions(&bed, count));
    vec![
        Figure::new(
            "Signing rate, 2 readers over 1",
            gain,
            "times",
            AtLeast(1.9),
        ),
        growth(
            "First listing, 16 readers over 1",
            16.0,
            listing_16 / listing_1,
        ),
        growth("Polling, 16 readers over 1", 16.0, polling_16 / polling_1),
        growth("2,000 sessions over 200", 10.0, many / few),
    ]
}
