"""Searches that stop early, so that a common name costs about as much as a rare one."""

from abc import ABC, abstractmethod
from typing import Any, TypeVar

from django.db.models import Model, QuerySet

R = TypeVar("R", bound=Model)
Keys = QuerySet[Any, Any]
#: The first key and the last.
KeyRange = tuple[Any, Any]

_FEW = 1000
#: Rows tried for each match that is wanted. It is enough for a name that one in 30 bears.
_TRIED = 30


class Finder(ABC):
    @abstractmethod
    def keys(self) -> Keys:
        """Return the key of every match, from the indexes.

        They come in no order, and may repeat.
        """

    @abstractmethod
    def keys_within(self, span: KeyRange) -> Keys:
        """Return at least the matching keys in the range, by trying each of its rows."""

    def some(self, rows: QuerySet[R], most: int) -> QuerySet[R]:
        """Return the rows that match or, where more than `most` do, any `most` of them."""
        # A contract often comes twice, for its holder and its insured.
        reach = 2 * most
        while True:
            keys = list(self.keys()[:reach])
            found = rows.filter(pk__among=set(keys)).order_by().values_list("pk", flat=True)
            if len(kept := list(found[:most])) == most or len(keys) < reach:
                return rows.filter(pk__among=kept)
            reach *= 4

    def following(self, rows: QuerySet[R], after: object, count: int) -> QuerySet[R]:
        """Return matching rows that include the first `count` whose keys are past `after`.

        A rare text is quickest read from the indexes, and a common one by trying the next rows.
        Each way gets a longer turn until one is done.
        """
        ahead = rows.model._default_manager.order_by("pk").values_list("pk", flat=True)
        ahead = ahead if after is None else ahead.filter(pk__gt=after)
        few = _FEW
        enough = _TRIED * count
        while len(keys := list(self.keys()[:few])) == few:
            if not (tried := list(ahead[:enough])):
                return rows.none()
            span = tried[0], tried[-1]
            near = rows.filter(pk__range=span, pk__among=set(self.keys_within(span)))
            if len(tried) < enough or near.count() >= count:
                return near
            few = 4 * few
            enough = 4 * enough
        return rows.filter(pk__among=keys)
