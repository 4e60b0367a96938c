//! One column of a Parquet file, value by value, as the cells of a table.

use std::fmt::Write;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::Result;
use parquet::schema::types::ColumnDescriptor;

use crate::cells::calendar;
use crate::cells::rows::Form;

/// What a column's stored integers or bytes stand for.
#[derive(Clone)]
enum Meaning {
    AsStored,
    Unsigned,
    /// An integer, with this many of its digits after the point.
    Decimal(i32),
    /// Days since 1970.
    Date,
    /// A time since 1970, with this many ticks in a second, and the zone in which it has its date.
    Stamp {
        ticks: i64,
        zone: TimeZone,
    },
    /// Such as a time of day or a shape on a map.
    Other,
}

impl Meaning {
    /// `local` is the zone of the time stamps that are stored in UTC.
    fn of(column: &ColumnDescriptor, local: &TimeZone) -> Self {
        let zone = if is_in_utc(column) {
            local.clone()
        } else {
            TimeZone::UTC
        };
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(stamp)), _) => {
                let ticks = match stamp.unit {
                    TimeUnit::MILLIS => 1_000,
                    TimeUnit::MICROS => 1_000_000,
                    TimeUnit::NANOS => 1_000_000_000,
                };
                Self::Stamp { ticks, zone }
            }
            (_, ConvertedType::TIMESTAMP_MILLIS) => Self::Stamp { ticks: 1_000, zone },
            (_, ConvertedType::TIMESTAMP_MICROS) => Self::Stamp {
                ticks: 1_000_000,
                zone,
            },
            (_, ConvertedType::DATE) => Self::Date,
            (_, ConvertedType::DECIMAL) => Self::Decimal(column.type_scale()),
            (_, ConvertedType::UINT_32 | ConvertedType::UINT_64) => Self::Unsigned,
            (Some(LogicalType::Time(_) | LogicalType::Float16 | LogicalType::Uuid), _)
            | (
                _,
                ConvertedType::TIME_MILLIS | ConvertedType::TIME_MICROS | ConvertedType::INTERVAL,
            ) => Self::Other,
            _ => Self::AsStored,
        }
    }

    fn integer(&self, number: i128, bits: u32, text: &mut String) -> Form {
        match *self {
            Self::AsStored => typed(number, text),
            Self::Unsigned => typed(number.rem_euclid(1 << bits), text),
            Self::Decimal(places) => real(number as f64 / 10_f64.powi(places), text),
            Self::Date => match calendar::date(number as f64) {
                Some(date) => typed(date, text),
                None => other(text),
            },
            Self::Stamp { ticks, ref zone } => {
                match Timestamp::from_second(number.div_euclid(ticks.into()) as i64) {
                    Ok(stamp) => typed(zone.to_datetime(stamp).date(), text),
                    Err(_) => other(text),
                }
            }
            Self::Other => other(text),
        }
    }

    fn bytes(&self, bytes: &[u8], text: &mut String) -> Form {
        match (self, std::str::from_utf8(bytes)) {
            (Self::Decimal(_), _) if bytes.len() <= size_of::<i128>() => {
                // Two's complement, with the highest byte first.
                let sign = -i128::from(bytes.first().is_some_and(|&byte| byte >= 0x80));
                let number =
                    (bytes.iter()).fold(sign, |number, &byte| number << 8 | i128::from(byte));
                self.integer(number, i128::BITS, text)
            }
            (Self::AsStored, Ok(words)) => {
                text.push_str(words);
                Form::Text
            }
            _ => other(text),
        }
    }
}

/// Whether a column's time stamps were moved to UTC from the zone that they were made in.
pub(crate) fn is_in_utc(column: &ColumnDescriptor) -> bool {
    matches!(column.logical_type_ref(), Some(LogicalType::Timestamp(stamp)) if stamp.is_adjusted_to_u_t_c)
}

fn typed(value: impl std::fmt::Display, text: &mut String) -> Form {
    // Writing to a string cannot fail.
    let _ = write!(text, "{value}");
    Form::Typed
}

/// Data frames write a missing number as NaN.
fn real<T: std::fmt::Display + Into<f64> + Copy>(number: T, text: &mut String) -> Form {
    match number.into() {
        missing if missing.is_nan() => Form::Text,
        _ => typed(number, text),
    }
}

fn other(text: &mut String) -> Form {
    text.push_str("(not a number or text)");
    Form::Text
}

/// Writes a column's next cell to a text, or gives nothing at the column's end.
pub(crate) type Cells = Box<dyn FnMut(&mut String) -> Result<Option<Form>>>;

/// The cells of a column that does not repeat. They are decoded `batch` at a time.
pub(crate) fn cells(
    reader: ColumnReader,
    column: &ColumnDescriptor,
    local: &TimeZone,
    batch: usize,
) -> Cells {
    let (meaning, shape) = (Meaning::of(column, local), (column.max_def_level(), batch));
    match reader {
        ColumnReader::BoolColumnReader(reader) => each(reader, shape, |truth, text| {
            typed(truth, text);
            Form::Text
        }),
        ColumnReader::Int32ColumnReader(reader) => each(reader, shape, move |&number, text| {
            meaning.integer(number.into(), i32::BITS, text)
        }),
        ColumnReader::Int64ColumnReader(reader) => each(reader, shape, move |&number, text| {
            meaning.integer(number.into(), i64::BITS, text)
        }),
        // The timestamps of Spark and Impala.
        ColumnReader::Int96ColumnReader(reader) => each(reader, shape, |stamp, text| {
            let meaning = Meaning::Stamp {
                ticks: 1,
                zone: TimeZone::UTC,
            };
            meaning.integer(stamp.to_seconds().into(), i64::BITS, text)
        }),
        ColumnReader::FloatColumnReader(reader) => {
            each(reader, shape, |&number, text| real(number, text))
        }
        ColumnReader::DoubleColumnReader(reader) => {
            each(reader, shape, |&number, text| real(number, text))
        }
        ColumnReader::ByteArrayColumnReader(reader) => each(reader, shape, move |bytes, text| {
            meaning.bytes(bytes.data(), text)
        }),
        ColumnReader::FixedLenByteArrayColumnReader(reader) => {
            each(reader, shape, move |bytes, text| {
                meaning.bytes(bytes.data(), text)
            })
        }
    }
}

/// A row has a value if its level of definition is `present`. Only those values are stored.
fn each<T: DataType>(
    mut reader: ColumnReaderImpl<T>,
    (present, batch): (i16, usize),
    write: impl Fn(&T::T, &mut String) -> Form + 'static,
) -> Cells {
    let (mut levels, mut values) = (Vec::new(), Vec::new());
    let (mut row, mut value) = (0, 0);
    Box::new(move |text| {
        if row == levels.len() {
            levels.clear();
            values.clear();
            let (rows, ..) = reader.read_records(batch, Some(&mut levels), None, &mut values)?;
            levels.resize(rows, present);
            (row, value) = (0, 0);
        }
        let Some(&level) = levels.get(row) else {
            return Ok(None);
        };
        row += 1;
        if level != present {
            return Ok(Some(Form::Text));
        }
        value += 1;
        Ok(values.get(value - 1).map(|stored| write(stored, text)))
    })
}
