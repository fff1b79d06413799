import numpy as np
import pytest
import shapely
from rasterio.transform import Affine

import knockon
from knockon.hazards.exposure import exposure_of
from tests.builders.maps import geojson
from tests.hazards.rasters import geotiff, hazard_file

MODEL = knockon.parse("""
[power]
sub {kind=substation, lon=0.5, lat=9.5}
pole {kind=pole, lon=1.5, lat=9.5}
[water]
pump {kind=pump, lon=2.5, lat=9.5}
""")
SLOPE = "points = [[0, 0], [10, 1]]"


def exposed(map, *curves, model=MODEL, **options):
    return exposure_of(model, hazard_file({None: map}, *curves or [SLOPE]), **options)


@pytest.fixture
def depths():
    return geotiff("a.tif", [[1, 2, 3]])


def test_the_first_fragility_that_matches_counts(depths):
    curves = "only = 'pole'\nthreshold = 5", f"only = ['power']\n{SLOPE}", "threshold = 3"
    exposure = exposed(depths, *curves)
    assert exposure.chances.tolist() == [[0.1, 0, 1]]
    assert (exposure.notices, exposure.warnings) == ((), ())
    (warning,) = exposed(depths, *reversed(curves[1:])).warnings
    assert "line 6: no entity takes this fragility" in warning


def test_a_kind_that_no_fragility_matches_is_named_and_unharmed(depths):
    exposure = exposed(depths, f"only = 'power'\nexcept = 'pole'\n{SLOPE}")
    assert exposure.chances.tolist() == [[0.1, 0, 0]]
    assert "only by cascade: pole (1), pump (1)." in exposure.notices[0]


def test_only_except_and_shields_spare_entities(depths):
    assert exposed(depths, only="power", exclude="pole").chances.tolist() == [[0.1, 0, 0]]
    model = knockon.parse("a {shielded, lon=0.5, lat=9.5}\nb {hardened, lon=0.5, lat=9.5}")
    exposure = exposed(depths, model=model)
    assert not exposure.chances.any()
    assert exposure.notices == ("The hazard does no damage to 2 hardened or shielded entities.",)
    assert exposure.warnings == ()


def test_problems_of_kinds_and_of_maps_come_together():
    file = hazard_file({10: "gone.tif", 100: "lost.tif"}, "only = 'Pump'\nthreshold = 1")
    with pytest.raises(knockon.InputError) as caught:
        exposure_of(MODEL, file)
    kind, *maps = map(str, caught.value.problems)
    assert "line 8" in kind and "Did you mean 'pump'?" in kind
    assert ["no such file" in text for text in maps] == [True, True]


def test_a_map_that_misses_the_model():
    (warning,) = exposed(geotiff("a.tif", [[1]], transform=Affine(1, 0, 40, 0, -1, 5))).warnings
    assert "it spans x 40 to 41, y 4 to 5, and the entities x 0.5 to 2.5" in warning
    assert 'crs = "EPSG:CODE"' in warning
    (warning,) = exposed("a.tif", model=knockon.parse("a {plane_x=900, plane_y=0}")).warnings
    assert "place the model on Earth" in warning


def test_a_map_that_covers_only_what_it_cannot_harm_does_not_miss():
    exposure = exposed(geotiff("a.tif", [[1]]), f"only = 'pump'\n{SLOPE}")
    assert exposure.warnings == ()
    assert "a.tif: 1 entity lies off the map, unharmed: pump." in exposure.notices


def test_an_entity_with_no_position_is_named_once(depths):
    model = knockon.parse("a {lon=0.5, lat=9.5}\nb <- a")
    file = hazard_file({10: depths, 100: geotiff("b.tif", [[5]])}, SLOPE)
    exposure = exposure_of(model, file)
    assert exposure.chances.tolist() == [[0.1, 0], [0.5, 0]]
    (notice,) = exposure.notices
    assert notice.startswith("1 entity has no coordinates") and notice.endswith(": b.")
    with pytest.raises(knockon.InputError, match="has coordinates"):
        exposure_of(knockon.parse("b <- a"), file)


@pytest.mark.parametrize("scale", [1, 0.01])
def test_no_data_that_the_file_does_not_declare(scale):
    file = geotiff("a.tif", [[1, 65535, 3]], "uint16", scale=scale)
    assert "use no_data = 65535" in exposed(file).warnings[0]
    mended = exposed(f"{file}\nno_data = 65535")
    assert mended.warnings == ()
    assert mended.chances[0] == pytest.approx([0.1 * scale, 0, 0.3 * scale])


def test_slips_that_get_a_warning(depths):
    assert "holds 0" in exposed(geotiff("dry.tif", [[0, 0, 0]]), "threshold = 0").warnings[0]
    (warning,) = exposure_of(MODEL, hazard_file({10: depths, 50: depths}, SLOPE)).warnings
    assert "'10-year' and '50-year' have the same map" in warning


def test_polygons_give_the_highest_of_their_intensities():
    shapes = {"wide": shapely.box(0, 9, 2, 10), "deep": shapely.box(1, 9, 2, 10)}
    file = geojson("a.geojson", shapes, depth=[2, 5], words=["2", "deep"])
    assert exposed(f"{file}\ncolumn = 'depth'").chances.tolist() == [[0.2, 0.5, 0]]
    assert exposed(f"{file}\nintensity = 1").chances.tolist() == [[0.1, 0.1, 0]]
    for keys, message in (
        ("", "have no intensity.*depth"),
        ("column = 'dept'", "depth"),
        ("column = 'words'", "deep"),
        ("intensity = 1\nband = 1", "band cannot apply"),
    ):
        with pytest.raises(knockon.InputError, match=message):
            exposed(f"{file}\n{keys}")


def test_drawn_scenarios_follow_the_chances_and_weights(depths):
    file = hazard_file({10: depths, 100: geotiff("b.tif", [[10, 0, 10]])}, SLOPE)
    exposure = exposure_of(MODEL, file)
    drawn = exposure.draw(20_000, seed=0)
    assert np.bincount(drawn.event).tolist() == [20_000, 1]
    annual = np.bincount(drawn.entities, np.repeat(drawn.share, np.diff(drawn.start)))
    assert annual == pytest.approx([0.0595, 0.009, 0.0685], abs=5e-4)
    assert exposure.draw(20_000, 0, stream=1).start.tolist() != drawn.start.tolist()
