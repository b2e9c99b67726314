"""What `block_smooth` is read as where its constant changes with `t`, as the blocks take turns."""

from dataclasses import replace

from certify.vocabulary.functions import block_smooth

DEFINITION = replace(
    block_smooth.DEFINITION,
    name="block_smooth_in_turn",
    words="{}-smooth along the block whose turn it is",
)
