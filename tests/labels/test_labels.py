import numpy as np
import pytest

from sentinel_cli.labels import Classes, Scale

THREE = Classes(("left", "center", "right"))


def test_many_classes_are_read_by_name_alone():
    assert [THREE.read(word) for word in (" Center", "RIGHT", "1", "yes")] == [1, 2, None, None]


def test_encoded_columns_average_to_shares_or_to_the_mean():
    labels = np.array([0.0, 2, 2, 1])
    assert THREE.encode(labels).mean(0).tolist() == [0.25, 0.25, 0.5]
    assert Scale().encode(labels).mean(0).tolist() == [1.25]


def test_a_number_at_the_tolerance_is_right_despite_float_error():
    assert Scale(0.1).differs(np.array([0.4, 0.41]), 0.3).tolist() == [False, True]


@pytest.mark.parametrize("kind", [Classes(), THREE, Scale(0.5, 1)])
def test_a_perturbed_label_is_wrong_and_lands_in_the_wanted_group(kind):
    truth = np.arange(30.0) % max(kind.groups, 2)
    wrong = kind.perturb(truth, np.empty(0), np.array([0.0, 1, 2]), np.random.default_rng(0))
    assert kind.differs(wrong, truth).all()
    assert [kind.perturbed_from(group) for group in kind.group(wrong)] == kind.group(truth).tolist()
