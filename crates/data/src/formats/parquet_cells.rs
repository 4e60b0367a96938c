//! One column of a Parquet file, value by value, as the cells of a table.

use std::fmt::Write;

use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::Result;
use parquet::schema::types::ColumnDescriptor;

use crate::cells::calendar;
use crate::cells::rows::Form;

const SECONDS_IN_A_DAY: i64 = 86_400;

/// What a column's stored integers or bytes stand for.
#[derive(Clone, Copy)]
pub(crate) enum Meaning {
    AsStored,
    Unsigned,
    /// An integer, with so many of its digits after the point.
    Decimal(i32),
    /// A time since 1970, with so many ticks in a day.
    Date {
        ticks: i64,
        is_in_utc: bool,
    },
    /// Such as a time of day or a shape on a map.
    Other,
}

impl Meaning {
    pub fn of(column: &ColumnDescriptor) -> Self {
        let date = |ticks_in_a_second: i64, is_in_utc| Self::Date {
            ticks: ticks_in_a_second * SECONDS_IN_A_DAY,
            is_in_utc,
        };
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(stamp)), _) => {
                let ticks = match stamp.unit {
                    TimeUnit::MILLIS => 1_000,
                    TimeUnit::MICROS => 1_000_000,
                    TimeUnit::NANOS => 1_000_000_000,
                };
                date(ticks, stamp.is_adjusted_to_u_t_c)
            }
            (_, ConvertedType::TIMESTAMP_MILLIS) => date(1_000, true),
            (_, ConvertedType::TIMESTAMP_MICROS) => date(1_000_000, true),
            (_, ConvertedType::DATE) => Self::Date {
                ticks: 1,
                is_in_utc: false,
            },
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

    fn integer(self, number: i128, bits: u32, text: &mut String) -> Form {
        match self {
            Self::AsStored => typed(number, text),
            Self::Unsigned => typed(number.rem_euclid(1 << bits), text),
            Self::Decimal(places) => real(number as f64 / 10_f64.powi(places), text),
            Self::Date { ticks, .. } => {
                match calendar::date(number.div_euclid(ticks.into()) as f64) {
                    Some(date) => typed(date, text),
                    None => other(text),
                }
            }
            Self::Other => other(text),
        }
    }

    fn bytes(self, bytes: &[u8], text: &mut String) -> Form {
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
pub(crate) fn cells(reader: ColumnReader, column: &ColumnDescriptor, batch: usize) -> Cells {
    let (meaning, shape) = (Meaning::of(column), (column.max_def_level(), batch));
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
            let meaning = Meaning::Date {
                ticks: SECONDS_IN_A_DAY,
                is_in_utc: true,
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
