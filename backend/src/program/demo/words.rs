//! The stock from which demo items are put together.

use bunko_shared::Label;

const fn l(ja: &'static str, en: &'static str) -> Label {
    Label::new(ja, en)
}

pub const UNIVERSITY: Label = l("見本大学", "Mihon University");

pub struct Field {
    pub faculty: Label,
    pub degree: Label,
    pub bulletin: Label,
    pub journal: Label,
    pub topics: &'static [Label],
    pub settings: &'static [Label],
}

pub const FIELDS: &[Field] = &[
    Field {
        faculty: l("文学部", "Faculty of Letters"),
        degree: l("文学", "Letters"),
        bulletin: l("見本大学人文学紀要", "Mihon Bulletin of the Humanities"),
        journal: l("日本文化史研究", "Studies in Japanese Cultural History"),
        topics: &[
            l("説話文学", "narrative literature"),
            l("古文書の保存", "the preservation of old documents"),
            l("方言アクセント", "dialect accent"),
            l("寺子屋教育", "temple schooling"),
            l("和歌の受容", "the reception of waka poetry"),
            l("祭礼と地域社会", "festivals and local society"),
            l("出版文化", "print culture"),
            l("漢字の字体", "kanji character forms"),
            l("図書館の歴史", "library history"),
            l("翻訳語の定着", "the spread of translated terms"),
        ],
        settings: &[
            l("近世京都", "early modern Kyoto"),
            l("明治期の東京", "Meiji Tokyo"),
            l("琉球列島", "the Ryukyu Islands"),
            l("中世の寺院", "medieval temples"),
            l("戦後日本", "post-war Japan"),
            l("東アジア", "East Asia"),
        ],
    },
    Field {
        faculty: l("経済学部", "Faculty of Economics"),
        degree: l("経済学", "Economics"),
        bulletin: l("見本大学経済論集", "Mihon Economic Review"),
        journal: l("地域経済研究", "Journal of Regional Economics"),
        topics: &[
            l("事業承継", "business succession"),
            l("最低賃金", "the minimum wage"),
            l("観光需要", "tourism demand"),
            l("空き家問題", "vacant housing"),
            l("女性の就業", "women's employment"),
            l("地域通貨", "local currencies"),
            l("公共交通の維持", "public transport provision"),
            l("電子決済", "cashless payment"),
            l("家計の貯蓄行動", "household saving"),
            l("人口移動", "migration"),
        ],
        settings: &[
            l("地方都市", "regional cities"),
            l("中小企業", "small businesses"),
            l("中山間地域", "mountain villages"),
            l("東南アジア", "Southeast Asia"),
            l("首都圏", "Greater Tokyo"),
            l("高齢社会", "an ageing society"),
        ],
    },
    Field {
        faculty: l("理工学部", "Faculty of Science and Engineering"),
        degree: l("工学", "Engineering"),
        bulletin: l("見本大学理工学研究報告", "Mihon Reports in Science and Engineering"),
        journal: l("応用情報科学", "Applied Information Science"),
        topics: &[
            l("異常検知", "anomaly detection"),
            l("耐震補強", "seismic retrofitting"),
            l("蓄電池の劣化", "battery degradation"),
            l("画像認識", "image recognition"),
            l("熱輸送", "heat transport"),
            l("無線通信の品質", "wireless link quality"),
            l("材料の疲労", "material fatigue"),
            l("データ分析の自動化", "automated data analysis"),
            l("騒音の低減", "noise reduction"),
            l("省電力制御", "low-power control"),
        ],
        settings: &[
            l("寒冷地", "cold regions"),
            l("木造建築", "timber buildings"),
            l("製造現場", "factories"),
            l("鉄道網", "railway networks"),
            l("小型衛星", "small satellites"),
            l("災害時", "disasters"),
        ],
    },
    Field {
        faculty: l("農学部", "Faculty of Agriculture"),
        degree: l("農学", "Agriculture"),
        bulletin: l("見本大学農学部紀要", "Mihon Bulletin of Agriculture"),
        journal: l("環境生態学雑誌", "Journal of Environmental Ecology"),
        topics: &[
            l("水質変動", "water quality change"),
            l("土壌微生物", "soil microbes"),
            l("イネの高温耐性", "heat tolerance in rice"),
            l("外来種の分布", "invasive species"),
            l("森林の炭素収支", "forest carbon balance"),
            l("鳥獣被害", "wildlife damage"),
            l("送粉昆虫", "pollinating insects"),
            l("地下水の循環", "groundwater flow"),
            l("発酵食品の生産", "fermented food production"),
            l("漁業資源", "fish stocks"),
        ],
        settings: &[
            l("琵琶湖流域", "the Lake Biwa basin"),
            l("北海道", "Hokkaido"),
            l("里山", "satoyama woodland"),
            l("瀬戸内海沿岸", "the Seto Inland Sea"),
            l("水田地帯", "paddy fields"),
            l("都市近郊", "the urban fringe"),
        ],
    },
    Field {
        faculty: l("教育学部", "Faculty of Education"),
        degree: l("教育学", "Education"),
        bulletin: l("見本大学教育実践研究", "Mihon Studies in Educational Practice"),
        journal: l("学習科学", "Learning Sciences"),
        topics: &[
            l("読書習慣", "reading habits"),
            l("協同学習", "cooperative learning"),
            l("教員の働き方", "teacher workload"),
            l("防災教育", "disaster education"),
            l("英語の発音指導", "teaching English pronunciation"),
            l("不登校支援", "support for absent pupils"),
            l("情報リテラシー", "information literacy"),
            l("学習評価", "assessment"),
            l("運動能力", "motor skills"),
            l("食育", "food education"),
        ],
        settings: &[
            l("小学校", "primary schools"),
            l("大学初年次", "the first year of university"),
            l("へき地校", "remote schools"),
            l("オンライン授業", "online classes"),
            l("特別支援学級", "special needs classes"),
            l("高等学校", "high schools"),
        ],
    },
];

#[rustfmt::skip]
pub const METHODS: &[Label] = &[
    l("比較分析", "comparative analysis"),
    l("長期観測", "long-term observation"),
    l("聞き取り調査", "interviews"),
    l("統計モデル", "statistical modelling"),
    l("事例調査", "case studies"),
    l("文献調査", "a literature survey"),
    l("実地調査", "fieldwork"),
    l("機械学習", "machine learning"),
];

/// `{topic}`, `{setting}` and `{method}` are filled in, here and in the sentences.
#[rustfmt::skip]
pub const TITLES: &[Label] = &[
    l("{setting}における{topic}に関する研究", "A study of {topic} in {setting}"),
    l("{method}による{topic}の検討：{setting}を例に", "Examining {topic} through {method}: the case of {setting}"),
    l("{setting}の{topic}とその課題", "Challenges of {topic} in {setting}"),
    l("{topic}再考：{setting}からの視点", "Rethinking {topic}: a view from {setting}"),
    l("{setting}における{topic}の変遷", "Changes in {topic} in {setting}"),
    l("{method}からみた{setting}の{topic}", "Evidence from {method} on {topic} in {setting}"),
    l("{topic}を左右する要因：{setting}での{method}", "What drives {topic}? Lessons from {method} in {setting}"),
    l("{setting}における{topic}の現状と展望", "The present and future of {topic} in {setting}"),
];

#[rustfmt::skip]
pub const AIMS: &[Label] = &[
    l("本稿は、{setting}における{topic}の実態を明らかにする。", "This paper sets out the state of {topic} in {setting}."),
    l("{topic}への関心は高いが、{setting}を対象とした報告は少ない。", "Interest in {topic} is high, yet few reports deal with {setting}."),
    l("{setting}では、{topic}が長く議論されてきた。", "In {setting}, {topic} has long been debated."),
    l("本論文の目的は、{topic}を{setting}の文脈で捉え直すことである。", "Our aim is to reconsider {topic} in the context of {setting}."),
];

#[rustfmt::skip]
pub const APPROACHES: &[Label] = &[
    l("{method}を用い、過去二十年分の資料を整理した。", "Using {method}, we organised twenty years of material."),
    l("三つの地点を選び、{method}によって違いを調べた。", "We chose three sites and compared them through {method}."),
    l("先行の報告を踏まえて仮説を立て、{method}で検証した。", "We drew a hypothesis from earlier reports and tested it through {method}."),
    l("新たに収集した記録に{method}を適用した。", "We applied {method} to newly collected records."),
];

#[rustfmt::skip]
pub const RESULTS: &[Label] = &[
    l("その結果、従来の想定より地域差が大きいことがわかった。", "Regional differences proved larger than had been assumed."),
    l("初期の条件が、その後の経過を強く左右していた。", "Early conditions strongly shaped what followed."),
    l("変化は緩やかで、複数の要因が重なって生じていた。", "Change was gradual, and arose from several overlapping causes."),
    l("得られた知見は、{topic}をめぐる今後の実践に役立つ。", "The findings can inform future practice in {topic}."),
    l("最後に、残された課題と資料の限界を述べる。", "We close with open questions and the limits of the sources."),
];

/// Kanji, reading and Latin letters.
#[rustfmt::skip]
pub const FAMILY_NAMES: &[[&str; 3]] = &[
    ["佐藤", "サトウ", "Sato"], ["鈴木", "スズキ", "Suzuki"], ["髙橋", "タカハシ", "Takahashi"],
    ["田中", "タナカ", "Tanaka"], ["渡邊", "ワタナベ", "Watanabe"], ["伊藤", "イトウ", "Ito"],
    ["山﨑", "ヤマザキ", "Yamazaki"], ["中村", "ナカムラ", "Nakamura"], ["小林", "コバヤシ", "Kobayashi"],
    ["加藤", "カトウ", "Kato"], ["吉田", "ヨシダ", "Yoshida"], ["齋藤", "サイトウ", "Saito"],
    ["松本", "マツモト", "Matsumoto"], ["井上", "イノウエ", "Inoue"], ["木村", "キムラ", "Kimura"],
    ["清水", "シミズ", "Shimizu"], ["森", "モリ", "Mori"], ["比嘉", "ヒガ", "Higa"],
    ["長谷川", "ハセガワ", "Hasegawa"], ["石川", "イシカワ", "Ishikawa"], ["藤原", "フジワラ", "Fujiwara"],
    ["岡田", "オカダ", "Okada"], ["西村", "ニシムラ", "Nishimura"], ["小澤", "オザワ", "Ozawa"],
];

/// Kanji, reading and Latin letters.
#[rustfmt::skip]
pub const GIVEN_NAMES: &[[&str; 3]] = &[
    ["花子", "ハナコ", "Hanako"], ["太郎", "タロウ", "Taro"], ["美咲", "ミサキ", "Misaki"],
    ["健一", "ケンイチ", "Kenichi"], ["陽子", "ヨウコ", "Yoko"], ["誠", "マコト", "Makoto"],
    ["結衣", "ユイ", "Yui"], ["大輔", "ダイスケ", "Daisuke"], ["恵", "メグミ", "Megumi"],
    ["翔", "ショウ", "Sho"], ["直美", "ナオミ", "Naomi"], ["浩二", "コウジ", "Koji"],
    ["葵", "アオイ", "Aoi"], ["拓也", "タクヤ", "Takuya"], ["千尋", "チヒロ", "Chihiro"],
    ["隆", "タカシ", "Takashi"], ["さくら", "サクラ", "Sakura"], ["悠", "ユウ", "Yu"],
];
