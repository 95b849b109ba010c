"""What the routes of every kind of site share."""

from holdings import ISSUE, ITEMS, S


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


def download(request, id, version, name):
    item = find(request, id, version)
    role = item.files(version and int(version)).get(name)
    if not role:
        raise Answer(404)
    demand(role == "open_access" or name in S["opened"] or request.admin)
    is_original = request.admin and "original" in request.query
    return item.content(name, covered=item.index == ISSUE and not is_original), "application/pdf"


def html(text):
    return lambda *_: (f"<!DOCTYPE html><html>{text}</html>", "text/html")
