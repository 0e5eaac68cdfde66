"""The service's pages without a browser."""

import html
import re
from contextlib import contextmanager

import httpx


def form_token(reply):
    return re.search(r'name="csrf" value="(\w+)"', reply.text)[1]


@contextmanager
def signed_in(url, token):
    """A client that holds a session (with no token, a visitor's cookie), and its forms' token."""
    headers = {"Accept": "text/html"}
    with httpx.Client(
        base_url=url, headers=headers, timeout=60, trust_env=False, verify=False
    ) as client:
        csrf = form_token(client.get("/sign-in"))
        if token:
            assert client.post("/sign-in", data={"csrf": csrf, "token": token}).status_code == 303
            csrf = form_token(client.get("/sign-in"))
        yield client, csrf


def text_of(reply):
    """What a reader sees, on one line."""
    body = re.sub(r"(?s)<(script|style|title)\b.*?</\1>", "", reply.text)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def hidden_fields(reply):
    """Those of the page's last form, by name. A name that stands twice has a list."""
    fields = {}
    form = reply.text.rpartition("<form")[2]
    for name, value in re.findall(r'(?s)type="hidden" name="([^"]*)" value="([^"]*)"', form):
        fields.setdefault(html.unescape(name), []).append(html.unescape(value))
    return {name: values if len(values) > 1 else values[0] for name, values in fields.items()}


def confirm(browser, reply, answer=None):
    """Press the button of a page that asks, or with the `answer` "no" go back."""
    assert 'id="confirmation"' in reply.text, text_of(reply)
    answer = answer or re.findall(r'<button name="confirmed" value="(\w+)"', reply.text)[0]
    fields = hidden_fields(reply)
    earlier = fields.get("confirmed", [])
    fields["confirmed"] = [*([earlier] if isinstance(earlier, str) else earlier), answer]
    return browser.post(reply.url, data=fields, follow_redirects=True)
