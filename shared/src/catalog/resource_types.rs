//! The values of `dc:type`, with their COAR addresses.

use super::Term;
use super::vocabularies::linked;

macro_rules! coar {
    ($code:literal) => {
        concat!("http://purl.org/coar/resource_type/", $code)
    };
}

#[rustfmt::skip]
pub const RESOURCE_TYPES: &[Term] = &[
    linked("departmental bulletin paper", "紀要論文", "Departmental bulletin paper", coar!("c_6501")),
    linked("journal article", "学術雑誌論文", "Journal article", coar!("c_6501")),
    linked("conference paper", "会議発表論文", "Conference paper", coar!("c_5794")),
    linked("data paper", "データ論文", "Data paper", coar!("c_beb9")),
    linked("editorial", "エディトリアル", "Editorial", coar!("c_b239")),
    linked("journal", "学術雑誌", "Journal", coar!("c_0640")),
    linked("newspaper", "新聞", "Newspaper", coar!("c_2fe3")),
    linked("review article", "レビュー論文", "Review article", coar!("c_dcae04bc")),
    linked("other periodical", "その他の逐次刊行物", "Other periodical", coar!("QX5C-AR31")),
    linked("software paper", "ソフトウェア論文", "Software paper", coar!("c_7bab")),
    linked("article", "記事", "Article", coar!("c_6501")),
    linked("thesis", "学位論文", "Thesis", coar!("c_46ec")),
    linked("bachelor thesis", "学士論文", "Bachelor thesis", coar!("c_7a1f")),
    linked("master thesis", "修士論文", "Master thesis", coar!("c_bdcc")),
    linked("doctoral thesis", "博士論文", "Doctoral thesis", coar!("c_db06")),
    linked("book", "図書", "Book", coar!("c_2f33")),
    linked("book part", "図書 (部分)", "Book part", coar!("c_3248")),
    linked("report", "報告書", "Report", coar!("c_93fc")),
    linked("research report", "研究報告書", "Research report", coar!("c_18ws")),
    linked("technical report", "テクニカルレポート", "Technical report", coar!("c_18gh")),
    linked("policy report", "ポリシーレポート", "Policy report", coar!("c_186u")),
    linked("working paper", "ワーキングペーパー", "Working paper", coar!("c_8042")),
    linked("data management plan", "データ管理計画", "Data management plan", coar!("c_ab20")),
    linked("conference output", "会議発表資料", "Conference output", coar!("c_c94f")),
    linked("conference presentation", "会議発表スライド", "Conference presentation", coar!("R60J-J5BD")),
    linked("conference proceedings", "会議録", "Conference proceedings", coar!("c_f744")),
    linked("conference poster", "会議発表ポスター", "Conference poster", coar!("c_6670")),
    linked("dataset", "データセット", "Dataset", coar!("c_ddb1")),
    linked("aggregated data", "集計データ", "Aggregated data", coar!("ACF7-8YT9")),
    linked("clinical trial data", "臨床試験データ", "Clinical trial data", coar!("c_cb28")),
    linked("compiled data", "編集データ", "Compiled data", coar!("FXF3-D3G7")),
    linked("encoded data", "符号化データ", "Encoded data", coar!("AM6W-6QAW")),
    linked("experimental data", "実験データ", "Experimental data", coar!("63NG-B465")),
    linked("genomic data", "ゲノムデータ", "Genomic data", coar!("A8F1-NPV9")),
    linked("geospatial data", "地理空間データ", "Geospatial data", coar!("2H0M-X761")),
    linked("laboratory notebook", "実験ノート", "Laboratory notebook", coar!("H41Y-FW7B")),
    linked("measurement and test data", "測定・評価データ", "Measurement and test data", coar!("DD58-GFSX")),
    linked("observational data", "観測データ", "Observational data", coar!("FF4C-28RK")),
    linked("recorded data", "記録データ", "Recorded data", coar!("CQMR-7K63")),
    linked("simulation data", "シミュレーションデータ", "Simulation data", coar!("W2XT-7017")),
    linked("survey data", "調査データ", "Survey data", coar!("NHD0-W6SY")),
    linked("cartographic material", "地図資料", "Cartographic material", coar!("c_12cc")),
    linked("map", "地図", "Map", coar!("c_12cd")),
    linked("image", "イメージ", "Image", coar!("c_c513")),
    linked("still image", "静止画", "Still image", coar!("c_ecc8")),
    linked("moving image", "動画", "Moving image", coar!("c_8a7e")),
    linked("video", "録画資料", "Video", coar!("c_12ce")),
    linked("sound", "音声・音楽", "Sound", coar!("c_18cc")),
    linked("lecture", "講演", "Lecture", coar!("c_8544")),
    linked("patent", "特許", "Patent", coar!("c_15cd")),
    linked("design patent", "意匠特許", "Design patent", coar!("C53B-JCY5")),
    linked("PCT application", "PCT 出願", "PCT application", coar!("SB3Y-W4EH")),
    linked("plant patent", "植物特許", "Plant patent", coar!("Z907-YMBB")),
    linked("plant variety protection", "育成者権", "Plant variety protection", coar!("GPQ7-G5VE")),
    linked("software patent", "ソフトウェア特許", "Software patent", coar!("MW8G-3CR8")),
    linked("trademark", "商標", "Trademark", coar!("H6QP-SC1X")),
    linked("utility model", "実用新案", "Utility model", coar!("9DKX-KSAF")),
    linked("commentary", "論評", "Commentary", coar!("D97F-VB57")),
    linked("design", "デザイン", "Design", coar!("542X-3S04")),
    linked("industrial design", "工業デザイン", "Industrial design", coar!("JBNF-DYAD")),
    linked("interactive resource", "インタラクティブリソース", "Interactive resource", coar!("c_e9a0")),
    linked("layout design", "レイアウト設計", "Layout design", coar!("BW7T-YM2G")),
    linked("learning object", "教材", "Learning object", coar!("c_e059")),
    linked("manuscript", "手稿", "Manuscript", coar!("c_0040")),
    linked("musical notation", "楽譜", "Musical notation", coar!("c_18cw")),
    linked("peer review", "査読", "Peer review", coar!("H9BQ-739P")),
    linked("research proposal", "研究計画書", "Research proposal", coar!("c_baaf")),
    linked("research protocol", "研究プロトコル", "Research protocol", coar!("YZ1N-ZFT9")),
    linked("software", "ソフトウェア", "Software", coar!("c_5ce6")),
    linked("source code", "ソースコード", "Source code", coar!("QH80-2R4E")),
    linked("technical documentation", "技術文書", "Technical documentation", coar!("c_71bd")),
    linked("transcription", "文字起こし", "Transcription", coar!("6NC7-GK9S")),
    linked("workflow", "ワークフロー", "Workflow", coar!("c_393c")),
    linked("other", "その他", "Other", coar!("c_1843")),
];

pub fn find(value: &str) -> Option<&'static Term> {
    RESOURCE_TYPES.iter().find(|term| term.value == value)
}

/// The JPCOAR 2.0 type that stands for a value of JPCOAR 1.0 or of WEKO.
pub fn successor(value: &str) -> Option<&'static Term> {
    find(match value {
        "periodical" => "journal",
        "conference object" => "conference output",
        "learning material" => "learning object",
        "interview" | "internal report" | "report part" => "other",
        _ => return None,
    })
}
