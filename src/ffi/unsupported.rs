//! What no health card can do.

use std::ffi::c_void;

use cryptoki_sys::*;

use super::entry::with_module;
use crate::token::Error;

type Handle = CK_ULONG;
type Count = CK_ULONG;
type Flags = CK_FLAGS;
type Any = *mut c_void;
type Bytes = *mut CK_BYTE;
type Length = *mut CK_ULONG;
type NewHandle = *mut CK_ULONG;
type Mechanism = *mut CK_MECHANISM;
type Template = *mut CK_ATTRIBUTE;

macro_rules! unsupported {
    ($($name:ident($($parameter:ty),*);)*) => {$(
        #[unsafe(no_mangle)]
        pub(super) extern "C" fn $name($(_: $parameter),*) -> CK_RV {
            with_module(stringify!($name), |_| Err(Error::Unsupported))
        }
    )*};
}

unsupported! {
    C_InitToken(Handle, Bytes, Count, Bytes);
    C_GetOperationState(Handle, Bytes, Length);
    C_SetOperationState(Handle, Bytes, Count, Handle, Handle);
    C_CopyObject(Handle, Handle, Template, Count, NewHandle);
    C_DigestKey(Handle, Handle);
    C_SignRecoverInit(Handle, Mechanism, Handle);
    C_SignRecover(Handle, Bytes, Count, Bytes, Length);
    C_VerifyRecoverInit(Handle, Mechanism, Handle);
    C_VerifyRecover(Handle, Bytes, Count, Bytes, Length);
    C_DigestEncryptUpdate(Handle, Bytes, Count, Bytes, Length);
    C_DecryptDigestUpdate(Handle, Bytes, Count, Bytes, Length);
    C_SignEncryptUpdate(Handle, Bytes, Count, Bytes, Length);
    C_DecryptVerifyUpdate(Handle, Bytes, Count, Bytes, Length);
    C_GenerateKey(Handle, Mechanism, Template, Count, NewHandle);
    C_WrapKey(Handle, Mechanism, Handle, Handle, Bytes, Length);
    C_UnwrapKey(Handle, Mechanism, Handle, Bytes, Count, Template, Count, NewHandle);
    C_DeriveKey(Handle, Mechanism, Handle, Template, Count, NewHandle);
    C_MessageEncryptInit(Handle, Mechanism, Handle);
    C_EncryptMessage(Handle, Any, Count, Bytes, Count, Bytes, Count, Bytes, Length);
    C_EncryptMessageBegin(Handle, Any, Count, Bytes, Count);
    C_EncryptMessageNext(Handle, Any, Count, Bytes, Count, Bytes, Length, Flags);
    C_MessageEncryptFinal(Handle);
    C_MessageDecryptInit(Handle, Mechanism, Handle);
    C_DecryptMessage(Handle, Any, Count, Bytes, Count, Bytes, Count, Bytes, Length);
    C_DecryptMessageBegin(Handle, Any, Count, Bytes, Count);
    C_DecryptMessageNext(Handle, Any, Count, Bytes, Count, Bytes, Length, Flags);
    C_MessageDecryptFinal(Handle);
    C_MessageSignInit(Handle, Mechanism, Handle);
    C_SignMessage(Handle, Any, Count, Bytes, Count, Bytes, Length);
    C_SignMessageBegin(Handle, Any, Count);
    C_SignMessageNext(Handle, Any, Count, Bytes, Count, Bytes, Length);
    C_MessageSignFinal(Handle);
    C_MessageVerifyInit(Handle, Mechanism, Handle);
    C_VerifyMessage(Handle, Any, Count, Bytes, Count, Bytes, Count);
    C_VerifyMessageBegin(Handle, Any, Count);
    C_VerifyMessageNext(Handle, Any, Count, Bytes, Count, Bytes, Count);
    C_MessageVerifyFinal(Handle);
}
