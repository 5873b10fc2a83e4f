//! JSON laid out for reading. JSON has no infinity or NaN: they are written as `null` and read as NaN.

use std::io::{self, Write};

use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{DeserializeOwned, IntoDeserializer, Visitor};
use serde::{Deserializer, Serialize, forward_to_deserialize_any};
use serde_json::{Error, Value};

/// A list of numbers is wrapped after this many.
const PER_LINE: usize = 6;

/// Writes one key to a line, and keeps short lists of numbers, nested or not, on one line.
pub fn write(out: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    out.write_all(&lay_out(&serde_json::to_vec(value)?))
}

fn lay_out(compact: &[u8]) -> Vec<u8> {
    let mut out = Vec::with_capacity(2 * compact.len());
    let new_line = |out: &mut Vec<u8>, depth: usize| {
        out.push(b'\n');
        out.resize(out.len() + 2 * depth, b' ');
    };
    // For each open bracket: whether its items have a line each, and how many have been written.
    let mut open: Vec<(bool, usize)> = Vec::new();
    let (mut in_string, mut escaped) = (false, false);
    for (i, &byte) in compact.iter().enumerate() {
        if in_string {
            out.push(byte);
            in_string = escaped || byte != b'"';
            escaped = !escaped && byte == b'\\';
            continue;
        }
        if matches!(byte, b'}' | b']') && open.pop().is_some_and(|(tall, _)| tall) {
            new_line(&mut out, open.len());
        }
        out.push(byte);
        let depth = open.len();
        match (byte, open.last_mut()) {
            (b'"', _) => in_string = true,
            (b':', _) => out.push(b' '),
            (b'{' | b'[', _) => {
                let tall = matches!(compact.get(i + 1), Some(b'"' | b'{'));
                open.push((tall, 0));
                if tall {
                    new_line(&mut out, depth + 1);
                }
            }
            (b',', Some((tall, items))) => {
                *items += 1;
                if *tall || *items % PER_LINE == 0 { new_line(&mut out, depth) } else { out.push(b' ') }
            }
            _ => {}
        }
    }
    out.push(b'\n');
    out
}

/// Reads a value in which `null` may stand for a number.
pub fn read<T: DeserializeOwned>(value: Value) -> Result<T, Error> {
    T::deserialize(NullIsNan(value))
}

struct NullIsNan(Value);

impl IntoDeserializer<'_, Error> for NullIsNan {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> Deserializer<'de> for NullIsNan {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.0 {
            Value::Null => visitor.visit_f64(f64::NAN),
            Value::Array(items) => visitor.visit_seq(SeqDeserializer::new(items.into_iter().map(Self))),
            Value::Object(entries) => {
                visitor.visit_map(MapDeserializer::new(entries.into_iter().map(|(key, v)| (key, Self(v)))))
            }
            scalar => scalar.deserialize_any(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        if self.0.is_null() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.0.deserialize_enum(name, variants, visitor)
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf unit unit_struct
        newtype_struct seq tuple tuple_struct map struct identifier ignored_any
    }
}
