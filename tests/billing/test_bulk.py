"""The quick ways to read and write many rows give what Django's own do."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from billing.models import Bill, Contract, Customer, Entry, Event, OpenItem
from billing.models.bulk import unsaved
from tests.support.world import block

JSON = st.recursive(
    st.none() | st.booleans() | st.integers(-(10**30), 10**30) | st.text(st.characters(codec="utf-8", min_codepoint=1)),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["a", "×", '"']), inner),
    max_leaves=6,
)


@pytest.mark.parametrize("model", [Bill, Entry, Event, OpenItem])
def test_an_unsaved_row_is_what_its_model_would_make(model):
    quick, slow = vars(unsaved(model, id=3)), vars(model(id=3))
    assert vars(quick.pop("_state")) == vars(slow.pop("_state")) and quick == slow


def test_unsaved_rows_share_no_list_and_take_no_unknown_column():
    assert unsaved(Bill).notes is not unsaved(Bill).notes
    with pytest.raises(TypeError, match="Bill has no column contract"):
        unsaved(Bill, contract="alder")


def test_among_picks_what_in_does_at_any_length(books):
    block("alder"), block("basalt")
    awkward = ["alder", "a,b", '"}', "NULL", "'", "%s", *map(str, range(40_000))]
    assert [each.pk for each in Customer.objects.filter(pk__among=awkward)] == ["alder"]
    assert [each.customer_id for each in Contract.objects.exclude(customer__among=awkward)] == ["basalt"]
    assert not Customer.objects.filter(pk__among=[]) and Customer.objects.exclude(pk__among=set()).count() == 2


@given(JSON)
def test_quick_json_comes_back_as_it_went(value):
    field = Bill._meta.get_field("lines")
    assert field.from_db_value(field.text_of(value), None, None) == value
