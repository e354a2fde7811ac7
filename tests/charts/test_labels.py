from sse_core.charts.labels import LabelRoom

RANGES = [(0, 1), (0, 1)]


def test_a_label_goes_above_its_marker_unless_something_is_there():
    assert LabelRoom(RANGES, [(0.5, 0.5)], []).take((0.5, 0.5), 8)["yshift"] > 0
    for markers, dots in (([(0.5, 0.5), (0.53, 0.58)], []), ([(0.5, 0.5)], [(0.53, 0.58)])):
        assert LabelRoom(RANGES, markers, dots).take((0.5, 0.5), 8)["yshift"] < 0


def test_labels_of_one_spot_take_different_sides_until_there_is_none():
    room = LabelRoom(RANGES, [(0.5, 0.5)], [])
    places = [room.take((0.5, 0.5), 8) for _ in range(5)]
    assert len({(place["xshift"], place["yshift"]) for place in places[:4]}) == 4
    assert places[4] is None


def test_a_label_stays_inside_the_plot():
    assert LabelRoom(RANGES, [(0.99, 0.5)], []).take((0.99, 0.5), 8)["xshift"] < 0


def test_a_label_is_left_out_rather_than_put_beside_another_marker():
    crowd = [(0.5 + right, 0.5 + up) for right in (-0.01, 0, 0.01) for up in (-0.01, 0, 0.01)]
    assert LabelRoom(RANGES, crowd, []).take((0.5, 0.5), 8) is None
