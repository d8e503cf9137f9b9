//! Many threads of several processes on two cards.

use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{env, thread};

use cryptoki_sys::*;
use healthcard_sim::rig::{Event, ReaderOptions};
use openssl::hash::MessageDigest;
use openssl::rsa::Padding;
use openssl::sha::sha256;

use crate::support::apdu::VERIFY;
use crate::support::{
    CKM_HEALTHCARD_ECIES, ESIGN, Module, PIN_CH, PIN_QES, QES, builtin, judge, start_rig,
};

const PROCESSES: usize = 4;
const THREADS: usize = 8;
const WORKER_VARIABLE: &str = "HEALTHCARD_TEST_WORKER";

/// The heap may grow by this much after the first fifth of the work. In the long test, that is a
/// quarter of what the smallest leak in each operation would take.
const HEAP_SLACK: usize = 16 * 1024;

/// Each has its own message, so that an answer that goes to the wrong caller shows.
fn operate(module: &Module, number: usize) {
    let message = format!("operation {number} of {}", std::process::id()).into_bytes();
    let (card, kind) = (3 * (number % 2) as CK_SLOT_ID, number / 2 % 5);
    let session = module
        .open(card + if kind == 0 { QES } else { ESIGN })
        .unwrap();
    let label = ["QES.E256", "AUT.E256", "AUT.R2048", "ENC.R2048", "ENC.E256"][kind];
    let key = session.certified_key(label);
    let is_right = match label {
        "QES.E256" | "AUT.E256" => {
            session
                .sign_init(CKM_ECDSA_SHA256, session.private_key(label))
                .unwrap();
            if label == "QES.E256" {
                session.login_as(CKU_CONTEXT_SPECIFIC, PIN_QES).unwrap();
            }
            judge::ecdsa(
                &key,
                &sha256(&message),
                &session.sign_once(&message).unwrap(),
            )
        }
        "AUT.R2048" => {
            let signature = session.sign(CKM_SHA256_RSA_PKCS, label, &message).unwrap();
            judge::pkcs1(&key, MessageDigest::sha256(), &message, &signature)
        }
        "ENC.R2048" => {
            let cryptogram = judge::rsa_encrypt(&key, Padding::PKCS1_OAEP, &message);
            session
                .decrypt(CKM_RSA_PKCS_OAEP, label, &cryptogram)
                .unwrap()
                == message
        }
        _ => {
            let cryptogram = judge::ecies_encrypt(&key, &message);
            session
                .decrypt(CKM_HEALTHCARD_ECIES, label, &cryptogram)
                .unwrap()
                == message
        }
    };
    assert!(is_right, "operation {number} with {label}");
    session.close().unwrap();
}

fn work(operations: usize) {
    let module = Module::start();
    for card in [0, 3] {
        module.open(card + ESIGN).unwrap().login(PIN_CH).unwrap();
        module.open(card + QES).unwrap().login(PIN_QES).unwrap();
    }
    let heap_after = |numbers: std::ops::Range<usize>| {
        let next = AtomicUsize::new(numbers.start);
        let run = || {
            std::iter::repeat_with(|| next.fetch_add(1, Ordering::SeqCst))
                .take_while(|number| numbers.contains(number))
                .for_each(|number| operate(&module, number));
        };
        // Joining waits until a thread has handed back its cache of the heap.
        thread::scope(|scope| {
            [(); THREADS]
                .map(|()| scope.spawn(run))
                .map(|it| it.join().unwrap())
        });
        // SAFETY: mallinfo2 has no preconditions.
        let heap = unsafe { libc::mallinfo2() };
        heap.uordblks + heap.hblkhd
    };
    let (warm, end) = (
        heap_after(0..operations / 5),
        heap_after(operations / 5..operations),
    );
    eprintln!("heap: {warm} bytes after a fifth, {end} at the end");
    assert!(end <= warm + HEAP_SLACK);
}

fn load(operations: usize) {
    if env::var_os(WORKER_VARIABLE).is_some() {
        return work(operations / PROCESSES);
    }
    let rig = start_rig(&[ReaderOptions::default(); 2]);
    // A later right PIN would refill the counter, so each answer is looked at.
    let (results, refusals) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicUsize::new(0)));
    for (reader, card) in rig.readers().iter().zip(["hba-g21", "egk-g21-qes"]) {
        reader.insert(builtin(card));
        let (results, refusals) = (Arc::clone(&results), Arc::clone(&refusals));
        reader.divert_log(move |event| {
            if let Event::Exchange { command, response } = event {
                let succeeded = response.as_ref().is_some_and(|it| it.ends_with(&[0x90, 0]));
                let uses_key = matches!(command[1], 0x2A | 0x88);
                results.fetch_add((uses_key && succeeded).into(), Ordering::SeqCst);
                let is_refusal = command.starts_with(VERIFY) && !succeeded;
                refusals.fetch_add(is_refusal.into(), Ordering::SeqCst);
            }
        });
    }
    let workers = [(); PROCESSES].map(|()| {
        Command::new(env::current_exe().unwrap())
            .args(env::args_os().skip(1))
            .env(WORKER_VARIABLE, "1")
            .env_remove("HEALTHCARD_LOG")
            .stdout(Stdio::null())
            .spawn()
            .unwrap()
    });
    let successes = workers.map(|mut it| it.wait().unwrap().success());
    assert_eq!(successes, [true; PROCESSES]);
    assert_eq!(results.load(Ordering::SeqCst), operations);
    assert_eq!(refusals.load(Ordering::SeqCst), 0);
}

#[test]
fn four_hundred_operations() {
    own_process!();
    load(400);
}

#[test]
#[ignore = "takes minutes; `make test-load` runs it"]
fn ten_thousand_operations() {
    own_process!();
    load(10_000);
}
