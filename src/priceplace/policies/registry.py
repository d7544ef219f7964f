"""The one list of policies."""

from priceplace.policies.forest_weights import ForestWeightsPolicy
from priceplace.policies.policy import Policy
from priceplace.policies.recommended import RecommendedPolicy
from priceplace.policies.thesis import ThesisPolicy

# In the order of the backtest's tables.
POLICIES: tuple[type[Policy], ...] = (
    ThesisPolicy,
    ForestWeightsPolicy,
    RecommendedPolicy,
)
