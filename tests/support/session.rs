//! The calls on a session. Keys are named by their label.

use std::ptr::null_mut;

use cryptoki_sys::*;
use openssl::pkey::{PKey, Public};
use openssl::x509::X509;

use super::module::{filled, list};
use super::{Mechanism, Module, Outcome};

/// A session handle. Dropping it closes nothing, so that tests can use stale ones.
#[derive(Clone, Copy)]
pub struct Session<'a> {
    pub module: &'a Module,
    pub handle: CK_SESSION_HANDLE,
}

/// A template entry that points to `value`.
pub fn attribute(type_: CK_ATTRIBUTE_TYPE, value: &[u8]) -> CK_ATTRIBUTE {
    CK_ATTRIBUTE {
        type_,
        pValue: pointer(value).cast(),
        ulValueLen: length(value),
    }
}

/// The standard's prototypes lack `const`.
pub(super) fn pointer<T>(input: &[T]) -> *mut T {
    input.as_ptr().cast_mut()
}

pub(super) fn length<T>(input: &[T]) -> CK_ULONG {
    input.len() as CK_ULONG
}

/// Sessions and login.
impl Session<'_> {
    pub fn close(&self) -> Outcome {
        call!(self.module, C_CloseSession(self.handle))
    }

    pub fn info(&self) -> Outcome<CK_SESSION_INFO> {
        filled(|info| call!(self.module, C_GetSessionInfo(self.handle, info)))
    }

    pub fn state(&self) -> Outcome<CK_STATE> {
        Ok(self.info()?.state)
    }

    pub fn login(&self, pin: &str) -> Outcome {
        self.login_as(CKU_USER, pin)
    }

    pub fn login_as(&self, user: CK_USER_TYPE, pin: &str) -> Outcome {
        let pin = pin.as_bytes();
        call!(
            self.module,
            C_Login(self.handle, user, pointer(pin), length(pin))
        )
    }

    pub fn logout(&self) -> Outcome {
        call!(self.module, C_Logout(self.handle))
    }

    pub fn random(&self, count: usize) -> Outcome<Vec<u8>> {
        let mut bytes = vec![0; count];
        call!(
            self.module,
            C_GenerateRandom(self.handle, bytes.as_mut_ptr(), count as CK_ULONG)
        )?;
        Ok(bytes)
    }
}

/// Objects.
impl Session<'_> {
    pub fn find_init(&self, template: &[(CK_ATTRIBUTE_TYPE, &[u8])]) -> Outcome {
        let mut template: Vec<_> = template
            .iter()
            .map(|&(type_, value)| attribute(type_, value))
            .collect();
        call!(
            self.module,
            C_FindObjectsInit(self.handle, template.as_mut_ptr(), length(&template))
        )
    }

    pub fn find_next(&self, most: CK_ULONG) -> Outcome<Vec<CK_OBJECT_HANDLE>> {
        let mut objects = vec![CK_INVALID_HANDLE; most as usize];
        let count = filled(|count| {
            call!(
                self.module,
                C_FindObjects(self.handle, objects.as_mut_ptr(), most, count)
            )
        })?;
        Ok(objects[..count as usize].to_vec())
    }

    pub fn find_final(&self) -> Outcome {
        call!(self.module, C_FindObjectsFinal(self.handle))
    }

    pub fn find(&self, template: &[(CK_ATTRIBUTE_TYPE, &[u8])]) -> Outcome<Vec<CK_OBJECT_HANDLE>> {
        self.find_init(template)?;
        let objects = self.find_next(1000);
        self.find_final().and(objects)
    }

    /// The sorted labels of all objects of a class.
    pub fn labels(&self, class: CK_OBJECT_CLASS) -> Vec<String> {
        let objects = self.find(&[(CKA_CLASS, &class.to_ne_bytes())]).unwrap();
        let label = |object| String::from_utf8(self.bytes(object, CKA_LABEL).unwrap()).unwrap();
        let mut labels: Vec<_> = objects.into_iter().map(label).collect();
        labels.sort();
        labels
    }

    /// The one object of this class and label. Panics otherwise.
    pub fn object(&self, class: CK_OBJECT_CLASS, label: &str) -> CK_OBJECT_HANDLE {
        let found = self.find(&[
            (CKA_CLASS, &class.to_ne_bytes()),
            (CKA_LABEL, label.as_bytes()),
        ]);
        match found.as_deref() {
            Ok(&[object]) => object,
            other => panic!("searching for {label} of class {class} gave {other:?}"),
        }
    }

    pub fn private_key(&self, label: &str) -> CK_OBJECT_HANDLE {
        self.object(CKO_PRIVATE_KEY, label)
    }

    pub fn public_key(&self, label: &str) -> CK_OBJECT_HANDLE {
        self.object(CKO_PUBLIC_KEY, label)
    }

    pub fn certificate(&self, label: &str) -> X509 {
        let der = self
            .bytes(self.object(CKO_CERTIFICATE, label), CKA_VALUE)
            .unwrap();
        X509::from_der(&der).unwrap()
    }

    /// The key as OpenSSL reads it from the certificate.
    pub fn certified_key(&self, label: &str) -> PKey<Public> {
        self.certificate(label).public_key().unwrap()
    }

    pub fn get_attributes(&self, object: CK_OBJECT_HANDLE, into: &mut [CK_ATTRIBUTE]) -> Outcome {
        call!(
            self.module,
            C_GetAttributeValue(self.handle, object, into.as_mut_ptr(), length(into))
        )
    }

    pub fn bytes(&self, object: CK_OBJECT_HANDLE, type_: CK_ATTRIBUTE_TYPE) -> Outcome<Vec<u8>> {
        let mut template = [CK_ATTRIBUTE {
            type_,
            pValue: null_mut(),
            ulValueLen: 0,
        }];
        self.get_attributes(object, &mut template)?;
        let mut value = vec![0; template[0].ulValueLen as usize];
        template[0].pValue = value.as_mut_ptr().cast();
        self.get_attributes(object, &mut template)?;
        assert_eq!(template[0].ulValueLen, length(&value));
        Ok(value)
    }

    pub fn flag(&self, object: CK_OBJECT_HANDLE, type_: CK_ATTRIBUTE_TYPE) -> Outcome<bool> {
        let [flag] = self.bytes(object, type_)?.try_into().unwrap();
        Ok(flag != CK_FALSE)
    }

    pub fn number(&self, object: CK_OBJECT_HANDLE, type_: CK_ATTRIBUTE_TYPE) -> Outcome<CK_ULONG> {
        Ok(CK_ULONG::from_ne_bytes(
            self.bytes(object, type_)?.try_into().unwrap(),
        ))
    }

    pub fn allowed_mechanisms(&self, key: CK_OBJECT_HANDLE) -> Vec<CK_MECHANISM_TYPE> {
        let bytes = self.bytes(key, CKA_ALLOWED_MECHANISMS).unwrap();
        bytes
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(CK_ULONG::from_ne_bytes)
            .collect()
    }
}

/// Defines the steps of an operation that turns input into output.
macro_rules! steps {
    ($($name:ident: $function:ident $shape:ident;)*) => {
        impl Session<'_> { $(steps!($shape $name $function);)* }
    };
    (init $name:ident $function:ident) => {
        pub fn $name(&self, mechanism: impl Into<Mechanism>, key: CK_OBJECT_HANDLE) -> Outcome {
            let mechanism = mechanism.into();
            call!(self.module, $function(self.handle, &mut mechanism.raw(), key))
        }
    };
    (input $name:ident $function:ident) => {
        pub fn $name(&self, input: &[u8]) -> Outcome {
            call!(self.module, $function(self.handle, pointer(input), length(input)))
        }
    };
    (output $name:ident $function:ident) => {
        pub fn $name(&self) -> Outcome<Vec<u8>> {
            list(|output, room| call!(self.module, $function(self.handle, output, room)))
        }
    };
    (both $name:ident $function:ident) => {
        pub fn $name(&self, input: &[u8]) -> Outcome<Vec<u8>> {
            let (input, size) = (pointer(input), length(input));
            list(|output, room| call!(self.module, $function(self.handle, input, size, output, room)))
        }
    };
}

steps! {
    sign_init: C_SignInit init;
    sign_once: C_Sign both;
    sign_update: C_SignUpdate input;
    sign_final: C_SignFinal output;
    verify_init: C_VerifyInit init;
    verify_update: C_VerifyUpdate input;
    verify_final: C_VerifyFinal input;
    encrypt_init: C_EncryptInit init;
    encrypt_once: C_Encrypt both;
    decrypt_init: C_DecryptInit init;
    decrypt_once: C_Decrypt both;
    digest_once: C_Digest both;
    digest_update: C_DigestUpdate input;
    digest_final: C_DigestFinal output;
}

/// Whole operations, and the steps with a shape of their own.
impl Session<'_> {
    pub fn digest_init(&self, mechanism: CK_MECHANISM_TYPE) -> Outcome {
        call!(
            self.module,
            C_DigestInit(self.handle, &mut Mechanism::Plain(mechanism).raw())
        )
    }

    pub fn sign(&self, mechanism: CK_MECHANISM_TYPE, key: &str, data: &[u8]) -> Outcome<Vec<u8>> {
        self.sign_init(mechanism, self.private_key(key))?;
        self.sign_once(data)
    }

    pub fn verify(
        &self,
        mechanism: CK_MECHANISM_TYPE,
        key: &str,
        data: &[u8],
        signature: &[u8],
    ) -> Outcome {
        self.verify_init(mechanism, self.public_key(key))?;
        let (signature, size) = (pointer(signature), length(signature));
        call!(
            self.module,
            C_Verify(self.handle, pointer(data), length(data), signature, size)
        )
    }

    pub fn encrypt(
        &self,
        mechanism: CK_MECHANISM_TYPE,
        key: &str,
        data: &[u8],
    ) -> Outcome<Vec<u8>> {
        self.encrypt_init(mechanism, self.public_key(key))?;
        self.encrypt_once(data)
    }

    pub fn decrypt(
        &self,
        mechanism: CK_MECHANISM_TYPE,
        key: &str,
        data: &[u8],
    ) -> Outcome<Vec<u8>> {
        self.decrypt_init(mechanism, self.private_key(key))?;
        self.decrypt_once(data)
    }
}
