"""One line of the bank counts once, in whatever export and order. Amounts are model-computed."""

from datetime import date
from itertools import permutations
from pathlib import Path

import pytest
from django.db.models import Sum
from django.utils import timezone

from policies.imports.checked import checked_payments
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.models import (
    Alert,
    AuditEntry,
    BankLine,
    InboxEvent,
    Person,
    Remittance,
    StatementPeriod,
    StoredState,
)
from policies.queries import worklists
from policies.services.inbox.reallocations import Share
from policies.services.staff.erasure import erase_person
from policies.services.staff.payments import move_payment
from policies.services.worker.loop import work
from pricing.common.files.records import ReadOptions
from pricing.wording import Message
from tests.book import Contract, S, differences, payment
from tests.commands import run, saved
from tests.files.camt import Bank, tag
from tests.files.test_statements import OURS, THEIRS, document, statement

REPORTED = Path(__file__).parent / "reported"
BANK, PREMIUM, FOR_7700 = Bank(), "8166.32", "Взнос по договору 7700"


@pytest.fixture
def holder(api):
    Contract.issue(api, number="7701")
    yield Contract.issue(api, number="7700")
    assert differences() == []


@pytest.fixture
def load(tmp_path, db):
    def imported(*files):
        said = ""
        for file in files:
            done = run("import_payments", file if isinstance(file, Path) else saved(tmp_path, file))
            assert not done.failed, done.said
            said += done.said
        work()
        return said

    return imported


def camt(*entries, **head):
    return BANK.of(*entries, account=OURS, **head)


def credit(purpose=FOR_7700, amount=PREMIUM, **given):
    return BANK.single(amount, purpose, **{"payer": THEIRS} | given)


def one_c(*purposes):
    return statement(f"{8166.32 * len(purposes):.2f}", *map(document, purposes))


def cash(contract):
    return contract.balances().get("cash")


def at_the_bank():
    return BankLine.objects.aggregate(cents=Sum("amount"))["cents"]


def waiting():
    return [event.amount for event in worklists.unmatched()]


def in_any_order(*cases):
    return [(order, *rest) for files, *rest in cases for order in permutations(files)]


@pytest.mark.parametrize(
    ("names", "received"),
    in_any_order(
        (["version_10.xml"], PREMIUM),
        (["entry_brief.xml", "entry_detailed.xml"], PREMIUM),
        (["entry_detailed.xml", "entry_cancelled.xml"], None),
        (["entry_brief.xml", "entry_detailed.xml", "entry_cancelled.xml"], None),
        (["page_1.xml", "page_2.xml"], "16332.64"),
        (["paid.csv", "refunded.csv"], None),
        (["paid.csv", "entry_detailed.xml"], PREMIUM),
    ),
    ids=str,
)
def test_files_give_one_result_in_any_order_and_add_nothing_again(holder, load, names, received):
    files = [REPORTED / name for name in names]

    load(*files)
    events = InboxEvent.objects.count()
    load(*files)

    assert (cash(holder), InboxEvent.objects.count()) == (received, events)
    assert (waiting(), list(Alert.objects.filter(cleared_at=None))) == ([], [])
    assert InboxEvent.objects.filter(contract="7700", type="premium_paid", status="applied")


@pytest.mark.parametrize("file", [one_c(FOR_7700), camt(credit())], ids=["1C", "camt"])
def test_a_surrender_pays_nothing_more_for_a_statements_report_of_billings_payment(
    api, holder, load, file
):
    other = Contract(api, "7701")
    for contract in (holder, other):
        contract.pay(37)

    load(file)
    for contract in (holder, other):
        contract.report("surrender", "2018-02-10")

    assert holder.payouts() == other.payouts() == [("surrender", "180688.26", "owed")]
    assert cash(holder) == cash(other)


@pytest.mark.parametrize(
    ("files", "received", "left"),
    in_any_order(
        ([one_c(FOR_7700), camt(credit())], PREMIUM, 0),
        ([one_c("За страховку"), camt(credit("За страховку"))], None, 1),
        ([one_c("За страховку"), camt(credit())], PREMIUM, 0),
        ([one_c(FOR_7700), camt(BANK.entry(PREMIUM, ref="B1"))], PREMIUM, 0),
        ([one_c(FOR_7700, FOR_7700), camt(credit())], "16332.64", 0),
        ([one_c(FOR_7700), camt(credit("Иное"), credit())], PREMIUM, 1),
        ([one_c("Иное"), camt(credit("Иное", payer="40817810000000000009"))], None, 2),
    ),
    ids=range(14),
)
def test_a_line_in_both_formats_is_one_line(holder, load, files, received, left):
    load(*files, *files)

    assert (cash(holder), len(waiting())) == (received, left)
    assert at_the_bank() == round(float(received or 0) * 100) + left * 816632


def test_lines_for_two_contracts_are_two_though_neither_format_has_both(api, holder, load):
    load(one_c(FOR_7700), camt(credit("Взнос по договору 7701", payer="")))

    assert (cash(holder), cash(Contract(api, "7701"))) == (PREMIUM, PREMIUM)


def test_a_placeholder_is_no_reference(holder, load):
    load(*(camt(credit(text, ref="NOTPROVIDED")) for text in (FOR_7700, "Иное")))

    assert (cash(holder), waiting()) == (PREMIUM, [816632])


@pytest.mark.parametrize("order", [1, -1])
def test_exports_with_no_reference_are_one_line_where_one_only_lacks_details(holder, load, order):
    exports = camt(BANK.entry(PREMIUM, ref="NOTPROVIDED")), camt(credit(ref="NOTPROVIDED"))

    load(*exports[::order])

    assert (cash(holder), waiting(), at_the_bank()) == (PREMIUM, [], 816632)


def test_two_exports_in_one_file_are_one_line(holder, load):
    brief, detailed = BANK.entry(PREMIUM, ref="B1"), credit(ref="B1")

    load(BANK.file(*(BANK.statement(entry, account=OURS) for entry in (brief, detailed))))

    assert (cash(holder), waiting(), at_the_bank()) == (PREMIUM, [], 816632)


def test_pages_and_the_whole_statement_are_the_same_twins(holder, load):
    first = (REPORTED / "page_1.xml").read_text()
    entry = first[first.index("<Ntry>") : first.index("</Stmt>")]
    whole = first.replace("false", "true").replace(entry, entry * 2)

    load(REPORTED / "page_2.xml", whole, REPORTED / "page_1.xml")

    assert cash(holder) == "16332.64"


PARTS = (BANK.transaction(PREMIUM, f"Договор {number}", payer="") for number in (7700, 7701))
DETAILS = camt(BANK.entry("16330.64", *PARTS, ref="L1", charges="2.00"))
LUMPS = {
    "camt": camt(BANK.entry("16330.64", tag("Btch/NbOfTxs", "2"), ref="L1")),
    "1C": statement("16330.64", document("По реестру", "16330.64")),
}


@pytest.mark.parametrize("lump", LUMPS)
@pytest.mark.parametrize("lump_first", [True, False])
def test_the_parts_of_a_batch_replace_its_lump(holder, load, lump, lump_first):
    if lump_first:
        load(LUMPS[lump])
        assert waiting() == [1633064]

    load(DETAILS, LUMPS[lump], DETAILS, *LUMPS.values())

    assert (cash(holder), waiting(), at_the_bank()) == (PREMIUM, [], 1633064)


def test_a_lump_that_a_clerk_has_assigned_stays_and_its_parts_do_not_count(holder, load, clerk):
    load(LUMPS["camt"])
    move_payment(worklists.unmatched().get().id, [Share("7700", 1633064)], clerk)

    assert "its batch counts as the lump" in load(DETAILS)
    assert (cash(holder), at_the_bank()) == ("16330.64", 1633064)


def test_nor_do_those_of_a_lump_that_has_cleared_its_batch(api, holder, load):
    api.deliver(*(payment(number, amount="8165.32", batch="B") for number in ("7700", "7701")))
    load(LUMPS["camt"])
    assert waiting() == []

    load(DETAILS)

    assert (cash(holder), at_the_bank()) == ("8165.32", 1633064)


def test_a_lump_that_is_assigned_while_its_parts_are_checked_counts_once(
    holder, load, clerk, tmp_path
):
    load(LUMPS["camt"])

    with checked_payments(saved(tmp_path, DETAILS), ReadOptions(), lambda _: None) as checked:
        move_payment(worklists.unmatched().get().id, [Share("7700", 1633064)], clerk)
        checked.store("details", None, lambda _: None, skip_bad_rows=False)
    work()

    assert cash(holder) == "16330.64"


def test_an_import_that_another_overtakes_is_checked_again(load, tmp_path):
    file = saved(tmp_path, camt(credit("Иное")), name="first.xml")

    with checked_payments(file, ReadOptions(), lambda _: None) as checked:
        load(one_c("Иное"))
        checked.store("first", None, lambda _: None, skip_bad_rows=False)
    work()

    line = BankLine.objects.get()
    assert (waiting(), bool(line.one_c_id and line.camt_id)) == ([816632], True)


def as_an_earlier_release_stored(file):
    """It kept the events and their payers, and no lines."""
    with checked_payments(file, ReadOptions(), lambda _: None) as checked:
        entries = [row.entry for rows in checked.stage.new_in_batches(9) for row in rows]
    for contract, event, _, payer, *_ in entries:
        InboxEvent.objects.create(
            id=event.id,
            contract=contract,
            type=event.type,
            effective_date=event.day,
            amount=event.amount,
            currency=event.currency,
            received_at=timezone.now(),
            channel=f"{checked.kind} old",
            source=event.id.partition("-")[0],
            earlier_release=True,
        )
        StoredState.objects.get_or_create(number=contract)
        Remittance.objects.create(payment=event.id, **payer._asdict())
    work()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (one_c("Иное"), one_c("Иное")),
        (one_c("Иное"), camt(credit("Иное"))),
        (camt(credit("Иное")), one_c("Иное")),
        (camt(BANK.entry(PREMIUM, ref="B1")), camt(credit("Иное", ref="B1", order="E-1"))),
        (camt(credit("Иное", ref="B1", order="E-1")), camt(BANK.entry(PREMIUM, ref="B1"))),
    ],
    ids=range(5),
)
def test_what_an_earlier_release_stored_is_a_repeat_and_gets_its_line(load, tmp_path, old, new):
    as_an_earlier_release_stored(saved(tmp_path, old))

    load(new, old)

    line = BankLine.objects.get()
    assert (waiting(), line.account, line.event) == ([816632], OURS, InboxEvent.objects.get().id)


def test_a_batch_that_an_earlier_release_stored_is_no_lump_again(holder, load, tmp_path):
    as_an_earlier_release_stored(saved(tmp_path, DETAILS))

    load(LUMPS["camt"], DETAILS)

    assert (cash(holder), waiting(), at_the_bank()) == (PREMIUM, [], 1633064)


def test_a_debit_that_an_earlier_release_left_out_stands_for_its_event(api, holder, load, tmp_path):
    load(REPORTED / "entry_detailed.xml")
    reversal = holder.reverse(InboxEvent.objects.get(type=PremiumPaid.type).id, "2015-02-05")
    file = REPORTED / "entry_cancelled.xml"
    line_id = run("import_payments", file, "--dry-run").rows[1][0]
    shown = Message("A statement shows it as the debit {debit}.", {"debit": line_id}).to_json()
    for subject in (f"debit {line_id}", f"settlement {reversal.id}"):
        AuditEntry.objects.create(subject=subject, message=shown)

    assert "New: 0." in load(file)
    assert BankLine.objects.get(amount=-816632).event == reversal.id


def test_every_line_is_kept_with_its_fate_and_its_words_can_be_erased(load, db):
    rent = BANK.single("-4.00", "Аренда, Тестова Мария Ивановна", payer=OURS, payee=THEIRS)
    load(camt(credit("Иное"), credit("Проценты", "3.00", code="INTR"), rent))

    assert sorted(BankLine.objects.values_list("amount", "fate")) == [
        (-400, "other_debit"),
        (300, "interest"),
        (816632, "payment"),
    ]
    assert StatementPeriod.objects.values_list("account", "first_day", "last_day").get() == (
        OURS,
        *[date(2015, 1, 31)] * 2,
    )
    person = Person(reference="t", name="Тестова Мария Ивановна").with_search_keys()
    person.save()
    assert "Тестова" in str(list(Remittance.objects.values()))
    erase_person(person.pk, None)
    assert "Тестова" not in str([*Remittance.objects.values(), *BankLine.objects.values()])


def test_a_1c_statement_covers_the_days_that_it_states_and_keeps_its_debits(holder, load):
    out = (
        f"СекцияДокумент=Платежное поручение\nСумма=5\nПлательщикСчет={OURS}\n"
        "ДатаСписано=10.01.2015\nНазначениеПлатежа={}\nКонецДокумента\n"
    )
    days = "ДатаНачала=01.01.2015\nДатаКонца=31.01.2015\nВсегоПоступило"
    text = statement("0", out.format("Аренда"), out.format("Возврат по договору 7700"))

    load(*[text.replace("ВсегоПоступило", days)] * 2)

    period = StatementPeriod.objects.get()
    assert (period.first_day.day, period.last_day.day, at_the_bank()) == (1, 31, -1000)
    assert Alert.objects.get().contract == "7700"


def test_a_line_break_is_handed_on_and_changes_no_id(load):
    broken = camt(credit("Взнос за</Ustrd><Ustrd>январь"))

    load(broken, camt(credit("Взнос за январь")))

    assert Remittance.objects.get().text == "Взнос за\nянварь"


def test_two_payouts_that_come_back_in_different_formats_are_two_lines(api, load, supervisor):
    insured = S["insured"] | {
        "reference": "ivan",
        "account": {"bic": "049805746", "number": THEIRS},
    }
    contracts = [Contract.issue(api, number=number, insured=insured) for number in ("7700", "7701")]
    for contract in contracts:
        contract.pay(37)
        contract.report("surrender", "2018-02-10")
        contract.payout = contract.approve(supervisor)
        contract.settle(contract.payout, "2018-02-12")
    first, second = (f"Возврат: счет закрыт. {contract.payout}" for contract in contracts)
    line = credit(first, "180688.26", day="2018-02-22")

    load(camt(line), statement("180688.26", document(second, "180688.26", credited="22.02.2018")))

    assert [contract.payouts()[0][2] for contract in contracts] == ["owed", "owed"]
