"""The Gymnasium environment plays the same loop as `run`."""

import gymnasium
import numpy as np
import pandas as pd
import pytest
from gymnasium.utils.env_checker import check_env

import chanplan

SHARED = {
    "version": 1,
    "seed": 41,
    "layout": {"kind": "hex", "rows": 2, "columns": 3, "spacing_m": 300},
    "time": {"duration_h": 1.5, "warmup_h": 0.5, "epoch_min": 30},
    "failures": [{"cells": ["r0c1"], "start_h": 0.7, "duration_h": 0.4}],
    "run": {"planners": ["on-call"], "replications": 2},
}
VOICE = SHARED | {
    "interference": {"kind": "hops"},
    "radio": {"samples_per_cell": 20, "pixel_m": 0},
    "band": {"channels": 9},
    "demand": {"erlangs_per_cell": 17.3, "drift": 0.3},
}
DATA = SHARED | {
    "technology": "cbrs",
    "radio": {"pixel_m": 0},
    "band": {"channels": 5},
    "data": {"evaluator": "events", "file_mb": 5},
    "demand": {"mbps_per_cell": 21.7, "drift": 0.3},
}
BOTH = pytest.mark.parametrize("scenario", [VOICE, DATA], ids=["voice", "data"])


def episode(env, choose, **reset):
    (_, info), rows, rewards, over = env.reset(**reset), [], [], False
    while not over:
        seen, reward, _, over, info = env.step(choose(info))
        assert seen in env.observation_space
        rows.append(info["metrics"])
        rewards.append(reward)
    return pd.DataFrame(rows).drop(columns="planner"), rewards


@BOTH
def test_the_usual_demand_gives_the_epochs_of_on_call(scenario):
    env, epochs = chanplan.environment(scenario), chanplan.run(scenario, workers=1).epochs
    epochs = epochs[epochs["planner"] == "on-call"].reset_index(drop=True)
    played = [episode(env, lambda info: info["demand"], seed=seed)[0] for seed in (41, None)]
    pd.testing.assert_frame_equal(
        pd.concat(played, ignore_index=True), epochs.drop(columns="planner"), check_dtype=False
    )
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(env.action_space.sample())


@BOTH
def test_it_passes_gymnasiums_checker_and_asking_for_little_loses_traffic(scenario):
    env = chanplan.environment(scenario, {"time.warmup_h": 0})
    check_env(env, skip_render_check=True)
    starved = episode(env, lambda info: np.zeros(6, int), seed=3)[1]
    assert -1 <= sum(starved) / 3 < sum(episode(env, lambda info: info["demand"], seed=3)[1]) / 3


def test_another_seed_changes_the_calls_and_keeps_the_network():
    random = {"layout": {"kind": "random", "sites": 6}, "failures": [], "demand.drift": 0.0}
    env = chanplan.environment(VOICE, random)
    first, second = (episode(env, lambda info: info["demand"], seed=s)[0] for s in (1, 2))
    assert first["offered_erlangs"].equals(second["offered_erlangs"])
    assert not first["calls_offered"].equals(second["calls_offered"])


def test_it_runs_vectorised():
    many = gymnasium.vector.SyncVectorEnv([lambda: chanplan.environment(VOICE)] * 2)
    _, info = many.reset(seed=7)
    rewards = []
    for _ in range(5):  # past the end of an episode
        _, reward, _, _, info = many.step(info["demand"])
        rewards.append(reward[1])
    alone = episode(chanplan.environment(VOICE), lambda info: info["demand"], seed=8)[1]
    assert rewards[:3] == alone


def test_bad_actions_and_models_without_demands_are_refused():
    env = chanplan.environment(VOICE)
    env.reset(seed=1)
    for action in ([1, 2], [1.5] * 6, [-1] * 6, [np.nan] * 6):
        with pytest.raises(chanplan.InputError, match="6 whole numbers"):
            env.step(action)
    with pytest.raises(chanplan.InputError, match="wifi has no environment"):
        chanplan.environment(chanplan.example("office"))
