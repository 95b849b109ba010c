//! Signing on at an identity provider, and the other ways into an account.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use validator::Validate;

use crate::accounts::Role;
use crate::{Finding, Label, Text};

/// What a provider says of a person: SAML's attributes, or OpenID Connect's claims.
pub type Attributes = BTreeMap<String, Vec<String>>;

/// The addresses at which SAML responses can be taken: Bunko's own, and that of Shibboleth's SP.
pub const CONSUMER_PATHS: [&str; 2] = ["/sign-on/saml/acs", "/Shibboleth.sso/SAML2/POST"];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum SignOnProtocol {
    #[default]
    Oidc,
    Saml,
    Proxy,
}

impl SignOnProtocol {
    pub const ALL: [Self; 3] = [Self::Oidc, Self::Saml, Self::Proxy];

    pub fn label(self) -> Label {
        match self {
            Self::Oidc => Label::new("OpenID Connect", "OpenID Connect"),
            Self::Saml => Label::new("SAML (学認)", "SAML (GakuNin)"),
            Self::Proxy => {
                Label::new("認証プロキシ (Shibboleth SP)", "Trusted proxy (Shibboleth SP)")
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct IdentityProvider {
    pub id: i64,
    /// For `If-Match`.
    pub revision: i64,
    /// Signing on begins at `/sign-on/{slug}`. A trusted proxy's is always `proxy`.
    #[validate(custom(function = "crate::field_rules::slug"))]
    pub slug: String,
    /// Shown on its button.
    #[validate(custom(function = "crate::field_rules::names"))]
    pub name: Text,
    pub protocol: SignOnProtocol,
    /// One that is not enabled can only be tested.
    pub enabled: bool,
    /// Whether a person's first sign-on makes their account.
    pub makes_accounts: bool,
    /// OpenID Connect's issuer, or the entityID of a SAML IdP.
    pub issuer: String,
    pub client_id: String,
    /// Where the SAML IdP's metadata is, or its federation's.
    pub metadata_url: String,
    /// The certificate that signs the metadata, in PEM.
    pub metadata_certificate: String,
    /// The IdP's metadata itself, in place of an address.
    pub metadata: String,
    /// The attribute that tells people apart. Empty for the protocol's usual one.
    pub key_attribute: String,
    /// Each attribute named here must have one of the values that are listed for it.
    pub required: Vec<AttributeValue>,
    pub rules: Vec<SignOnRule>,
    /// Set by the server.
    pub state: ProviderState,
}

impl Default for IdentityProvider {
    fn default() -> Self {
        Self {
            id: 0,
            revision: 0,
            slug: String::new(),
            name: Text::default(),
            protocol: SignOnProtocol::default(),
            enabled: false,
            makes_accounts: true,
            issuer: String::new(),
            client_id: String::new(),
            metadata_url: String::new(),
            metadata_certificate: String::new(),
            metadata: String::new(),
            key_attribute: String::new(),
            required: Vec::new(),
            rules: Vec::new(),
            state: ProviderState::default(),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct ProviderState {
    /// Where the provider sends people back to.
    pub return_url: String,
    pub has_secret: bool,
    /// Whether the operator's settings give its issuer, client id and secret.
    pub from_operator: bool,
    pub warnings: Vec<Text>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct AttributeValue {
    pub attribute: String,
    pub value: String,
}

/// Gives a role, a group or both to those whose attribute has exactly this value.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct SignOnRule {
    pub attribute: String,
    pub value: String,
    pub role: Option<Role>,
    /// For the role of community administrator.
    pub community: Option<i64>,
    pub group: Option<i64>,
}

/// An OpenID client's secret, or the one that a proxy sends. It is never shown again.
#[derive(Clone, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ProviderSecret {
    pub secret: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct SignOnButton {
    pub slug: String,
    pub name: Text,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum SignOnPurpose {
    /// Link the identity to the session's user, or to the user of a one-time link.
    Link,
    /// Only show what arrives.
    Test,
}

#[derive(Clone, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct BeginSignOn {
    /// A provider's slug.
    pub provider: String,
    pub purpose: SignOnPurpose,
    /// That of a one-time link.
    #[serde(default)]
    pub token: Option<String>,
    /// To link from a session, if the user has one.
    #[serde(default)]
    pub password: Option<String>,
    /// To link, if the user has a one-time code.
    #[serde(default)]
    pub code: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct SignOnAddress {
    pub url: String,
}

/// What a test sign-on brought, and what would come of it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct SignOnTest {
    pub provider: Text,
    pub attributes: BTreeMap<String, Vec<String>>,
    pub subject: Option<String>,
    /// Why this person would not be signed in.
    pub refusal: Option<Finding>,
    /// What the rules give.
    pub role: Role,
    pub groups: Vec<i64>,
}

/// This site as a SAML service provider.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct SamlService {
    /// Empty for the site's address with `/shibboleth-sp`.
    pub entity_id: String,
    /// `/sign-on/saml/acs` or `/Shibboleth.sso/SAML2/POST`. Empty for the first.
    pub consumer_path: String,
    /// The SHA-256 fingerprints of its certificates, newest first. Set by the server.
    pub keys: Vec<String>,
}

/// Both in PEM. With neither, a new pair is made.
#[derive(Clone, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct SamlKeyPair {
    pub private_key: String,
    pub certificate: String,
}

/// How a user can sign in.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct WaysIn {
    pub has_password: bool,
    pub has_one_time_code: bool,
    pub identities: Vec<LinkedIdentity>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct LinkedIdentity {
    pub id: i64,
    /// The provider's slug. None if the provider has been removed.
    pub provider: Option<String>,
    pub provider_name: Text,
    pub subject: String,
    pub used_at: DateTime<Utc>,
    /// Unused for 24 months, so it may be another person's now. Linking it again revives it.
    pub dormant: bool,
    /// The user's role is now above that of the administrator who linked it. Linking it again
    /// revives it.
    pub suspended: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct NewIdentity {
    /// A provider's slug.
    pub provider: String,
    /// The value of the provider's key attribute.
    pub subject: String,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct BeginOneTimeCode {
    pub password: String,
}

/// What an authenticator app needs. It is given once.
#[derive(Clone, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct AuthenticatorSecret {
    /// In Base32, for typing.
    pub secret: String,
    /// The QR code, in SVG.
    pub qr_code: String,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct OneTimeCode {
    /// The six digits that the app shows.
    pub code: String,
}
