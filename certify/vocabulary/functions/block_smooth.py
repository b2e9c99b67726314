"""The quadratic upper bound, along each block of coordinates."""

from certify.vocabulary.definitions import SHARP, Clash, ClassRule, PropertyDefinition, Rule

ALONG_A_BLOCK = Rule(
    "block smoothness",
    "fb <= fa + <ga, b - a> + Lb/2*||b - a||^2",
    words="smoothness{} along a block, between {} and {}",
)
# `pa` and `pb` are one block of `ga` and `gb`. A convex function less its tangent at `a` is least at `a`, so a step
# along that block from `b` cannot take it lower.
CO_COERCIVE = Rule(
    "block co-coercivity",
    "fb >= fa + <ga, b - a> + ||pb - pa||^2/(2*Lb)",
    SHARP,
    "co-coercivity{} along a block, between {} and {}",
)

DEFINITION = PropertyDefinition(
    "block_smooth",
    of=("function",),
    words="{}-smooth along each block",
    constant="Lb",
    positive=True,
    differentiable=True,
    rules=(ClassRule(ALONG_A_BLOCK, within_a_block=True),),
    clashes=(
        Clash("strongly_convex", "Lb - mu", "no function is more strongly convex than it is smooth along a block"),
    ),
    evidence="formula",
    slopes=("", "Lb"),
)
