//! Figures for Prometheus.

use std::time::Duration;

use actix_web::http::StatusCode;
use prometheus::core::Collector;
use prometheus::{
    Histogram, HistogramOpts, IntCounter, IntCounterVec, IntGaugeVec, Opts, Registry, Result,
    TextEncoder,
};

const BUCKET_SECONDS: [f64; 6] = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5];
const STATUS_CLASSES: [&str; 4] = ["2xx", "3xx", "4xx", "5xx"];

pub struct Metrics {
    answers: IntCounterVec,
    /// The members of `answers`, so that counting one takes no look-up.
    by_class: [IntCounter; 4],
    seconds: Histogram,
}

impl Metrics {
    pub fn new() -> Result<Self> {
        let answers =
            IntCounterVec::new(Opts::new("bunko_answers_total", "Answers given"), &["status"])?;
        let seconds = HistogramOpts::new("bunko_answer_seconds", "The time that answers took");
        Ok(Self {
            by_class: STATUS_CLASSES.map(|class| answers.with_label_values(&[class])),
            answers,
            seconds: Histogram::with_opts(seconds.buckets(BUCKET_SECONDS.into()))?,
        })
    }

    pub fn record(&self, status: StatusCode, taken: Duration) {
        self.by_class[usize::from(status.as_u16() / 100).clamp(2, 5) - 2].inc();
        self.seconds.observe(taken.as_secs_f64());
    }

    /// With the figures that the database keeps: its reads, and the jobs of each status.
    pub fn text(&self, database_reads: u64, job_counts: &[(&str, i64)]) -> Result<String> {
        let reads = IntCounter::new("bunko_database_reads_total", "Queries made by readers")?;
        reads.inc_by(database_reads);
        let jobs = IntGaugeVec::new(Opts::new("bunko_jobs", "Jobs in the queue"), &["status"])?;
        job_counts.iter().for_each(|(status, count)| jobs.with_label_values(&[status]).set(*count));
        let (answers, seconds) = (self.answers.clone(), self.seconds.clone());
        let all: [Box<dyn Collector>; 4] =
            [Box::new(answers), Box::new(seconds), Box::new(reads), Box::new(jobs)];
        let registry = Registry::new();
        all.into_iter().try_for_each(|figure| registry.register(figure))?;
        TextEncoder::new().encode_to_string(&registry.gather())
    }
}
