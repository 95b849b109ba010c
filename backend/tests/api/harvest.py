"""Harvests a site with Sickle, and prints the number of records and each page, as JSON."""

import json
import sys

from sickle import Sickle
from sickle.iterator import OAIResponseIterator

url, prefix = sys.argv[1:]
records = {record.header.identifier for record in Sickle(url).ListRecords(metadataPrefix=prefix)}
pages = Sickle(url, iterator=OAIResponseIterator).ListRecords(metadataPrefix=prefix)
print(json.dumps([len(records), [page.raw for page in pages]]))
