"""Finding any part of a text, by an index of its runs of three characters.

PostgreSQL's own pg_trgm needs an extension, and under the C locale it sees no Cyrillic. The
migration `tables_of_1_1_0` builds the same from two functions. SQLite scans.
"""

from typing import Any

from django.db.models import Func, Lookup, TextField

#: What the index of contracts cuts up. Under a Turkish locale, a capital I would lose its dot.
BOTH_NUMBERS = Func(
    "number",
    "printed_key",
    template="(lower(%(expressions)s)",
    arg_joiner=""" COLLATE "C") || ' ' || """,
    output_field=TextField(),
)


@TextField.register_lookup
class MayContain(Lookup[Any]):
    """A quick, indexed test to use beside `contains`.

    It is true wherever that is, and seldom elsewhere.
    """

    lookup_name, prepare_rhs = "may_contain", False

    def as_postgresql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        column, parameters = self.process_lhs(compiler, connection)
        return f"lifebook_pieces({column}) @@ lifebook_all_pieces(%s)", [*parameters, self.rhs]

    def as_sqlite(self, *_: Any) -> tuple[str, Any]:
        return "1", []
