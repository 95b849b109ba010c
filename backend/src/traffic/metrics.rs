//! Figures for Prometheus.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use actix_web::http::StatusCode;

const BUCKET_SECONDS: [f64; 7] = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, f64::INFINITY];

#[derive(Default)]
pub struct Metrics {
    /// By the status's first digit.
    answers: [AtomicU64; 10],
    buckets: [AtomicU64; BUCKET_SECONDS.len()],
    microseconds: AtomicU64,
}

impl Metrics {
    pub fn record(&self, status: StatusCode, taken: Duration) {
        self.answers[usize::from(status.as_u16() / 100)].fetch_add(1, Relaxed);
        self.buckets[BUCKET_SECONDS.partition_point(|bound| *bound < taken.as_secs_f64())]
            .fetch_add(1, Relaxed);
        self.microseconds.fetch_add(taken.as_micros() as u64, Relaxed);
    }

    pub fn text(&self) -> String {
        let mut text = "# TYPE bunko_answers_total counter\n".to_owned();
        text.extend((2..=5).map(|class| {
            format!(
                "bunko_answers_total{{status=\"{class}xx\"}} {}\n",
                self.answers[class].load(Relaxed)
            )
        }));
        text += "# TYPE bunko_answer_seconds histogram\n";
        let mut count = 0;
        for (bound, bucket) in BUCKET_SECONDS.iter().zip(&self.buckets) {
            count += bucket.load(Relaxed);
            text += &format!(
                "bunko_answer_seconds_bucket{{le=\"{}\"}} {count}\n",
                bound.to_string().replace("inf", "+Inf")
            );
        }
        text + &format!(
            "bunko_answer_seconds_sum {}\nbunko_answer_seconds_count {count}\n",
            self.microseconds.load(Relaxed) as f64 / 1e6
        )
    }
}
