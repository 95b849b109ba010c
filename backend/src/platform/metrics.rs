//! Figures for Prometheus.

use std::collections::HashMap;
use std::time::Duration;

use actix_web::http::StatusCode;
use prometheus::core::Collector;
use prometheus::{
    Histogram, HistogramOpts, IntCounter, IntCounterVec, IntGaugeVec, Opts, Registry, Result,
    TextEncoder,
};

const BUCKET_SECONDS: [f64; 6] = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5];
const STATUS_CLASSES: [&str; 4] = ["2xx", "3xx", "4xx", "5xx"];

/// A clone counts into the same figures.
#[derive(Clone)]
pub struct Metrics {
    /// The name of a hosted site.
    labels: HashMap<String, String>,
    answers: IntCounterVec,
    /// The members of `answers`, so that counting one takes no look-up.
    by_class: [IntCounter; 4],
    seconds: Histogram,
}

impl Metrics {
    pub fn new(site: Option<&str>) -> Result<Self> {
        let labels = HashMap::from_iter(site.map(|name| ("site".to_owned(), name.to_owned())));
        let answers = Opts::new("bunko_answers_total", "Answers given");
        let answers = IntCounterVec::new(answers.const_labels(labels.clone()), &["status"])?;
        let seconds = HistogramOpts::new("bunko_answer_seconds", "The time that answers took");
        let seconds = seconds.const_labels(labels.clone()).buckets(BUCKET_SECONDS.into());
        Ok(Self {
            labels,
            by_class: STATUS_CLASSES.map(|class| answers.with_label_values(&[class])),
            answers,
            seconds: Histogram::with_opts(seconds)?,
        })
    }

    pub fn record(&self, status: StatusCode, taken: Duration) {
        self.by_class[usize::from(status.as_u16() / 100).clamp(2, 5) - 2].inc();
        self.seconds.observe(taken.as_secs_f64());
    }

    /// With the figures that the database keeps: its reads, and the jobs of each status.
    pub fn text(&self, database_reads: u64, job_counts: &[(&str, i64)]) -> Result<String> {
        let options =
            |name: &str, help: &str| Opts::new(name, help).const_labels(self.labels.clone());
        let reads = IntCounter::with_opts(options(
            "bunko_database_reads_total",
            "Queries made by readers",
        ))?;
        reads.inc_by(database_reads);
        let jobs = IntGaugeVec::new(options("bunko_jobs", "Jobs in the queue"), &["status"])?;
        job_counts.iter().for_each(|(status, count)| jobs.with_label_values(&[status]).set(*count));
        as_text(self.of_answers().into_iter().chain([Box::new(reads) as _, Box::new(jobs) as _]))
    }

    fn of_answers(&self) -> [Box<dyn Collector>; 2] {
        [Box::new(self.answers.clone()), Box::new(self.seconds.clone())]
    }
}

/// The answers of a host's sites, each given with its name and its state.
pub fn of_sites(sites: &[(&str, &str, &Metrics)]) -> Result<String> {
    let states = Opts::new("bunko_site", "The state of a site");
    let states = IntGaugeVec::new(states, &["site", "state"])?;
    sites.iter().for_each(|(name, state, _)| states.with_label_values(&[name, state]).set(1));
    let answers = sites.iter().flat_map(|(_, _, metrics)| metrics.of_answers());
    as_text(answers.chain([Box::new(states) as _]))
}

fn as_text(mut figures: impl Iterator<Item = Box<dyn Collector>>) -> Result<String> {
    let registry = Registry::new();
    figures.try_for_each(|figure| registry.register(figure))?;
    TextEncoder::new().encode_to_string(&registry.gather())
}
