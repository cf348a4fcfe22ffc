"""What both engines share: induction, prices, pruning, repair and branching."""
