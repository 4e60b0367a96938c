//! Seeded damage to files of every format causes no panic. `make fuzz` runs many more seeds.

use std::panic;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fracfit_data::{describe, read, read_groups, read_lookup};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::mixes::{Mix, calendar_mix, mix, pick, seeds};
use crate::packing::ods;
use crate::parquet::{WRITERS, sample};
use crate::workbooks::{cells, xls, xlsx};
use crate::{options, source};

fn damage(bytes: &mut Vec<u8>, rng: &mut ChaCha8Rng) {
    const PIECES: [&str; 16] = [
        "[",
        "{\"a\":",
        "}",
        "<",
        "\"",
        ",",
        "\n",
        "#",
        "-",
        ":",
        "é",
        "99999999999",
        "1e308",
        "W53",
        " ",
        "\0",
    ];
    for _ in 0..rng.random_range(1..6) {
        let at = rng.random_range(0..=bytes.len());
        let end = (at + rng.random_range(0..40)).min(bytes.len());
        match rng.random_range(0..8) {
            0 => bytes.truncate(at),
            1 => drop(bytes.drain(at..end)),
            2 => bytes.extend_from_within(at..end),
            3 | 4 => drop(bytes.splice(at..at, pick(rng, &PIECES).bytes())),
            _ => bytes[at..end]
                .iter_mut()
                .take(2)
                .for_each(|byte| *byte = rng.random()),
        }
    }
}

/// A file of the kind whose turn it is, and the options that read it when it is whole.
fn damaged_file(seed: u64, rng: &mut ChaCha8Rng) -> (Vec<u8>, String) {
    const JSON: [&str; 4] = [
        r#"{"North": [{"id": 1, "days": [{"date": "2020-03-01", "n": {"new": 4}}, {"date": "2020-03-02", "n": {"new": 5.5}}]}]}"#,
        r#"{"columns": ["n"], "index": ["2020-03-01", "2020-03-02"], "data": [[4], [null]]}"#,
        r#"{"date": {"0": "2020-03-01", "1": "2020-03-02"}, "n": {"0": 4, "1": true}}"#,
        r#"{"2020-03-01": {"n": 4}, "2020-03-02": {"n": 5}} {"2020-03-03": [6]}"#,
    ];
    const TEXT: [&str; 2] = [
        ",,North,,South,\nas_of,week_start,n,d,n,d\n2020-04-01,2020-03-02,4,0,1,0\n2020-04-01,2020-03-09,5,1,2,0\n2020-04-08,2020-03-09,6,1,2,0\n",
        "region,date,n\nNorth,01/01/21,4\nNORTH,01/01/21,1\nAll,01/01/21,5\nNorth,01/02/21,4\nNorth,01/03/22,3\nNorth,01/04/21,2\nNorth,01/05/21,2\n",
    ];
    const OPEN_DOCUMENT: &str = r#"<table-row number-rows-repeated="2"><table-cell value-type="date" date-value="2020-03-01T00:00:00" number-rows-spanned="2"/><covered-table-cell/><table-cell number-columns-repeated="2" value-type="float" value="4"><p>4<s/></p></table-cell></table-row>"#;
    let damaged = |whole: &[u8]| {
        let mut bytes = whole.to_vec();
        damage(&mut bytes, &mut ChaCha8Rng::seed_from_u64(!seed));
        bytes
    };
    let text = |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).into_owned();
    let (bytes, with) = match seed % 10 {
        0 => (
            damaged(&xls(&[(0, 0, 0.0), (0, 1, 4.0), (1, 0, 1.0), (1, 1, 5.0)])),
            "",
        ),
        // Damage to an archive itself seldom gets past its checksums.
        1 => (
            xlsx(
                &[(
                    "Data",
                    &text(damaged(
                        cells("date,cases|@43891,4|@43892,5|@43893,6").as_bytes(),
                    )),
                )],
                false,
            ),
            "",
        ),
        2 => (ods(&text(damaged(OPEN_DOCUMENT.as_bytes()))), ""),
        3 => (damaged(pick(rng, &JSON).as_bytes()), ""),
        4 => (
            damaged(pick(rng, &TEXT).as_bytes()),
            pick(
                rng,
                &["column North n; time week_start", "format day-first"],
            ),
        ),
        // Parquet finds its parts by their places, so its length must stay.
        5 | 6 => {
            let mut bytes = sample(pick(rng, &WRITERS));
            for _ in 0..rng.random_range(1..4) {
                let at = rng.random_range(0..bytes.len());
                bytes[at] = rng.random();
            }
            (bytes, "time date; column cases")
        }
        kind => {
            let Mix { bytes, options, .. } = if kind == 7 {
                calendar_mix(rng)
            } else {
                mix(rng)
            };
            return (damaged(&bytes), options);
        }
    };
    (bytes, with.into())
}

/// Panics in our own code, also those that the guards round other crates would turn into errors.
static PANICS: AtomicUsize = AtomicUsize::new(0);

#[test]
fn damaged_files_give_an_error_or_a_well_formed_series() {
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        let is_ours = info
            .location()
            .is_some_and(|place| place.file().starts_with("crates/data/src"));
        PANICS.fetch_add(is_ours.into(), Relaxed);
        report(info);
    }));
    for (seed, mut rng) in seeds() {
        let (bytes, with) = damaged_file(seed, &mut rng);
        let extra = [
            "",
            "sum",
            "year 2020",
            "format mmwr",
            "format %d/%m",
            "format excel",
            "time 1+2",
            "from 2016-01-01",
            "count",
            "missing zero",
            "time row",
            "to 2016-W10",
            "dates start",
            "versions 1",
            "versions 2; as-of 2020-03-02",
            "where 1=north",
        ];
        let (query, columns) = options(&format!("{with}; {}", pick(&mut rng, &extra)));
        let file = source(bytes);
        let _ = (
            describe(&file, &query),
            read_groups(&file, &query, &columns, "1"),
            read_lookup(&file, "1", &["2".into()]),
        );
        assert_eq!(PANICS.load(Relaxed), 0, "seed {seed}");
        for series in read(&file, &query, &columns)
            .into_iter()
            .flat_map(|reading| reading.series)
        {
            assert!(series.times.is_sorted_by(|a, b| a < b), "seed {seed}");
            assert_eq!(
                (series.values.len(), series.window.end),
                (series.times.len(), series.times.len()),
                "seed {seed}"
            );
            assert!(
                series
                    .points()
                    .all(|(time, value)| time.is_finite() && value.is_finite()),
                "seed {seed}"
            );
        }
    }
}
