use std::path::PathBuf;

use anyhow::{Context, anyhow, bail};
use bunko_shared::doi::{self, Agency, Strictness};
use clap::Args;
use serde_json::json;

use super::Report;
use crate::records::formats::jpcoar_reader;

/// Tell whether a JPCOAR record qualifies for a DOI. Needs no data folder.
#[derive(Args)]
#[command(after_help = "Example:\n  bunko check paper.xml --agency JaLC --json")]
pub struct Check {
    /// A JPCOAR XML file with one record. It need not be valid against the schema.
    file: PathBuf,
    /// JaLC, Crossref, DataCite or "NDL JaLC".
    #[arg(long, value_parser = agency)]
    agency: Agency,
}

fn agency(id: &str) -> Result<Agency, String> {
    Agency::from_id(id)
        .ok_or_else(|| format!("use one of {}", Agency::ALL.map(Agency::id).join(", ")))
}

impl Check {
    pub(super) fn run(self) -> anyhow::Result<Report> {
        let name = self.file.display();
        let bytes = std::fs::read(&self.file).with_context(|| format!("cannot read {name}"))?;
        let records = jpcoar_reader::read(&bytes)
            .map_err(|finding| anyhow!("{name}: {}", finding.message.en))?;
        let [record] = &records[..] else {
            bail!("{name} holds {} records; give one at a time", records.len());
        };
        let assessment = doi::assess(record, self.agency, Strictness::default());
        let verdict = assessment.refusal.map_or_else(
            || format!("{name} qualifies for a {}.", self.agency.label()),
            |refusal| refusal.message().text.en.to_owned(),
        );
        let missing = assessment
            .missing
            .iter()
            .map(|requirement| format!("  missing: {}", requirement.label().en));
        let advised = assessment.advised.iter().map(|label| format!("  recommended: {}", label.en));
        let text =
            [verdict].into_iter().chain(missing).chain(advised).collect::<Vec<_>>().join("\n");
        let json = json!({"ok": assessment.refusal.is_none(), "reason": assessment.refusal, "missing": assessment.missing});
        Ok(Report::new(text, json).refused_if(assessment.refusal.is_some()))
    }
}
