"""The service's pages without a browser."""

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
