//! A sheet as people type it gives what a clean one does, or asks. No guess goes in as a fact.

use bunko_shared::item_types::ready_types;
use calamine::{Reader, Xlsx};
use rust_xlsxwriter::{Format, Workbook};
use serde_json::{Value, json};

use crate::support::command::Bunko;
use crate::support::imports::{TITLE, TYPE, counts, notes, weko_table};
use crate::support::{TestApp, fixtures};

const FILES: [(&str, &[u8]); 5] =
    [("a.pdf", b"a"), ("b.pdf", b"b"), ("c.pdf", b"c"), ("d.pdf", b"d"), ("e.pdf", b"e")];

/// Cells are separated by `|`.
fn sheet(rows: &[&str]) -> Vec<u8> {
    rows.join("\n").replace('|', "\t").into_bytes()
}

/// With the files that it names.
async fn check(site: &TestApp, table: &[u8]) -> String {
    let text = String::from_utf8_lossy(table);
    let named = FILES.into_iter().filter(|(name, _)| text.contains(name));
    let files: Vec<_> = [("table.csv", table)].into_iter().chain(named).collect();
    site.check_import(&files, json!({"index": "Bulletin"})).await
}

async fn import(site: &TestApp, import: &str, new: u64) {
    let rows = site.import_rows(import).await;
    assert_eq!(site.run_import(import).await, counts(new, 0, 0, 0), "{rows}");
}

/// The id of each open question, and how many rows ask it.
async fn questions(site: &TestApp, import: &str) -> Value {
    let view = site.admin.get(import).await.expect(200);
    let all = view["questions"].as_array().unwrap().iter();
    let open = all.filter(|asked| asked["question"]["answer"].is_null());
    open.map(|asked| json!([asked["question"]["id"], asked["rows"]])).collect()
}

async fn answer(site: &TestApp, import: &str, answers: Value) -> String {
    let again = site.admin.post(&format!("{import}/answers"), answers).await.expect(202);
    site.run_jobs().await;
    format!("/api/v1/imports/{}", again["id"])
}

async fn stored(site: &TestApp, id: i64) -> Value {
    site.admin.get(&format!("/api/v1/items/{id}/deposit")).await.expect(200)
}

/// One member of each value in a list.
fn each(values: &Value, pointer: &str) -> Value {
    let values = values.as_array().unwrap().iter();
    values.map(|value| value.pointer(pointer).cloned().unwrap_or_default()).collect()
}

async fn authors(site: &TestApp, id: i64) -> Value {
    each(&stored(site, id).await["metadata"]["creator"], "/jpcoar:creatorName/0/value")
}

async fn template(site: &TestApp, item_type: i64, lang: &str) -> Vec<String> {
    let book = site.admin.get(&format!("/api/v1/item-types/{item_type}/sheet?lang={lang}")).await;
    let mut book = Xlsx::new(std::io::Cursor::new(book.body.to_vec())).unwrap();
    let cells = book.worksheet_range_at(0).unwrap().unwrap();
    cells.rows().nth(1).unwrap().iter().map(ToString::to_string).collect()
}

#[actix_web::test]
async fn a_template_fills_every_field_that_the_form_shows_first_or_a_doi_needs() {
    let site = TestApp::start().await;
    for (id, item_type) in (1..).zip(ready_types()) {
        let headings = template(&site, item_type.id, "ja").await;
        let number = id.to_string();
        let cell = |heading: &String| match heading.as_str() {
            "タイトル" => item_type.name.ja.as_str(),
            "資源タイプ" => "other",
            "言語" => "jpn",
            "出版タイプ" => "VoR",
            "ORCID" => "0000-0002-1825-0097",
            "発行日" | "学位授与年月日" => "2021-03-25",
            "要旨"
            | "審査結果の要旨"
            | "全文"
            | "要約"
            | "ファイル"
            | "インデックス"
            | "公開状態" => "",
            heading if heading.ends_with("公開日") || heading.starts_with("DOI") => "",
            _ => number.as_str(),
        };
        let row = headings.iter().map(cell).collect::<Vec<_>>().join("|");
        let table = sheet(&[&item_type.name.ja, &headings.join("|"), &row]);
        import(&site, &check(&site, &table).await, 1).await;
        let item = stored(&site, id).await;
        assert_eq!(item["item_type"], item_type.id);
        for field in &item_type.fields {
            let is_needed = matches!(field.id.as_str(), "date" | "publisher");
            assert!(
                item["metadata"][&field.id].is_array() || (field.folded && !is_needed),
                "{}: {item}",
                field.id
            );
        }
        let english = template(&site, item_type.id, "en").await.join("|");
        let checked = check(&site, &sheet(&[&item_type.name.en, &english, &row])).await;
        assert_eq!(site.admin.get(&checked).await.expect(200)["counts"], counts(0, 0, 1, 0));
    }
}

#[actix_web::test]
async fn a_types_own_fields_have_columns_under_their_labels() {
    let site = TestApp::start().await;
    let field = |id, property, label| json!({"id": id, "property": property, "required": true, "label": {"ja": label, "en": id}});
    let fields = [
        field("title", "dc:title", "タイトル"),
        field("type", "dc:type", "資源タイプ"),
        field("accepted", "bunko:date", "受理日"),
        field("funder", "jpcoar:fundingReference", "助成機関"),
    ];
    let new = json!({"name": {"ja": "報告", "en": "Report"}, "fields": fields});
    let id = site.admin.post("/api/v1/item-types", new).await.expect(201)["id"].as_i64().unwrap();
    assert!(template(&site, id, "ja").await.ends_with(&["受理日".into(), "助成機関".into()]));
    let table =
        sheet(&["報告", "タイトル|資源タイプ|受理日|助成機関", "湖の研究|report|R3.3.25|見本財団"]);
    import(&site, &check(&site, &table).await, 1).await;
    let metadata = &stored(&site, 1).await["metadata"];
    assert_eq!(metadata["accepted"][0]["value"], "2021-03-25");
    assert_eq!(metadata["funder"][0]["jpcoar:funderName"][0]["value"], "見本財団");
}

#[actix_web::test]
async fn each_file_of_a_thesis_has_its_own_role_and_date() {
    let site = TestApp::start().await;
    let table = sheet(&[
        "学位論文",
        "タイトル|要旨|審査結果の要旨|全文|全文の公開日|要約",
        "湖の研究|a.pdf|b.pdf|c.pdf|2099-04-01|d.pdf",
        "川の研究|川について調べた。",
    ]);
    import(&site, &check(&site, &table).await, 2).await;
    let files = &stored(&site, 1).await["files"];
    assert_eq!(each(files, "/object_type"), json!(["abstract", "other", "fulltext", "summary"]));
    assert_eq!(each(files, "/opens_on"), json!([null, null, "2099-04-01", null]));
    assert_eq!(stored(&site, 2).await["metadata"]["description"][0]["value"], "川について調べた。");
}

#[actix_web::test]
async fn a_role_is_never_guessed_among_several_files() {
    let site = TestApp::start().await;
    let table = sheet(&[
        "タイトル|資源タイプ|ファイル|ファイル公開日",
        "湖の研究|doctoral thesis|a.pdf; b.pdf; c.pdf|2099-04-01",
        "川の研究|doctoral thesis|d.pdf",
        "海の研究|book|a.pdf、b.pdf",
        "沼の研究|book|c.pdf",
    ]);
    let checked = check(&site, &table).await;
    let id = questions(&site, &checked).await[0][0].as_str().unwrap().to_owned();
    import(&site, &answer(&site, &checked, json!({id: "3"})).await, 4).await;
    assert_eq!(
        each(&stored(&site, 1).await["files"], "/opens_on"),
        json!([null, null, "2099-04-01"])
    );
    for (id, roles) in
        (1..).zip([json!(["", "", ""]), json!([""]), json!(["", ""]), json!(["fulltext"])])
    {
        assert_eq!(each(&stored(&site, id).await["files"], "/object_type"), roles);
    }
}

#[actix_web::test]
async fn lists_are_split_where_that_is_certain_and_one_answer_settles_a_column() {
    let site = TestApp::start().await;
    let table = sheet(&[
        "タイトル|資源タイプ|著者|キーワード",
        "一|book|見本 花子、例題 太郎|湖沼、水質、琵琶湖",
        "二|book|見本 花子・例題 太郎",
        "三|book|見本花子・例題太郎",
        "四|book|ジョン・スミス",
    ]);
    let checked = check(&site, &table).await;
    assert_eq!(site.admin.get(&checked).await.expect(200)["counts"], counts(1, 0, 0, 3));
    let foreign = json!(["authors:dot-in-foreign-words", 1]);
    assert_eq!(questions(&site, &checked).await, json!([["authors:dot", 2], foreign]));
    let answers = json!({"authors:dot": "split", "authors:dot-in-foreign-words": "no choice"});
    let checked = answer(&site, &checked, answers).await;
    assert_eq!(questions(&site, &checked).await, json!([foreign]));
    let superseded = checked;
    let checked = answer(&site, &superseded, json!({"authors:dot-in-foreign-words": "keep"})).await;
    site.admin.post(&format!("{superseded}/run"), json!({})).await.expect(409);
    import(&site, &checked, 4).await;
    let keywords = each(&stored(&site, 1).await["metadata"]["subject"], "/value");
    assert_eq!(keywords, json!(["湖沼", "水質", "琵琶湖"]));
    assert_eq!(authors(&site, 1).await, json!(["見本 花子", "例題 太郎"]));
    assert_eq!(authors(&site, 3).await, json!(["見本花子", "例題太郎"]));
    assert_eq!(authors(&site, 4).await, json!(["ジョン・スミス"]));
}

#[actix_web::test]
async fn on_the_command_line_a_question_is_an_error_that_names_its_option() {
    let bunko = Bunko::new().await;
    bunko.write(
        "a.csv",
        "タイトル,資源タイプ,著者,ORCID\n一,book,見本 花子・例題 太郎,0000-0002-1825-0097\n",
    );
    let mut command = vec!["import", "a.csv", "--index", "A"];
    for (column, code, answer) in [
        ("C", "separator_unclear", "authors:dot=split"),
        ("D", "orcid_unclear", "orcid:fewer=first"),
    ] {
        let errors = &bunko.run(&command, 1)["errors"];
        assert_eq!(notes(errors), json!([[2, column, code]]));
        assert!(errors[0]["detail"].as_str().unwrap().contains(&format!("--answer '{answer}'")));
        command.extend(["--answer", answer]);
    }
    assert_eq!(bunko.run(&command, 0)["created"], json!([1]));
}

#[actix_web::test]
async fn a_number_is_read_as_its_cell_shows_it_or_asked_about() {
    let (site, mut book) = (TestApp::start().await, Workbook::new());
    let page = book.add_worksheet();
    page.write_row(0, 0, ["タイトル", "資源タイプ", "発行日", "巻", "号"]).unwrap();
    let formats = [
        Format::new().set_num_format("0.00"),
        Format::new().set_num_format_index(2),
        Format::new(),
    ];
    for (row, format) in (1..).zip(&formats) {
        page.write_row(row, 0, [&format!("{row}番"), "journal article"]).unwrap();
        page.write_row_with_format(row, 2, [2020.1, 1.1, 3.0], format).unwrap();
    }
    let checked = check(&site, &book.save_to_buffer().unwrap()).await;
    assert_eq!(questions(&site, &checked).await, json!([["volume:1.1", 1], ["date:2020.1", 1]]));
    let answers = json!({"volume:1.1": "1.10", "date:2020.1": "2020.10"});
    import(&site, &answer(&site, &checked, answers).await, 3).await;
    for id in 1..=3 {
        let metadata = &stored(&site, id).await["metadata"];
        assert_eq!(metadata["date"][0]["value"], "2020-10");
        assert_eq!(metadata["bibliographic"][0]["jpcoar:volume"][0]["value"], "1.10");
        assert_eq!(metadata["bibliographic"][0]["jpcoar:issue"][0]["value"], "3");
    }
}

#[actix_web::test]
async fn what_a_spreadsheet_spoilt_on_its_way_to_text_is_not_stored() {
    let site = TestApp::start().await;
    let table = sheet(&[
        "タイトル|資源タイプ|巻|発行日",
        "一|book|#N/A",
        "二|book||2020.1",
        "三|book||20214",
    ]);
    let rows = site.import_rows(&check(&site, &table).await).await;
    assert_eq!(
        each(&rows, "/remarks/0/finding/code"),
        json!(["formula_error", "number_unclear", "bad_date"])
    );
}

#[actix_web::test]
async fn the_api_and_every_table_take_the_same_spellings() {
    let site = TestApp::start().await;
    let (orcid, issn) = ("https://orcid.org/0000-0002-1825-0097", "１８８０－６９７Ｘ");
    let mut paper = fixtures::paper("一");
    paper["metadata"]["date"] = json!([{"value": "令和3年3月25日", "dateType": "Issued"}]);
    paper["metadata"]["language"] = json!([{"value": "ja"}]);
    paper["metadata"]["sourceIdentifier"] = json!([{"value": issn, "identifierType": "ISSN"}]);
    paper["metadata"]["bibliographic"][0]["jpcoar:volume"][0]["value"] = "２０".into();
    paper["metadata"]["creator"][0]["jpcoar:nameIdentifier"] =
        json!([{"value": orcid, "nameIdentifierScheme": "ORCID"}]);
    site.publish(paper).await;
    let row = format!("紀要論文|R3.3.25|ja|{issn}|２０|{orcid}");
    let plain = sheet(&[
        "タイトル|資源タイプ|発行日|言語|ISSN|巻|ORCID|著者",
        &format!("二|{row}|見本, 花子"),
    ]);
    import(&site, &check(&site, &plain).await, 1).await;
    let keys = [
        TITLE,
        TYPE,
        ".metadata.d[0].subitem_date_issued_datetime",
        ".metadata.l[0].subitem_language",
        ".metadata.s[0].subitem_source_identifier",
        ".metadata.v.subitem_volume",
        ".metadata.c[0].nameIdentifiers[0].nameIdentifier",
        ".metadata.c[0].nameIdentifiers[0].nameIdentifierScheme",
        ".metadata.c[0].creatorNames[0].creatorName",
        ".metadata.s[0].subitem_source_identifier_type",
        ".metadata.d[0].subitem_date_issued_type",
        ".publish_status",
    ];
    let weko = weko_table(&keys, &[&format!("三|{row}|ORCID|見本, 花子|ISSN|Issued|public")]);
    import(&site, &check(&site, weko.as_bytes()).await, 1).await;
    for id in 1..=3 {
        let metadata = stored(&site, id).await["metadata"].to_string();
        for value in ["2021-03-25", "jpn", "1880-697X", "20", "0000-0002-1825-0097"] {
            assert!(metadata.contains(&format!("\"value\":\"{value}\"")), "{value} in {metadata}");
        }
    }
    let edit = json!({"selection": {"ids": "１、３"}, "change": "hide", "preview": true});
    let preview = site.admin.post("/api/v1/bulk-edits", edit).await.expect(200);
    assert_eq!(each(&preview["rows"], "/item"), json!([1, 3]));
}

#[actix_web::test]
async fn a_text_has_its_columns_or_its_rows_language_or_none() {
    let site = TestApp::start().await;
    let cases = [
        ("Über die Natur||", json!(null)),
        ("Study of 源氏物語 in modern English translation||", json!(null)),
        ("中国古代文学研究||", json!(null)),
        ("Über die Kunst|de|", json!("de")),
        ("中国现代文学研究|中国語|", json!("zh")),
        ("Über die Seele|jpn|", json!(null)),
        ("琵琶湖の水質||", json!("ja")),
        ("The water of Lake Biwa||", json!("en")),
        ("||La nature", json!("fr")),
    ];
    let rows: Vec<String> = cases.iter().map(|(cells, _)| format!("{cells}|book")).collect();
    let table = sheet(&["タイトル|言語|タイトル（仏）|資源タイプ", &rows.join("\n")]);
    import(&site, &check(&site, &table).await, 9).await;
    for (id, (cells, tag)) in (1..).zip(cases) {
        assert_eq!(stored(&site, id).await["metadata"]["title"][0]["xml:lang"], tag, "{cells}");
    }
}

#[actix_web::test]
async fn a_titles_language_is_asked_for_where_its_doi_needs_one() {
    let site = TestApp::start().await;
    let table = sheet(&[
        "Title|Type|Publisher (English)|Date|Files|DOI agency",
        "Über die Natur|book|Sample Press|2021|a.pdf|Crossref",
    ]);
    let checked = check(&site, &table).await;
    let id = questions(&site, &checked).await[0][0].as_str().unwrap().to_owned();
    import(&site, &answer(&site, &checked, json!({id: "de"})).await, 1).await;
    assert_eq!(stored(&site, 1).await["metadata"]["title"][0]["xml:lang"], "de");
}

#[actix_web::test]
async fn a_control_character_is_removed_with_a_warning() {
    let site = TestApp::start().await;
    let mut book = Workbook::new();
    let page = book.add_worksheet().write_row(0, 0, ["タイトル", "資源タイプ", "著者"]).unwrap();
    page.write_row(1, 0, ["一", "book", "見本\u{8} 花子"]).unwrap();
    let text = sheet(&["タイトル|資源タイプ|著者", "二|book|見本\u{8} 花子"]);
    for (id, table) in (1..).zip([book.save_to_buffer().unwrap(), text]) {
        let checked = check(&site, &table).await;
        let remark = &site.import_rows(&checked).await[0]["remarks"][0];
        assert_eq!(
            (&remark["finding"]["code"], &remark["column"]),
            (&json!("control_character_removed"), &json!("C (著者)"))
        );
        import(&site, &checked, 1).await;
        assert_eq!(authors(&site, id).await, json!(["見本 花子"]));
    }
    let saved = site.admin.post("/api/v1/items", fixtures::paper("題\u{8}名")).await;
    assert!(saved.text().contains("U+0008"), "{}", saved.text());
    assert_eq!(stored(&site, 3).await["metadata"]["title"][0]["value"], "題名");
}

#[actix_web::test]
async fn wekos_accessdate_is_read_before_its_other_date() {
    let site = TestApp::start().await;
    let keys = [
        TITLE,
        TYPE,
        ".publish_status",
        ".file_path[0]",
        ".metadata.f[0].accessrole",
        ".metadata.f[0].accessdate",
        ".metadata.f[0].date[0].dateValue",
    ];
    let rows = [
        "一|book|public|a.pdf|open_date|2099-04-01",
        "二|book|public|b.pdf|open_date|2099-04-01|2020-01-01",
    ];
    import(&site, &check(&site, weko_table(&keys, &rows).as_bytes()).await, 2).await;
    for id in 1..=2 {
        assert_eq!(stored(&site, id).await["files"][0]["opens_on"], "2099-04-01");
    }
}

#[actix_web::test]
async fn the_separator_is_the_one_under_which_the_headings_are_known() {
    let site = TestApp::start().await;
    let rows: String =
        (1..=3).map(|number| format!("{number}番,見本 花子;例題 太郎;例示 次郎\n")).collect();
    import(&site, &check(&site, format!("紀要論文\nタイトル,著者\n{rows}").as_bytes()).await, 3)
        .await;
    assert_eq!(authors(&site, 3).await, json!(["見本 花子", "例題 太郎", "例示 次郎"]));
    import(
        &site,
        &check(&site, "紀要論文\nTitle\nLakes, rivers\nSeas, bays\n".as_bytes()).await,
        2,
    )
    .await;
    assert_eq!(stored(&site, 4).await["metadata"]["title"][0]["value"], "Lakes, rivers");
}

#[actix_web::test]
async fn no_file_opens_past_a_date_in_a_column_that_is_not_known() {
    let site = TestApp::start().await;
    let table = sheet(&[
        "タイトル|資源タイプ|ファイル|エンバーゴ|解禁日|契約更新",
        "一|book|a.pdf|2099/4/1",
        "二|book|b.pdf||2099/4/1",
        "三|book|c.pdf|なし|2001/4/1|2099/4/1",
        "四|book|d.pdf||||2099/4/1",
        "五|book|||2099/4/1",
    ]);
    let checked = check(&site, &table).await;
    assert_eq!(
        questions(&site, &checked).await,
        json!([["embargo:解禁日", 1], ["embargo:契約更新", 1], ["embargo:g", 1]])
    );
    let answers =
        json!({"embargo:解禁日": "embargo", "embargo:契約更新": "open", "embargo:g": "embargo"});
    import(&site, &answer(&site, &checked, answers).await, 5).await;

    let keys = [TITLE, TYPE, ".publish_status", ".file_path[0]", ".metadata.embargo"];
    let checked =
        check(&site, weko_table(&keys, &["六|book|public|e.pdf|2099-04-01"]).as_bytes()).await;
    assert_eq!(questions(&site, &checked).await, json!([["embargo:embargo", 1]]));
    import(&site, &answer(&site, &checked, json!({"embargo:embargo": "embargo"})).await, 1).await;
    for (id, name, is_open) in
        [(1, "a", false), (2, "b", false), (3, "c", true), (4, "d", false), (6, "e", false)]
    {
        let file = &site.guest.get(&format!("/api/v1/items/{id}")).await.expect(200)["files"][0];
        assert_eq!(
            (&file["file"]["name"], &file["downloadable"]),
            (&json!(format!("{name}.pdf")), &json!(is_open))
        );
    }
}
