//! How long people stay.

use std::sync::Arc;

use fracfit_study::{StayData, Stays};
use schemars::JsonSchema;
use serde::Serialize;

use super::reply::Reply;
use crate::fields::{SEED, STAY, STUDY, Takes};
use crate::form::Form;
use crate::problem::Answer;
use crate::service::Service;
use crate::turns::Turns;
use crate::watch::Watch;

/// The laws of a stay, with their plot.
#[derive(Serialize, JsonSchema)]
pub struct MeasuredStay {
    #[serde(flatten)]
    stays: Stays,
    svg: String,
}

impl Reply for MeasuredStay {
    const PATH: &str = "/v1/stays";
    const OPERATION: [&str; 2] = [
        "stay",
        "Measures how long people stay, in the file that `stay` names or in a `study` with a [stay].",
    ];
    const TAKES: Takes = Takes {
        needs: &[&["stay", "file"], &["study"]],
        groups: &[&[STAY, SEED], STUDY],
    };

    fn turns(service: &Service) -> &Turns {
        &service.solving
    }

    fn to(form: &Form, _: &Service, watch: &Arc<Watch>) -> Answer<Self> {
        let options = form.options(watch)?;
        let stays = match form.given("study") {
            Some(_) => form.study(watch)?.stay(&options)?,
            None => (form.json::<StayData>("stay")?).measure(&form.files(watch), &options)?,
        };
        Ok(Self {
            svg: fracfit_report::stay_svg(&stays),
            stays,
        })
    }
}
