import pytest

from hydroswarm.errors import InputError
from hydroswarm.records.columns import read_columns


@pytest.fixture
def profile(tmp_path):
    def profile(text, names=("distance", "elevation"), **options):
        (tmp_path / "profile.csv").write_text(text, encoding="utf-8")
        options.setdefault("units", {"distance": "m", "elevation": "m"})
        return read_columns(tmp_path / "profile.csv", names, **options)

    return profile


@pytest.mark.parametrize(
    "text",
    [
        "distance,elevation\n0,100\n1500,112.5\n",
        "Main line, survey 2\nPipes:,2\n\nNode,ELEVATION_M,Distance (km)\nA,100,0\nB,112.5,1.5\n",
        "Distance;Ground elevation\nkm;m a.s.l.\n0;100\n\n1,5;112,5\nTotal;212,5\n",
        "# distance elevation\n0 100\n1500 112.5\n# end\n",
        'Distance [m]\tElevation [m]\n0\t100\n"1,500"\t112.5\nSurveyed in 2019\n',
        "distance,elevation\n0 km,100\n1.5 km,112.5\n",
    ],
)
def test_forms_of_a_profile(profile, text):
    columns = profile(text)
    assert list(columns["distance"]) == [0, 1500]
    assert list(columns["elevation"]) == [100, 112.5]


def test_aliases(profile):
    columns = profile(
        "Chainage (ft),Note\n0,a\n1000,b\n", ["distance"], aliases={"distance": ["chainage"]}
    )
    assert list(columns) == ["distance"]
    assert columns["distance"] == pytest.approx([0, 304.8])
    assert (columns.units, columns.rows) == ({"distance": "ft"}, [2, 3])


def test_a_unit_that_is_not_converted_gets_a_notice(profile, caplog):
    columns = profile('Size,Price ($/m)\n1,"$1,200.50"\n', ["size", "price"], units={})
    assert list(columns["price"]) == [1200.5]
    assert columns.units == {"price": "$/m"}
    assert "Price ($/m) are used as they stand" in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,z\n0,1\n", "needs columns of numbers headed distance and elevation; it has x and z"),
        ("0,1\n2,3\n", "it has no headings"),
        ("distance,elevation\n0,1\n5,\n9,2\n", "row 3: column elevation has no number"),
        ("distance,elevation\n0,1\n5,1O\n", "row 3: '1O' is not a number"),
        ("distance,elevation\n0,1\n5,-9999\n9,2\n", "row 3: column elevation has no number"),
        ("distance,elevation\n0,1,5\n5,2,5\n", "more cells than headings"),
        ("distance (chains),elevation\n0,1\n", "cannot be converted to m"),
        ("distance (m3),elevation\n0,1\n", "cannot be converted to m"),
        ("distance,pipe elevation,ground elevation\n0,1,2\n", "could each be the elevation"),
    ],
)
def test_refusals(profile, text, cause):
    with pytest.raises(InputError) as caught:
        profile(text)
    assert cause in str(caught.value)
