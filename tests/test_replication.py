import pytest

from reliab import ReliabError
from reliab.replication import all_printed, compare


def test_a_number_that_drifts_fails():
    with pytest.raises(ReliabError, match="not 'agrees'"):
        compare("pumps-laplace-all", [1.9126, 0.0558])
    with pytest.raises(ReliabError, match="not 'within rounding'"):
        compare("pumps-laplace-13", [2.016, 0.045])


def test_a_difference_that_vanishes_fails():
    with pytest.raises(ReliabError, match="not 'differs'"):
        compare("pumps-decision", [111])


def test_every_verdict_but_agreement_has_its_reason():
    rows = all_printed()
    assert (rows.loc[rows["expect"] != "", "note"] != "").all()
