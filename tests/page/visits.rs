//! The page, as a user meets it in a browser.

use std::fs;

use serde_json::Value;

use crate::cli::terminal::with_examples;
use crate::support::browser::Browser;
use crate::support::server::{Server, eventually};
use crate::support::skipping::public;
use crate::support::workspace::{Workspace, number};

const REPORT: &str = "[data-tab=report] .page";
pub const WHAT_IF: &str = "[data-tab=what-if] .page";

/// The Home key takes a slider to its lower end.
const HOME: &str = "\u{e011}";

pub struct Visit {
    pub browser: Browser,
    pub server: Server,
    pub workspace: Workspace,
}

impl Visit {
    pub fn start() -> Option<Self> {
        let workspace = with_examples();
        let (server, browser) = (Server::start(&workspace, &[]), Browser::start(&workspace)?);
        browser.open(&server.url);
        browser.sees("#error", "RMSE");
        Some(Self {
            browser,
            server,
            workspace,
        })
    }

    /// Chooses a file of the workspace, or one with an absolute path.
    pub fn upload(&self, name: &str) {
        self.browser
            .keys("#file", &self.workspace.path(name).display().to_string());
    }

    /// Answers the question that the page asks at a select, in words that are no terminal's.
    pub fn answer(&self, select: &str, value: &str) {
        self.browser.sees(&format!("{select}.asked"), "");
        assert!(!self.browser.sees("#question.question", "?").contains("--"));
        self.browser.choose(select, value);
    }

    /// Fits, and gives the report.
    pub fn fit(&self) -> Value {
        self.browser.sees("#fit[aria-disabled=false]", "");
        self.browser.click("#fit");
        self.browser
            .sees("#result:not([hidden]) #finished:not([hidden])", "");
        assert!(
            !self
                .browser
                .sees(&format!("{REPORT} >> #verdict"), "Verdict")
                .contains("--")
        );
        let address = self.browser.ask("body", "location.hash.slice(1)");
        serde_json::from_str(
            &self
                .server
                .report(&format!("/v1{}", address.as_str().unwrap())),
        )
        .unwrap()
    }

    pub fn tab(&self, name: &str) {
        self.browser.click(&format!("#tabs [href$='/{name}']"));
    }

    pub fn download(&self, name: &str) -> String {
        self.browser.click(&format!(
            "[data-tab]:not([hidden]) .downloads [name='{name}']"
        ));
        let path = self.workspace.path(&format!("downloads/{name}"));
        eventually(name, || {
            fs::read_to_string(&path)
                .ok()
                .filter(|text| !text.is_empty())
        })
    }

    pub fn assert_fits_a_phone(&self) {
        self.browser.resize(390);
        assert_eq!(
            self.browser
                .ask("html", "found.scrollWidth - found.clientWidth"),
            0
        );
        self.browser.resize(1250);
    }
}

pub fn best(report: &Value) -> &Value {
    let all = ["fits", "rivals"]
        .into_iter()
        .flat_map(|key| report[key].as_array().unwrap());
    all.into_iter()
        .find(|fit| fit["name"] == report["verdict"]["best"])
        .unwrap()
}

#[test]
fn an_upload_leads_through_a_fit_to_a_forecast_and_a_scenario() {
    let Some(visit) = Visit::start() else { return };
    let browser = &visit.browser;
    visit.upload("examples/agency.csv");
    visit.answer("#where select", "=Coast");
    browser.sees("#notes", "is taken to be a running total");
    browser.click("#doubts button");
    browser.sees("#to", "2024-05-18");
    browser.choose("#disease", "covid-19");
    browser.fill("#population", "2,000,000");
    browser.fill("#latent-period", "3,3");
    browser.fill("#intervention", "2025-01-01");
    browser.sees("#question", "When did contact change?");
    browser.fill("#intervention", "2024-02-19, 2024-04-16");
    browser.sees("#notes", "new fitted level at 2024-02-19");
    browser.sees("#sliders", "Transmission rate (per day)");
    visit.assert_fits_a_phone();

    // The file was made with an R of 2.6 at first.
    let report = visit.fit();
    let fit = best(&report);
    assert!(number(fit, "/r0_interval/0") < 2.6 && 2.6 < number(fit, "/r0_interval/1"));
    assert_eq!(number(fit, "/parameters/N/value"), 2e6);
    visit.assert_fits_a_phone();

    let address = browser.ask("body", "location.hash");
    browser.click(&format!("{REPORT} >> a[href='#warnings']"));
    let top = browser.ask(
        &format!("{REPORT} >> #warnings"),
        "found.getBoundingClientRect().top",
    );
    assert!(
        (0.0..100.0).contains(&top.as_f64().unwrap())
            && browser.ask("body", "location.hash") == address
    );

    visit.tab("rt");
    browser.sees("[data-tab=rt] .page >> table", "2024-05-18");
    visit.tab("forecast");
    browser.choose("[data-tab=forecast] [name=only]", "integer");
    browser.click("[data-tab=forecast] .main");
    browser.sees("[data-tab=forecast] .page >> table", "2024-05-25");
    assert!(
        visit
            .download("forecast.csv")
            .starts_with("reference_date,")
    );
    visit.tab("pair");
    browser.sees("[data-tab=pair] .page >> thead", "B: common-order");

    visit.tab("what-if");
    browser.choose("[data-tab=what-if] [name=only]", "integer");
    browser.sees(&format!("{WHAT_IF} >> .note"), "integer, from");
    browser.sees("[name=at]", "2024-05-18");
    let slider: f64 = browser.sees("#changes [name=beta]", "").parse().unwrap();
    assert!((slider / number(&report, "/fits/0/varying/beta/course/value/2") - 1.0).abs() < 1e-6);
    browser.keys("#changes [name=beta]", HOME);
    browser.sees(&format!("{WHAT_IF} >> table"), "averted");
    assert!(visit.download("scenario.csv").contains("2024-06-15"));
    visit.assert_fits_a_phone();

    // Nothing of it is in the page's memory now.
    browser.reload();
    visit.tab("forecast");
    browser.sees("[data-tab=forecast] .page >> table", "2024-05-25");
    browser.click("#back");
    browser.sees("#read", "agency.csv where Region is Coast");
    browser.sees("#intervention", "2024-02-19, 2024-04-16");
    browser.sees("#study-text", "N = 2000000");
    browser.lacks("#edits:not([hidden])");
}

#[test]
fn edits_and_sliders_reach_the_fit_and_tell_it_from_earlier_ones() {
    let Some(visit) = Visit::start() else { return };
    let browser = &visit.browser;
    browser.lacks("#builtin [value=nouvelle-aquitaine]");
    browser.choose("#builtin", "hubei");
    for width in [390, 1250] {
        browser.resize(width);
        browser.sees("#plot >> .paired", "deaths");
        let scale = browser.ask(
            "#plot >> .paired svg",
            "found.clientWidth / found.viewBox.baseVal.width",
        );
        assert!(scale.as_f64().unwrap() > 0.85, "{scale}");
    }

    visit.workspace.write(
        "bad.csv",
        "date;cases\n2020-03-01;4\n2020-03-02;<b>many</b>\n2020-03-03;6\n2020-03-04;9\n",
    );
    visit.upload("bad.csv");
    browser.sees("#question", "<b>many</b>");
    visit.workspace.write(
        "wide.csv",
        "Province,Country,1/22/20,1/23/20\nIsle,Gaul,1,2\n,Gaul,30,40\n,Iberia,5,6\n,Cathay,7,8\n",
    );
    visit.upload("wide.csv");
    visit.answer("#where [name=Country]", "=Gaul");
    visit.answer("#where [name=Province]", "=");
    browser.sees("#points", "2020-01-23  40");

    // Each region has a row for both sexes together, which a sum over regions must not add to the others.
    let rows = (1..=9).flat_map(|day| ["a", "b", "c", "d"].map(|region| (day, region)));
    let rows = rows.flat_map(|(day, region)| {
        [(0, 3), (1, 1), (2, 2)]
            .map(|(sex, share)| format!("2020-03-0{day},{region},{sex},{}\n", day * share))
    });
    visit.workspace.write(
        "sexes.csv",
        format!("date,region,sex,cases\n{}", rows.collect::<String>()),
    );
    visit.upload("sexes.csv");
    visit.answer("#column", "cases");
    visit.answer("#where [name=region]", "sum");
    visit.answer("#where [name=sex]", "=0");
    browser.sees("#points", "2020-03-09  108");

    visit.upload("examples/cases.csv");
    browser.choose("#model", "sir");
    browser.sees("#study-text", "model = \"sir\"");
    browser.lacks("#question");
    let plain = visit.fit();
    browser.click("#back");
    browser.sees("#setup:not([hidden], [inert]) #sliders", "beta");
    browser.click("#study-editor summary");
    browser.keys(
        "#study-text",
        "[fits.integer] # mine\n[fits.common-order]\n",
    );
    browser.click("#model-editor summary");
    browser.keys("#model-text", "?");
    browser.sees("#model-editor #question", "model.toml:");
    browser.keys("#model-text", "\u{e003}# my model");
    browser.choose("#disease", "influenza");
    assert!(
        browser
            .sees("#study-text", "influenza")
            .contains("[fits.integer] # mine")
    );
    browser.sees("#fit[aria-disabled=false]", "");
    let before = browser.sees("#error", "RMSE");
    browser.fill("#sliders [aria-label='Value of beta']", "0.9");
    browser.text("#error", |text| text != before);
    browser.sees("#fit-about", "starts from your beta");
    let edited = visit.fit();
    assert!(
        edited["provenance"]["command"]
            .as_str()
            .unwrap()
            .contains("--set beta=0.9")
    );
    assert!(plain["fits"][2].is_object() && edited["fits"][2].is_null());
    browser.sees("#fits li:first-child", "influenza · study edited");
    browser.sees("#fits li:last-child", "R0 = ");

    // What is downloaded repeats the fit on the command line.
    assert!(visit.download("model.toml").ends_with("# my model"));
    visit.download("study.toml");
    visit.workspace.write(
        "downloads/cases.csv",
        visit.workspace.read("examples/cases.csv"),
    );
    let again = visit
        .workspace
        .report(&["fit", "downloads/study.toml", "--set", "beta=0.9"]);
    assert!(
        ["fits", "rivals", "verdict"]
            .iter()
            .all(|key| edited[key] == again[key])
    );
    assert!(edited["notes"].to_string().contains("the priors are"));

    visit.tab("backtest");
    browser.fill("[data-tab=backtest] [name=days]", "1000");
    browser.click("[data-tab=backtest] .main");
    browser.sees("[data-tab=backtest] .problem", "“Days ahead”");
    browser.fill("[data-tab=backtest] [name=days]", "3");
    browser.fill("[name=origins]", "2");
    browser.click("[data-tab=backtest] .main");
    browser.sees("[data-tab=backtest] .page >> table", "last-value");
    visit.tab("posterior");
    browser.choose("[data-tab=posterior] [name=only]", "integer");
    browser.click("[data-tab=posterior] .main");
    browser.sees("[data-tab=posterior] .page >> table", "R0");
}

/// The ranges are those of published estimates: an R0 of 2 to 6 for COVID-19 in Europe early in 2020, and an R of 1
/// to 2 for seasonal influenza.
#[test]
fn agencies_files_reach_believable_reports_with_nothing_typed_but_dates() {
    let Some(folder) = public("") else { return };
    let Some(visit) = Visit::start() else { return };
    let browser = &visit.browser;
    let fit = |disease: &str, words: &str| {
        browser.choose("#disease", disease);
        browser.sees("#notes", words);
        let report = visit.fit();
        browser.click("h1 a");
        best(&report).clone()
    };
    let covid = || {
        let r0 = number(&fit("covid-19", "COVID-19"), "/r0");
        assert!((2.0..6.0).contains(&r0), "{r0}");
    };
    visit.upload(&format!("{folder}ecdc_2020-04-10.csv"));
    visit.answer("#column", "cases");
    visit.answer("#where select", "=Italy");
    covid();

    visit.upload(&format!(
        "{folder}jhu/time_series_covid19_confirmed_global.csv"
    ));
    visit.answer("[name='Country/Region']", "=France");
    visit.answer("[name='Province/State']", "=");
    visit.answer("#kind", "total");
    covid();

    visit.upload(&format!("{folder}sweden_fohm_2020-04-03.xlsx"));
    visit.answer("#sheet", "Antal per dag region");
    visit.answer("#column", "Totalt_antal_fall");
    browser.click("#doubts button");
    covid();

    visit.upload(&format!("{folder}us_cdc_ilinet_states_weekly.csv"));
    visit.answer("#column", "ILITOTAL");
    visit.answer("[name=REGION]", "=Texas");
    browser.sees("#question", "Which outbreak");
    browser.fill("#from", "2017-10-01");
    browser.fill("#to", "2018-05-15");
    let season = fit("influenza", "influenza");
    let highest = crate::support::workspace::numbers(&season, "/rt/value")
        .into_iter()
        .fold(0.0, f64::max);
    assert!((1.0..2.0).contains(&highest), "{highest}");
}
