"""Goes through the code flow with requests-oauthlib, as GakuNin RDM does and with PKCE. Prints JSON."""

import json
import re
import sys

import requests
from requests_oauthlib import OAuth2Session

url, client_id, secret, callback, cookie = sys.argv[1:]
SCOPES = "deposit:actions deposit:write index:create user:activity user:email item:create".split()


def allow(address):
    browser = requests.Session()
    browser.headers["Cookie"] = cookie
    form = dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', browser.get(address).text))
    answer = browser.post(address, data={**form, "decision": "allow"}, allow_redirects=False)
    return answer.headers["Location"]


def walk(pkce, secret_in_form):
    session = OAuth2Session(client_id, redirect_uri=callback, scope=SCOPES, pkce=pkce)
    address, _ = session.authorization_url(f"{url}/oauth/authorize")
    first = session.fetch_token(
        f"{url}/oauth/token",
        authorization_response=allow(address),
        client_secret=secret,
        include_client_id=secret_in_form,
    )["access_token"]
    token = session.refresh_token(f"{url}/oauth/token", client_id=client_id, client_secret=secret)
    seen = {
        "renewed": token["access_token"] != first,
        "user": session.get(f"{url}/api/get_profile_info/").json()["results"]["subitem_mail_address"],
        "index": session.get(f"{url}/api/tree?action=browsing").json()[0]["name"],
        "new_index": session.post(f"{url}/api/v1/indexes", json={}).json()["code"],
    }
    revocation = {"token": token["refresh_token"], "token_type_hint": "refresh_token"}
    requests.post(f"{url}/oauth/revoke", data=revocation, auth=(client_id, secret)).raise_for_status()
    return {**seen, "revoked": session.get(f"{url}/api/tree").status_code}


print(json.dumps([walk(None, True), walk("S256", False)]))
