"""A page's form, filled in and sent as a browser would."""

from html.parser import HTMLParser


class _Fields(HTMLParser):
    def __init__(self):
        super().__init__()
        self.forms, self.name, self.tag = [], None, None

    def handle_starttag(self, tag, attributes):
        given, self.tag = dict(attributes), tag
        if tag == "form":
            self.forms.append({})
        if tag in ("input", "select", "textarea"):
            self.name = given.get("name")
        if not self.forms or not self.name:
            return
        fields = self.forms[-1]
        if given.get("type") == "checkbox":
            if "checked" in given:
                fields.setdefault(self.name, []).append(given["value"])
        elif tag == "input" and given.get("type") != "file":
            value = given.get("value", "")
            earlier = fields.get(self.name)
            fields[self.name] = (
                value if earlier is None else [*([earlier] if isinstance(earlier, str) else earlier), value]
            )
        elif tag == "option" and ("selected" in given or self.name not in fields):
            fields[self.name] = given["value"]
        elif tag == "textarea":
            fields[self.name] = ""

    def handle_data(self, data):
        if self.tag == "textarea":
            self.forms[-1][self.name] += data

    def handle_endtag(self, tag):
        self.tag = None


def fields_of(page):
    """What the page's longest form would send, untouched."""
    parser = _Fields()
    parser.feed(page.text)
    return max(parser.forms, key=len)


def submit(client, page, **typed):
    """Send a page's form with some fields changed. A field of None is left out, as a box that is not ticked."""
    fields = {name: value for name, value in (fields_of(page) | typed).items() if value is not None}
    return client.post(page.wsgi_request.get_full_path(), fields)


def confirmed(client, url, data=None):
    """Post a form, and confirm it if the page asks."""
    page = client.post(url, data or {})
    return submit(client, page) if page.status_code == 200 and 'name="seen"' in page.text else page
