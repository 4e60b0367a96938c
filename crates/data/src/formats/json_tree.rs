//! A JSON document in eight bytes for each value, beside its text.
//!
//! `serde_json::Value` takes hundreds of bytes for a small record, so that a file within the limit of
//! size would take gigabytes.

use std::fmt::{self, Write};

use serde::de::{DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use serde_json::Deserializer as Parser;
use serde_json::value::RawValue;

use crate::error::{Error, Result};
use crate::limits;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Null,
    /// A string, a key, `true` or `false`.
    Text,
    Number,
    Array,
    /// Its children are keys and values in turn.
    Object,
}

const KINDS: [Kind; 5] = [
    Kind::Null,
    Kind::Text,
    Kind::Number,
    Kind::Array,
    Kind::Object,
];
/// A node's kind is kept in the bits from this one up. No count of nodes reaches it within the limits.
const KIND_SHIFT: u32 = 29;

/// The nodes stand in the order of the document, so each is followed by its children.
#[derive(Clone, Copy)]
struct Node {
    /// The kind, and the position of the first node that is not inside this one.
    kind_and_end: u32,
    /// Where its text starts. That of the next node starts where it ends.
    text_start: u32,
}

#[derive(Default)]
pub(crate) struct Tree {
    nodes: Vec<Node>,
    text: String,
    values: usize,
}

impl Tree {
    /// Parses one document, or one to a line, which then make a list.
    pub fn parse(text: &str) -> Result<Self> {
        let mut tree = Self::default();
        tree.push(Kind::Array, "");
        let mut add = |document: std::result::Result<&RawValue, _>| {
            Builder(&mut tree).deserialize(&mut Parser::from_str(document?.get()))
        };
        let parsed = Parser::from_str(text).into_iter().try_for_each(&mut add);
        if tree.values > limits::JSON_VALUES {
            return Err(Error::too_many("the JSON", limits::JSON_VALUES, "values")
                .with_help("export it as CSV, which is read as a stream"));
        }
        parsed.map_err(|error| Error::new(format!("the JSON cannot be read: {error}")))?;
        tree.close(0, Kind::Array);
        Ok(tree)
    }

    pub fn root(&self) -> Value<'_> {
        let documents = Value { tree: self, at: 0 };
        let mut items = documents.items();
        match (items.next(), items.next()) {
            (Some(only), None) => only,
            _ => documents,
        }
    }

    /// Returns the node's position.
    fn push(&mut self, kind: Kind, text: impl fmt::Display) -> usize {
        let at = self.nodes.len();
        self.nodes.push(Node {
            kind_and_end: 0,
            text_start: self.text.len() as u32,
        });
        // Writing to a string cannot fail.
        let _ = write!(self.text, "{text}");
        self.close(at, kind);
        at
    }

    /// Ends the node at a position after the newest one.
    fn close(&mut self, at: usize, kind: Kind) {
        self.nodes[at].kind_and_end = (kind as u32) << KIND_SHIFT | self.nodes.len() as u32;
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Value<'a> {
    tree: &'a Tree,
    at: usize,
}

impl<'a> Value<'a> {
    pub fn kind(self) -> Kind {
        KINDS[(self.tree.nodes[self.at].kind_and_end >> KIND_SHIFT) as usize]
    }

    pub fn is_array(self) -> bool {
        self.kind() == Kind::Array
    }

    pub fn is_object(self) -> bool {
        self.kind() == Kind::Object
    }

    pub fn is_scalar(self) -> bool {
        !self.is_array() && !self.is_object()
    }

    /// That of a string or a number. Other values have none.
    pub fn text(self) -> &'a str {
        let Tree { nodes, text, .. } = self.tree;
        let end = (nodes.get(self.at + 1)).map_or(text.len(), |next| next.text_start as usize);
        &text[nodes[self.at].text_start as usize..end]
    }

    fn end(self) -> usize {
        (self.tree.nodes[self.at].kind_and_end & ((1 << KIND_SHIFT) - 1)) as usize
    }

    fn children(self, if_kind: Kind) -> impl Iterator<Item = Self> + Clone {
        let inside = move |at: usize| (at < self.end()).then_some(Self { at, ..self });
        let first = inside(self.at + 1).filter(|_| self.kind() == if_kind);
        std::iter::successors(first, move |child| inside(child.end()))
    }

    /// Those of an array. Other values have none.
    pub fn items(self) -> impl Iterator<Item = Self> + Clone {
        self.children(Kind::Array)
    }

    /// The keys and values of an object. Other values have none.
    pub fn entries(self) -> impl Iterator<Item = (&'a str, Self)> + Clone {
        let keys = self.children(Kind::Object).step_by(2);
        keys.map(|key| {
            let at = key.at + 1;
            (key.text(), Self { at, ..key })
        })
    }

    pub fn get(self, key: &str) -> Option<Self> {
        Some(self.entries().find(|entry| entry.0 == key)?.1)
    }
}

/// Appends the next value of a document to a tree.
struct Builder<'a>(&'a mut Tree);

impl Builder<'_> {
    fn leaf<E>(self, kind: Kind, text: impl fmt::Display) -> std::result::Result<(), E> {
        self.0.push(kind, text);
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for Builder<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> std::result::Result<(), D::Error> {
        self.0.values += 1;
        if self.0.values > limits::JSON_VALUES {
            return Err(serde::de::Error::custom("too many values"));
        }
        input.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Builder<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> std::result::Result<(), E> {
        self.leaf(Kind::Null, "")
    }

    fn visit_bool<E>(self, truth: bool) -> std::result::Result<(), E> {
        self.leaf(Kind::Text, truth)
    }

    fn visit_i64<E>(self, number: i64) -> std::result::Result<(), E> {
        self.leaf(Kind::Number, number)
    }

    fn visit_u64<E>(self, number: u64) -> std::result::Result<(), E> {
        self.leaf(Kind::Number, number)
    }

    fn visit_f64<E>(self, number: f64) -> std::result::Result<(), E> {
        // This form has an exponent where the plain one would have hundreds of zeros.
        self.leaf(Kind::Number, serde_json::Value::from(number))
    }

    fn visit_str<E>(self, text: &str) -> std::result::Result<(), E> {
        self.leaf(Kind::Text, text)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> std::result::Result<(), A::Error> {
        let at = self.0.push(Kind::Array, "");
        while items.next_element_seed(Builder(self.0))?.is_some() {}
        self.0.close(at, Kind::Array);
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> std::result::Result<(), A::Error> {
        let at = self.0.push(Kind::Object, "");
        while entries.next_key_seed(Builder(self.0))?.is_some() {
            // Keys do not count as values.
            self.0.values -= 1;
            entries.next_value_seed(Builder(self.0))?;
        }
        self.0.close(at, Kind::Object);
        Ok(())
    }
}
