"""A stand-in for a site that is to be moved in: WEKO3, DSpace or a plain OAI-PMH repository.

    python3 old_site.py '{"kind": "weko", "items": 12}'

It prints its address, on loopback, and serves until its input is closed. `POST /_stand_in` changes
the settings, and answers with the requests that came since the last such call.

WEKO's items 1 to 4 have those ids, and item n after them has 2000000 + n. Unless `plain` is set:

    1  has a DOI and a Handle, and is in a journal's issue with cover pages
    2  has versions 1 and 3, with different files
    3  has an open file, and one each that is embargoed, for signed-in users and for nobody
    4  is private, and so a deleted header
    5  is in a closed index
    6  links to a file on another host
    7  is in an index that is not harvested
    8  is missing from the search
    9  is in an index that the tree folds away behind "more"

Elsewhere item n has the Handle 2115/{100 + n}, item 3 has a closed file, and item 4 is deleted.
"""

import hashlib
import json
import os
import re
import sys
import threading
from datetime import datetime, timedelta
from html import escape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, quote, unquote, urlsplit

S = {
    "kind": "weko",  # or "dspace" or "oai"
    "items": 12,
    "plain": False,  # every item is public, with one open file
    "formats": None,  # what ListMetadataFormats offers
    "version": 6,  # DSpace's: 6 is under /dspace with no REST, and 7 has /server
    "prefix": "2115",  # of the Handles of DSpace's items
    "qualified": False,  # xoai has qualifiers that mean something else under another element
    "token": "old-secret",  # an administrator's
    "bad_token_is_guest": False,  # in place of 401
    "page_size": 100,
    "window": 10000,  # the search gives no hit beyond this
    "harvest_stops": False,  # after its first page, with no token
    "busy_every": 0,  # every nth request gets 429
    "fails_after": None,  # after so many requests, all get `fails_with`
    "fails_with": 0,  # a status, or 0 to drop the connection
    "gone": [],  # patterns of addresses that give 404
    "broken": [],  # and 500
    "broken_for_guests": [],  # and 500, without the token
    "error_for": [],  # and an error in JSON, as 200
    "sign_in_for": [],  # and the sign-in page, as 200
    "cut_short": [],  # and half of their body
    "sent_away": [],  # and a redirect to `elsewhere`
    "elsewhere": "https://publisher.example.org",
    "hostile": False,  # item 10's file has a name that climbs out of a folder
    "thumbnail": False,  # item 11 has one
    "rights": "",  # the access rights of every JPCOAR record
    "available": "",  # and the date of its files
    "opened": [],  # names of closed files that guests now get
    "edited": [],  # ids of items with a new title and file
    "withdrawn": [],  # ids that have become private
    "removed": [],  # ids that no route knows any more
}
LOG = []
URL = ""
ITEMS = {}

PNG = bytes.fromhex(
    "89504e470d0a1a0a0000000d49484452000000010000000108060000001f15c489"
    "0000000d49444154789c63504858f01f0003e402207b860edc0000000049454e44ae426082"
)
SIGN_IN = '<!DOCTYPE html><html><body><form><input type="password" name="password"></form></body></html>'

BULLETIN, ISSUE, PAPERS, CLOSED, UNHARVESTED = 10, 1700000000011, 20, 30, 40
FOLDED = 23
# id: parent, position, Japanese name, English name
INDEXES = {
    PAPERS: (0, 1, "学術論文", "Papers & Reports"),
    BULLETIN: (0, 0, "紀要", "Bulletin"),
    ISSUE: (BULLETIN, 0, "第1号", "No. 1"),
    21: (PAPERS, 0, "文学部", "Letters"),
    22: (PAPERS, 1, "理学部", "Science"),
    FOLDED: (PAPERS, 2, "工学部", "Engineering"),
    CLOSED: (0, 2, "学内資料", "Internal"),
    UNHARVESTED: (0, 3, "広報", "Newsletters"),
}


def pdf(*pages):
    kids = " ".join(f"{4 + 2 * n} 0 R" for n in range(len(pages)))
    objects = [
        "<</Type/Catalog/Pages 2 0 R>>",
        f"<</Type/Pages/Kids[{kids}]/Count {len(pages)}>>",
        "<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>",
    ]
    for n, text in enumerate(pages):
        stream = f"BT /F1 18 Tf 72 720 Td ({text}) Tj ET"
        objects.append(
            f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 595 842]/Contents {5 + 2 * n} 0 R"
            "/Resources<</Font<</F1 3 0 R>>>>>>"
        )
        objects.append(f"<</Length {len(stream)}>>\nstream\n{stream}\nendstream")
    body, table = "%PDF-1.4\n", "0000000000 65535 f \n"
    for n, content in enumerate(objects, 1):
        table += f"{len(body):010} 00000 n \n"
        body += f"{n} 0 obj\n{content}\nendobj\n"
    size = len(objects) + 1
    end = f"trailer\n<</Size {size}/Root 1 0 R>>\nstartxref\n{len(body)}\n%%EOF\n"
    return f"{body}xref\n0 {size}\n{table}{end}".encode()


class Item:
    def __init__(self, n):
        is_weko = S["kind"] == "weko"
        self.n, self.id = n, 2000000 + n if is_weko and n > 4 else n
        self.case = case = 0 if S["plain"] or not is_weko and n not in (3, 4) else n
        self.edited = self.id in S["edited"]
        self.private = case == 4 or self.id in S["withdrawn"]
        self.index = {1: ISSUE, 5: CLOSED, 7: UNHARVESTED, 9: FOLDED}.get(case, 21 + n % 2)
        self.public = not self.private and self.index != CLOSED
        self.title = f"地域資料の研究 {n}" + (" 改訂" if self.edited else "")
        self.doi = f"10.15017/{self.id:010}" if n == 1 else None
        self.handle = f"2115/{self.id:010}" if is_weko else f"{S['prefix']}/{100 + n}"
        self.oai_id = "oai:old.example.ac.jp:" + (self.handle if S["kind"] == "dspace" else f"{self.id:08}")
        self.versions = [1, 3] if case == 2 else [1]
        is_changed = self.edited or self.id in S["withdrawn"]
        time = datetime(2025, 6, 1) if is_changed else datetime(2024, 4, 1) + timedelta(minutes=17 * n)
        self.stamp = time.strftime("%Y-%m-%dT%H:%M:%SZ")

    def files(self, version=None):
        """Each name with its `accessrole`."""
        if self.case == 2 and version == 1:
            return {"draft.pdf": "open_access"}
        if self.case == 3 and S["kind"] == "weko":
            closed = {"embargoed.pdf": "open_date", "members.pdf": "open_login", "consent.pdf": "open_no"}
            return {"summary.pdf": "open_access", **closed}
        if self.case == 3:
            return {"summary.pdf": "open_access", "members.pdf": "open_login"}
        if self.case == 6:
            return {}
        if self.n == 10 and S["hostile"]:
            return {"../../../escaped.pdf": "open_access"}
        return {"紀要 第1号.pdf" if self.n == 1 else f"paper{self.n}.pdf": "open_access"}

    def content(self, name, covered=False):
        text = f"Item {self.n}, file {name.encode().hex()}" + (", revised" if self.edited else "")
        return pdf("WEKO cover page", text) if covered else pdf(text)

    def file_url(self, name):
        if S["kind"] == "weko":
            return f"{URL}/record/{self.id}/files/{name}"
        if S["kind"] == "oai":
            return f"{URL}/files/{self.id}/{quote(name, safe='')}"
        sid = list(self.files()).index(name) + 1
        if S["version"] > 6:
            return f"{URL}/bitstreams/{uuid(self.n * 10 + sid)}/download"
        return f"{URL}/dspace/bitstream/{self.handle}/{sid}/{quote(name, safe='')}"

    def page(self):
        return f"{URL}/records/{self.id}" if S["kind"] == "weko" else f"{URL}/view/{self.id}"

    def sets(self):
        if S["kind"] == "dspace":
            return ["com_2115_1", "col_2115_3"] if self.n % 2 else ["com_2115_2", "com_2115_1", "col_2115_4"]
        return [set_spec(self.index)] if S["kind"] == "weko" else ["papers:science" if self.n % 2 else "papers"]


def settle(changes):
    S.update(changes)
    made = (Item(n) for n in range(1, S["items"] + 1))
    ITEMS.clear()
    ITEMS.update({item.id: item for item in made if item.id not in S["removed"]})


def uuid(n):
    return f"00000000-0000-4000-8000-{n:012}"


def set_spec(index):
    parent = INDEXES[index][0]
    return f"{set_spec(parent)}:{index}" if parent else str(index)


def tag(name, text, attributes=""):
    return f"<{name}{attributes}>{escape(text)}</{name}>" if text else ""


# Records


def jpcoar(item, version="2.0"):
    files = "".join(
        "<jpcoar:file>"
        + tag("jpcoar:URI", item.file_url(name), ' objectType="fulltext"')
        + "<jpcoar:mimeType>application/pdf</jpcoar:mimeType>"
        + tag("datacite:date", S["available"], ' dateType="Available"')
        + "</jpcoar:file>"
        for name, role in item.files().items()
        if role != "open_no"
    )
    if item.case == 6:
        files = f"<jpcoar:file>{tag('jpcoar:URI', S['elsewhere'] + '/paper.pdf')}</jpcoar:file>"
    return (
        f'<jpcoar:jpcoar xmlns:jpcoar="https://github.com/JPCOAR/schema/blob/master/{version}/"'
        ' xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:datacite="https://schema.datacite.org/meta/kernel-4/"'
        ' xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        f'<dc:title xml:lang="ja">{item.title}</dc:title><jpcoar:creator/>'
        '<jpcoar:creator><jpcoar:creatorName xml:lang="ja">情報, 太郎</jpcoar:creatorName></jpcoar:creator>'
        + tag("dcterms:accessRights", S["rights"], ' xmlns:dcterms="http://purl.org/dc/terms/"')
        + '<dc:publisher xml:lang="ja">例示大学</dc:publisher>'
        '<datacite:date dateType="Issued">2024-03-01</datacite:date><dc:language>jpn</dc:language>'
        '<dc:type rdf:resource="http://purl.org/coar/resource_type/c_6501">departmental bulletin paper</dc:type>'
        + tag("jpcoar:identifier", item.doi and f"https://doi.org/{item.doi}", ' identifierType="DOI"')
        + tag("jpcoar:identifier", item.doi and f"http://hdl.handle.net/{item.handle}", ' identifierType="HDL"')
        + tag("jpcoar:identifier", item.page(), ' identifierType="URI"')
        + tag("jpcoar:identifierRegistration", item.doi, ' identifierType="JaLC"')
        + f"<jpcoar:conference/>{files}</jpcoar:jpcoar>"
    )


def junii2(item):
    return (
        f'<junii2 xmlns="http://irdb.nii.ac.jp/oai" version="3.1"><title>{item.title}</title>'
        "<creator>情報, 太郎</creator><publisher>例示大学</publisher><NIItype>Departmental Bulletin Paper</NIItype>"
        f"<format>application/pdf</format><URI>{item.page()}</URI>"
        + "".join(tag("fullTextURL", item.file_url(name)) for name in item.files())
        + tag("selfDOI", item.doi and f"info:doi/{item.doi}", ' ra="JaLC"')
        + "<jtitle>例示大学紀要</jtitle><volume>1</volume><spage>1</spage><dateofissued>2024-03-01</dateofissued>"
        "<language>jpn</language><textversion>publisher</textversion></junii2>"
    )


def oai_dc(item):
    return (
        '<oai_dc:dc xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/">'
        f"<dc:title>{item.title}</dc:title><dc:creator>情報, 太郎</dc:creator><dc:date>2024-03-01</dc:date>"
        f"<dc:type>Article</dc:type><dc:identifier>{item.page()}</dc:identifier></oai_dc:dc>"
    )


def xoai(item):
    def element(name, *inside):
        return f'<element name="{name}">{"".join(inside)}</element>'

    def fields(**values):
        return "".join(tag("field", str(value), f' name="{name}"') for name, value in values.items())

    def value(text, language="none"):
        return element(language, fields(value=text))

    def bundle(name, streams):
        return element("bundle", fields(name=name), element("bitstreams", *streams))

    def stream(name, url, content, sid):
        facts = fields(name=name, format="application/pdf", size=len(content), url=f"\n  {url}\n  ")
        return element("bitstream", facts, fields(checksum=hashlib.md5(content).hexdigest(), checksumAlgorithm="MD5", sid=sid))

    originals = [stream(name, item.file_url(name), item.content(name), sid) for sid, name in enumerate(item.files(), 1)]
    licence = stream("license.txt", f"{URL}/dspace/bitstream/{item.handle}/9/license.txt", b"", 9)
    qualified = [
        element("creator", element("alternative", value("Joho, Taro"))),
        element("publisher", element("alternative", value("Example Press"))),
        element("source", element("uri", value("https://source.example.org/1"))),
    ]
    dc = element(
        "dc",
        *(qualified if S["qualified"] else []),
        element("contributor", element("author", value("情報, 太郎", "ja"))),
        element("date", element("issued", value("2024-03-01"))),
        element("identifier", element("uri", value(f"http://hdl.handle.net/{item.handle}"))),
        element("description", element("provenance", value("Submitted by depositor@example.org", "en"))),
        element("title", value(item.title, "ja")),
        element("type", value("Article", "en")),
    )
    bundles = element("bundles", bundle("ORIGINAL", originals), bundle("LICENSE", [licence]))
    others = element("others", fields(handle=item.handle, identifier=item.oai_id))
    return f'<metadata xmlns="http://www.lyncode.com/xoai">{dc}{bundles}{others}</metadata>'


FORMATS = {
    "oai_dc": oai_dc,
    "junii2": junii2,
    "xoai": xoai,
    "jpcoar_1.0": lambda item: jpcoar(item, "1.0"),
    "jpcoar_2.0": jpcoar,
}


# OAI-PMH


def envelope(inside):
    # `dc` is declared here, and not in the records that use it.
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/"'
        ' xmlns:dc="http://purl.org/dc/elements/1.1/"><responseDate>2025-07-01T00:00:00Z</responseDate>'
        f"<request>{URL}/oai</request>{inside}</OAI-PMH>"
    ), "text/xml"


def header(item):
    sets = "".join(tag("setSpec", spec) for spec in item.sets())
    status = "" if item.public else ' status="deleted"'
    return f"<header{status}><identifier>{item.oai_id}</identifier><datestamp>{item.stamp}</datestamp>{sets}</header>"


def record(item, prefix):
    metadata = f"<metadata>{FORMATS[prefix](item)}</metadata>" if item.public else ""
    return f"<record>{header(item)}{metadata}</record>"


def sets():
    if S["kind"] == "dspace":
        return {"com_2115_1": "例示大学", "com_2115_2": "理学部", "col_2115_3": "紀要", "col_2115_4": "学術論文"}
    if S["kind"] == "oai":
        return {"papers": "学術論文", "papers:science": "理学部"}
    return {set_spec(id): index[2] for id, index in INDEXES.items() if id not in (CLOSED, UNHARVESTED)}


def oai(request):
    query, verb = request.query, request.query.get("verb")
    usual = {"weko": ["jpcoar_1.0", "jpcoar_2.0"], "dspace": ["xoai"], "oai": ["junii2"]}[S["kind"]]
    offered = S["formats"] or ["oai_dc", *usual]
    if "resumptionToken" in query:
        query = json.loads(bytes.fromhex(query["resumptionToken"]))
    prefix, start = query.get("metadataPrefix"), query.get("start", 0)
    harvested = (item for item in ITEMS.values() if item.index != UNHARVESTED)

    def error(code):
        return envelope(f'<error code="{code}">{code}</error>')

    def paged(entries, size, write, stops=False):
        token = json.dumps({**query, "start": start + size}).encode().hex() if start + size < len(entries) else ""
        more = "" if stops else f'<resumptionToken completeListSize="{len(entries)}">{token}</resumptionToken>'
        return "".join(map(write, entries[start : start + size])) + more

    if verb == "Identify":
        inside = (
            f"<repositoryName>例示大学リポジトリ</repositoryName><baseURL>{URL}{request.route}</baseURL>"
            "<protocolVersion>2.0</protocolVersion><adminEmail>repository@example.org</adminEmail>"
            "<earliestDatestamp>2024-04-01T00:00:00Z</earliestDatestamp><deletedRecord>transient</deletedRecord>"
            "<granularity>YYYY-MM-DDThh:mm:ssZ</granularity>"
        )
    elif verb == "ListMetadataFormats":
        inside = "".join(f"<metadataFormat>{tag('metadataPrefix', name)}</metadataFormat>" for name in offered)
    elif verb == "ListSets":
        inside = paged(list(sets().items()), 3, lambda it: f"<set>{tag('setSpec', it[0])}{tag('setName', it[1])}</set>")
    elif verb not in ("GetRecord", "ListRecords", "ListIdentifiers"):
        return error("badVerb")
    elif prefix not in offered:
        return error("cannotDisseminateFormat")
    elif verb == "GetRecord":
        item = next((item for item in harvested if item.oai_id == query.get("identifier")), None)
        if not item:
            return error("idDoesNotExist")
        inside = record(item, prefix)
    else:
        first, last = query.get("from", ""), query.get("until", "9999") + "~"
        found = [item for item in harvested if first <= item.stamp <= last]
        if "set" in query:
            found = [item for item in found if any(f"{spec}:".startswith(query["set"] + ":") for spec in item.sets())]
        if not found:
            return error("noRecordsMatch")
        write = header if verb == "ListIdentifiers" else lambda item: record(item, prefix)
        inside = paged(found, S["page_size"], write, S["harvest_stops"])
    return envelope(f"<{verb}>{inside}</{verb}>")


# WEKO3

CREATOR = {
    "creatorNames": [{"creatorName": "情報, 太郎", "creatorNameLang": "ja"}],
    "familyNames": [{"familyName": "情報", "familyNameLang": "ja"}],
    "givenNames": [{"givenName": "太郎", "givenNameLang": "ja"}],
    "nameIdentifiers": [
        {"nameIdentifier": "4", "nameIdentifierScheme": "WEKO"},
        {"nameIdentifier": "1000012345678", "nameIdentifierScheme": "KAKEN2"},
    ],
}
MAPPING = {
    "item_30002_title0": {"title": {"@value": "subitem_title", "@attributes": {"xml:lang": "subitem_title_language"}}},
    "item_30002_creator2": {
        "creator": {
            "creatorName": {"@value": "creatorNames.creatorName", "@attributes": {"xml:lang": "creatorNames.creatorNameLang"}},
            "familyName": {"@value": "familyNames.familyName", "@attributes": {"xml:lang": "familyNames.familyNameLang"}},
            "givenName": {"@value": "givenNames.givenName", "@attributes": {"xml:lang": "givenNames.givenNameLang"}},
            "nameIdentifier": {
                "@value": "nameIdentifiers.nameIdentifier",
                "@attributes": {"nameIdentifierScheme": "nameIdentifiers.nameIdentifierScheme"},
            },
        }
    },
    "item_30002_date11": {
        "date": {"@value": "subitem_date_issued_datetime", "@attributes": {"dateType": "subitem_date_issued_type"}}
    },
    "item_30002_language12": {"language": {"@value": "subitem_language"}},
    "item_30002_resource_type13": {"type": {"@value": "resourcetype", "@attributes": {"rdf:resource": "resourceuri"}}},
    "item_30002_identifier_registration17": {
        "identifierRegistration": {
            "@value": "subitem_identifier_reg_text",
            "@attributes": {"identifierType": "subitem_identifier_reg_type"},
        }
    },
    "item_30002_file35": {"file": {"URI": {"@value": "url.url"}, "mimeType": {"@value": "format"}}},
    # The site's own property, whose meaning only the mapping tells.
    "item_1700000000001": {"publisher": {"@value": "subitem_text_value", "@attributes": {"xml:lang": "subitem_text_language"}}},
}


def stored(item, admin, version=None):
    def values(label, *entries, **more):
        return {"attribute_name": label, "attribute_value_mlt": list(entries), **more}

    files = [
        {
            "accessrole": role,
            "date": [{"dateType": "Available", "dateValue": "2099-04-01" if role == "open_date" else "2024-04-01"}],
            "displaytype": "detail",
            "filename": name,
            "filesize": [{"value": "1 KB"}],
            "format": "application/pdf",
            "licensetype": "license_0",
            "url": {"objectType": "fulltext", "url": f"https://former.example.ac.jp/record/{item.id}/files/{name}"},
            "version_id": uuid(item.n),
        }
        for name, role in item.files(version).items()
        if admin or role != "open_no"
    ]
    if item.case == 6:
        files = [{"accessrole": "open_access", "url": {"label": "出版社版", "url": S["elsewhere"] + "/paper.pdf"}}]
    title = item.title + (" 草稿" if version and version != item.versions[-1] else "")
    kind = {"resourcetype": "departmental bulletin paper", "resourceuri": "http://purl.org/coar/resource_type/c_6501"}
    metadata = {
        "_buckets": {"deposit": uuid(item.n)},
        "_oai": {"id": item.oai_id, "sets": item.sets()},
        "author_link": ["4"],
        "control_number": str(item.id),
        "recid": f"{item.id}.{version}" if version else str(item.id),
        "item_title": title,
        "title": [title],
        "item_type_id": "30002",
        "owner": "7",
        "path": [str(item.index)],
        "pubdate": {"attribute_name": "PubDate", "attribute_value": "2024-04-01"},
        "publish_date": "2024-04-01",
        "publish_status": "1" if item.private else "0",
        "item_30002_title0": values("タイトル", {"subitem_title": title, "subitem_title_language": "ja"}),
        "item_30002_creator2": values("作成者", CREATOR, attribute_type="creator"),
        "item_30002_date11": values("日付", {"subitem_date_issued_datetime": "2024-03-01", "subitem_date_issued_type": "Issued"}),
        "item_30002_language12": values("言語", {"subitem_language": "jpn"}),
        "item_30002_resource_type13": values("資源タイプ", kind),
        "item_30002_file35": values("ファイル情報", *files, attribute_type="file"),
        "item_1700000000001": values("発行元", {"subitem_text_value": "例示大学", "subitem_text_language": "ja"}),
    }
    if item.doi:
        registration = {"subitem_identifier_reg_text": item.doi, "subitem_identifier_reg_type": "JaLC"}
        metadata["item_30002_identifier_registration17"] = values("ID登録", registration)
    if S["thumbnail"] and item.n == 11:
        picture = {"thumbnail_label": "front.png", "thumbnail_url": f"/api/files/{uuid(11)}/front.png"}
        metadata["item_1700000000002"] = values("サムネイル", {"subitem_thumbnail": [picture]})
    times = {"created": "2024-04-01T00:00:00.000000+00:00", "updated": item.stamp.replace("Z", ".000000+00:00")}
    return {**({} if version else {"id": item.id}), **times, "links": {}, "metadata": metadata}


class Answer(Exception):
    """Ends a request with a status other than 200."""

    def __init__(self, status, **headers):
        self.status, self.headers = status, headers


def demand(is_allowed):
    if not is_allowed:
        raise Answer(302, Location="/login/?next=%2F")


def find(request, id, version=None):
    item = ITEMS.get(int(id))
    if not item or version and int(version) not in item.versions:
        raise Answer(404)
    demand(item.public or request.admin)
    return item


def search(request, by_index=None):
    page, size = int(request.query.get("page", 1)), int(request.query.get("size", 10))
    if (page - 1) * size >= S["window"]:
        raise Answer(400)
    found = [item for item in ITEMS.values() if item.case != 8 and (item.public or request.admin)]
    if index := request.query.get("q" if by_index else "iid"):
        found = [item for item in found if index in item.sets()[0].split(":")]
    if request.query.get("sort") == "-controlnumber":
        found.reverse()
    hits = [stored(item, request.admin) for item in found[: S["window"]][(page - 1) * size : page * size]]
    for hit in hits:
        hit["metadata"] = {"_item_metadata": hit["metadata"], "_oai": hit["metadata"]["_oai"], "control_number": str(hit["id"])}
    return {"hits": {"hits": hits, "total": len(found)}, "links": {}, "aggregations": {}}


def rights(id):
    roles = "3" if id == CLOSED else "3,-98,-99"
    groups = {"browsing_group": "", "contribute_group": "", "contribute_role": "1,2,3,4"}
    return {"public_state": id != CLOSED, "public_date": None, "browsing_role": roles, **groups}


def tree(request, parent=0):
    is_browsing = request.query.get("action") == "browsing"
    if not is_browsing and not request.admin:
        return []
    nodes = []
    for id, (pid, position, ja, en) in sorted(INDEXES.items(), key=lambda index: index[1][1]):
        if pid == parent and (request.admin or id != CLOSED):
            name = escape(ja if request.headers.get("Accept-Language", "").startswith("ja") else en)
            node = {"id": str(id), "cid": id, "pid": pid, "name": name, "value": name, "position": position}
            node |= {"link_name": "", "index_link_enabled": False, "more_check": id == PAPERS, "display_no": 2}
            node |= {"coverpage_state": id == ISSUE, "children": tree(request, id)}
            nodes.append(node if is_browsing else node | rights(id))
    if is_browsing and parent == PAPERS and str(PAPERS) not in request.query.get("more_ids", "").split("/"):
        return nodes[:2] + [{"id": "more", "value": '<a href="#" class="more">more...</a>', "children": []}]
    return nodes


def index(request, id):
    id = int(id)
    if id == CLOSED and not request.admin:
        raise Answer(403)
    parent, position, ja, en = INDEXES[id]
    return rights(id) | {
        "id": id,
        "parent": parent,
        "position": position,
        "index_name": ja,
        "index_name_english": en,
        "comment": "年1回発行" if id == BULLETIN else "",
        "image_name": "/data/indextree/bulletin.png" if id == BULLETIN else "",
        "harvest_public_state": id != UNHARVESTED,
        "more_check": id == PAPERS,
        "display_no": 2,
        "display_format": "2" if id == ISSUE else "1",
        "rss_status": False,
        "coverpage_state": id == ISSUE,
        "item_custom_sort": {"2": 2, "2000006": 1} if id == 21 else {},
    }


def journal(_, id):
    facts = {
        "publication_title": "Title: 例示大学紀要",
        "print_identifier": "Print-format identifier: 0302-9743",
        "publisher_name": "Publisher name: 例示大学",
        "date_first_issue_online": "Date of first issue available online: 2024-03-01",
        "publication_type": "Publication type: Serial",
        "access_type": "Access type: Free",
    }
    return facts if int(id) == BULLETIN else None


def item_page(request, id, version):
    item = find(request, id, version)
    links = "".join(f'<a href="/records/{id}.{n}">Ver.{n}</a>' for n in [*reversed(item.versions), 0])
    return f'<!DOCTYPE html><h1>{item.title}</h1><div id="versions">{links}</div><a href="/records/9{id}.7">Cited</a>', "text/html"


def export_json(request, id, version):
    return json.dumps(stored(find(request, id, version), request.admin, version and int(version))), "text/plain"


def export_jpcoar(request, id):
    item = find(request, id)
    return envelope(f"<GetRecord><record><header>{tag('identifier', item.oai_id)}</header><metadata>{jpcoar(item)}</metadata></record></GetRecord>")


def download(request, id, version, name):
    item = find(request, id, version)
    role = item.files(version and int(version)).get(name)
    if not role:
        raise Answer(404)
    demand(role == "open_access" or name in S["opened"] or request.admin)
    is_original = request.admin and "original" in request.query
    return item.content(name, covered=item.index == ISSUE and not is_original), "application/pdf"


def file_stats(request, id, name):
    download(request, id, None, name)
    return {"download_total": 3 * find(request, id).n, "preview_total": 0, "country_list": [], "period": "total"}


def widgets(request, page, language):
    def widget(id, kind, y, label, html="", more=None, **settings):
        description = {"description": html} | ({"more_description": more} if more else {})
        place = {"x": 0, "y": y, "width": 12, "height": 4}
        return {"widget_id": id, "type": kind, "name": label, "multiLangSetting": {"label": label, "description": description}} | place | settings

    def say(ja, en):
        return ja if language == "ja" else en

    guide = f'<a href="{URL}/widget/uploaded/guide.pdf/0">PDF</a><script>alert(1)</script>'
    outside = f'<img src="{S["elsewhere"]}/banner.png">'
    layouts = {
        None: [
            widget(1, "Header", 0, "Header", '<p><img src="/widget/uploaded/logo.png/0" alt=""></p>'),
            widget(2, "Menu", 4, "Menu", menu_show_pages=[0, 5]),
            widget(3, "Free description", 8, say("ようこそ", "Welcome"), say("<p>研究成果を公開しています。</p>", "<p>Our research, open to all.</p>") + outside),
            widget(4, "Notice", 12, say("お知らせ", "News"), say("<p>紀要を公開しました。</p>", "<p>The bulletin is out.</p>"), "<p>2024-04-01</p>"),
            widget(5, "Main contents", 16, "Main"),
        ],
        "5": [widget(6, "Free description", 0, say("運用指針", "Policy"), f'<h2>{say("目的", "Purpose")}</h2>{guide}<a href="/page/faq">FAQ</a>')],
        "6": [widget(7, "Free description", 0, "FAQ", say("<p>よくある質問</p>", "<p>Questions</p>"))],
        "7": [widget(8, "Free description", 0, say("下書き", "Draft"), "<p>2025</p>")],
    }
    return {"widget-settings": layouts.get(page, []), "error": ""}


def endpoints(request, language):
    if request.headers.get("Content-Type") != "application/json":
        raise Answer(400)
    policy = {"url": "/page/policy", "title": "運用指針" if language == "ja" else "Policy", "is_main_layout": False}
    return {"endpoints": [{"url": "/", "title": "Top", "is_main_layout": True}, policy]}


def for_admin(reply):
    return lambda request, *_: demand(request.admin) or reply


def html(text):
    return lambda *_: (f"<!DOCTYPE html><html>{text}</html>", "text/html")


RECORD = r"(\d+)(?:\.(\d+))?"
WEKO = {
    "/oai": oai,
    "/api/records/": search,
    "/api/(index)/": search,
    r"/api/records/(\d+)": lambda request, id: stored(find(request, id), request.admin),
    f"/records/{RECORD}": item_page,
    f"/records/{RECORD}/export/json": export_json,
    r"/records/(\d+)/export/jpcoar_2.0": export_jpcoar,
    f"/record/{RECORD}/files/(.+)": download,
    r"/api/v1/records/(\d+)/stats": lambda request, id: {"total": 10 * find(request, id).n, "country": {}, "period": "total"},
    r"/api/v1/records/(\d+)/files/(.+)/stats": file_stats,
    "/api/tree": tree,
    r"/api/tree/index/(\d+)": index,
    r"/journal_info/(\d+)": journal,
    "/api/itemtypes/lastest": lambda _: [{"id": 30002, "name": "デフォルトアイテムタイプ（フル）", "tag": 1, "harvesting_type": False, "is_deleted": False}],
    "/api/itemtypes/30002/mapping": lambda _: {key: {"jpcoar_mapping": to, "oai_dc_mapping": ""} for key, to in MAPPING.items()},
    "/items/jsonschema/30002": for_admin({"type": "object", "properties": {key: {"type": "array"} for key in MAPPING}}),
    "/items/schemaform/30002": for_admin([{"key": "item_1700000000001", "title_i18n": {"ja": "発行元", "en": "Issued by"}}]),
    "POST /api/admin/load_widget_design_setting/(ja|en)": lambda request, language: widgets(request, None, language),
    r"/api/admin/load_widget_design_page_setting/(\d+)/(ja|en)": widgets,
    "POST /api/admin/load_widget_design_pages/(ja|en)": for_admin(
        {"page-list": {"data": [{"id": 5, "name": "Policy"}, {"id": 6, "name": "FAQ"}, {"id": 7, "name": "Draft"}]}, "error": ""}
    ),
    "/api/admin/get_page_endpoints/2/(ja|en)": endpoints,
    "/page/policy": html('<input type="hidden" id="widget-page-id" value="5">'),
    "/page/faq": html('<title>FAQ</title><input type="hidden" id="widget-page-id" value="6">'),
    "/widget/uploaded/guide.pdf/0": lambda _: (pdf("How to deposit"), "application/pdf"),
    "/widget/uploaded/logo.png/0|/data/indextree/bulletin.png|/api/admin/favicon|/api/files/.+/front.png": lambda _: (PNG, "image/png"),
}


# DSpace, and a site that has nothing but OAI-PMH


def bitstream(request, n, sid):
    return download(request, n, None, list(find(request, n).files())[int(sid) - 1])


def containers(kind, *numbers):
    found = [{"uuid": uuid(900000 + n), "handle": f"2115/{n}", "name": list(sets().values())[n - 1]} for n in numbers]
    return {"_embedded": {kind: found}, "page": {"totalPages": 1, "number": 0}}


def discover(request):
    # A size that is too large is cut without a word.
    page, found = int(request.query["page"]), [item for item in ITEMS.values() if item.public]
    objects = [{"_embedded": {"indexableObject": {"uuid": uuid(item.n), "handle": item.handle}}} for item in found[page * 5 : page * 5 + 5]]
    return {"_embedded": {"searchResult": {"_embedded": {"objects": objects}, "page": {"totalPages": -(-len(found) // 5)}}}}


def usage(request, n, report):
    item = find(request, n)
    counts = {item.title: 10 * item.n} if report == "Visits" else dict.fromkeys(item.files(), 3 * item.n)
    return {"points": [{"label": label, "values": {"views": count}} for label, count in counts.items()]}


def landing_page(request, id):
    item = find(request, id)
    return html("".join(f'<meta name="citation_pdf_url" content="{item.file_url(name)}">' for name in item.files()))()


UUID = "00000000-0000-4000-8000-"
DSPACE_6 = {
    "/dspace/": html("DSpace"),
    "/dspace/oai/request": oai,
    r"/dspace/bitstream/\d+/(\d+)/(\d+)/.+": lambda request, n, sid: bitstream(request, int(n) - 100, sid),
}
DSPACE_7 = {
    "/server/oai/request": oai,
    rf"/server/api/core/bitstreams/{UUID}(\d+)(\d)/content": bitstream,
    "/server/api/core/communities/search/top": lambda _: containers("communities", 1),
    rf"/server/api/core/communities/{UUID}\d+(\d)/subcommunities": lambda _, n: containers("subcommunities", *([2] if n == "1" else [])),
    rf"/server/api/core/communities/{UUID}\d+(\d)/collections": lambda _, n: containers("collections", int(n) + 2),
    "/server/api/discover/search/objects": discover,
    rf"/server/api/statistics/usagereports/{UUID}(\d+)_Total(Visits|Downloads)": usage,
}
PLAIN = {
    "/oai": oai,
    r"/view/(\d+)": landing_page,
    r"/files/(\d+)/(.+)": lambda request, id, name: download(request, id, None, name),
}
EVERYWHERE = {"/": html("例示大学リポジトリ"), "/login/": lambda _: (SIGN_IN, "text/html")}


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    wbufsize = -1

    def log_message(self, *_):
        pass

    def is_among(self, setting):
        return any(re.search(pattern, unquote(self.path)) for pattern in S[setting])

    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if self.path == "/_stand_in":
            settle(json.loads(body or "{}"))
            log, LOG[:] = LOG[:], []
            return self.send(200, json.dumps(log), "application/json")
        try:
            reply = self.reply()
            self.send(200, *(reply if isinstance(reply, tuple) else (json.dumps(reply), "application/json")))
        except Answer as answer:
            if answer.status:
                self.send(answer.status, f"<!DOCTYPE html><title>{answer.status}</title>", "text/html", answer.headers)
            else:
                self.close_connection = True

    do_POST = do_GET

    def reply(self):
        address, authorization = urlsplit(self.path), self.headers.get("Authorization")
        self.route, self.query = unquote(address.path), dict(parse_qsl(address.query))
        self.admin = authorization == f"Bearer {S['token']}"
        LOG.append({"address": unquote(self.path), "token": bool(authorization), "agent": self.headers.get("User-Agent")})
        if S["fails_after"] is not None and len(LOG) > S["fails_after"]:
            raise Answer(S["fails_with"])
        if S["busy_every"] and len(LOG) % S["busy_every"] == 0:
            raise Answer(429, **{"Retry-After": "0"})
        if authorization and not self.admin and not S["bad_token_is_guest"]:
            raise Answer(401)
        for setting, answer in [("gone", 404), ("broken", 500)]:
            if self.is_among(setting):
                raise Answer(answer)
        if self.is_among("broken_for_guests") and not self.admin:
            raise Answer(500)
        if self.is_among("error_for"):
            return {"message": "Try later"}
        if self.is_among("sent_away"):
            raise Answer(302, Location=S["elsewhere"] + self.path)
        if self.is_among("sign_in_for"):
            return SIGN_IN, "text/html"
        routes = {"weko": WEKO, "dspace": DSPACE_7 if S["version"] > 6 else DSPACE_6, "oai": PLAIN}[S["kind"]]
        if routes is DSPACE_6 and self.route == "/":
            raise Answer(302, Location="/dspace/")
        asked = self.route if self.command == "GET" else f"POST {self.route}"
        for pattern, serve in (routes | EVERYWHERE).items():
            if match := re.fullmatch(pattern, asked):
                return serve(self, *match.groups())
        raise Answer(404)

    def send(self, status, body, media_type, headers=None):
        body = body if isinstance(body, bytes) else body.encode()
        self.send_response_only(status)
        for name, value in {"Content-Type": media_type, "Content-Length": len(body), **(headers or {})}.items():
            self.send_header(name, value)
        self.end_headers()
        if self.is_among("cut_short"):
            body, self.close_connection = body[: len(body) // 2], True
        self.wfile.write(body)


class Server(ThreadingHTTPServer):
    def handle_error(self, *context):
        if not isinstance(sys.exc_info()[1], ConnectionError):
            super().handle_error(*context)


if __name__ == "__main__":
    settle(json.loads(sys.argv[1]) if sys.argv[1:] else {})
    server = Server(("127.0.0.1", 0), Handler)
    URL = f"http://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, daemon=True).start()
    print(URL, flush=True)
    sys.stdin.read()
    os._exit(0)
