"""What the site holds, and the settings that change it."""

from datetime import datetime, timedelta
from urllib.parse import quote

S = {
    "url": "",  # its own, once it listens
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
    "versions": [1, 3],  # of item 2
    "name_ids": [],  # more identifiers of WEKO's creator, each a scheme and a value
    "own_fields": 0,  # how many more properties of the site's own WEKO's items fill
    "policies": {},  # by a file's name, the fields of its read policy in xoai
    "rights": "",  # the access rights of every JPCOAR record
    "available": "",  # and the date of its files
    "opened": [],  # names of closed files that guests now get
    "edited": [],  # ids of items with a new title and file
    "withdrawn": [],  # ids that have become private
    "removed": [],  # ids that no route knows any more
}
ITEMS = {}

PNG = bytes.fromhex(
    "89504e470d0a1a0a0000000d49484452000000010000000108060000001f15c489"
    "0000000d49444154789c63504858f01f0003e402207b860edc0000000049454e44ae426082"
)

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
        self.versions = S["versions"] if case == 2 else [1]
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
            return f"{S['url']}/record/{self.id}/files/{name}"
        if S["kind"] == "oai":
            return f"{S['url']}/files/{self.id}/{quote(name, safe='')}"
        sid = list(self.files()).index(name) + 1
        if S["version"] > 6:
            return f"{S['url']}/bitstreams/{uuid(self.n * 10 + sid)}/download"
        return f"{S['url']}/dspace/bitstream/{self.handle}/{sid}/{quote(name, safe='')}"

    def page(self):
        return f"{S['url']}/records/{self.id}" if S["kind"] == "weko" else f"{S['url']}/view/{self.id}"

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
