//! Seeded random files: every mix of forms reads back.

use jiff::{ToSpan, civil::date};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::encodings::utf16;
use crate::packing::{gzip, ods, zip};
use crate::shown;
use crate::workbooks::{cells, xlsx};

pub struct Mix {
    pub bytes: Vec<u8>,
    pub options: String,
    pub expected: String,
}

pub fn pick<T: Copy>(rng: &mut ChaCha8Rng, choices: &[T]) -> T {
    *choices.choose(rng).unwrap()
}

fn write_number(value: f64, (thousands, decimal): (&str, &str)) -> String {
    let text = value.to_string();
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let groups: Vec<_> = whole
        .as_bytes()
        .rchunks(3)
        .rev()
        .map(String::from_utf8_lossy)
        .collect();
    [
        groups.join(thousands).as_str(),
        if fraction.is_empty() { "" } else { decimal },
        fraction,
    ]
    .concat()
}

pub fn mix(rng: &mut ChaCha8Rng) -> Mix {
    let patterns = [
        "%F",
        "%FT18:00:00",
        "%d/%m/%Y",
        "%-m/%-d/%y",
        "%d.%m.%y",
        "%-d %b %Y",
        "%B %-d, %Y",
        "%Y%m%d",
        "%G-W%V-%u",
    ];
    let pattern = pick(rng, &patterns);
    let marks = pick(
        rng,
        &[
            ("", "."),
            ("", ","),
            (",", "."),
            (".", ","),
            ("\u{a0}", ","),
            ("'", "."),
        ],
    );
    let (missing, fractions) = (pick(rng, &["", "NA", ".", "#N/A"]), rng.random_bool(0.5));
    let mut day = date(2014, 1, 1) + rng.random_range(0..3000).days();
    let (mut points, mut expected) = (Vec::new(), Vec::new());
    for index in 0..rng.random_range(20..50) {
        day += pick(rng, &[1, 1, 1, 2, 7]).days();
        // The first value has two thousands separators or none, so that the column shows its own
        // convention.
        let size = if index == 0 {
            1_000_000..9_000_000
        } else {
            0..20_000
        };
        let value =
            f64::from(rng.random_range(size)) / if fractions && index > 0 { 4.0 } else { 1.0 };
        let present = index == 0 || rng.random_bool(0.9);
        expected.extend(present.then(|| format!("{day}={value}")));
        points.push((
            day.strftime(pattern).to_string(),
            if present {
                write_number(value, marks)
            } else {
                missing.into()
            },
        ));
    }

    let wide = rng.random_bool(0.3);
    let mut options = "where région=côte nord";
    let mut rows: Vec<Vec<String>> = Vec::new();
    let mut header = vec!["Région".to_owned()];
    if wide {
        header.extend(points.iter().map(|point| point.0.clone()));
        rows.push(
            ["Côte Nord".into()]
                .into_iter()
                .chain(points.iter().map(|point| point.1.clone()))
                .collect(),
        );
        rows.push(
            ["Sud, bas".into()]
                .into_iter()
                .chain(points.iter().map(|_| "7".into()))
                .collect(),
        );
    } else {
        header.extend(["Date".into(), "New cases".into()]);
        rows.extend(
            points
                .iter()
                .map(|(time, value)| vec!["Côte Nord".into(), time.clone(), value.clone()]),
        );
        if rng.random_bool(0.5) {
            rows.extend(
                points
                    .iter()
                    .map(|(time, _)| vec!["Sud, bas".into(), time.clone(), "7".into()]),
            );
        } else {
            options = "";
            rows.iter_mut()
                .chain([&mut header])
                .for_each(|row| drop(row.remove(0)));
        }
    }
    if rng.random_bool(0.2) {
        rows.push(rows[0].clone());
    }
    match rng.random_range(0..3) {
        0 => rows.shuffle(rng),
        1 => rows.reverse(),
        _ => {}
    }
    if !options.is_empty() || rng.random_bool(0.7) {
        rows.insert(0, header);
    }

    let (separator, quote_all) = (
        pick(rng, &[",", ", ", ";", "\t", "|", " ", "   "]),
        rng.random_bool(0.2),
    );
    let mark = separator.chars().next().unwrap();
    let needs_quotes =
        |cell: &str| quote_all || cell.contains(mark) || (mark == ' ' && cell.is_empty());
    let quoted = |cell: &String| {
        if needs_quotes(cell) {
            format!("\"{cell}\"")
        } else {
            cell.clone()
        }
    };
    let mut lines: Vec<_> = rows
        .iter()
        .map(|row| row.iter().map(quoted).collect::<Vec<_>>().join(separator))
        .collect();
    lines.insert(
        rng.random_range(0..lines.len()),
        pick(rng, &["", "# checked, 2 May"]).into(),
    );
    lines.insert(
        0,
        pick(rng, &["", "Bulletin", "COVID-19 cases by day of report"]).into(),
    );
    lines.push(pick(rng, &["", "Source: the ministry", "* Provisional."]).into());
    let text = lines.join(pick(rng, &["\n", "\r\n", "\r"]));
    let bytes = match rng.random_range(0..5) {
        0 => format!("\u{feff}{text}").into_bytes(),
        1 => utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
        2 => utf16(&text, u16::to_le_bytes),
        3 => encoding_rs::WINDOWS_1252.encode(&text).0.into(),
        _ => text.into_bytes(),
    };
    Mix {
        bytes: packed(bytes, rng),
        options: options.into(),
        expected: expected.join(" "),
    }
}

fn packed(bytes: Vec<u8>, rng: &mut ChaCha8Rng) -> Vec<u8> {
    match rng.random_range(0..6) {
        0 => gzip(&bytes),
        1 => zip(&[("cases.csv", &bytes)]),
        _ => bytes,
    }
}

/// Whole years of months or quarters, in some language and script, as a list or a grid, in any
/// container.
pub fn calendar_mix(rng: &mut ChaCha8Rng) -> Mix {
    let names = [
        "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
        "янв фев мар апр май июн июл авг сен окт ноя дек",
        "Ocak Şubat Mart Nisan Mayıs Haziran Temmuz Ağustos Eylül Ekim Kasım Aralık",
        "يناير فبراير مارس أبريل مايو يونيو يوليو أغسطس سبتمبر أكتوبر نوفمبر ديسمبر",
        "Q1 Q2 Q3 Q4",
    ];
    let names: Vec<&str> = pick(rng, &names).split(' ').collect();
    let (zero, first_year) = (
        pick(rng, &['0', '٠', '۰', '०', '０']),
        rng.random_range(1950..2020),
    );
    let digits = |number: i16| -> String {
        number
            .to_string()
            .bytes()
            .filter_map(|digit| char::from_u32(u32::from(zero) + u32::from(digit - b'0')))
            .collect()
    };
    let (layout, mut expected) = (rng.random_range(0..3), Vec::new());
    let header = [
        vec!["period", "cases"],
        vec![
            "year",
            if names.len() == 4 { "quarter" } else { "month" },
            "cases",
        ],
        [&["year"], &names[..]].concat(),
    ];
    let mut rows: Vec<Vec<String>> = vec![header[layout].iter().map(ToString::to_string).collect()];
    for year in first_year..first_year + rng.random_range(2..5) {
        let values: Vec<i16> = names.iter().map(|_| rng.random_range(0..900)).collect();
        for (place, (name, &value)) in (1..).zip(names.iter().zip(&values)) {
            expected.push(format!(
                "{}={value}",
                date(year, place * (12 / names.len() as i8), 1).last_of_month()
            ));
            match layout {
                0 => rows.push(vec![format!("{name} {}", digits(year)), digits(value)]),
                1 => rows.push(vec![digits(year), name.to_string(), digits(value)]),
                _ => {}
            }
        }
        rows.extend((layout == 2).then(|| [year].into_iter().chain(values).map(digits).collect()));
    }
    let joined = |rows: &[Vec<String>], write: &dyn Fn(&Vec<String>) -> String, by: &str| {
        rows.iter().map(write).collect::<Vec<_>>().join(by)
    };
    let record = |row: &Vec<String>| {
        let fields: Vec<String> = rows[0]
            .iter()
            .zip(row)
            .map(|(name, text)| format!(r#""{name}": "{text}""#))
            .collect();
        format!("{{{}}}", fields.join(", "))
    };
    let ods_row = |row: &Vec<String>| {
        format!(
            "<table-row><table-cell><p>{}</p></table-cell></table-row>",
            row.join("</p></table-cell><table-cell><p>")
        )
    };
    let named_row = |row: &Vec<String>| {
        format!(
            "\"row{}\"\t{}",
            row[..row.len() - 1].concat(),
            row.join("\t")
        )
    };
    let bytes = match rng.random_range(0..5) {
        0 => format!(r#"{{"data": [{}]}}"#, joined(&rows[1..], &record, ",")).into_bytes(),
        1 => ods(&joined(&rows, &ods_row, "")),
        2 => xlsx(
            &[("Data", &cells(&joined(&rows, &|row| row.join(","), "|")))],
            false,
        ),
        3 => format!(
            "{}\n{}",
            rows[0].join("\t"),
            joined(&rows[1..], &named_row, "\n")
        )
        .into_bytes(),
        _ => joined(&rows, &|row| row.join(";"), "\r\n").into_bytes(),
    };
    Mix {
        bytes: packed(bytes, rng),
        options: String::new(),
        expected: expected.join(" "),
    }
}

#[test]
fn months_and_quarters_in_any_script_layout_and_container_read_back() {
    for (seed, mut rng) in seeds() {
        let Mix {
            bytes,
            options,
            expected,
        } = calendar_mix(&mut rng);
        assert_eq!(
            shown(&bytes, &options),
            expected,
            "seed {seed}:\n{:?}",
            fracfit_data::decode("mix", &bytes)
        );
    }
}

/// `FRACFIT_SEEDS` asks for a longer run.
pub fn seeds() -> impl Iterator<Item = (u64, ChaCha8Rng)> {
    let count = std::env::var("FRACFIT_SEEDS")
        .ok()
        .and_then(|count| count.parse().ok())
        .unwrap_or(600);
    (0..count).map(|seed| (seed, ChaCha8Rng::seed_from_u64(seed)))
}

#[test]
fn a_series_written_in_any_mix_of_forms_reads_back() {
    for (seed, mut rng) in seeds() {
        let Mix {
            bytes,
            options,
            expected,
        } = mix(&mut rng);
        assert_eq!(
            shown(&bytes, &options),
            expected,
            "seed {seed}:\n{:?}",
            fracfit_data::decode("mix", &bytes)
        );
    }
}
