//! The stay in a data file, without a study.

use fracfit_data::{Measure, Query, Source};
use fracfit_model::Formula;
use schemars::JsonSchema;
use serde::Deserialize;

use super::series::Ends;
use crate::files::file_name;
use crate::plan::Inputs;
use crate::{Code, Error, Files, Options, Result, Stays};

/// A file, and two of its series that show both ends of a stay. Each is a column, or an expression over columns.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct StayData {
    /// The data file.
    pub data: String,
    /// Which rows to read, and how.
    pub query: Query,
    /// The people who entered.
    pub entered: Option<String>,
    /// The people who left, alive or dead.
    pub left: Option<String>,
    /// The people who are there at each time.
    pub present: Option<String>,
    /// Whether `entered` and `left` are `new` counts or each a running `total`. By default the headers decide, and
    /// then the values' shape.
    pub kind: Option<Measure>,
}

impl StayData {
    /// Fits every law to the stay. Of the `options`, the seed, the threads and the monitor are used.
    pub fn measure(&self, files: &Files, options: &Options) -> Result<Stays> {
        let given = [
            ("--entered", &self.entered),
            ("--left", &self.left),
            ("--present", &self.present),
        ];
        let formulas = given.map(|(flag, text)| Some(Formula::standalone(flag, text.as_ref()?)));
        let ends = Ends::new(formulas).ok_or_else(|| {
            Error::input("give two of --entered, --left and --present")
                .with_help("for example: --entered admitted --left \"discharged + died\"")
        })?;
        let source = files.source(&self.data).ok_or_else(|| {
            Error::input(format!("the data file `{}` was not found", self.data))
                .with_code(Code::MissingFile)
        })?;
        let (ends, inputs) = self.read(&source, ends)?;
        let name = file_name(&self.data);
        let name = name.split_once('.').map_or(name, |(stem, _)| stem);
        options.install(|| super::measure(name, &ends, self.kind, &inputs, options))
    }

    /// Reads the columns that the `ends` use. A text that is a column's whole header, such as `New patients`, stands for
    /// that column and is no expression.
    fn read(&self, source: &Source, mut ends: Ends) -> Result<(Ends, Inputs)> {
        let mut columns: Vec<String> = Vec::new();
        for formula in ends.formulas_mut() {
            let text = formula.as_str().trim().to_owned();
            let is_name = formula
                .parse()
                .is_ok_and(|parsed| parsed.as_name().is_some());
            let is_header = || {
                let reading = fracfit_data::read(source, &self.query, std::slice::from_ref(&text));
                reading.is_ok() || (formula.parse().is_err() && !text.contains(['+', '(', '`']))
            };
            if !is_name && is_header() {
                *formula = Formula::standalone("the column", &format!("`{text}`"));
            }
            let expression = formula.parse()?;
            for (name, _) in expression.names() {
                if !columns.iter().any(|known| known == name) {
                    columns.push(name.to_owned());
                }
            }
            if expression.names().next().is_none() {
                return Err(formula.error("this expression uses no column"));
            }
        }
        let reading = fracfit_data::read(source, &self.query, &columns)?;
        let inputs = Inputs {
            series: columns.into_iter().zip(reading.series).collect(),
            notes: reading.notes,
            warnings: reading.warnings,
            ..Inputs::default()
        };
        Ok((ends, inputs))
    }
}
