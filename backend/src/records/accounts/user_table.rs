//! A table of users: its headings, reading its rows, and an empty one to fill in.

use std::io::Write;

use bunko_shared::accounts::Role;
use bunko_shared::bulk::Remark;
use bunko_shared::{Finding, Label, Lang, Message, typed};
use rust_xlsxwriter::{DataValidation, Format, Workbook, XlsxError};

use crate::platform::error::{Error, Result};
use crate::platform::table::{self, Row};

pub const MAX_BYTES: u64 = 10 << 20;
const MAX_USERS: usize = 10_000;

const NO_HEADER: Message = Message::new(
    "no_user_header",
    "見出しの行が見つかりません。「ユーザー名」と「表示名」の列が必要です",
    "No row of headings was found. The columns “User name” and “Display name” are needed",
);
const HAS_PASSWORDS: Message = Message::new(
    "password_column",
    "パスワードは表から取り込めません。列 {column} を削除してください。パスワードは本人がリンクから設定します",
    "Passwords are never taken from a table. Remove column {column}. Each user sets their own by a link",
);
const TWO_COLUMNS: Message = Message::new(
    "repeated_column",
    "列 {first} と列 {second} が同じ項目です。どちらかを削除してください",
    "Columns {first} and {second} mean the same. Remove one",
);
const TOO_MANY: Message = Message::new(
    "too_many_rows",
    "一度に取り込めるのは {max} 人までです。ファイルを分けてください",
    "Up to {max} users can be imported at once. Split the file",
);
const NO_HEADING: Message = Message::new(
    "cell_without_heading",
    "見出しのない列に値があります。セルがずれていないか確かめてください",
    "This cell has no heading. Check that the row's cells have not shifted",
);

pub struct Column {
    /// The member of an account that it fills.
    pub pointer: &'static str,
    heading: Label,
    also: &'static [&'static str],
}

#[rustfmt::skip]
const COLUMNS: [Column; 5] = [
    Column { pointer: "/name", heading: Label::new("ユーザー名", "User name"), also: &["ユーザ名", "ユーザーID", "ユーザID", "ログイン名", "User id", "Login"] },
    Column { pointer: "/display_name", heading: Label::new("表示名", "Display name"), also: &["氏名", "Full name"] },
    Column { pointer: "/email", heading: Label::new("メールアドレス", "E-mail address"), also: &["メール", "Eメール", "E-mail", "Mail"] },
    Column { pointer: "/role", heading: Label::new("ロール", "Role"), also: &["権限"] },
    Column { pointer: "/community", heading: Label::new("コミュニティ", "Community"), also: &["管理するコミュニティ"] },
];

fn column_of(heading: &str) -> Option<&'static Column> {
    let heading = typed::loose(heading);
    COLUMNS.iter().find(|column| {
        let mut names = column.also.iter().chain([&column.heading.ja, &column.heading.en]);
        names.any(|name| typed::loose(name) == heading)
    })
}

fn known_headings(cells: &[&str]) -> usize {
    cells.iter().filter_map(|cell| column_of(cell)).count()
}

pub struct Sheet {
    pub name: Option<String>,
    headings: Vec<String>,
    /// The position of each known column, by its pointer.
    positions: Vec<(&'static str, usize)>,
    pub rows: Vec<Row>,
}

impl Sheet {
    /// None if the row is no header.
    fn under(name: Option<String>, header: &Row) -> Result<Option<Self>, Finding> {
        let known = |(at, heading): (usize, &String)| Some((column_of(heading)?.pointer, at));
        let positions = header.cells.iter().enumerate().filter_map(known).collect();
        let sheet = Self { name, headings: header.cells.clone(), positions, rows: Vec::new() };
        if sheet.position("/name").and(sheet.position("/display_name")).is_none() {
            return Ok(None);
        }
        let is_secret = |heading: &String| {
            let heading = typed::loose(heading);
            ["password", "passwd", "パスワード"].iter().any(|word| heading.contains(word))
        };
        if let Some(at) = sheet.headings.iter().position(is_secret) {
            return Err(HAS_PASSWORDS.with("column", sheet.column_name(at)));
        }
        for (pointer, at) in &sheet.positions {
            if let Some(first) = sheet.position(pointer).filter(|first| first != at) {
                let cause = TWO_COLUMNS.with("first", sheet.column_name(first));
                return Err(cause.with("second", sheet.column_name(*at)));
            }
        }
        Ok(Some(sheet))
    }

    fn position(&self, pointer: &str) -> Option<usize> {
        self.positions.iter().find(|(own, _)| *own == pointer).map(|(_, at)| *at)
    }

    fn is_read(&self, position: usize) -> bool {
        self.positions.iter().any(|(_, at)| *at == position)
    }

    fn column_name(&self, position: usize) -> String {
        table::column_name(position, self.headings.get(position).map_or("", String::as_str))
    }

    pub fn cell<'a>(&self, row: &'a Row, pointer: &str) -> &'a str {
        self.position(pointer).map_or("", |at| row.cell(at))
    }

    pub fn ignored_columns(&self) -> impl Iterator<Item = String> {
        let is_ignored = |at: &usize| !self.is_read(*at) && !self.headings[*at].is_empty();
        (0..self.headings.len()).filter(is_ignored).map(|at| self.column_name(at))
    }

    /// A finding about an account, at the column that its pointer names.
    pub fn remark(&self, finding: Finding) -> Remark {
        let position = finding.pointer.as_deref().and_then(|pointer| self.position(pointer));
        Remark { column: position.map(|at| self.column_name(at)), finding }
    }

    /// What is amiss with the row's cells themselves.
    pub fn faults(&self, row: &Row) -> Vec<Remark> {
        let faults = row.faults.iter().filter(|(at, _)| self.is_read(*at)).cloned();
        let stray = (row.cells.len() > self.headings.len())
            .then(|| (row.cells.len() - 1, Finding::from(NO_HEADING)));
        let remark = |(at, finding)| Remark { finding, column: Some(self.column_name(at)) };
        faults.chain(stray).map(remark).collect()
    }
}

/// The sheets that have a header. What stands above a header is taken for a title.
pub fn read(bytes: &[u8]) -> Result<Vec<Sheet>> {
    let mut file = tempfile::NamedTempFile::new().map_err(Error::internal)?;
    file.write_all(bytes).map_err(Error::internal)?;
    let tables = table::open(file.path(), known_headings).map_err(Error::refused)?;
    let (has_several, mut sheets, mut users) = (tables.len() > 1, Vec::new(), 0);
    for table in tables {
        let (name, mut sheet) = (table.sheet.clone().filter(|_| has_several), None::<Sheet>);
        for row in table {
            let row = row.map_err(Error::refused)?;
            match &mut sheet {
                None => sheet = Sheet::under(name.clone(), &row).map_err(Error::refused)?,
                Some(sheet) if row.cells == sheet.headings => {}
                Some(_) if users == MAX_USERS => {
                    return Err(Error::refused(TOO_MANY.with("max", MAX_USERS)));
                }
                Some(sheet) => {
                    sheet.rows.push(row);
                    users += 1;
                }
            }
        }
        sheets.extend(sheet);
    }
    if sheets.is_empty() { Err(Error::refused(NO_HEADER)) } else { Ok(sheets) }
}

/// Its list of roles goes up to `highest`.
pub fn template(highest: Role, lang: Lang) -> Result<Vec<u8>, XlsxError> {
    let mut book = Workbook::new();
    let sheet = book.add_worksheet().set_name(lang.pick("ユーザー", "Users"))?;
    let (bold, text) = (Format::new().set_bold(), Format::new().set_num_format("@"));
    let roles = Role::ALL.into_iter().filter(|role| (Role::General..=highest).contains(role));
    let roles = Vec::from_iter(roles.map(|role| role.label().get(lang)));
    for (at, column) in (0..).zip(&COLUMNS) {
        sheet.set_column_format(at, &text)?.set_column_width(at, 28)?;
        sheet.write_string_with_format(0, at, column.heading.get(lang), &bold)?;
        if column.pointer == "/role" {
            let choices = DataValidation::new().allow_list_strings(&roles)?;
            sheet.add_data_validation(1, at, MAX_USERS as u32, at, &choices)?;
        }
    }
    sheet.set_freeze_panes(1, 0)?;
    book.save_to_buffer()
}
