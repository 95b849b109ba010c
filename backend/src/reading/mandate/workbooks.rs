//! The table for a grant report, and the open-access report, for Excel.

use bunko_shared::Lang;
use bunko_shared::desk::Cell;
use bunko_shared::mandate::my_works::{ReportedWork, WorkFunding};
use bunko_shared::mandate::report::{MandateGrouping, MandateRow, OpenCounts};
use rust_xlsxwriter::{Chart, ChartType, Workbook, XlsxError};

use crate::reading::desk::write_table;

const ROWS_CHARTED: u32 = 15;

fn text(words: &str) -> Cell {
    Cell::Text(words.to_owned())
}

/// A row for each award of each work, so that filtering by an award gives its report.
fn add_works(
    workbook: &mut Workbook,
    name: &str,
    works: &[ReportedWork],
    lang: Lang,
) -> Result<(), XlsxError> {
    let headings = [
        (lang.pick("タイトル", "Title"), 60),
        (lang.pick("掲載誌", "Published in"), 40),
        (lang.pick("発行日", "Date issued"), 12),
        (lang.pick("助成機関", "Funder"), 30),
        (lang.pick("研究課題番号", "Award number"), 16),
        (lang.pick("研究課題名", "Award title"), 30),
        (lang.pick("出版社版の DOI", "Publisher's DOI"), 30),
        (lang.pick("リポジトリの URL", "Repository URL"), 44),
        (lang.pick("状態", "State"), 18),
        (lang.pick("本文の公開日", "Date opened"), 14),
        (lang.pick("根拠データ", "Linked data"), 44),
        (lang.pick("閲覧数", "Views"), 10),
        (lang.pick("ダウンロード数", "Downloads"), 16),
    ];
    let row = |work: &ReportedWork, funding: Option<&WorkFunding>| {
        vec![
            text(work.titles.get(lang)),
            text(work.source.get(lang)),
            text(&work.issued),
            text(funding.map_or("", |funding| funding.funder.get(lang))),
            text(funding.map_or("", |funding| &funding.award)),
            text(funding.map_or("", |funding| funding.award_title.get(lang))),
            text(work.publisher_doi.as_deref().unwrap_or_default()),
            text(&work.url),
            text(work.state.label().get(lang)),
            work.opened.map_or_else(|| text(""), Cell::Day),
            text(&work.data.join("\n")),
            Cell::Number(work.usage.views as i64),
            Cell::Number(work.usage.downloads as i64),
        ]
    };
    let rows = works.iter().flat_map(|work| {
        let unfunded = work.funding.is_empty().then_some(None);
        work.funding.iter().map(Some).chain(unfunded).map(move |funding| row(work, funding))
    });
    write_table(workbook.add_worksheet_with_constant_memory()?, name, &headings, rows)
}

pub fn of_works(works: &[ReportedWork], lang: Lang) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = Workbook::new();
    add_works(&mut workbook, lang.pick("研究成果", "Works"), works, lang)?;
    workbook.save_to_buffer()
}

fn add_figures(
    workbook: &mut Workbook,
    name: &str,
    rows: &[MandateRow],
    lang: Lang,
) -> Result<(), XlsxError> {
    let labels =
        OpenCounts::LABELS.into_iter().chain(OpenCounts::SPANS).chain([OpenCounts::MEDIAN]);
    let mut headings = vec![(name, 36)];
    headings.extend(labels.map(|label| (label.get(lang), 16)));
    headings.push((lang.pick("備考", "Note"), 50));
    let cells = |MandateRow { name, detail, counts }: &MandateRow| {
        let number = |figure: u64| Cell::Number(figure as i64);
        let figures = counts.figures().into_iter().chain(counts.opened_within).map(number);
        let last = [counts.median_days.map_or_else(|| text(""), number), text(detail.get(lang))];
        [text(name.get(lang))].into_iter().chain(figures).chain(last).collect()
    };
    let sheet = workbook.add_worksheet();
    write_table(sheet, name, &headings, rows.iter().map(cells))?;
    let last = ROWS_CHARTED.min(rows.len() as u32);
    if last > 0 {
        let mut chart = Chart::new(ChartType::Column);
        for place in [1, 2] {
            let series = chart.add_series().set_name((name, 0, place));
            series.set_categories((name, 1, 0, last, 0)).set_values((name, 1, place, last, place));
        }
        sheet.insert_chart(1, headings.len() as u16 + 1, &chart)?;
    }
    Ok(())
}

/// `groups` has the rows of each of [`MandateGrouping::ALL`].
pub fn of_report(
    totals: &[MandateRow],
    groups: &[Vec<MandateRow>],
    funded: &[ReportedWork],
    lang: Lang,
) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = Workbook::new();
    add_figures(&mut workbook, lang.pick("合計", "Total"), totals, lang)?;
    for (by, rows) in MandateGrouping::ALL.into_iter().zip(groups) {
        add_figures(&mut workbook, by.label().get(lang), rows, lang)?;
    }
    add_works(&mut workbook, lang.pick("助成を受けた論文", "Funded papers"), funded, lang)?;
    workbook.save_to_buffer()
}
