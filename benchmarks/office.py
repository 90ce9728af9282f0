"""The back office's pages on a large book."""

import re
from functools import partial

from benchmarks.payments import collection_book
from benchmarks.rig import EVE, interleaved, timed
from benchmarks.valuation import mixed_book

PAGES = {
    "home": "",
    "contracts": "policies/contract/",
    "contracts in grace": "policies/contract/?status=in_grace",
    "contracts of a product": "policies/contract/?product=cancer",
    "search by name": "search/?q=петрова анна",
    "search by number": "search/?q=G1-0000777",
    "search by phone": "search/?q=8 000 1234567",
    "people": "policies/person/?q=иванов",
    "events": "policies/inboxevent/",
    "payouts": "policies/storedpayout/",
    "ledger": "policies/ledgerentry/",
    "call list": "work/grace/",
    "payouts to approve": "work/payouts/",
    "contract": "policies/contract/G1-0000007/change/",
}


def _page_seconds(rig, book, pages):
    with rig.copy_of(book, EVE) as copy, copy.running(workers=0):
        copy.env["DJANGO_SUPERUSER_PASSWORD"] = password = copy.api_key
        copy.run("createsuperuser", "--noinput", "--username=bench", "--email=")
        session, admin = copy.session(copy.api_key), f"{copy.address}/admin/"
        token = re.search(r'csrfmiddlewaretoken" value="(\w+)', session.get(f"{admin}login/").text)[
            1
        ]
        session.post(
            f"{admin}login/",
            {"username": "bench", "password": password, "csrfmiddlewaretoken": token},
        )

        def open_page(address):
            response = session.get(admin + address, headers={"Accept-Language": "ru"})
            assert (response.status_code, "login" in response.url) == (200, False), address

        return interleaved(
            {name: partial(timed, open_page, address) for name, address in pages.items()}, 9
        )


def measure(rig):
    seconds = _page_seconds(rig, mixed_book(rig), PAGES)
    seconds |= _page_seconds(
        rig, collection_book(rig, 1000), {"contract with 60 payments": PAGES["contract"]}
    )
    yield "; ".join(f"{name} {1000 * taken:.0f} ms" for name, taken in seconds.items())
    yield f"slowest {1000 * max(seconds.values()):.0f} ms (target within 300)"
