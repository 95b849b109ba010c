"""WEKO3's routes."""

import json
from html import escape

from holdings import BULLETIN, CLOSED, INDEXES, ISSUE, ITEMS, PAPERS, PNG, S, UNHARVESTED, pdf, uuid
from oai_pmh import envelope, oai
from records import jpcoar, tag
from replies import Answer, demand, download, find, html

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
    name_ids = [{"nameIdentifier": value, "nameIdentifierScheme": scheme} for scheme, value in S["name_ids"]]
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
        "item_30002_creator2": values("作成者", CREATOR | {"nameIdentifiers": CREATOR["nameIdentifiers"] + name_ids}, attribute_type="creator"),
        "item_30002_date11": values("日付", {"subitem_date_issued_datetime": "2024-03-01", "subitem_date_issued_type": "Issued"}),
        "item_30002_language12": values("言語", {"subitem_language": "jpn"}),
        "item_30002_resource_type13": values("資源タイプ", kind),
        "item_30002_file35": values("ファイル情報", *files, attribute_type="file"),
        "item_1700000000001": values("発行元", {"subitem_text_value": "例示大学", "subitem_text_language": "ja"}),
    }
    for n in range(S["own_fields"]):
        metadata[f"item_{1700000000100 + n}"] = values(f"独自項目 {n}", {"subitem_text_value": f"値 {n}"})
    if item.doi:
        registration = {"subitem_identifier_reg_text": item.doi, "subitem_identifier_reg_type": "JaLC"}
        metadata["item_30002_identifier_registration17"] = values("ID登録", registration)
    if S["thumbnail"] and item.n == 11:
        picture = {"thumbnail_label": "front.png", "thumbnail_url": f"/api/files/{uuid(11)}/front.png"}
        metadata["item_1700000000002"] = values("サムネイル", {"subitem_thumbnail": [picture]})
    times = {"created": "2024-04-01T00:00:00.000000+00:00", "updated": item.stamp.replace("Z", ".000000+00:00")}
    return {**({} if version else {"id": item.id}), **times, "links": {}, "metadata": metadata}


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

    guide = f'<a href="{S["url"]}/widget/uploaded/guide.pdf/0">PDF</a><script>alert(1)</script>'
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
