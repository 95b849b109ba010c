"""Makes a crate with rocrate and bagit, deposits it with sword3client, and reads it back. Prints JSON."""

import base64
import hashlib
import io
import json
import os
import shutil
import zipfile
from pathlib import Path

import bagit
import requests
from rocrate.model.person import Person
from rocrate.rocrate import ROCrate
from sword3client import SWORD3Client
from sword3client.connection.connection_requests import RequestsHttpLayer
from sword3common import constants, exceptions

site, headers = os.environ["BUNKO_SITE"], {"Authorization": f"Bearer {os.environ['TOKEN']}"}
client, seen = SWORD3Client(RequestsHttpLayer(headers=headers)), {}


def package(name):
    crate = ROCrate()
    crate.name = name
    crate.root_dataset["author"] = crate.add(Person(crate, "#josiah", {"name": "Josiah Carberry"}))
    crate.add_file(io.StringIO("day,rain"), "readings/雨量 1.csv")
    crate.write(name)
    bagit.make_bag(name, checksums=["md5", "sha1", "sha256", "sha512"])
    return Path(shutil.make_archive(name, "zip", name)).read_bytes()


def send(operation, target, body, digested):
    digest = {constants.DIGEST_SHA_256: base64.b64encode(hashlib.sha256(digested).digest()).decode()}
    packaging = constants.PACKAGE_SIMPLEZIP
    return operation(target, io.BytesIO(body), "a.zip", digest, len(body), "application/zip", packaging)


def state(status):
    return status.data["state"][0]["@id"].rsplit("/", 1)[1]


service = client.get_service(f"{site}/.well-known/swordv3")
first, second = package("First"), package("Second")
try:
    send(client.create_object_with_package, service, first, second)
except exceptions.SwordException as error:
    # sword3common 0.1.1 cannot parse the `timestamp` that the standard gives an error.
    seen["wrong_digest"] = json.loads(error.response.body)["@type"]
created = send(client.create_object_with_package, service, first, first)
status = client.get_object(created.location)
seen["created"] = [created.status_code, state(status)]
seen["replaced"] = send(client.replace_object_with_package, status, second, second).status_code

export = requests.get(f"{status.links[0]['@id']}/export/ro-crate", headers=headers)
zipfile.ZipFile(io.BytesIO(export.content)).extractall("export")
bagit.Bag("export").validate()
crate = ROCrate("export/data")
files = {file["name"]: Path(file.source).read_text() for file in crate.data_entities}
seen["exported"] = {"name": crate.name, "author": crate.root_dataset["author"][0]["name"], "files": files}

seen["deleted"] = [client.delete_object(status).status_code, state(client.get_object(status))]
print(json.dumps(seen))
