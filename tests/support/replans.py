"""Driving a re-plan over HTTP."""

from dataclasses import dataclass

from tests.support.markets import ok

DAY, NEXT = "2030-01-15", "2030-01-16"


def halves(morning, afternoon, first=12, count=24):
    """A series that changes at the period of index `first`."""
    return [morning] * first + [afternoon] * (count - first)


@dataclass
class Replan:
    site: object
    path: str

    @classmethod
    def open(cls, site, from_period=13, day=DAY, **more):
        request = {"from_period": from_period, "reason": "a test", **more}
        number = ok(site.operator.post(f"auctions/{day}/replans", request))["number"]
        return cls(site, f"auctions/{day}/replans/{number}")

    def post(self, caller, **orders):
        return caller.post(f"{self.path}/orders", [{"id": n, **o} for n, o in orders.items()])

    def send(self, caller, **orders):
        ok(self.post(caller, **orders))
        return self

    def cancel(self, caller, *names):
        for name in names:
            ok(caller.delete(f"{self.path}/orders/{name}"))
        return self

    def close(self):
        assert self.site.operator.post(f"{self.path}/clear").status_code == 202
        return self

    def clear(self):
        """The operator's results, which needed no fallback."""
        self.close()
        assert self.site.work() == [], self.site.operator.get(self.path).text
        results = self.results(self.site.operator)
        assert not [note for note in results["notes"] if "first try" in note], results["notes"]
        return results

    def results(self, caller):
        return ok(caller.get(f"{self.path}/results"))

    @property
    def state(self):
        return ok(self.site.public.get(self.path))["state"]
