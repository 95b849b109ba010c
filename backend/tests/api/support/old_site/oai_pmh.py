"""OAI-PMH, which every kind of site has."""

import json

from holdings import CLOSED, INDEXES, ITEMS, S, UNHARVESTED, set_spec
from records import FORMATS, tag


def envelope(inside):
    # `dc` is declared here, and not in the records that use it.
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/"'
        ' xmlns:dc="http://purl.org/dc/elements/1.1/"><responseDate>2025-07-01T00:00:00Z</responseDate>'
        f"<request>{S['url']}/oai</request>{inside}</OAI-PMH>"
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
            f"<repositoryName>例示大学リポジトリ</repositoryName><baseURL>{S['url']}{request.route}</baseURL>"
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
