"""Views with a `Grouping`, on which every engine must give the same counts."""

from sanitizers.model.axes import MISSING, OTHER
from sanitizers.model.grouping import Condition, Grouping
from sanitizers.model.view import View


def filtered_views(ordered, category, texts):
    """Each drops some rows and leaves some in doubt. Each kind of axis groups, and filters."""
    other, missing = ordered.position(OTHER), ordered.position(MISSING)
    in_range = Condition(axis=ordered, met=((1, other),), doubtful=((other, missing),))
    named = Condition(axis=category, met=((0, 1), (category.size - 2, category.size - 1)))
    or_first = Condition(axis=ordered, met=((0, 1),), or_previous=True)
    return (
        View(axes=(texts,), by=Grouping(where=(named, in_range, or_first))),
        View(axes=(texts,), by=Grouping(where=(in_range, named))),
        View(axes=(category,), by=Grouping(axes=(ordered,), where=(named,))),
        View(axes=(texts, ordered), by=Grouping(axes=(category, ordered), where=(named,))),
    )
