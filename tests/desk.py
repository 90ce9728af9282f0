"""Using the back office's forms as a browser would."""

import re
from html import unescape

from django.utils.html import strip_tags


def text_of(response):
    return " ".join(strip_tags(response.content.decode().replace("<", " <")).split())


def rows_of(response, anchor):
    """The cells of the table in that block, if the page has it."""
    block = re.search(f'id="{anchor}">(.*?)</section>', response.content.decode(), re.DOTALL)
    rows = re.findall(r"<tr[^>]*>(<td.*?)</tr>", block[1]) if block else []
    cells = (re.findall(r"<td[^>]*>(.*?)</td>", row) for row in rows)
    return [[" ".join(unescape(cell).split()) for cell in row] for row in cells]


def errors_of(response):
    return {field: list(errors) for field, errors in response.context["form"].errors.items()}


class Desk:
    def __init__(self, client):
        self.client = client

    def open(self, url):
        response = self.client.get(url, follow=True)
        assert response.status_code == 200, url
        return response

    def read(self, url):
        return text_of(self.open(url))

    def filled(self, url, typed):
        """The form's own values, with what was typed over them."""
        form, values = self.open(url).context["form"], {}
        for field in form:
            first = next(iter(getattr(field.field, "_choices", ())), ("",))[0]
            value = field.value()
            if field.widget_type != "checkbox" or value:
                values[field.name] = first if value is None else value
        assert typed.keys() <= {field.name for field in form}
        return values | typed

    def preview(self, url, typed=None):
        return self.client.post(url, self.filled(url, typed or {}) | {"step": "preview"})

    def previewed(self, url, typed=None):
        """What the Confirm button of the preview would send."""
        values = self.filled(url, typed or {})
        preview = self.client.post(url, values | {"step": "preview"})
        assert "confirm" in preview.context, errors_of(preview)
        return values | {"shown": preview.context["shown"], "step": "confirm"}

    def confirm(self, url, typed=None, *, times=1):
        values = self.previewed(url, typed)
        for _ in range(times):
            response = self.client.post(url, values, follow=True)
            assert response.redirect_chain, errors_of(response)
        return response
