//! The job queue, with handlers that fail and overrun on purpose.

use std::sync::Arc;

use anyhow::anyhow;
use bunko::app::App;
use bunko::platform::error::{Error, Result};
use bunko::site::jobs::{self, Handler, Job, Outcome};
use chrono::TimeDelta;

use crate::support::TestApp;

async fn site_with_a_job() -> TestApp {
    let site = TestApp::start().await;
    let tx = site.app.db.write().await.unwrap();
    jobs::enqueue(&tx, "test", "one", &(), TimeDelta::zero()).await.unwrap();
    tx.commit().await.unwrap();
    site
}

async fn statuses(site: &TestApp) -> Vec<String> {
    site.app.db.read().column("SELECT status FROM jobs", []).await.unwrap()
}

#[actix_web::test]
async fn an_outage_costs_a_job_no_retry_for_a_day() {
    let site = site_with_a_job().await;
    let run = |_, _| Box::pin(async { Err(Error::unavailable(anyhow!("S3 is down"))) }) as _;
    for (hours, status) in [(0, jobs::WAITING), (23, jobs::WAITING), (2, jobs::FAILED)] {
        site.clock.set(site.clock.now() + TimeDelta::hours(hours));
        jobs::run_due(&site.app, &[Handler { kind: "test", calls_out: false, retries: 0, run }])
            .await
            .unwrap();
        assert_eq!(statuses(&site).await, [status]);
    }
}

#[actix_web::test]
async fn a_worker_that_lost_its_lease_leaves_the_job_to_the_new_one() {
    async fn overtaken(app: Arc<App>, _: Job) -> Result<Outcome> {
        let tx = app.db.write().await?;
        // What another node's claim does.
        tx.run("UPDATE jobs SET updated_at = updated_at + 1", []).await?;
        tx.commit().await?;
        Ok(Outcome::Done)
    }
    let site = site_with_a_job().await;
    let handler = Handler {
        kind: "test",
        calls_out: false,
        retries: 0,
        run: |app, job| Box::pin(overtaken(app, job)),
    };
    jobs::run_due(&site.app, &[handler]).await.unwrap();
    assert_eq!(statuses(&site).await, [jobs::WAITING]);
}
