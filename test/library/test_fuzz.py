import numpy as np
import pytest
from fuzz import READERS, fuzz


@pytest.mark.parametrize('name', READERS)
def test_a_spoilt_message_is_refused_or_does_no_harm(name):
    with np.errstate(all='ignore'):
        assert 200 < fuzz(name, 2000) < 1900
