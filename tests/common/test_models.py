import pytest
from pydantic import Field, create_model

from emulator.common.models import Duration, NonNegative, Positive, PositiveSize, Rate


@pytest.mark.parametrize("kind", [Positive, NonNegative, PositiveSize, Rate, Duration])
def test_one_models_default_does_not_reach_another(kind):
    create_model("WithDefault", value=(kind, 1))
    later = create_model("Without", value=(kind, Field(description="has no default")))
    assert later.model_fields["value"].is_required()
