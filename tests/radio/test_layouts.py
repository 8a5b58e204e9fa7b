import numpy as np
import pytest
import shapely
from pyproj import Geod
from scipy.spatial.distance import pdist
from small_scenarios import network

from chanplan import InputError


def degrees(layout):
    return np.bincount(np.concatenate([layout.neighbours.first, layout.neighbours.second]))


def test_the_rhombus_is_where_its_names_say():
    layout = network(layout={"kind": "hex", "rows": 7, "columns": 7}).layout
    assert layout.xy[layout.ids.index("r2c5")] == pytest.approx([6000, 1732.05], abs=0.01)
    assert layout.area.area == pytest.approx(49 * 866_025, rel=1e-4)
    assert len(layout.neighbours) == 2 * 7 * 6 + 6 * 6


@pytest.mark.parametrize("sectors", [1, 3])
@pytest.mark.parametrize("shape", [{"rings": 2}, {"rows": 4, "columns": 5}])
def test_wrap_around_leaves_no_border(shape, sectors):
    layout = {"kind": "hex", "wrap": True, "sectors": sectors} | shape
    radio = {"shadowing_db": 0, "samples_per_cell": 400}
    net = network(layout=layout, radio=radio, interference={"kind": "sinr"})
    assert set(degrees(net.layout)) == {6}
    incoming = np.bincount(net.problem.arcs.target, net.problem.arcs.weight)
    assert incoming.std() < 0.08 * incoming.mean()


@pytest.mark.parametrize("process", ["poisson", "clustered"])
def test_random_sites_keep_their_distance_and_areas_tile(process):
    spec = {
        "kind": "random",
        "process": process,
        "sites": 40,
        "least_distance_m": 400,
        "sectors": 3,
    }
    net = network(layout=spec)
    assert pdist(net.layout.site_xy).min() >= 400
    areas = net.coverage.service_areas()
    assert shapely.is_valid(areas).all()
    assert shapely.area(areas).sum() == pytest.approx(net.layout.area.area, rel=0.01)
    assert shapely.union_all(areas).area == pytest.approx(net.layout.area.area, rel=0.01)
    assert degrees(net.layout).min() >= 1


def test_sites_that_cannot_fit_are_refused():
    with pytest.raises(InputError, match="least_distance_m"):
        network(layout={"kind": "random", "sites": 100, "least_distance_m": 5000})


def test_real_sites_keep_their_distances_even_across_the_date_line(tmp_path):
    path = tmp_path / "sites.csv"
    path.write_text("id,lat,lon\na,-16.8,179.95\nb,-16.7,-179.9\n")
    layout = network(layout={"kind": "sites", "file": path}).layout
    true_m = Geod(ellps="WGS84").inv(179.95, -16.8, -179.9, -16.7)[2]
    assert pdist(layout.site_xy)[0] == pytest.approx(true_m, rel=1e-4)
