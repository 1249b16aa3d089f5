"""Zonal prices from a least-cost dispatch within the interface limits."""

import highspy
import numpy as np
import pandas as pd

TINY = 1e-6


def zone_prices(blocks, demand, links):
    """`blocks` has a zone, a price and MW. A zone's price is the dearest block that less load there would back down."""
    zones = pd.Index(demand.index)
    at, source, sink = (zones.get_indexer(each) for each in (blocks["zone"], links["from_zone"], links["to_zone"]))
    count, limits = len(blocks), links["limit_mw"].to_numpy(float)
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = count + len(links), len(zones)
    lp.col_cost_ = np.append(blocks["price"], np.zeros(len(links)))
    lp.col_lower_, lp.col_upper_ = np.zeros(lp.num_col_), np.append(blocks["mw"], limits)
    lp.row_lower_ = lp.row_upper_ = demand.to_numpy(float)
    lp.a_matrix_.start_ = np.append(np.arange(count), count + 2 * np.arange(len(links) + 1))
    lp.a_matrix_.index_ = np.append(at, np.column_stack([source, sink]))
    lp.a_matrix_.value_ = np.append(np.ones(count), np.tile([-1, 1], len(links)))
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.passModel(lp)
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return pd.Series(np.nan, zones)
    output, flow = np.split(np.array(solver.getSolution().col_value), [count])

    reach = np.eye(len(zones), dtype=int)
    reach[source[flow < limits - TINY], sink[flow < limits - TINY]] = 1
    reach[sink[flow > TINY], source[flow > TINY]] = 1
    reach = np.linalg.matrix_power(reach, len(zones)) > 0
    dearest = blocks[output > TINY].groupby("zone")["price"].max().reindex(zones).to_numpy()
    return pd.DataFrame(np.where(reach, dearest, np.nan), zones).max(axis=1)
