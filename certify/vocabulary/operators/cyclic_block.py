"""The projections onto `n` orthogonal subspaces that span the space, one after another, round and round."""

from certify.vocabulary.definitions import PropertyDefinition, Rule

ORTHOGONAL = Rule("orthogonal blocks", "<ga, gb> = 0", words="orthogonality of different blocks of {} and {}")

DEFINITION = PropertyDefinition(
    "cyclic_block",
    of=("operator",),
    words="the projection onto the next of {} blocks of coordinates (they take turns, and some may be empty)",
    constant="n",
    positive=True,
    implies=("projection",),
    evidence="formula",
    closed_under_means=False,
)
