//! Old and variant forms of kanji, each with the form in common use.
//!
//! From OpenCC 1.1.6's `JPVariants` (Apache License 2.0, © Carbo Kuo and contributors) and the
//! `kJinmeiyoKanji` field of Unicode's Unihan database (Unicode License, © Unicode, Inc.). Pairs that
//! are different kanji in Japanese, such as 聯 and 連, are left out. Forms common in names and old
//! print, such as 髙, 﨑 and 硏, are added.
//!
//! The radicals and strokes are from `EquivalentUnifiedIdeograph.txt` of Unicode 15.0 (Unicode
//! License, © Unicode, Inc.).

use std::sync::LazyLock;

/// PDFs hold these in place of the kanji that they look like. Those that NFKC replaces are left out,
/// and one that looks like an old form is given the common one.
const RADICALS: &str = "\
    ⺁厂 ⺂乛 ⺃乚 ⺄乙 ⺅亻 ⺆冂 ⺇𠘨 ⺈刀 ⺉刂 ⺊卜 ⺋㔾 ⺌小 ⺍小 ⺎兀 ⺏尣 ⺐尢 ⺑𡯂 ⺒巳 \
    ⺓幺 ⺔彑 ⺕𫜹 ⺖忄 ⺗心 ⺘扌 ⺙攵 ⺛旡 ⺜日 ⺝月 ⺞歺 ⺠民 ⺡氵 ⺢氺 ⺣灬 ⺤爫 ⺥爫 ⺦丬 \
    ⺧牛 ⺨犭 ⺩王 ⺪𤴔 ⺫目 ⺬示 ⺭礻 ⺮𥫗 ⺯糹 ⺰纟 ⺱罓 ⺲罒 ⺳㓁 ⺴冗 ⺵𦉫 ⺶羊 ⺷𦍌 ⺸𦍋 \
    ⺹耂 ⺺肀 ⺻聿 ⺼肉 ⺽𦥑 ⺾艹 ⺿艹 ⻀艹 ⻁虎 ⻂衤 ⻃覀 ⻄西 ⻅见 ⻆角 ⻇𧢲 ⻈讠 ⻉贝 ⻊𧾷 \
    ⻋车 ⻌辶 ⻍辶 ⻎辶 ⻏邑 ⻐钅 ⻑長 ⻒镸 ⻓长 ⻔门 ⻕𨸏 ⻖阝 ⻗雨 ⻘青 ⻙韦 ⻚页 ⻛风 ⻜飞 \
    ⻝食 ⻞𩙿 ⻟飠 ⻠饣 ⻡𩠐 ⻢马 ⻣骨 ⻤鬼 ⻥鱼 ⻦鸟 ⻧卤 ⻨麦 ⻩黄 ⻪黾 ⻫斉 ⻬齐 ⻭歯 ⻮齿 \
    ⻯竜 ⻰龙 ⻱亀 ⻲亀 ㇆𠃌 ㇏乀 ㇐一 ㇑丨 ㇒丿 ㇓丿 ㇔丶 ㇕𠃍 ㇖乛 ㇗𠃊 ㇘𠃎 ㇙𠄌 ㇚亅 ㇛𡿨 \
    ㇜𠃋 ㇝乀 ㇞𠃑 ㇟乚 ㇠乙 ㇡𠄎 \
";

const PAIRS: &str = "\
    乘乗 亂乱 亘亙 亞亜 佛仏 來来 俠侠 倂併 假仮 傳伝 僞偽 價価 儉倹 兒児 內内 兩両 册冊 冨富 \
    凉涼 凜凛 剎刹 剥剝 剩剰 劍剣 劑剤 勞労 勳勲 勵励 勸勧 匀勻 區区 卷巻 卻却 卽即 參参 叱𠮟 \
    吞呑 吳呉 咒呪 啞唖 單単 噓嘘 嚙噛 嚴厳 囑嘱 囘回 圈圏 國国 圍囲 圓円 圖図 團団 埜野 堯尭 \
    填塡 增増 墮堕 壓圧 壘塁 壞壊 壤壌 壯壮 壹壱 壽寿 奧奥 奬奨 姬姫 孃嬢 學学 寢寝 實実 寫写 \
    寬寛 寶宝 將将 專専 對対 尙尚 屆届 屛屏 屬属 峯峰 峽峡 嵜崎 嶋島 嶌島 嶽岳 巖巌 巢巣 帶帯 \
    廁厠 廢廃 廣広 廳庁 弯彎 强強 彈弾 彌弥 彥彦 徑径 從従 徵徴 德徳 恆恒 悅悦 惠恵 惡悪 惱悩 \
    愼慎 慘惨 應応 懷懐 戀恋 戰戦 戲戯 戶戸 戾戻 拂払 拔抜 拜拝 挾挟 插挿 揭掲 搔掻 搖揺 搜捜 \
    摑掴 擇択 擊撃 擔担 據拠 擧挙 擴拡 攝摂 攪撹 收収 效効 敍叙 敎教 敕勅 敘叙 數数 斷断 旣既 \
    晄晃 晉晋 晚晩 晝昼 曆暦 曉暁 曾曽 會会 枡桝 查査 栁柳 桒桑 條条 棧桟 榆楡 榮栄 槇槙 槪概 \
    樂楽 樓楼 樞枢 樣様 橫横 檜桧 檢検 櫻桜 權権 歐欧 歡歓 步歩 歲歳 歷歴 歸帰 殘残 殼殻 毆殴 \
    每毎 氣気 污汚 沒没 涉渉 淚涙 淨浄 淸清 淺浅 渴渇 溪渓 溫温 溼湿 滯滞 滿満 潑溌 潛潜 澀渋 \
    澁渋 澤沢 濕湿 濟済 濤涛 濱浜 濵浜 瀧滝 瀨瀬 灣湾 焰焔 燈灯 燒焼 營営 爐炉 爭争 爲為 牀床 \
    犧犠 狀状 狹狭 獨独 獵猟 獸獣 獻献 瓣弁 甁瓶 產産 畫画 當当 疊畳 痹痺 瘦痩 癡痴 發発 皋皐 \
    盃杯 盜盗 盡尽 眞真 硏研 碎砕 祕秘 祢禰 祿禄 禪禅 禮礼 禱祷 稅税 稱称 稻稲 穗穂 穩穏 穰穣 \
    窗窓 竈竃 竊窃 竝並 粹粋 糉粽 絕絶 絲糸 經経 綠緑 緖緒 緣縁 縣県 縱縦 總総 繡繍 繩縄 繪絵 \
    繫繋 繼継 續続 纖繊 缺欠 罐缶 羣群 聰聡 聲声 聽聴 肅粛 脣唇 脫脱 腦脳 腳脚 膽胆 臟臓 臺台 \
    與与 舉挙 舊旧 舍舎 舖舗 舘館 艷艶 荔茘 莊荘 莖茎 萊莱 萠萌 萬万 蔣蒋 蔥葱 薗園 薰薫 藏蔵 \
    藝芸 藥薬 蘆芦 處処 虛虚 號号 螢蛍 蟬蝉 蟲虫 蠟蝋 蠶蚕 蠻蛮 衞衛 裝装 襃褒 覺覚 覽覧 觀観 \
    觸触 說説 謠謡 證証 譯訳 譽誉 讀読 變変 讓譲 豐豊 豫予 貓猫 貳弐 賣売 賴頼 贊賛 贗贋 踐践 \
    輌輛 輕軽 轉転 辨弁 辭辞 辯弁 遙遥 遞逓 遲遅 邉辺 邊辺 郞郎 鄉郷 鄕郷 鄰隣 醉酔 醫医 醬醤 \
    醱醗 釀醸 釋釈 鋪舗 錄録 錢銭 鍊錬 鎭鎮 鐵鉄 鑄鋳 鑛鉱 閱閲 關関 陷陥 隨随 險険 隱隠 隸隷 \
    雙双 雜雑 雞鶏 霸覇 靈霊 靑青 靜静 頬頰 頴穎 顏顔 顯顕 飜翻 飮飲 餘余 餠餅 駈駆 騷騒 驅駆 \
    驒騨 驗験 驛駅 髓髄 體体 髙高 髮髪 鬥闘 鬪闘 鱉鼈 鷄鶏 鷗鴎 鹼鹸 鹽塩 麥麦 麪麺 麴麹 麵麺 \
    黃黄 黑黒 默黙 點点 黨党 齊斉 齋斎 齒歯 齡齢 龍竜 龜亀 﨑崎 𠮷吉 𡈽土 \
";

struct Table {
    /// In code point order.
    pairs: Vec<(char, char)>,
    /// A bit for each code point that is in `pairs`. Few of a text's kanji are, so few are looked up.
    listed: Vec<u64>,
}

static TABLE: LazyLock<Table> = LazyLock::new(|| {
    let pairs = RADICALS.split_whitespace().chain(PAIRS.split_whitespace()).map(str::chars);
    let mut pairs = Vec::from_iter(pairs.filter_map(|mut pair| pair.next().zip(pair.next())));
    pairs.sort_unstable();
    let mut listed = vec![0; pairs.last().map_or(0, |(last, _)| *last as usize / 64 + 1)];
    for (variant, _) in &pairs {
        listed[*variant as usize / 64] |= 1 << (*variant as usize % 64);
    }
    Table { pairs, listed }
});

#[inline]
pub fn common_form(kanji: char) -> char {
    let (Table { pairs, listed }, code) = (&*TABLE, kanji as usize);
    if listed.get(code / 64).is_none_or(|bits| bits & (1 << (code % 64)) == 0) {
        return kanji;
    }
    pairs.binary_search_by_key(&kanji, |(variant, _)| *variant).map_or(kanji, |at| pairs[at].1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_variant_is_found_and_leads_to_a_common_form() {
        for (variant, common) in &TABLE.pairs {
            assert_eq!((common_form(*variant), common_form(*common)), (*common, *common));
        }
    }
}
