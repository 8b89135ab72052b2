import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.geocoding import matching
from pipeline.geocoding.doors import Fields, door_from_fields, door_from_text
from pipeline.geocoding.gazetteer import Gazetteer
from pipeline.geocoding.matching import match_address

# A hundredth of a degree is about a kilometre.
KNOWN = {
    (0.000, 50): Fields("High Street", "12", "", ["Upton"], "AB1 2CD"),
    (0.002, 50): Fields("High Street", "12A", "", ["Upton"], "AB1 2CD"),
    (0.004, 50): Fields("High Street", "14", "", ["Upton"], "AB1 2CE"),
    (0.100, 50): Fields("High Street", "12", "", ["Downham"], "AB9 9ZZ"),
    (0.200, 50): Fields("St John's Road", "3", "", ["Upton"]),
    (0.202, 50): Fields("St John's Road", "", "Rose Cottage", ["Upton"]),
    (0.300, 50): Fields("Triq il-Ħġejjeġ", "7", "", ["Ħal Għaxaq"]),
    (0.400, 50): Fields("Hauptstraße", "5", "", ["Neustadt"], "01844"),
    (0.500, 50): Fields("Mill Lane", "8"),
}


def written(fields):
    house = f"{fields.number} {fields.street}".strip()
    return ", ".join(filter(None, (fields.name, house, *fields.towns, fields.postcode)))


@pytest.fixture(scope="module", params=["in fields", "as text"])
def gazetteer(request):
    if request.param == "in fields":
        return Gazetteer.of(door_from_fields(fields, at) for at, fields in KNOWN.items())
    return Gazetteer.of(door_from_text(written(fields), at) for at, fields in KNOWN.items())


@pytest.mark.parametrize(
    ("address", "lon"),
    [
        ("12 High Street, Upton", 0),
        ("12 HIGH ST UPTON ab12cd", 0),
        ("No. 12, High St., Little Upton, Wessex, AB1 2CD", 0),
        ("Flat 14, 12 High Street, Upton", 0),
        ("12 High Street Apt 4, Upton", 0),
        ("12 a High Street, Upton", 0.002),
        ("12 High Street, AB9 9ZZ", 0.1),
        ("3 Saint Johns Rd", 0.2),
        ("3 St John's Road, Upton, England, AB1 7XX", 0.2),
        ("Rose Cottage, St Johns Road, Upton", 0.202),
        ("7, Triq il-Hgejjeg, Hal Ghaxaq", 0.3),
        ("Hauptstr. 5, 1844 Neustadt", 0.4),
        ("3 St John's Road, Upton AB1 7XX", 0.2),
        ("8 Mill Lane", 0.5),
    ],
)
def test_sure_matches(gazetteer, address, lon):
    assert match_address(address, gazetteer)[:2] == ("", (lon, 50))


@pytest.mark.parametrize(
    ("address", "doubt", "suggested_lon"),
    [
        ("12 High Street", matching.SEVERAL, None),
        ("14 High Street", matching.SEVERAL, 0.004),  # Downham's 14 may just be missing
        ("14 High Street, Downham", matching.OTHER_PLACE, 0.004),
        ("14 High Street, Upton, AB5 5XX", matching.OTHER_PLACE, 0.004),
        ("14 High Street, Far Hamlet, Upton", matching.SEVERAL, 0.004),
        ("3 St John's Road, North Upton", matching.OTHER_PLACE, 0.2),
        ("8 Mill Lane, Elsewhere", matching.OTHER_PLACE, 0.5),
        ("14 High Street North, Upton", matching.PART, 0.004),
        ("10-14 High Street, Upton", matching.PART, 0.004),
        ("Alte Hauptstraße 5, Neustadt", matching.PART, 0.4),
        ("Hauptstraße 5b, Neustadt", matching.PART, 0.4),
        ("14B High Street, Upton", matching.NO_HOUSE, 0.004),
        ("Flat 12, High Street, Downham", matching.NO_HOUSE, 0.1),
        ("16 High Street, Upton", matching.NO_HOUSE, 0.004),
        ("16 High Street", matching.NO_HOUSE, None),
        ("14 Hihg Street, Upton", matching.SPELLING, 0.004),
        ("1 Nowhere Close, Upton", matching.NOT_FOUND, None),
        ("?", matching.NOT_FOUND, None),
    ],
)
def test_doubtful_matches(gazetteer, address, doubt, suggested_lon):
    match = match_address(address, gazetteer)
    assert (match.doubt, match.point and match.point[0]) == (doubt, suggested_lon)


HOUSES = st.tuples(
    st.sampled_from(["1", "2", "12", "12A", "1-2"]),
    st.sampled_from(["Mill Lane", "Old Mill Lane", "Mill Lane North", "Upton Road", "2nd Avenue"]),
    st.sampled_from(["Upton", "Downham", "North Upton"]),
)


@settings(max_examples=200)
@given(st.lists(HOUSES, unique=True, max_size=40), HOUSES, st.booleans(), st.booleans())
def test_a_sure_match_is_the_very_house_and_a_listed_house_is_found(known, wanted, text, upper):
    doors = [
        door_from_text(f"{number} {street}, {town}", (at / 50, 50))
        if text
        else door_from_fields(Fields(street, number, "", [town]), (at / 50, 50))
        for at, (number, street, town) in enumerate(known)
    ]
    address = "{} {}, {}".format(*wanted)
    match = match_address(address.upper() if upper else address, Gazetteer.of(doors))
    expected = (known.index(wanted) / 50, 50) if wanted in known else None
    assert (None if match.doubt else match.point) == expected


@given(st.text(), st.text())
def test_no_other_text_makes_a_missing_house_sure(known, before):
    doors = [door_from_text(f"{known}, x", (1, 1)), door_from_text("8 Mill Lane", (2, 2))]
    match = match_address(f"{before}, 9 Mill Lane", Gazetteer.of(doors))
    assert match.doubt or match.point != (2, 2)
