//! Files as health agencies publish them. They are read in place, from the folder in
//! `FRACFIT_PUBLIC_DATA`.

use crate::support::skipping::public;
use crate::support::workspace::Workspace;

const JHU: &str = "jhu/time_series_covid19_confirmed_global.csv";
const WHO: &str = "WHO-COVID-19-global-data_2020-10-30.csv";
const ITALY: (&str, &str) = (
    "ecdc_2020-04-10.csv",
    "--time|dateRep|--column|cases|--where|countriesAndTerritories=Italy",
);
const GUINEA: (&str, &str) = (
    "ebola_2014_country_timeseries.csv",
    "--time|Date|--column|Cases_Guinea",
);

#[test]
fn each_agencys_file_gives_its_count_and_sum() {
    let rows = [
        ((JHU, "--where|Country/Region=Spain"), 180, 25245614),
        ((JHU, "--where|Country/Region=China|--sum"), 180, 13440883),
        (
            (
                "dpc-covid19-ita-regioni_2020-06-30.csv",
                "--time|data|--column|totale_casi|--where|denominazione_regione=Lombardia",
            ),
            128,
            7758706,
        ),
        (
            (
                WHO,
                "--time|Date_reported|--column|New_cases|--where|Country=Egypt|--from|2020-03-09|--to|2020-06-13",
            ),
            97,
            41250,
        ),
        (
            (
                WHO,
                "--time|Date_reported|--column|New_cases|--where|Country_code=NA",
            ),
            302,
            12858,
        ),
        (
            (
                "spain_isciii_agregados_2020-05-20.csv",
                "--time|FECHA|--column|PCR+|--where|CCAA=MD",
            ),
            91,
            3378452,
        ),
        (
            (
                "germany_rki_nowcasting_2021-03.csv",
                "--time|Datum|--column|Schätzer_Neuerkrankungen",
            ),
            371,
            2497164,
        ),
        (
            (
                "france_spf_hospit_2020-05-12.csv",
                "--time|jour|--column|dc|--where|dep=75|--where|sexe=0",
            ),
            56,
            50762,
        ),
        (ITALY, 102, 143626),
        (
            (
                "sweden_fohm_2020-04-03.xlsx",
                "--sheet|Antal per dag region|--time|Statistikdatum|--column|Totalt_antal_fall",
            ),
            60,
            6078,
        ),
        (GUINEA, 93, 84729),
        (
            (
                "us_cdc_ilinet_states_weekly.csv",
                "--time|YEAR+WEEK|--column|ILITOTAL|--where|REGION=Texas",
            ),
            686,
            821967,
        ),
    ];
    for ((file, options), points, sum) in rows {
        let Some(path) = public(file) else { continue };
        let csv = Workspace::new().ok(&["data", &path]
            .into_iter()
            .chain(options.split('|'))
            .collect::<Vec<_>>());
        let values: Vec<i64> = csv
            .lines()
            .skip(1)
            .map(|line| line.split_once(',').unwrap().1.parse().unwrap())
            .collect();
        assert_eq!(
            (values.len(), values.iter().sum::<i64>()),
            (points, sum),
            "{file}"
        );
    }
}

#[test]
fn least_squares_follow_daily_or_cumulative_cases() {
    for ((file, options), more) in [
        (ITALY, "--loss|squares|--from|2019-12-31"),
        (GUINEA, "--observe|C0 + reporting * C"),
    ] {
        let Some(path) = public(file) else { continue };
        let words = ["fit", "--quick", "--model", "seir", "--data", &path]
            .into_iter()
            .chain(options.split('|'))
            .chain(more.split('|'));
        let report = Workspace::new().report(&words.collect::<Vec<_>>());
        assert!(
            report["fits"]
                .as_array()
                .unwrap()
                .iter()
                .all(|fit| fit["remse"].as_f64().unwrap() < 0.04),
            "{file}"
        );
    }
}
