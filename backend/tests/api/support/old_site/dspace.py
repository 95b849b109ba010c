"""DSpace's routes, in version 6 and from version 7."""

from holdings import ITEMS, uuid
from oai_pmh import oai, sets
from replies import download, find, html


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
