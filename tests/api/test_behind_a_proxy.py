"""The service behind nginx: a path prefix, trusted proxies, and HEAD."""

import html
import re
from pathlib import Path
from urllib.parse import urljoin

import httpx
import pytest
from uvicorn.middleware.proxy_headers import ProxyHeadersMiddleware

import heatmarket_api
from heatmarket.base.errors import InputError
from heatmarket_api import pages, routes
from heatmarket_api.settings import read_settings
from tests.support.browsing import form_token
from tests.support.markets import OPERATOR_TOKEN, buy, invalid, ok, sell
from tests.support.proxies import nginx
from tests.support.sample_books import ROOT

DAY = "2030-01-15"
LINK = re.compile(r"""\b(href|src|action|formaction)=["']?([^">]*)""")
ROUTES = [route for router in (*routes.ROUTERS, *pages.ROUTERS) for route in router.routes]

on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])


def links_that_miss_the_prefix(template):
    # An expression is cut to its first name: `hidden(action="save")` holds no link.
    text = re.sub(r"\{\{-?\s*([\w.]*).*?\}\}", r"{{\1}}", template, flags=re.DOTALL)
    allowed = re.compile(r"[?#]|mailto:|\{\{(address|url|assets_url)\}\}")
    return [link for _, link in LINK.findall(text) if not allowed.match(link)]


def test_no_template_writes_a_link_that_would_miss_the_prefix():
    assert links_that_miss_the_prefix('<a href="/x"><img src="{{ y }}">') == ["/x", "{{y}}"]
    templates = list(Path(heatmarket_api.__file__).parent.glob("pages/templates/**/*.html"))
    assert templates
    for template in templates:
        links = links_that_miss_the_prefix(template.read_text("utf-8"))
        assert links == [], f"in {template.name}, write them with address(...) or url('/path')"


def crawl(browser, start):
    """Every address that the pages lead to, but only one day of each page."""
    seen, waiting = {}, [start]
    while waiting:
        target = waiting.pop()
        if (path := httpx.URL(target).path) in seen:
            continue
        reply = seen[path] = browser.request("HEAD" if "/assets/" in path else "GET", target)
        assert reply.status_code in (200, 303), target
        if reply.is_redirect:
            waiting.append(urljoin(target, reply.headers["location"]))
        elif reply.headers["content-type"].startswith("text/html"):
            for kind, link in LINK.findall(reply.text):
                found = urljoin(target, html.unescape(link))
                assert found.startswith((start, "data:")), (target, link)
                waiting += [found] * (kind in ("href", "src") and found.startswith(start))
    return seen


@on_sqlite
@pytest.mark.parametrize(
    "ending",
    [pytest.param("/", id="stripped"), pytest.param("", id="passed on")],
)
@pytest.mark.slow
def test_pages_and_calls_work_under_a_prefix_behind_nginx(site, plant, ending):
    ok(plant.send(DAY, boiler=sell(), load=buy()))
    ok(plant.put("producers/boiler", {"zone": "A", "capacity_mw": 1}))
    site.clear(DAY)
    site.configure(path_prefix="/town/heat")
    home = "http://town.test/town/heat/"
    with (
        nginx(f"location /town/heat/ {{ proxy_pass {site.url}{ending}; }}") as socket,
        httpx.Client(
            transport=httpx.HTTPTransport(uds=socket),
            base_url=home,
            headers={"Accept": "text/html"},
            timeout=60,
        ) as browser,
    ):

        def send(path, **fields):
            fields["csrf"] = form_token(browser.get("sign-in"))
            return browser.post(path, data=fields, follow_redirects=True)

        assert browser.get("markets/town/orders").headers["location"] == "/town/heat/sign-in"
        assert send("sign-in", token=plant.token).url == f"{home}markets/town/orders"
        cookies = [(cookie.name, cookie.path) for cookie in browser.cookies.jar]
        assert cookies == [("heatmarket_session_town_heat", "/town/heat")]
        taken = send("markets/town/orders", day="2030-01-16", id="more", **sell())
        assert taken.url == f"{home}markets/town/orders?day=2030-01-16"
        seen = crawl(browser, home)
        assert send("sign-in", token=OPERATOR_TOKEN).url == f"{home}markets/town/auctions"
        seen |= crawl(browser, home)
        expected = ["assets/site.css", "assets/plotly.min.js", "network", "markets/town/dispatch"]
        expected += ["markets/town/producers/boiler", f"markets/town/auctions/{DAY}/book"]
        assert {f"/town/heat/{path}" for path in expected} <= seen.keys()
        assert seen["/town/heat/openapi.json"].json()["servers"] == [{"url": "/town/heat"}]
        assert "Sign in" in send("sign-out").text and not browser.cookies
        assert browser.get("v1/markets/village").json()["code"] == "not_found"
    for path in ("/readyz", "/town/heat/readyz", "/town/heat"):
        assert site.http.get(path, follow_redirects=True).status_code == 200


@pytest.mark.parametrize(
    ("given", "prefix"),
    [
        ("/", ""),
        ("heat", "/heat"),
        ("/a/v1.2/", "/a/v1.2"),
        ("market", "/market"),
        ("docs", "/docs"),
    ],
)
def test_a_prefix_may_have_slashes_or_none(monkeypatch, given, prefix):
    monkeypatch.setenv("HEATMARKET_PATH_PREFIX", given)
    assert read_settings().path_prefix == prefix


def test_a_prefix_that_is_no_plain_path_or_one_of_our_own_is_refused(monkeypatch):
    own = {route.path.split("/")[1] for route in ROUTES} - {"", "docs", "setup"}
    for given in ["https://town.test/heat", "/a b", "/a//b", "/..", "/a;b", "/ž", *own]:
        monkeypatch.setenv("HEATMARKET_PATH_PREFIX", given)
        with pytest.raises(InputError, match=r"HEATMARKET_PATH_PREFIX.*such as /heat"):
            read_settings()


@pytest.mark.parametrize(
    "given", ["nginx", "localhost", "10.0.0.7,proxy.town", "10.0.0.7:80", "10.0.0.7/8", "*,::1"]
)
def test_a_trusted_proxy_that_uvicorn_would_ignore_is_refused(monkeypatch, given):
    monkeypatch.setenv("HEATMARKET_TRUSTED_PROXIES", given)
    with pytest.raises(InputError, match=r"HEATMARKET_TRUSTED_PROXIES.*is no IP address"):
        read_settings()


@pytest.mark.parametrize("given", ["*", " * ", "10.0.0.7", "::1, 10.0.0.0/8,", "fd00::/8 10.0.0.7"])
def test_uvicorn_trusts_each_proxy_that_is_taken(monkeypatch, given):
    monkeypatch.setenv("HEATMARKET_TRUSTED_PROXIES", given)
    trusted = ProxyHeadersMiddleware(None, read_settings().trusted_proxies).trusted_hosts
    assert ("10.0.0.7" in trusted, "192.0.2.1" in trusted) == (True, "*" in given)


@on_sqlite
def test_the_manuals_nginx_passes_on_https_and_takes_the_largest_body(site):
    site.configure(path_prefix="/heat")
    manual = (ROOT / "docs/service.md").read_text(encoding="utf-8")
    location = re.search(r"```nginx\n(.*?)```", manual, re.DOTALL)[1]
    location = location.replace("http://127.0.0.1:8000", site.url).replace("$scheme", "https")
    with (
        nginx(location) as socket,
        httpx.Client(transport=httpx.HTTPTransport(uds=socket), timeout=60) as browser,
    ):
        cookie = browser.get("http://town.test/heat/sign-in").headers["set-cookie"]
        assert {"Secure", "Path=/heat"} <= set(cookie.split("; "))
        body = b"{}".ljust(site.service.settings.max_body_bytes)
        reply = browser.put(
            "http://town.test/heat/v1/markets/town",
            content=body,
            headers={"Authorization": f"Bearer {OPERATOR_TOKEN}"},
        )
        assert "zones" in invalid(reply)


@on_sqlite
@pytest.mark.slow
def test_head_answers_as_get_does_with_no_body(site, plant):
    ok(plant.send(DAY, boiler=sell(), load=buy()))
    site.clear(DAY)
    values = {"market": "town", "day": DAY, "id": "boiler", "name": "site.css"}
    statuses = set()
    for route in (route for route in ROUTES if "GET" in route.methods):
        path = re.sub(r"\{(\w+).*?\}", lambda found: values.get(found[1], "plant"), route.path)
        head, get = plant.call("HEAD", path), plant.call("GET", path)
        assert (head.status_code, head.content) == (get.status_code, b""), path
        assert head.headers.keys() == get.headers.keys(), path
        if path != "/metrics":
            assert head.headers.get("content-length") == get.headers.get("content-length"), path
        statuses.add(head.status_code)
    assert {200, 303, 401, 403} <= statuses
    assert site.operator.call("HEAD", f"auctions/{DAY}/clear").status_code == 405
    assert site.public.post("/readyz").headers["allow"] == "GET, HEAD"
    assert 'method="HEAD",route="/readyz",status="200"' in site.public.get("/metrics").text
