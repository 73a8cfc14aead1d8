"""The objects of a CIM model, each with what all its files say of it."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from drdss.solver.formats.record import Record
from drdss.solver.model.wording import quoted

TRUTH = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}
# Of a curve or a matrix. Many objects may share one, so its size multiplies the work.
MOST_POINTS = 200


class Resource(Record):
    """`table` is its class. Fields are text, named as `r` rather than `ACLineSegment.r`."""

    __slots__ = ()
    id: str
    fields: Mapping[str, str]

    @property
    def name(self) -> str | None:
        return self.text("name")

    def has(self, field: str) -> bool:
        return field in self.fields

    def flag(self, field: str, default: bool) -> bool:
        if field not in self.fields:
            return default
        value = TRUTH.get(self.fields[field].lower())
        if value is None:
            raise self.fault(field, f"must be true or false, not {quoted(self.fields[field])}")
        return value

    def choice(self, field: str) -> str:
        """The member of an enumeration, in lower case: `voltage` for `...ModeKind.voltage`."""
        return self.fields.get(field, "").rpartition(".")[2].lower()

    def pair(self, real: str, imaginary: str) -> complex:
        return complex(self.number(real, 0), self.number(imaginary, 0))

    def _numeric(self, field: str) -> float:
        text = self.fields[field]
        try:
            value = math.nan if "_" in text else float(text)
        except ValueError:
            value = math.nan
        if math.isnan(value):
            hint = "; CIM numbers have a decimal point and no commas" if "," in text else ""
            raise self.fault(field, f"must be a number, not {quoted(text)}{hint}")
        return value


class Model:
    """It remembers which classes were looked at, so that the report can name the others."""

    def __init__(self, resources: Iterable[Resource]) -> None:
        self._by_id: dict[str, Resource] = {}
        self._by_class: defaultdict[str, list[Resource]] = defaultdict(list)
        # By id, so that neither the order of the files nor their names change the case.
        for resource in sorted(resources, key=lambda resource: (len(resource.id), resource.id)):
            self._by_id[resource.id] = resource
            self._by_class[resource.table].append(resource)
        self._referrers: dict[tuple[str, str], dict[str, list[Resource]]] = {}
        self._used: set[str] = set()

    def every(self, *classes: str) -> Iterator[Resource]:
        self._used.update(classes)
        for name in classes:
            yield from self._by_class.get(name, ())

    def find(self, resource_id: str | None) -> Resource | None:
        found = self._by_id.get(resource_id or "")
        if found:
            self._used.add(found.table)
        return found

    def target(self, resource: Resource | None, *path: str) -> Resource | None:
        """Where a chain of references leads, if the files hold all of it."""
        for field in path:
            resource = resource and self.find(resource.fields.get(field))
        return resource

    def referring(self, kind: str, field: str, target_id: str | None) -> Sequence[Resource]:
        """The objects of a class whose `field` refers to the target."""
        if (kind, field) not in self._referrers:
            index = self._referrers[kind, field] = {}
            for resource in self.every(kind):
                if resource.has(field):
                    index.setdefault(resource.fields[field], []).append(resource)
        return self._referrers[kind, field].get(target_id or "", ())

    def first(self, kind: str, field: str, target_id: str | None) -> Resource | None:
        return next(iter(self.referring(kind, field, target_id)), None)

    def points(self, kind: str, field: str, owner: Resource) -> Sequence[Resource]:
        """The entries of a curve or a table."""
        points = self.referring(kind, field, owner.id)
        if len(points) > MOST_POINTS:
            raise owner.fault(None, f"has more than {MOST_POINTS} of {kind}")
        return points

    def unused(self) -> Counter[str]:
        """How many objects there are of each class that nothing has looked at."""
        return Counter(
            {k: len(found) for k, found in self._by_class.items() if k not in self._used}
        )
