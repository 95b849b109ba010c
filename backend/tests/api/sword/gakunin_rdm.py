"""Goes GakuNin RDM's way: the code flow, the reads, and the post of its payload. Prints JSON."""

import json
import os
import re
import sys
from pathlib import Path

import requests
from requests_oauthlib import OAuth2Session

site, (client_id, secret, callback, cookie, payload) = os.environ["BUNKO_SITE"], sys.argv[1:]
scopes = "deposit:actions deposit:write index:create user:activity user:email item:create".split()

rdm = OAuth2Session(client_id, redirect_uri=callback, scope=scopes)
address, _ = rdm.authorization_url(f"{site}/oauth/authorize")
researcher = {"cookies": {"bunko_session": cookie}, "allow_redirects": False}
page = requests.get(address, **researcher).text
form = dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', page), decision="allow")
back = requests.post(address, data=form, **researcher).headers["Location"]
rdm.fetch_token(f"{site}/oauth/token", authorization_response=back, client_secret=secret)

assert rdm.get(f"{site}/api/get_profile_info/").json()["results"]["subitem_mail_address"]
indexes = [index["id"] for index in rdm.get(f"{site}/api/tree?action=browsing").json()]
assert rdm.get(f"{site}/api/index/?q={indexes[-1]}").json()["hits"]["hits"] == []


def deposit():
    return rdm.post(
        f"{site}/sword/service-document",
        files={"file": ("payload.zip", Path(payload).read_bytes(), "application/zip")},
        headers={
            "Packaging": "http://purl.org/net/sword/3.0/package/SimpleZip",
            "Content-Disposition": "attachment; filename=payload.zip",
        },
        timeout=30,
    )


first, again = deposit(), deposit()
assert first.ok, first.text
status = first.json()
deletion = rdm.delete(status["@id"])
shown = next(link["@id"] for link in status["links"] if link["contentType"] == "text/html")
statuses = [answer.status_code for answer in (first, again, deletion)]
print(json.dumps({"indexes": [int(id) for id in indexes], "statuses": statuses, "status": status, "shown": shown}))
