//! The form that asks for a closed file, and the page that confirms the reader's address.

use actix_web::http::StatusCode;
use actix_web::web::{Data, Path, Payload};
use actix_web::{HttpRequest, HttpResponse, get, post};
use askama::Template;
use bunko_shared::files::ItemFile;
use bunko_shared::sharing::{FileRequest, NewFileRequest, RequestStatus};
use bunko_shared::{Finding, ItemId, Lang, paths};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::records::items::summary;
use crate::records::sharing::{confirmation, requests};
use crate::site::http::{Language, anonymous, read_body};
use crate::site::policy::Viewer;

/// A Japanese character takes nine bytes in a form, and the terms come back with it.
const MAX_FORM_BYTES: u64 = 128 << 10;

#[derive(Template)]
#[template(path = "file_request.html")]
struct Form<'a> {
    lang: Lang,
    heading: &'a str,
    title: &'a str,
    item: String,
    file: &'a ItemFile,
    typed: &'a NewFileRequest,
    faults: &'a [Finding],
    is_sent: bool,
    contact: &'a str,
}

/// A field of the form, with what is wrong with it.
struct Field<'a> {
    name: &'a str,
    label: &'a str,
    kind: &'a str,
    autocomplete: &'a str,
    value: &'a str,
    fault: Option<&'a str>,
}

impl Form<'_> {
    fn fault(&self, name: &str) -> Option<&str> {
        let is_at = |fault: &&Finding| {
            fault.pointer.as_deref().and_then(|at| at.strip_prefix('/')) == Some(name)
        };
        self.faults.iter().find(is_at).map(|fault| fault.message.get(self.lang))
    }

    fn fields(&self) -> Vec<Field<'_>> {
        let (typed, lang) = (self.typed, self.lang);
        let fields = [
            ("name", lang.pick("氏名", "Name"), "text", "name", &typed.name),
            (
                "email",
                lang.pick("メールアドレス", "E-mail address"),
                "email",
                "email",
                &typed.email,
            ),
            (
                "affiliation",
                lang.pick("所属 (任意)", "Affiliation (optional)"),
                "text",
                "organization",
                &typed.affiliation,
            ),
            (
                "purpose",
                lang.pick("利用目的", "What you will use it for"),
                "textarea",
                "off",
                &typed.purpose,
            ),
        ];
        let asked = fields.into_iter().filter(|_| self.file.requests.needs_mail());
        Vec::from_iter(asked.map(|(name, label, kind, autocomplete, value)| Field {
            name,
            label,
            kind,
            autocomplete,
            value,
            fault: self.fault(name),
        }))
    }
}

#[derive(Template)]
#[template(path = "request_confirmation.html")]
struct Confirmation<'a> {
    lang: Lang,
    heading: &'a str,
    news: Option<&'a str>,
    pending: Vec<FileRequest>,
}

async fn read_form<T: DeserializeOwned>(request: &HttpRequest, payload: Payload) -> Result<T> {
    let body = read_body(request, payload.into_inner(), MAX_FORM_BYTES).await?;
    serde_urlencoded::from_bytes(&body)
        .map_err(|_| Error::bad_request(bunko_shared::validate::INVALID))
}

/// `outcome` is None for a form that has not been sent.
async fn form_page(
    app: &App,
    guest: &Viewer,
    request: &HttpRequest,
    id: ItemId,
    typed: &NewFileRequest,
    outcome: Option<Result<()>>,
) -> Result<HttpResponse> {
    let (item, file) = requests::offer(app.db.read(), guest, id, &typed.file).await?;
    let (status, faults) = match &outcome {
        Some(Err(error)) if error.errors().is_empty() => {
            (error.status(), vec![error.cause().clone()])
        }
        Some(Err(error)) => (error.status(), error.errors().to_vec()),
        _ => (StatusCode::OK, Vec::new()),
    };
    let (lang, titles) = (Language::chosen(request), summary::title(&guest.site, &item)?.titles);
    let heading = lang.pick("ファイルの利用申請", "Request a file");
    let form = Form {
        lang,
        heading,
        title: titles.get(lang),
        item: paths::item(id),
        file: &file,
        typed,
        faults: &faults,
        is_sent: matches!(outcome, Some(Ok(()))),
        contact: &guest.site.profile.contact_email,
    };
    super::page(app, guest, request, status, (heading, form.render()?)).await
}

/// The form that asks for a closed file.
#[utoipa::path(tag = "pages", responses((status = 200, content_type = "text/html"), (status = 403), (status = 404), (status = 409, description = "The file takes no requests")))]
#[get("/requests/new/{id}/{name}")]
pub async fn get_request_form(
    app: Data<App>,
    request: HttpRequest,
    path: Path<(i64, String)>,
) -> Result<HttpResponse> {
    let (id, file) = path.into_inner();
    let typed = NewFileRequest { file, ..NewFileRequest::default() };
    form_page(&app, &anonymous(&request).await?, &request, ItemId(id), &typed, None).await
}

/// Takes that form. Programs use `POST /api/v1/items/{id}/file-requests`.
#[utoipa::path(tag = "pages", request_body(content = NewFileRequest, content_type = "application/x-www-form-urlencoded"), responses((status = 200, content_type = "text/html"), (status = 303, description = "To the link, where agreeing to the terms is enough"), (status = 403), (status = 404), (status = 409), (status = 422, content_type = "text/html"), (status = 429, content_type = "text/html")))]
#[post("/requests/new/{id}/{name}")]
pub async fn send_request_form(
    app: Data<App>,
    request: HttpRequest,
    path: Path<(i64, String)>,
    payload: Payload,
) -> Result<HttpResponse> {
    let (guest, (id, file)) = (anonymous(&request).await?, path.into_inner());
    let typed = NewFileRequest { file, ..read_form(&request, payload).await? };
    match requests::submit(&app, &request, &guest, ItemId(id), typed.clone()).await {
        Ok(Some(link)) => Ok(super::redirect(StatusCode::SEE_OTHER, link)),
        Err(error) if error.status().is_server_error() => Err(error),
        outcome => {
            form_page(&app, &guest, &request, ItemId(id), &typed, Some(outcome.map(drop))).await
        }
    }
}

async fn confirmation_page(
    app: &App,
    guest: &Viewer,
    request: &HttpRequest,
    token: &str,
    news: Option<&str>,
) -> Result<HttpResponse> {
    let lang = Language::chosen(request);
    let heading = lang.pick("利用申請の確認", "Confirm your request");
    let pending = confirmation::pending(app.db.read(), guest, token).await?;
    let body = Confirmation { lang, heading, news, pending }.render()?;
    super::page(app, guest, request, StatusCode::OK, (heading, body)).await
}

/// The requests that wait for their address to be confirmed. Opening this confirms none.
#[utoipa::path(tag = "pages", responses((status = 200, content_type = "text/html"), (status = 404)))]
#[get("/requests/confirm/{token}")]
pub async fn get_confirmation(
    app: Data<App>,
    request: HttpRequest,
    token: Path<String>,
) -> Result<HttpResponse> {
    confirmation_page(&app, &anonymous(&request).await?, &request, &token, None).await
}

#[derive(Default, Deserialize, utoipa::ToSchema)]
#[serde(default)]
struct RequestToConfirm {
    request: i64,
}

/// Confirms one of them.
#[utoipa::path(tag = "pages", request_body(content = RequestToConfirm, content_type = "application/x-www-form-urlencoded"), responses((status = 200, content_type = "text/html"), (status = 404)))]
#[post("/requests/confirm/{token}")]
pub async fn confirm_request(
    app: Data<App>,
    request: HttpRequest,
    token: Path<String>,
    payload: Payload,
) -> Result<HttpResponse> {
    let (guest, lang) = (anonymous(&request).await?, Language::chosen(&request));
    let form: RequestToConfirm = read_form(&request, payload).await?;
    let confirming = async {
        let tx = app.db.write().await?;
        let status = confirmation::confirm(&tx, &token, form.request).await?;
        tx.commit().await.map(|()| status)
    };
    let news = match confirming.await {
        Ok(Some(RequestStatus::Approved)) => lang.pick(
            "申請を承認しました。ダウンロード用のリンクをメールでお送りします。",
            "Your request is approved. A link to the file is on its way by mail.",
        ),
        Ok(Some(_)) => lang.pick(
            "申請を受け付けました。結果はメールでお知らせします。",
            "Your request has been passed on. You will get the answer by mail.",
        ),
        Ok(None) => lang.pick(
            "この申請は、確定済みか、期限が切れています。",
            "This request is confirmed already, or has lapsed.",
        ),
        Err(error) if error.status() == StatusCode::CONFLICT => lang.pick(
            "このファイルは、差し替えられたか、申請を受け付けなくなりました。アイテムのページをご覧ください。",
            "The file has been replaced or no longer takes requests. See the item's page.",
        ),
        Err(error) => return Err(error),
    };
    confirmation_page(&app, &guest, &request, &token, Some(news)).await
}
