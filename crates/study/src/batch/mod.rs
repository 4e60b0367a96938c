//! `fracfit batch`: one study over every value of a column.

use std::sync::Arc;

use fracfit_model::Text;
use serde::{Deserialize, Serialize};

use crate::init::STUDY_FILE;
use crate::model::Held;
use crate::plan::{Inputs, Plan, Remarks, StoredPlan, digest, read_regions};
use crate::wording::shell_word;
use crate::{Draft, Error, Files, Forecast, Options, Outlook, Report, Result, Study};

/// A study's regions. Each data file has been read once.
#[derive(Clone, Debug)]
pub struct Batch {
    regions: Vec<Region>,
}

/// One value of the column, with its data. It needs no files, so it can be sent to another machine.
#[derive(Clone, Debug)]
pub struct Region {
    plan: Arc<Plan>,
    data: RegionData,
}

/// What differs between the regions of a batch.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct RegionData {
    name: String,
    by: String,
    /// The data, or why it could not be read.
    inputs: Result<Inputs, String>,
    remarks: Remarks,
}

/// The serialised form of a region.
#[derive(Serialize, Deserialize)]
struct Packed {
    version: String,
    plan: StoredPlan,
    data: RegionData,
}

impl Batch {
    /// The study at a path, or the built-in of that name, split by the column `by`.
    pub fn load(name: &str, by: &str) -> Result<Self> {
        Self::split(Plan::load(name)?, by)
    }

    /// Like [`load`](Self::load), for the text of a study file whose paths refer to `files`.
    pub fn parse(name: &str, text: &str, files: &Files, by: &str) -> Result<Self> {
        Self::split(
            Plan::parse(
                Text::new(name, fracfit_data::decode(name, text.as_bytes())?),
                files.clone(),
            )?,
            by,
        )
    }

    /// Like [`load`](Self::load), for a draft. Its open choices are made once, from the region with
    /// the largest counts.
    pub fn from_draft(draft: &Draft, files: &Files, by: &str) -> Result<Self> {
        let drafted = draft.write(files, Some(by))?;
        let mut batch = Self::parse(STUDY_FILE, &drafted.text, files, by)?;
        batch
            .regions
            .iter_mut()
            .for_each(|region| region.data.remarks = drafted.remarks());
        Ok(batch)
    }

    fn split(plan: Plan, by: &str) -> Result<Self> {
        let (groups, plan) = (read_regions(&plan.study, by)?, Arc::new(plan));
        let region = |(name, inputs): (String, Result<Inputs>)| Region {
            plan: Arc::clone(&plan),
            data: RegionData {
                name,
                by: by.to_owned(),
                inputs: inputs.map_err(|error| error.brief()),
                remarks: Remarks::default(),
            },
        };
        Ok(Self {
            regions: groups.into_iter().map(region).collect(),
        })
    }

    /// [`Study::with_operators`] in every region.
    pub fn with_operators(mut self, operators: &[String]) -> Result<Self> {
        if let Some(first) = self.regions.first().filter(|_| !operators.is_empty()) {
            let plan = Arc::new(first.plan.with_operators(operators)?);
            (self.regions.iter_mut()).for_each(|region| region.plan = Arc::clone(&plan));
        }
        Ok(self)
    }

    /// [`Study::with_held`] in every region.
    pub fn with_held(mut self, fix: &[(String, f64)], population: Option<f64>) -> Result<Self> {
        let held = Held { fix, population };
        if let Some(first) = self.regions.first().filter(|_| !held.is_empty()) {
            let mut remarks = first.data.remarks.clone();
            let plan = Arc::new(remarks.hold(&first.plan, held)?);
            for region in &mut self.regions {
                (region.plan, region.data.remarks) = (Arc::clone(&plan), remarks.clone());
            }
        }
        Ok(self)
    }

    /// The regions, sorted by name.
    pub fn regions(&self) -> &[Region] {
        &self.regions
    }

    /// How the data was read, for the first region that could be. Each region's report has its own
    /// notes.
    pub fn notes(&self) -> Vec<String> {
        let first = self
            .regions
            .iter()
            .find_map(|region| Some((region.name(), region.study().ok()?)));
        let labelled = |(name, study): (&str, Study)| {
            study
                .notes()
                .iter()
                .map(|note| format!("{name}: {note}"))
                .collect()
        };
        first.map_or_else(Vec::new, labelled)
    }

    /// Refuses options that would fail in every region alike.
    pub fn check(&self, options: &Options) -> Result<()> {
        options.check()?;
        self.regions
            .iter()
            .take(1)
            .try_for_each(|region| region.plan.check(options))
    }

    /// The outlook to give each region, or the error that all would have. For a hub, all regions
    /// get the same round.
    pub fn outlook(&self, wanted: &Outlook) -> Result<Outlook> {
        let last_report = |region: &Region| {
            let study = region.study().ok()?;
            Some(study.dataset().clock.data_time(study.dataset().last_report))
        };
        let lasts = self.regions.iter().filter_map(last_report);
        let outlook = Outlook {
            as_of: wanted.hub.as_ref().and_then(|_| lasts.reduce(f64::max)),
            ..wanted.clone()
        };
        let mut refusal = None;
        for study in self.regions.iter().filter_map(|region| region.study().ok()) {
            match study.check_outlook(&outlook) {
                Ok(()) => return Ok(outlook),
                Err(error) => refusal = refusal.or(Some(error)),
            }
        }
        refusal.map_or(Ok(outlook), Err)
    }
}

impl Region {
    /// The column's value.
    pub fn name(&self) -> &str {
        &self.data.name
    }

    /// The files on the disk that its batch was read from.
    pub fn input_files(&self) -> crate::InputFiles {
        self.plan.study.files.input_files()
    }

    fn study(&self) -> Result<Study> {
        let mut study = Study::new(
            Arc::clone(&self.plan),
            self.data.inputs.clone().map_err(Error::input)?,
        )?;
        study.add_remarks(&self.data.remarks);
        Ok(study)
    }

    /// Fits the study to this region. The report depends on no other region's rows.
    pub fn fit(&self, options: &Options) -> Result<Report> {
        let mut report = self.study()?.fit(options)?;
        report.study = self.data.name.clone();
        report.provenance.command = format!(
            "fracfit batch study.toml --by {} --out batch {}",
            shell_word(&self.data.by),
            options.arguments()
        );
        Ok(report)
    }

    /// Forecasts this region, with the outlook from [`Batch::outlook`].
    pub fn forecast(&self, outlook: &Outlook, options: &Options) -> Result<Forecast> {
        let mut forecast = self.study()?.forecast_with(outlook, options)?;
        forecast.location = self.data.name.clone();
        forecast.report.study = self.data.name.clone();
        forecast.report.provenance.command += &format!(" --by {}", shell_word(&self.data.by));
        Ok(forecast)
    }

    /// A text that changes whenever the program, the study, the model, this region's data or the
    /// options could change its report.
    pub fn fingerprint(&self, options: &Options) -> String {
        digest(&(self.pack(), options.arguments()))
    }

    fn pack(&self) -> Packed {
        Packed {
            version: env!("CARGO_PKG_VERSION").into(),
            plan: StoredPlan::of(&self.plan),
            data: self.data.clone(),
        }
    }

    /// The region with its study and model, for [`Region::from_bytes`] in the same release.
    pub fn to_bytes(&self) -> Vec<u8> {
        serde_json::to_vec(&self.pack()).unwrap_or_default()
    }

    /// Undoes [`Region::to_bytes`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let Packed {
            version,
            plan,
            data,
        } = serde_json::from_slice(bytes)
            .map_err(|error| Error::input(format!("these bytes are not a region: {error}")))?;
        if version != env!("CARGO_PKG_VERSION") {
            return Err(Error::input(format!(
                "this region comes from fracfit {version}: install that on every worker"
            )));
        }

        Ok(Self {
            plan: Arc::new(plan.resolve()?),
            data,
        })
    }
}
