"""Finds the faults in a set of codes, independently of the solver."""

import numpy as np
import pandas as pd

from planners.base.arrays import Bools, Ints, Ragged
from planners.base.errors import InvalidPlanError
from sim.identities.rules import CodeRules

COLUMNS = ["fault", "cell", "other", "through", "code"]


def faults_in(rules: CodeRules, code: Ints) -> pd.DataFrame:
    """A row for each `collision` of neighbours or of a site's cells, each `confusion` of the cell
    `through` between two of its neighbours, and each code out of its `range`. A locked cell's code
    is in range."""
    network, rows = rules.network, []
    ids, site, listed = network.layout.ids, network.layout.site, network.neighbours
    around = Ragged.from_pairs(
        np.concatenate([listed.first, listed.second]),
        np.concatenate([listed.second, listed.first]),
        len(code),
    )
    close = rules.on_one_carrier(network.close)
    for u, v in close[(code[close[:, 0]] == code[close[:, 1]]) & (code[close[:, 0]] >= 0)].tolist():
        if v in around.row(u) or site[u] == site[v]:
            rows.append(("collision", ids[u], ids[v], "", code[u]))
        else:
            through = np.intersect1d(around.row(u), around.row(v))[0]
            rows.append(("confusion", ids[u], ids[v], ids[through], code[u]))
    outside = ~network.permitted[np.arange(len(code)), code] & (code >= 0) & ~network.locked
    rows += [("range", ids[v], "", "", code[v]) for v in np.flatnonzero(outside)]
    return pd.DataFrame(sorted(rows, key=lambda row: row[0]), columns=COLUMNS).astype({"code": int})


def suspects_in(rules: CodeRules, code: Ints) -> pd.DataFrame:
    """Likewise the pairs that share a code and that only a prediction puts within two hops."""
    network, count = rules.network, len(code)
    u, v = rules.on_one_carrier(network.perhaps_close).T
    equal = np.flatnonzero((code[u] == code[v]) & (code[u] >= 0))
    sure = np.isin(u[equal] * count + v[equal], network.close.first * count + network.close.second)
    ids = network.layout.ids
    rows = [("suspect", ids[u[i]], ids[v[i]], "", code[u[i]]) for i in equal[~sure]]
    return pd.DataFrame(rows, columns=COLUMNS).astype({"code": int})


def verify(rules: CodeRules, code: Ints, locked: Bools) -> None:
    """Only faults among locked cells may remain."""
    network, faults = rules.network, faults_in(rules, code)
    kept = {"", *np.array(network.layout.ids, object)[locked]}
    open_faults = faults[~(faults["cell"].isin(kept) & faults["other"].isin(kept))]
    if len(open_faults) or (code < 0).any() or (code != network.today)[locked].any():
        raise InvalidPlanError(f"the {network.identity.name}s are not valid: {open_faults[:1]}")
