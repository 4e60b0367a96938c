//! What data frames keep beside a Parquet file's columns, without which their times would be misread.

use base64::prelude::{BASE64_STANDARD, Engine};
use jiff::tz::TimeZone;
use parquet::file::metadata::FileMetaData;
use serde::Deserialize;

use crate::limits;

fn stored<'a>(file: &'a FileMetaData, key: &str) -> Option<&'a str> {
    let entry = file
        .key_value_metadata()?
        .iter()
        .find(|entry| entry.key == key)?;
    (entry.value.as_deref()).filter(|text| text.len() as u64 <= limits::TEXT_BYTES)
}

/// The zone of the time stamps, if the file names just one and the system knows it.
///
/// Parquet stores them in UTC. Their zone stands in the Arrow schema, a FlatBuffer, where each text
/// follows its length as four bytes. Only a zone is a text such as `Europe/Vienna`.
pub(crate) fn time_zone(file: &FileMetaData) -> Option<TimeZone> {
    const LONGEST_NAME: usize = 40;
    let schema = BASE64_STANDARD.decode(stored(file, "ARROW:schema")?).ok()?;
    let zone_at = |start: usize| {
        let (length, rest) = schema[start..].split_first_chunk()?;
        let length =
            Some(u32::from_le_bytes(*length) as usize).filter(|&length| length <= LONGEST_NAME)?;
        let name = std::str::from_utf8(rest.get(..length)?).ok()?;
        TimeZone::get(name.contains('/').then_some(name)?).ok()
    };
    let mut zones = (0..schema.len())
        .step_by(size_of::<u32>())
        .filter_map(zone_at);
    let first = zones.next()?;
    zones.all(|other| other == first).then_some(first)
}

/// The columns in which pandas has stored weeks, months or other periods as their serial numbers.
pub(crate) fn period_columns(file: &FileMetaData) -> Vec<String> {
    #[derive(Deserialize)]
    struct Frame {
        columns: Vec<Column>,
    }
    #[derive(Deserialize)]
    struct Column {
        field_name: String,
        numpy_type: String,
    }
    let frame = stored(file, "pandas").and_then(|json| serde_json::from_str::<Frame>(json).ok());
    let columns = frame.into_iter().flat_map(|frame| frame.columns);
    let periods = columns.filter(|column| column.numpy_type.starts_with("period["));
    periods.map(|column| column.field_name).collect()
}
