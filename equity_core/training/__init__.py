"""The paper's method, in reading order.

- `sampling` draws the blind and equity training sets, and `draws` does so for an audit's fold.
- `encoding` and `features` turn rows into numbers, and `trainer` fits one of `models` on each set.
- `intercepts` has the paper's formula, which does with a threshold for each group what retraining does.
- `fold` holds the fits' held-out scores, and `arms` lists the ways of flagging them that are compared.
- `odds_ratios` and `simulation` reproduce the paper's table, and `classifier` is the method for scikit-learn.
"""
