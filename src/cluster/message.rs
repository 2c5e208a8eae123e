//! Values as the bytes that pass between ranks.

use serde::Serialize;
use serde::de::DeserializeOwned;

/// Returns the bytes of a message.
pub fn encode<T: Serialize + ?Sized>(value: &T) -> Vec<u8> {
    postcard::to_stdvec(value).expect("messages are plain data")
}

/// Returns the value of a message.
pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> T {
    postcard::from_bytes(bytes).expect("every rank runs the same version of seabed")
}
