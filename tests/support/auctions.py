"""What the service keeps and shows of an auction."""

import hashlib

from tests.support.markets import ok


def book_of(site, day, part="book"):
    book = ok(site.operator.get(f"auctions/{day}/{part}"))
    return {item["id"]: item for name in ("zones", "pipes", "orders") for item in book[name]}


def verify(site, day, cli, folder, **params):
    for part in ("book", "result"):
        (folder / f"{part}.json").write_bytes(
            site.operator.get(f"auctions/{day}/{part}", **params).content
        )
    assert cli("verify", folder / "book.json", folder / "result.json", "--json").json["valid"]
    return hashlib.sha256((folder / "book.json").read_bytes()).hexdigest()


def metric(site, name):
    lines = site.public.get("/metrics").text.splitlines()
    return next(
        float(x.split()[1]) for x in lines if x.startswith(f'heatmarket_{name}{{market="town"')
    )
