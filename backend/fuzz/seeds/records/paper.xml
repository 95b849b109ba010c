<?xml version="1.0" encoding="UTF-8"?>
<j:jpcoar xmlns:j="https://github.com/JPCOAR/schema/blob/master/2.0/" xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:d="https://schema.datacite.org/meta/kernel-4/">
<dc:title xml:lang="ja">湖 &amp; &#x20BB7;<![CDATA[<魚>]]></dc:title><dc:type>book</dc:type><dc:language>jpn</dc:language>
<j:creator><j:nameIdentifier nameIdentifierScheme="ORCID">0000-0002-1825-0097</j:nameIdentifier><j:creatorName>見本, 花子</j:creatorName></j:creator>
<d:date dateType="Issued">2026-04-01/2027</d:date><j:pageStart>12</j:pageStart>
<j:file><j:URI label="a">https://a.example/%E6%B9%96?q=1#f</j:URI></j:file>
</j:jpcoar>
