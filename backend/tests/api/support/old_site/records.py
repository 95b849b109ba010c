"""An item's record in each format."""

import hashlib
from html import escape

from holdings import S


def tag(name, text, attributes=""):
    return f"<{name}{attributes}>{escape(text)}</{name}>" if text else ""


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
        facts += fields(checksum=hashlib.md5(content).hexdigest(), checksumAlgorithm="MD5", sid=sid)
        if policy := S["policies"].get(name):
            facts += element("resourcePolicies", element("resourcePolicy", fields(action="READ", **policy)))
        return element("bitstream", facts)

    originals = [stream(name, item.file_url(name), item.content(name), sid) for sid, name in enumerate(item.files(), 1)]
    licence = stream("license.txt", f"{S['url']}/dspace/bitstream/{item.handle}/9/license.txt", b"", 9)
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
