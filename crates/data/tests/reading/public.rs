//! Files as their publishers save them, read from the folder that `FRACFIT_PUBLIC_DATA` names.

use fracfit_data::{Source, read};

const JOHNS_HOPKINS: &str = "jhu/time_series_covid19_confirmed_global.csv";
const RSV: &str = "us_rsv_hub_time-series.parquet";
const WHO: &str = "WHO-COVID-19-global-data_2020-10-30.csv";

#[rustfmt::skip]
const FILES: [(&str, &str, usize, f64); 15] = [
    (JOHNS_HOPKINS, "where Country/Region=Spain", 180, 25_245_614.0),
    (JOHNS_HOPKINS, "where Country/Region=China; sum", 180, 13_440_883.0),
    ("dpc-covid19-ita-regioni_2020-06-30.csv",
        "time data; column totale_casi; where denominazione_regione=Lombardia", 128, 7_758_706.0),
    (WHO, "time Date_reported; column New_cases; where Country=Egypt; from 2020-03-09; to 2020-06-13", 97, 41_250.0),
    (WHO, "time Date_reported; column New_cases; where Country_code=NA", 302, 12_858.0),
    ("spain_isciii_agregados_2020-05-20.csv", "time FECHA; column PCR+; where CCAA=MD", 91, 3_378_452.0),
    ("germany_rki_nowcasting_2021-03.csv", "time Datum; column Schätzer_Neuerkrankungen", 371, 2_497_164.0),
    ("france_spf_hospit_2020-05-12.csv", "time jour; column dc; where dep=75; where sexe=0", 56, 50_762.0),
    ("ecdc_2020-04-10.csv", "time dateRep; column cases; where countriesAndTerritories=Italy", 102, 143_626.0),
    ("sweden_fohm_2020-04-03.xlsx",
        "sheet Antal per dag region; time Statistikdatum; column Totalt_antal_fall", 60, 6078.0),
    ("ebola_2014_country_timeseries.csv", "time Date; column Cases_Guinea", 93, 84_729.0),
    ("us_cdc_ilinet_states_weekly.csv", "time YEAR+WEEK; column ILITOTAL; where REGION=Texas", 686, 821_967.0),
    ("belgium_cases_by_age_2020-11-03.csv", "time DATE; column CASES; where AGEGROUP=20-29; sum", 247, 79_234.0),
    (RSV, "versions as_of; where location=US; where target=wk inc rsv hosp", 93, 322_817.0),
    (RSV, "as-of 2026-01-10; where location=US; where target=wk inc rsv hosp", 61, 216_447.0),
];

#[test]
fn published_files_give_their_known_counts_and_sums() {
    let Some(folder) = crate::skipping::public("") else {
        return;
    };
    for (file, with, count, sum) in FILES {
        let (query, columns) = crate::options(with);
        let reading = read(
            &Source::path(std::path::Path::new(&folder).join(file)),
            &query,
            &columns,
        )
        .unwrap();
        let values: Vec<_> = reading.series[0].points().map(|(_, value)| value).collect();
        assert_eq!(
            (values.len(), values.iter().sum::<f64>()),
            (count, sum),
            "{file}: {with}"
        );
    }
}
