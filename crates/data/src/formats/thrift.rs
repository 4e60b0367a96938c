//! Thrift's compact protocol, as far as it takes to check the sizes that a Parquet file declares.
//!
//! The format is given in `doc/specs/thrift-compact-protocol.md` of Apache Thrift.

/// Parquet's own structures lie at most six deep.
const DEEPEST: usize = 16;

pub(crate) enum Value {
    Integer(i64),
    /// Text or bytes, by their length.
    Binary(usize),
    List(Vec<Value>),
    /// Fields by their number.
    Struct(Vec<(i64, Value)>),
    Other,
}

impl Value {
    pub fn field(&self, number: i64) -> Option<&Self> {
        let Self::Struct(fields) = self else {
            return None;
        };
        Some(&fields.iter().find(|field| field.0 == number)?.1)
    }

    /// A field that is a count, or the length of one that is text.
    pub fn size(&self, number: i64) -> Option<usize> {
        match *self.field(number)? {
            Self::Integer(size) => size.try_into().ok(),
            Self::Binary(length) => Some(length),
            _ => None,
        }
    }

    pub fn items(&self) -> &[Self] {
        match self {
            Self::List(items) => items,
            _ => &[],
        }
    }
}

/// Every method gives nothing if the bytes are damaged, or hold more values than there is room for.
pub(crate) struct Decoder<'a> {
    pub rest: &'a [u8],
    /// How many more values may be decoded.
    pub room: usize,
}

impl Decoder<'_> {
    pub fn next_struct(&mut self) -> Option<Value> {
        self.value(STRUCT, 0)
    }

    pub fn skip(&mut self, bytes: usize) -> Option<()> {
        self.rest = self.rest.get(bytes..)?;
        Some(())
    }

    fn byte(&mut self) -> Option<u8> {
        self.rest.split_off_first().copied()
    }

    fn unsigned(&mut self) -> Option<u64> {
        let mut number = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(number);
            }
        }
        None
    }

    fn signed(&mut self) -> Option<i64> {
        let zigzag = self.unsigned()?;
        Some((zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
    }

    fn value(&mut self, kind: u8, depth: usize) -> Option<Value> {
        self.room = self.room.checked_sub(1).filter(|_| depth <= DEEPEST)?;
        match kind {
            TRUE | FALSE | BYTE => self.skip(1).map(|()| Value::Other),
            SHORT..=LONG => self.signed().map(Value::Integer),
            DOUBLE => self.skip(size_of::<f64>()).map(|()| Value::Other),
            BINARY => {
                let length = self.unsigned()?.try_into().ok()?;
                self.skip(length).map(|()| Value::Binary(length))
            }
            LIST => {
                let head = self.byte()?;
                let count = match head >> 4 {
                    0xf => self.unsigned()?,
                    short => short.into(),
                };
                let items = (0..count).map(|_| self.value(head & 0xf, depth + 1));
                items.collect::<Option<_>>().map(Value::List)
            }
            STRUCT => self.fields(depth).map(Value::Struct),
            _ => None,
        }
    }

    /// A struct's fields. Their numbers must ascend, so that a repeated field cannot bypass the
    /// checks here.
    fn fields(&mut self, depth: usize) -> Option<Vec<(i64, Value)>> {
        let (mut fields, mut number) = (Vec::new(), 0);
        loop {
            let head = self.byte()?;
            number = match (head >> 4, head & 0xf) {
                (0, STOP) => return Some(fields),
                (0, _) => self
                    .signed()
                    .filter(|next| (number + 1..=i16::MAX.into()).contains(next))?,
                (step, _) => number + i64::from(step),
            };
            // A field's head holds a truth value itself.
            if !matches!(head & 0xf, TRUE | FALSE) {
                fields.push((number, self.value(head & 0xf, depth + 1)?));
            }
        }
    }
}

const STOP: u8 = 0;
const TRUE: u8 = 1;
const FALSE: u8 = 2;
const BYTE: u8 = 3;
const SHORT: u8 = 4;
const LONG: u8 = 6;
const DOUBLE: u8 = 7;
const BINARY: u8 = 8;
const LIST: u8 = 9;
const STRUCT: u8 = 12;
