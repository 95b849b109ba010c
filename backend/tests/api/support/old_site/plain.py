"""A site that has nothing but OAI-PMH, pages and files."""

from oai_pmh import oai
from replies import download, find, html


def landing_page(request, id):
    item = find(request, id)
    return html("".join(f'<meta name="citation_pdf_url" content="{item.file_url(name)}">' for name in item.files()))()


PLAIN = {
    "/oai": oai,
    r"/view/(\d+)": landing_page,
    r"/files/(\d+)/(.+)": lambda request, id, name: download(request, id, None, name),
}
