"""Deposits a paper through the client that was generated into the working folder, and prints its DOI."""

import io
import json
import sys

from bunko_client import AuthenticatedClient
from bunko_client.api.deposit import create_item, upload_file
from bunko_client.api.find_and_read import get_item
from bunko_client.api.grant_identifiers import grant_doi
from bunko_client.models import Agency, Deposit, Grant, ItemFile, Node
from bunko_client.types import File

url, token, metadata = sys.argv[1:]
client = AuthenticatedClient(base_url=url, token=token, raise_on_unexpected_status=True)
upload = upload_file.sync(client=client, body=File(io.BytesIO(b"%PDF-1.4")))
deposit = Deposit(
    item_type=2,
    indexes=[1],
    files=[ItemFile(name="paper.pdf", sha256=upload.sha256)],
    metadata=Node.from_dict(json.loads(metadata)),
)
item = create_item.sync(client=client, body=deposit)
grant_doi.sync(item.id, client=client, body=Grant(agency=Agency.JALC))
print(get_item.sync(str(item.id), client=client).doi.doi)
