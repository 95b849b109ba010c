//! The address ranges of groups, such as a campus.

use std::collections::BTreeMap;
use std::net::IpAddr;

use actix_web::web::Data;
use actix_web::{HttpRequest, get};
use bunko_shared::sharing::SeenAddress;
use bunko_shared::{Finding, Message};
use sea_orm::EntityTrait;

use super::entities::group;
use crate::app::App;
use crate::platform::address_range::AddressRange;
use crate::platform::error::Result;
use crate::site::db::Conn;
use crate::site::db::column::from_json;
use crate::site::http::{Json, Presence};
use crate::site::policy::Viewer;

/// Every request is compared with each of them.
const MAX_RANGES: usize = 500;

const TOO_MANY: Message = Message::new(
    "too_many_networks",
    "アドレスの範囲は、1グループあたり {limit} 個までです",
    "A group takes at most {limit} address ranges",
);

fn ranges(typed: &[String]) -> Vec<AddressRange> {
    typed.iter().filter_map(|text| AddressRange::parse(text).ok()).collect()
}

pub fn holds(typed: &[String], address: IpAddr) -> bool {
    ranges(typed).iter().any(|range| range.contains(address))
}

pub async fn load(conn: &Conn) -> Result<BTreeMap<i64, Vec<AddressRange>>> {
    let mut networks = BTreeMap::new();
    for row in group::Entity::find().all(conn).await? {
        let ranges = ranges(&from_json::<Vec<String>>(&row.networks)?);
        networks.extend((!ranges.is_empty()).then_some((row.id, ranges)));
    }
    Ok(networks)
}

pub(super) fn check(typed: &[String]) -> Vec<Finding> {
    if typed.len() > MAX_RANGES {
        return vec![TOO_MANY.with("limit", MAX_RANGES).at("/networks")];
    }
    typed.iter().filter_map(|text| Some(AddressRange::parse(text).err()?.at("/networks"))).collect()
}

/// The part of `own` that `other` has too. A range that stays whole stays as it was typed.
pub(super) fn in_both(own: &[String], other: &[String]) -> Vec<String> {
    let others = ranges(other);
    let kept = |text: &String| {
        let Ok(range) = AddressRange::parse(text) else { return Vec::new() };
        let parts = Vec::from_iter(others.iter().filter_map(|other| range.overlap(other)));
        match parts.contains(&range) {
            true => vec![text.clone()],
            false => parts.iter().map(ToString::to_string).collect(),
        }
    };
    own.iter().flat_map(kept).collect()
}

pub async fn names(conn: &Conn, ids: &[i64]) -> Result<Vec<String>> {
    let groups = group::Entity::find().all(conn).await?.into_iter();
    Ok(groups.filter(|group| ids.contains(&group.id)).map(|group| group.name).collect())
}

/// The address that the server sees for the caller, and the groups that hold it. For administrators.
#[utoipa::path(tag = "accounts", responses((status = 200, body = SeenAddress), (status = 401), (status = 403)))]
#[get("/api/v1/seen-address")]
pub async fn get_seen_address(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
) -> Result<Json<SeenAddress>> {
    viewer.actor.require_administrator()?;
    let (conn, limits) = (app.db.read(), &app.rate_limits);
    let address = limits.reader_address(
        &request,
        Presence::of(&request).local_address(),
        &viewer.site.config,
    );
    let groups_with = |is_so: &dyn Fn(&AddressRange) -> bool| {
        let groups = viewer.site.networks.iter().filter(|(_, all)| all.iter().any(is_so));
        Vec::from_iter(groups.map(|(id, _)| *id))
    };
    let connection = request.peer_addr().map(|peer| peer.ip().to_canonical().to_string());
    Ok(Json(SeenAddress {
        connection: connection.unwrap_or_default(),
        address: address.ok().map(|address| address.to_string()),
        obstacle: address.err(),
        groups: names(conn, &viewer.grants.groups).await?,
        groups_with_proxy: names(conn, &groups_with(&|range| limits.has_proxy_in(range))).await?,
        groups_too_wide: names(conn, &groups_with(&AddressRange::is_wider_than_a_campus)).await?,
    }))
}
