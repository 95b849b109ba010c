//! The settings of sign-on, for system administrators.

use actix_web::web::{Data, Path};
use actix_web::{HttpResponse, delete, get, post, put};
use bunko_shared::accounts::sign_on::{
    IdentityProvider, ProviderSecret, SamlKeyPair, SamlService, SignOnTest,
};

use super::provider::Provider;
use super::providers;
use super::saml::Service;
use super::{arrival, notes};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::site::http::{IfMatch, Json, Routes, SignedIn, with_etag};
use crate::site::settings;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(list_identity_providers).service(add_identity_provider);
    routes.service(replace_identity_provider).service(delete_identity_provider);
    routes.service(set_provider_secret).service(last_sign_on_test);
    routes.service(get_saml_service).service(set_saml_service);
    routes.service(add_saml_key).service(remove_saml_key);
}

/// The identity providers, without their secrets.
#[utoipa::path(tag = "sign-on", responses((status = 200, body = Vec<IdentityProvider>), (status = 403)))]
#[get("/api/v1/sign-on/providers")]
async fn list_identity_providers(
    app: Data<App>,
    actor: SignedIn,
) -> Result<Json<Vec<IdentityProvider>>> {
    actor.require_system_administrator()?;
    let site = app.db.site().await?;
    let describe = |provider: &Provider| provider.describe(&site, app.db.now());
    Ok(Json(providers::all(&site)?.iter().map(describe).collect::<Result<_>>()?))
}

/// Add an identity provider.
#[utoipa::path(tag = "sign-on", request_body = IdentityProvider, responses((status = 201, body = IdentityProvider), (status = 422)))]
#[post("/api/v1/sign-on/providers")]
async fn add_identity_provider(
    app: Data<App>,
    actor: SignedIn,
    new: Json<IdentityProvider>,
) -> Result<HttpResponse> {
    let saved = providers::save(&app, &actor, None, new.0, None).await?;
    Ok(with_etag(HttpResponse::Created(), saved.revision, &saved))
}

/// Replace a provider's settings. A new issuer or client id drops its secret.
#[utoipa::path(tag = "sign-on", params(IfMatch), request_body = IdentityProvider, responses((status = 200, body = IdentityProvider), (status = 404), (status = 412), (status = 422)))]
#[put("/api/v1/sign-on/providers/{id}")]
async fn replace_identity_provider(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
    new: Json<IdentityProvider>,
) -> Result<HttpResponse> {
    let saved = providers::save(&app, &actor, Some(*id), new.0, expected.0).await?;
    Ok(with_etag(HttpResponse::Ok(), saved.revision, &saved))
}

/// Remove a provider. The accounts that it made stay.
#[utoipa::path(tag = "sign-on", params(IfMatch), responses((status = 204), (status = 404), (status = 409), (status = 412)))]
#[delete("/api/v1/sign-on/providers/{id}")]
async fn delete_identity_provider(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    providers::delete(&tx, &actor, *id, expected.0).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}

/// Set a provider's secret.
#[utoipa::path(tag = "sign-on", request_body = ProviderSecret, responses((status = 204), (status = 404), (status = 409), (status = 422)))]
#[put("/api/v1/sign-on/providers/{id}/secret")]
async fn set_provider_secret(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    form: Json<ProviderSecret>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    providers::set_secret(&tx, &actor, *id, &form.0.secret).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}

/// What one's own last test brought. It is kept for 15 minutes.
#[utoipa::path(tag = "sign-on", responses((status = 200, body = SignOnTest), (status = 404)))]
#[get("/api/v1/sign-on/test")]
async fn last_sign_on_test(app: Data<App>, actor: SignedIn) -> Result<Json<SignOnTest>> {
    let name = arrival::test_note(actor.require_system_administrator()?);
    Ok(Json(notes::get(app.db.read(), &name, app.db.now()).await?.ok_or_else(Error::not_found)?))
}

/// How this site presents itself to SAML IdPs.
#[utoipa::path(tag = "sign-on", responses((status = 200, body = SamlService), (status = 403)))]
#[get("/api/v1/sign-on/saml")]
async fn get_saml_service(app: Data<App>, actor: SignedIn) -> Result<Json<SamlService>> {
    actor.require_system_administrator()?;
    Ok(Json(Service::of(&*app.db.site().await?)?.describe()))
}

async fn change_service(
    app: &App,
    actor: &SignedIn,
    change: impl FnOnce(&mut Service) -> Result<()>,
) -> Result<Json<SamlService>> {
    actor.require_system_administrator()?;
    let tx = app.db.write().await?;
    let mut service = Service::of(&tx.site())?;
    change(&mut service)?;
    settings::save(&tx, actor, &service).await?;
    tx.commit().await?;
    Ok(Json(service.describe()))
}

/// Set this site's entityID and consumer path.
#[utoipa::path(tag = "sign-on", request_body = SamlService, responses((status = 200, body = SamlService), (status = 422)))]
#[put("/api/v1/sign-on/saml")]
async fn set_saml_service(
    app: Data<App>,
    actor: SignedIn,
    new: Json<SamlService>,
) -> Result<Json<SamlService>> {
    change_service(&app, &actor, |service| service.rename(&new.0)).await
}

/// Add a key pair to which IdPs encrypt. There can be two, while one replaces the other.
#[utoipa::path(tag = "sign-on", request_body = SamlKeyPair, responses((status = 200, body = SamlService), (status = 409), (status = 422)))]
#[post("/api/v1/sign-on/saml/keys")]
async fn add_saml_key(
    app: Data<App>,
    actor: SignedIn,
    pair: Json<SamlKeyPair>,
) -> Result<Json<SamlService>> {
    let host = app.db.site().await?.config.host();
    change_service(&app, &actor, |service| service.add_key(pair.0, &host)).await
}

/// Remove one of two key pairs, by its fingerprint.
#[utoipa::path(tag = "sign-on", responses((status = 200, body = SamlService), (status = 404), (status = 409)))]
#[delete("/api/v1/sign-on/saml/keys/{fingerprint}")]
async fn remove_saml_key(
    app: Data<App>,
    actor: SignedIn,
    fingerprint: Path<String>,
) -> Result<Json<SamlService>> {
    change_service(&app, &actor, |service| service.remove_key(&fingerprint)).await
}
