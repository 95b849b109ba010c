//! How the demo's university presents itself: its crest, colour, pages and news.

use bunko_shared::Text;
use bunko_shared::site::Appearance;
use bunko_shared::site_pages::{MenuEntry, NewsEntry, SitePage, SiteTexts};
use chrono::TimeDelta;

use super::pdf;
use crate::app::App;
use crate::platform::error::Result;
use crate::records::site_pages::{files, starters, store};
use crate::site::db::WriteTx;
use crate::site::policy::Actor;
use crate::site::settings;
use crate::site::settings::favicon::Favicon;
use crate::site::settings::logo::Logo;

const CREST: &[u8] = include_bytes!("../../../assets/demo-crest.png");
const COLOUR: &str = "#0f5560";

/// Each with its age in days, and its title and body in Japanese and English. Oldest first.
const NEWS: [(i64, [&str; 4]); 4] = [
    (
        75,
        [
            "リポジトリが新しくなりました",
            "The repository has a new home",
            "本文の中の言葉でも探せるようになりました。これまでのアドレスと DOI は、そのまま使えます。",
            "You can now find words inside the full texts. All earlier addresses and DOIs still work.",
        ],
    ),
    (
        40,
        [
            "博士論文の提出方法が変わります",
            "A new way to hand in doctoral theses",
            "次の学期から、博士論文の全文はオンラインで受け付けます。くわしくは[登録の手引き](/about/depositing)をご覧ください。",
            "From next term, the full text of a doctoral thesis is handed in online. See the [guide for authors](/about/depositing).",
        ],
    ),
    (
        18,
        [
            "即時オープンアクセスの説明会を開きます",
            "A briefing on immediate open access",
            "公的資金による論文と根拠データの公開について、説明会を開きます。申し込みは要りません。\n\n- 会場: 中央図書館 3階 ラーニングコモンズ\n- 対象: 本学の教職員と大学院生",
            "We explain how to open publicly funded papers and the data behind them. There is no need to book.\n\n- Place: Learning Commons, third floor of the Central Library\n- For: staff and graduate students",
        ],
    ),
    (
        4,
        [
            "研究データの受け入れを始めました",
            "We now take research data",
            "論文の根拠となるデータに DOI を付けて公開できます。大きなデータは、事前に図書館へご相談ください。",
            "The data behind a paper can now be published with a DOI. For a large data set, please ask the library first.",
        ],
    ),
];

pub async fn add(tx: &WriteTx<'_>) -> Result<()> {
    let writings = tx.site().writings.clone();
    for page in &writings.pages {
        store::put_page(tx, &SitePage { public: true, ..page.source.clone() }).await?;
    }
    for (age, [title_ja, title_en, body_ja, body_en]) in NEWS {
        let entry = NewsEntry {
            id: tx.next_id(store::NEWS_COUNTER).await?,
            revision: 1,
            title: Text::new(title_ja, title_en),
            body: Text::new(body_ja, body_en),
            date: Some(tx.today - TimeDelta::days(age)),
            public: true,
            ..NewsEntry::default()
        };
        store::put_news(tx, &entry).await?;
    }
    let mut texts = SiteTexts {
        introduction: Text::new(
            "見本大学で生まれた論文、紀要、学位論文、研究データを集めて保存し、世界に向けて無償で公開しています。",
            "The papers, bulletins, theses and research data of Mihon University, preserved and free for anyone to read.",
        ),
        footer: Text::new(
            "見本大学附属図書館 学術情報係\n〒000-0000 見本県見本市学園町1-1\n平日 9:00〜17:00",
            "Scholarly Communication Office, Mihon University Library\n1-1 Gakuen-cho, Mihon 000-0000, Japan\nWeekdays, 9:00 to 17:00",
        ),
        ..writings.texts.clone()
    };
    texts.menu.push(MenuEntry {
        page: None,
        url: "https://library.example.ac.jp/".to_owned(),
        label: Text::new("附属図書館", "Library"),
    });
    settings::put(tx, &texts).await?;
    settings::put(tx, &Logo::of(CREST)).await?;
    settings::put(tx, &Favicon::of(CREST)).await?;
    settings::store(tx, &Appearance { colour: COLOUR.to_owned(), ..Appearance::default() }).await
}

/// A document that the guide for authors links.
pub async fn add_consent_form(app: &App, admin: &Actor) -> anyhow::Result<()> {
    let words = "I agree that my work be published in the Mihon University Repository.";
    let blob = app.blobs.put_bytes(pdf::paper("Co-author's consent", words)?).await?;
    let tx = app.db.write().await?;
    let url = files::add(&tx, admin, "consent.pdf", &blob).await?.url;
    let writings = tx.site().writings.clone();
    for page in writings.pages.iter().filter(|page| page.source.path == starters::GUIDE_PATH) {
        let mut guide = page.source.clone();
        guide.body.ja += &format!("\n## 様式\n\n[共著者の同意書 (PDF)]({url})\n");
        guide.body.en += &format!("\n## Forms\n\n[Co-author's consent (PDF)]({url})\n");
        store::put_page(&tx, &guide).await?;
    }
    tx.reload_site().await?;
    Ok(tx.commit().await?)
}
