"""The one list of policies."""

from priceplace.planning.policies.policy import Policy
from priceplace.planning.policies.recommended import RecommendedPolicy
from priceplace.thesis.forest_weights import ForestWeightsPolicy
from priceplace.thesis.policy import ThesisPolicy

# In the order of the backtest's tables.
POLICIES: tuple[type[Policy], ...] = (
    ThesisPolicy,
    ForestWeightsPolicy,
    RecommendedPolicy,
)
